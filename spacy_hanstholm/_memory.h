/* Hints to the processor and the operating system about memory that is about to be read. */
#ifndef HANSTHOLM_MEMORY_H
#define HANSTHOLM_MEMORY_H

#include <stddef.h>
#include <stdint.h>

#if defined(__GNUC__) || defined(__clang__)
/* Without the empty asm, GCC drops a loop or a function that does nothing but prefetch. */
static inline void hanstholm_prefetch(const void *address) {
    __builtin_prefetch(address);
    __asm__ volatile("");
}
#elif defined(_M_ARM64)
#include <intrin.h>
#define hanstholm_prefetch(address) __prefetch(address)
#elif defined(_M_X64)
#include <xmmintrin.h>
#define hanstholm_prefetch(address) _mm_prefetch((const char *)(address), _MM_HINT_T0)
#else
#define hanstholm_prefetch(address) ((void)(address))
#endif

/* Each cache line of a row, which starts on one or, if its size calls for that, halfway. */
static inline void hanstholm_prefetch_all(const void *address, size_t size) {
    for (size_t at = 0; at < size; at += 64)
        hanstholm_prefetch((const void *)((uintptr_t)address + at));
}

/* A table that is read at random misses the TLB far less often on huge pages. */
#if defined(__linux__)
#include <sys/mman.h>
#define hanstholm_want_huge_pages(address, size) \
    ((void)madvise((void *)((uintptr_t)(address) & ~(uintptr_t)4095), size, MADV_HUGEPAGE))
#else
#define hanstholm_want_huge_pages(address, size) ((void)0)
#endif

#endif
