/* A QEMU plugin that prints how many instructions the guest ran. Debian ships no header for plugins. */
#include <inttypes.h>
#include <stdio.h>

enum { NO_REGISTERS = 0 }; /* QEMU_PLUGIN_CB_NO_REGS */

struct block;
size_t qemu_plugin_tb_n_insns(const struct block *);
void qemu_plugin_register_vcpu_tb_exec_cb(struct block *, void (*)(unsigned, void *), int, void *);
void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t, void (*)(uint64_t, struct block *));
void qemu_plugin_register_atexit_cb(uint64_t, void (*)(uint64_t, void *), void *);

int qemu_plugin_version = VERSION;
static uint64_t instructions;

static void on_run(unsigned, void *count) { instructions += (uintptr_t)count; }
static void print_total(uint64_t, void *) { fprintf(stderr, "instructions %" PRIu64 "\n", instructions); }

/* A block's number of instructions is passed to its callback in the place of a pointer. */
static void on_translation(uint64_t, struct block *block)
{
    qemu_plugin_register_vcpu_tb_exec_cb(block, on_run, NO_REGISTERS, (void *)qemu_plugin_tb_n_insns(block));
}

int qemu_plugin_install(uint64_t id, const void *, int, char **)
{
    qemu_plugin_register_vcpu_tb_trans_cb(id, on_translation);
    qemu_plugin_register_atexit_cb(id, print_total, NULL);
    return 0;
}
