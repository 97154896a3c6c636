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

#define AHEAD 24 /* rows that are on their way from memory while one is added */
#define SPREAD(WIDTH)                                                                   \
    for (int i = 0; i < n; i++) {                                                       \
        __m256i factor = splat_factor(terms[i].scale);                                  \
        const int8_t *ahead = terms[i + AHEAD < n ? i + AHEAD : i].row;                 \
        for (int k = 0; k < (WIDTH); k += 64) hanstholm_prefetch(ahead + k);            \
        __m256i *target = (__m256i *)(sums + terms[i].offset);                          \
        const int8_t *row = terms[i].row;                                               \
        for (int k = 0; k < (WIDTH) / 32; k++) add_bytes(target + 2 * k, row + 32 * k, factor); \
    }

TARGET static void spread_avx2(int16_t *sums, int width, const Term *terms, int n) {
    switch (width) { /* the usual widths, unrolled */
    case 64: SPREAD(64) break;
    case 96: SPREAD(96) break;
    case 128: SPREAD(128) break;
    default: SPREAD(width)
    }
}

#define ADD_SUMS(COLUMNS)                                                              \
    for (int k = 0; k < COLUMNS / 16; k++) {                                           \
        add_floats(out + at + 16 * k, _mm256_castsi256_si128(sums[k]), unit);          \
        add_floats(out + at + 16 * k + 8, _mm256_extracti128_si256(sums[k], 1), unit); \
    }

#define GATHER_BLOCK(COLUMNS)                                                              \
    for (; at + COLUMNS <= width; at += COLUMNS) {                                         \
        __m256i sums[COLUMNS / 16];                                                        \
        for (int k = 0; k < COLUMNS / 16; k++) sums[k] = _mm256_setzero_si256();           \
        for (int i = 0; i < n; i++)                                                        \
            for (int k = 0; k < COLUMNS / 16; k++)                                         \
                sums[k] = _mm256_adds_epi16(sums[k], LOAD(parts[i] + at + 16 * k));        \
        ADD_SUMS(COLUMNS)                                                                  \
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

#define MAGNITUDES(p) _mm256_andnot_ps(_mm256_set1_ps(-0.0f), _mm256_loadu_ps(p))

TARGET static inline __m256i scaled_shorts(const float *x, __m256 scale) {
    __m256i low = _mm256_cvtps_epi32(_mm256_mul_ps(_mm256_loadu_ps(x), scale));
    __m256i high = _mm256_cvtps_epi32(_mm256_mul_ps(_mm256_loadu_ps(x + 8), scale));
    return _mm256_permute4x64_epi64(_mm256_packs_epi32(low, high), 0xD8);
}

#define ACTIVE_BLOCK(COLUMNS)                                                                   \
    for (; at + COLUMNS <= width; at += COLUMNS) {                                              \
        __m256i sums[COLUMNS / 16];                                                             \
        for (int k = 0; k < COLUMNS / 16; k++) sums[k] = _mm256_setzero_si256();                \
        for (int first = 0; first < n; first += 64)                                             \
            for (uint64_t left = active[first / 64]; left; left &= left - 1) {                  \
                size_t i = first + __builtin_ctzll(left);                                       \
                __m256i factor = _mm256_set1_epi16(factors[i]);                                 \
                for (int k = 0; k < COLUMNS / 16; k++)                                          \
                    sums[k] = _mm256_adds_epi16(                                                \
                        sums[k], _mm256_mulhrs_epi16(LOAD(table + i * width + at + 16 * k), factor)); \
            }                                                                                   \
        ADD_SUMS(COLUMNS)                                                                       \
    }

/* The factors are the x scaled to add up to under one, so that no sum can overflow. */
TARGET static void sum_active_avx2(float *out, int width, const float *x, int n,
                                   const int16_t *table, float unit, const float *bias) {
    int16_t factors[MAX_UNITS];
    uint64_t active[MAX_UNITS / 64];
    __m256 total = _mm256_set1_ps(1e-20f);
    for (int i = 0; i < n; i += 16)
        total = _mm256_add_ps(total, _mm256_add_ps(MAGNITUDES(x + i), MAGNITUDES(x + i + 8)));
    total = add_lanes(total);
    __m256 scale = _mm256_div_ps(_mm256_set1_ps(32000.0f), total);
    for (int i = 0; i < n; i += 32) {
        __m256i low = scaled_shorts(x + i, scale), high = scaled_shorts(x + i + 16, scale);
        _mm256_storeu_si256((__m256i *)(factors + i), low);
        _mm256_storeu_si256((__m256i *)(factors + i + 16), high);
        __m256i bytes = _mm256_permute4x64_epi64(_mm256_packs_epi16(low, high), 0xD8);
        uint64_t on = ~(uint32_t)_mm256_movemask_epi8(_mm256_cmpeq_epi8(bytes, _mm256_setzero_si256()));
        active[i / 64] = i % 64 ? active[i / 64] | on << 32 : on;
    }
    unit *= _mm256_cvtss_f32(total) * (32768.0f / 32000.0f);
    for (int i = 0; i < width; i += 8) _mm256_storeu_ps(out + i, _mm256_loadu_ps(bias + i));
    int at = 0;
    ACTIVE_BLOCK(128)
    ACTIVE_BLOCK(96)
    ACTIVE_BLOCK(64)
    ACTIVE_BLOCK(32)
}

#undef ACTIVE_BLOCK
#undef ADD_SUMS
#undef MAGNITUDES
#undef GATHER_BLOCK
#undef SPREAD
#undef AHEAD
#undef LOAD
