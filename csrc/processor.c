#include "processor.h"

#include "lanes.h"

const char *mw_instructions(void) { return MW_INSTRUCTIONS; }

#if defined(__x86_64__)
#include <cpuid.h>

enum { CPUID_FEATURES = 1, CPUID_EXTENDED_FEATURES = 7, SSE_AND_AVX_REGISTERS = 0x6 };

bool mw_processor_runs_vectors(void)
{
    unsigned eax, ebx, ecx, edx;
    if (!__get_cpuid(CPUID_FEATURES, &eax, &ebx, &ecx, &edx)) return false;
    if (!(ecx & bit_OSXSAVE) || !(ecx & bit_AVX)) return false;

    /* The operating system has to save the wide registers when it switches tasks. */
    __asm__("xgetbv" : "=a"(eax), "=d"(edx) : "c"(0));
    if ((eax & SSE_AND_AVX_REGISTERS) != SSE_AND_AVX_REGISTERS) return false;

    if (!__get_cpuid_count(CPUID_EXTENDED_FEATURES, 0, &eax, &ebx, &ecx, &edx)) return false;
    return ebx & bit_AVX2;
}
#else
/* NEON is part of AArch64, and on any other processor both builds are plain. */
bool mw_processor_runs_vectors(void) { return true; }
#endif
