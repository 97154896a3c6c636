from libc.stdint cimport int8_t, int16_t, int32_t


cdef extern from "kernels.h" nogil:
    enum: TERMS_AHEAD

    ctypedef struct Term:
        const int8_t* row
        float scale
        int offset

    ctypedef struct Kernels:
        const char* name
        void (*sum_floats)(float*, int, void**, const float*, int) noexcept nogil
        void (*sum_bytes)(float*, int, void**, const float*, int) noexcept nogil
        void (*dot_rows)(
            float*, const float*, int, const float*, const float*, const int*, int
        ) noexcept nogil
        void (*add_to_rows)(void**, const float*, int, const float*, int) noexcept nogil
        void (*rectify)(float*, const float*, int, float) noexcept nogil
        void (*spread)(int16_t*, int, const Term*, int) noexcept nogil
        void (*add_up)(float*, int, int16_t**, int, const Term*, int, float) noexcept nogil
        void (*sum_active)(
            float*, int, const float*, int, const int16_t*, float, const float*
        ) noexcept nogil
        int (*argmax)(const float*, int) noexcept nogil
        int (*softmax)(const float*, int, float*) noexcept nogil
        void (*rank)(
            const float*, const int*, int, float, int, int32_t*, float*, float*
        ) noexcept nogil

    const Kernels* hanstholm_kernels(int i)


cdef const Kernels* kernels
