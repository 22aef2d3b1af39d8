/* Bare-metal start-up for QEMU's mps2-an386, a Cortex-M4. Text and the exit status go out by semihosting. */
#include <stdint.h>

extern uint32_t data_load[], data_start[], data_end[], bss_end[], stack_top[];
int main(void);

enum { WRITE_TEXT = 0x04, EXIT = 0x18, NORMAL_EXIT = 0x20026, UNTOUCHED = 0x5a5a5a5a };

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

static void fault(void) { call_host(EXIT, 0); }

static void report_stack(void)
{
    const uint32_t *deepest = bss_end;
    while (*deepest == UNTOUCHED) deepest++;
    char text[] = "stack 00000";
    for (int bytes = 4 * (stack_top - deepest), at = 10; at > 5; bytes /= 10) text[at--] = (char)('0' + bytes % 10);
    puts(text);
}

void reset(void)
{
    *(volatile uint32_t *)0xe000ed88 |= 0xf << 20; /* the FPU on */
    __asm__ volatile("dsb\nisb");
    for (volatile uint32_t *word = data_start; (uintptr_t)word < (uintptr_t)stack_top - 256; word++)
        *word = word < data_end ? data_load[word - data_start] : word < bss_end ? 0 : UNTOUCHED;
    const int status = main();
    report_stack();
    call_host(EXIT, status ? 0 : NORMAL_EXIT);
}

__attribute__((section(".vectors"), used)) static void (*const vectors[])(void) = {
    (void (*)(void))stack_top, reset, fault, fault, fault, fault, fault};
