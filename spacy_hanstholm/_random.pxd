# SplitMix64 (Steele, Lea and Flood 2014): small, and the same on every platform.

from libc.stdint cimport uint64_t


cdef inline uint64_t next_bits(uint64_t* state) noexcept nogil:
    state[0] += 0x9E3779B97F4A7C15ULL
    cdef uint64_t bits = state[0]
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9ULL
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL
    return bits ^ (bits >> 31)


cdef inline float uniform(uint64_t* state) noexcept nogil:
    """A number in [0, 1)."""
    return <int>(next_bits(state) >> 40) * <float>(1.0 / 16777216)
