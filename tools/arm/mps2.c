/* Bare-metal start-up for QEMU's mps2-an386, a Cortex-M4. Text and the exit status go out by semihosting. */
#include <stddef.h>
#include <stdint.h>

extern uint32_t data_load[], data_start[], data_end[], bss_end[], stack_top[];
int main(void);

/* Semihosting's operations, and the reasons for an exit. */
enum { WRITE_TEXT = 0x04, EXIT = 0x18, NORMAL_EXIT = 0x20026, FAILED_EXIT = 0 };

/* Free memory is filled with this, which shows afterwards how deep the stack grew. */
enum { UNTOUCHED = 0x5a5a5a5a };
enum { RESET_STACK_BYTES = 256 }; /* the filling spares the stack that is already in use */

#define COPROCESSOR_ACCESS (*(volatile uint32_t *)0xe000ed88)
enum { FULL_FPU_ACCESS = 0xf << 20 };

static void call_host(uint32_t operation, uintptr_t argument)
{
    register uint32_t r0 __asm__("r0") = operation;
    register uintptr_t r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
}

int puts(const char *text)
{
    call_host(WRITE_TEXT, (uintptr_t)text);
    call_host(WRITE_TEXT, (uintptr_t)"\n");
    return 0;
}

static void fault(void) { call_host(EXIT, FAILED_EXIT); }

static void report_stack(void)
{
    const uint32_t *deepest = bss_end;
    while (*deepest == UNTOUCHED) deepest++;
    size_t bytes = (size_t)(stack_top - deepest) * sizeof *deepest;
    char text[] = "stack 00000";
    for (char *digit = text + sizeof text - 2; *digit != ' '; digit--) {
        *digit = (char)('0' + bytes % 10);
        bytes /= 10;
    }
    puts(text);
}

void reset(void)
{
    COPROCESSOR_ACCESS |= FULL_FPU_ACCESS;
    __asm__ volatile("dsb\nisb");
    for (volatile uint32_t *word = data_start; (uintptr_t)word < (uintptr_t)stack_top - RESET_STACK_BYTES; word++) {
        if (word < data_end) *word = data_load[word - data_start];
        else if (word < bss_end) *word = 0;
        else *word = UNTOUCHED;
    }
    const int status = main();
    report_stack();
    call_host(EXIT, status ? FAILED_EXIT : NORMAL_EXIT);
}

__attribute__((section(".vectors"), used)) static void (*const vectors[])(void) = {
    (void (*)(void))stack_top, reset, fault, fault, fault, fault, fault};
