/* The operations that vector.h lists, for x86-64 with AVX2 and FMA. */
#include "variants.h"

#ifdef HAS_AVX2
#include <immintrin.h>
#include <math.h>

/* The rest of the module must run on any x86-64 processor. MSVC gets a flag for this file. */
#if defined(__GNUC__) || defined(__clang__)
#define KERNEL static __attribute__((target("avx2,fma,bmi,bmi2")))
#define INLINE KERNEL inline __attribute__((always_inline))
#else
#define KERNEL static
#define INLINE static __forceinline
#endif

typedef __m256 Floats;
typedef __m256i Shorts;

INLINE Floats load(const float *from) { return _mm256_loadu_ps(from); }
INLINE void store(float *to, Floats x) { _mm256_storeu_ps(to, x); }
INLINE Floats repeat(float x) { return _mm256_set1_ps(x); }
INLINE float first_lane(Floats x) { return _mm256_cvtss_f32(x); }
INLINE Floats add(Floats a, Floats b) { return _mm256_add_ps(a, b); }
INLINE Floats subtract(Floats a, Floats b) { return _mm256_sub_ps(a, b); }
INLINE Floats multiply(Floats a, Floats b) { return _mm256_mul_ps(a, b); }
INLINE Floats divide(Floats a, Floats b) { return _mm256_div_ps(a, b); }
INLINE Floats multiply_add(Floats a, Floats b, Floats c) { return _mm256_fmadd_ps(a, b, c); }
INLINE Floats maximum(Floats a, Floats b) { return _mm256_max_ps(a, b); }
INLINE Floats magnitude(Floats x) { return _mm256_andnot_ps(repeat(-0.0f), x); }
INLINE Floats nearest_whole(Floats x) { return _mm256_cvtepi32_ps(_mm256_cvtps_epi32(x)); }

INLINE Floats times_two_to(Floats x, Floats power) {
    __m256i exponent = _mm256_slli_epi32(_mm256_cvtps_epi32(power), 23);
    return _mm256_castsi256_ps(_mm256_add_epi32(_mm256_castps_si256(x), exponent));
}

INLINE Floats where_above(Floats a, Floats b, Floats x) {
    return _mm256_and_ps(x, _mm256_cmp_ps(a, b, _CMP_GT_OQ));
}

INLINE uint32_t equal_lanes(Floats a, Floats b) {
    return (uint32_t)_mm256_movemask_ps(_mm256_cmp_ps(a, b, _CMP_EQ_OQ));
}

INLINE __m256i first_lanes(int n) {
    return _mm256_cmpgt_epi32(_mm256_set1_epi32(n), _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
}

INLINE Floats keep_first(Floats x, int n) {
    return _mm256_blendv_ps(repeat(-INFINITY), x, _mm256_castsi256_ps(first_lanes(n)));
}

INLINE Floats load_first(const float *from, int n) {
    return keep_first(_mm256_maskload_ps(from, first_lanes(n)), n);
}

INLINE Floats add_lanes(Floats x) {
    x = add(x, _mm256_permute2f128_ps(x, x, 1));
    x = add(x, _mm256_shuffle_ps(x, x, 0x4E));
    return add(x, _mm256_shuffle_ps(x, x, 0xB1));
}

INLINE Floats highest_lane(Floats x) {
    x = maximum(x, _mm256_permute2f128_ps(x, x, 1));
    x = maximum(x, _mm256_shuffle_ps(x, x, 0x4E));
    return maximum(x, _mm256_shuffle_ps(x, x, 0xB1));
}

INLINE void store_four_totals(float *to, const Floats *x) {
    Floats pairs = _mm256_hadd_ps(_mm256_hadd_ps(x[0], x[1]), _mm256_hadd_ps(x[2], x[3]));
    _mm_storeu_ps(to, _mm_add_ps(_mm256_castps256_ps128(pairs), _mm256_extractf128_ps(pairs, 1)));
}

INLINE Floats load_bytes(const int8_t *from) {
    return _mm256_cvtepi32_ps(_mm256_cvtepi8_epi32(_mm_loadl_epi64((const __m128i *)from)));
}

INLINE Shorts load_shorts(const int16_t *from) { return _mm256_loadu_si256((const Shorts *)from); }
INLINE void store_shorts(int16_t *to, Shorts x) { _mm256_storeu_si256((Shorts *)to, x); }
INLINE Shorts repeat_short(int16_t x) { return _mm256_set1_epi16(x); }
INLINE Shorts add_shorts(Shorts a, Shorts b) { return _mm256_adds_epi16(a, b); }
INLINE Shorts scale_shorts(Shorts a, Shorts b) { return _mm256_mulhrs_epi16(a, b); }

INLINE Shorts repeat_rounded(float x) {
    __m256i whole = _mm256_cvtps_epi32(_mm256_min_ps(repeat(x), repeat(32767.0f)));
    return _mm256_packs_epi32(whole, whole);
}

INLINE void load_high_bytes(const int8_t *from, Shorts *pair) {
    __m256i bytes = _mm256_loadu_si256((const __m256i *)from);
    pair[0] = _mm256_unpacklo_epi8(_mm256_setzero_si256(), bytes);
    pair[1] = _mm256_unpackhi_epi8(_mm256_setzero_si256(), bytes);
}

INLINE Floats low_floats(Shorts x) {
    return _mm256_cvtepi32_ps(_mm256_cvtepi16_epi32(_mm256_castsi256_si128(x)));
}

INLINE Floats high_floats(Shorts x) {
    return _mm256_cvtepi32_ps(_mm256_cvtepi16_epi32(_mm256_extracti128_si256(x, 1)));
}

INLINE Shorts to_shorts(Floats low, Floats high) {
    __m256i packed = _mm256_packs_epi32(_mm256_cvtps_epi32(low), _mm256_cvtps_epi32(high));
    return _mm256_permute4x64_epi64(packed, 0xD8);
}

INLINE uint32_t nonzero_lanes(Shorts low, Shorts high) {
    __m256i bytes = _mm256_permute4x64_epi64(_mm256_packs_epi16(low, high), 0xD8);
    return ~(uint32_t)_mm256_movemask_epi8(_mm256_cmpeq_epi8(bytes, _mm256_setzero_si256()));
}

INLINE size_t lowest_bit(uint64_t bits) { return (size_t)_tzcnt_u64(bits); }

#include "vector.h"

const Kernels hanstholm_avx2 = VECTOR_KERNELS("avx2");
#endif
