/* Asks the processor which variants it can run. */
#include <stddef.h>

#include "variants.h"

#ifdef HAS_AVX2
enum { EAX, EBX, ECX, EDX };

/* By system rather than by compiler, so that a check with MinGW runs the lines that MSVC gets. */
#ifdef _WIN32
#include <intrin.h>

static uint32_t cpuid(int leaf, int which) {
    int registers[4];
    __cpuidex(registers, leaf, 0);
    return (uint32_t)registers[which];
}

#if defined(__GNUC__) || defined(__clang__)
__attribute__((target("xsave")))
#endif
static uint32_t saved_state(void) { return (uint32_t)_xgetbv(0); }
#else
#include <cpuid.h>

static uint32_t cpuid(int leaf, int which) {
    uint32_t registers[4];
    __cpuid_count(leaf, 0, registers[EAX], registers[EBX], registers[ECX], registers[EDX]);
    return registers[which];
}

static uint32_t saved_state(void) {
    uint32_t low, high;
    __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
}
#endif

static int has_all(uint32_t bits, uint32_t wanted) { return (bits & wanted) == wanted; }

/* The system must also save the wide registers, and `xgetbv` exists only with OSXSAVE. */
static int runs_avx2(void) {
    enum { FMA = 1 << 12, OSXSAVE = 1 << 27, AVX = 1 << 28 };
    enum { BMI1 = 1 << 3, AVX2 = 1 << 5, BMI2 = 1 << 8 };
    enum { XMM = 1 << 1, YMM = 1 << 2 };
    return cpuid(0, EAX) >= 7 && has_all(cpuid(1, ECX), FMA | OSXSAVE | AVX) &&
           has_all(cpuid(7, EBX), BMI1 | AVX2 | BMI2) && has_all(saved_state(), XMM | YMM);
}
#endif

const Kernels *hanstholm_kernels(int i) {
    const Kernels *runnable[2];
    int n = 0;
#ifdef HAS_AVX2
    if (runs_avx2()) runnable[n++] = &hanstholm_avx2;
#endif
#ifdef HAS_NEON
    runnable[n++] = &hanstholm_neon; /* every ARM64 processor has it */
#endif
    runnable[n++] = &hanstholm_plain;
    return i >= 0 && i < n ? runnable[i] : NULL;
}
