/* Hints to the processor and the operating system about memory that is about to be read. */
#ifndef HANSTHOLM_MEMORY_H
#define HANSTHOLM_MEMORY_H

#include <stdint.h>

#if defined(__GNUC__)
/* Without the empty asm, GCC drops a loop or a function that does nothing but prefetch. */
static inline void hanstholm_prefetch(const void *address) {
    __builtin_prefetch(address);
    __asm__ volatile("");
}
#else
#define hanstholm_prefetch(address) ((void)(address))
#endif

/* A table that is read at random misses the TLB far less often on huge pages. */
#if defined(__linux__)
#include <sys/mman.h>
#define hanstholm_want_huge_pages(address, size) \
    ((void)madvise((void *)((uintptr_t)(address) & ~(uintptr_t)4095), size, MADV_HUGEPAGE))
#else
#define hanstholm_want_huge_pages(address, size) ((void)0)
#endif

#endif
