cdef extern from "_memory.h" nogil:
    void prefetch "hanstholm_prefetch"(const void* address)
    void prefetch_all "hanstholm_prefetch_all"(const void* address, size_t size)
    void want_huge_pages "hanstholm_want_huge_pages"(void* address, size_t size)
