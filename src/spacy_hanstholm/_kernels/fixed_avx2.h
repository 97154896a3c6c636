/* Sums in 16-bit fixed point with AVX2: twice the lanes of floats, and no conversions. */

#define LOAD(p) _mm256_loadu_si256((const __m256i *)(p))

/* The factor in every lane. Packing saturates, so no value can overflow. */
TARGET static inline __m256i splat_factor(float factor) {
    __m256 bounded = _mm256_min_ps(_mm256_set1_ps(factor), _mm256_set1_ps(32767.0f));
    __m256i whole = _mm256_cvtps_epi32(bounded);
    return _mm256_packs_epi32(whole, whole);
}

/* Adds 32 bytes times factor / 128 to two vectors. Unpacking with zeros multiplies by 256. */
TARGET static inline void add_bytes(__m256i *sums, const int8_t *row, __m256i factor) {
    __m256i bytes = _mm256_permute4x64_epi64(LOAD(row), 0xD8), zero = _mm256_setzero_si256();
    sums[0] = _mm256_adds_epi16(sums[0], _mm256_mulhrs_epi16(_mm256_unpacklo_epi8(zero, bytes), factor));
    sums[1] = _mm256_adds_epi16(sums[1], _mm256_mulhrs_epi16(_mm256_unpackhi_epi8(zero, bytes), factor));
}

#define SPREAD(WIDTH)                                                                   \
    for (int i = 0; i < n; i++) {                                                       \
        __m256i factor = splat_factor(terms[i].scale * value);                          \
        __m256i *target = (__m256i *)(sums + terms[i].offset);                          \
        const int8_t *row = terms[i].row;                                               \
        for (int k = 0; k < (WIDTH) / 32; k++) add_bytes(target + 2 * k, row + 32 * k, factor); \
    }

TARGET static void spread_avx2(int16_t *sums, int width, const Term *terms, int n, float value) {
    switch (width) { /* the usual widths, unrolled */
    case 64: SPREAD(64) break;
    case 96: SPREAD(96) break;
    case 128: SPREAD(128) break;
    default: SPREAD(width)
    }
}

#define GATHER_BLOCK(COLUMNS)                                                              \
    for (; at + COLUMNS <= width; at += COLUMNS) {                                         \
        __m256i sums[COLUMNS / 16];                                                        \
        for (int k = 0; k < COLUMNS / 16; k++) sums[k] = _mm256_setzero_si256();           \
        for (int i = 0; i < n; i++)                                                        \
            for (int k = 0; k < COLUMNS / 16; k++)                                         \
                sums[k] = _mm256_adds_epi16(sums[k], LOAD(parts[i] + at + 16 * k));        \
        for (int k = 0; k < COLUMNS / 16; k++) {                                           \
            add_floats(out + at + 16 * k, _mm256_castsi256_si128(sums[k]), unit);          \
            add_floats(out + at + 16 * k + 8, _mm256_extracti128_si256(sums[k], 1), unit); \
        }                                                                                  \
    }

TARGET static inline void add_floats(float *out, __m128i shorts, float unit) {
    __m256 floats = _mm256_cvtepi32_ps(_mm256_cvtepi16_epi32(shorts));
    _mm256_storeu_ps(out, _mm256_fmadd_ps(floats, _mm256_set1_ps(unit), _mm256_loadu_ps(out)));
}

TARGET static void add_shorts_avx2(float *out, int width, int16_t *const *parts, int n, float unit) {
    int at = 0;
    GATHER_BLOCK(128)
    GATHER_BLOCK(96)
    GATHER_BLOCK(64)
    GATHER_BLOCK(32)
}

#undef GATHER_BLOCK
#undef SPREAD
#undef LOAD
