#include "processor.h"

#include "lanes.h"

const char *mw_instructions(void) { return MW_INSTRUCTIONS; }

#if defined(__x86_64__)
#include <cpuid.h>

bool mw_processor_runs_vectors(void)
{
    unsigned a, b, c, d;
    if (!__get_cpuid(1, &a, &b, &c, &d) || !(c & bit_OSXSAVE) || !(c & bit_AVX)) return false;
    __asm__("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
    bool system_saves_wide_registers = (a & 6) == 6;
    return system_saves_wide_registers && __get_cpuid_count(7, 0, &a, &b, &c, &d) && (b & bit_AVX2);
}
#else
/* NEON is part of AArch64, and on any other processor both builds are plain. */
bool mw_processor_runs_vectors(void) { return true; }
#endif
