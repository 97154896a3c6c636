/* Sums in 16-bit fixed point: twice the lanes of floats. */

#define LANES 16

/* The factor in every lane. Packing saturates, so no value can overflow. */
TARGET static inline __m256i splat(float factor, __m256 value) {
    __m256 exact = _mm256_mul_ps(_mm256_set1_ps(factor), value);
    __m256i whole = _mm256_cvtps_epi32(_mm256_min_ps(exact, _mm256_set1_ps(32767.0f)));
    return _mm256_packs_epi32(whole, whole);
}

/* sums + bytes * factor / 128 */
TARGET static inline __m256i add_bytes(__m256i sums, const int8_t *bytes, __m256i factor) {
    __m256i shorts = _mm256_slli_epi16(_mm256_cvtepi8_epi16(*(const __m128i *)bytes), 8);
    return _mm256_adds_epi16(sums, _mm256_mulhrs_epi16(shorts, factor));
}

/* The sums of a block of columns, as floats. */
TARGET static inline __m256 to_floats(const __m256i *sums, int k) {
    __m128i half =
        k % 2 ? _mm256_extracti128_si256(sums[k / 2], 1) : _mm256_castsi256_si128(sums[k / 2]);
    return _mm256_cvtepi32_ps(_mm256_cvtepi16_epi32(half));
}

#define AHEAD 8 /* features whose rows are on their way from memory while one is added */
#define SPREAD(WIDTH)                                                                              \
    for (const TermRun *feature = features; feature < features + n; feature++) {                   \
        if (features + n - feature > AHEAD)                                                        \
            for (size_t i = feature[AHEAD].first; i < feature[AHEAD].end; i++) {                   \
                for (int k = 0; k < (WIDTH); k += 64) hanstholm_prefetch(terms[i].row + k);        \
            }                                                                                      \
        __m256 value = _mm256_set1_ps(feature->value);                                             \
        int16_t *word = sums + feature->offset;                                                    \
        for (const Term *term = terms + feature->first, *end = terms + feature->end;               \
             term < end; term++) {                                                                 \
            __m256i factor = splat(term->scale, value);                                            \
            __m256i *target = (__m256i *)(word + term->offset);                                    \
            const int8_t *row = term->row;                                                         \
            for (int k = 0; k < (WIDTH) / LANES; k++)                                              \
                target[k] = add_bytes(target[k], row + LANES * k, factor);                         \
        }                                                                                          \
    }

TARGET static void spread_avx2(int16_t *sums, int width, const Term *terms,
                               const TermRun *features, int n) {
    switch (width) { /* the usual widths, unrolled */
    case 32: SPREAD(32) break;
    case 64: SPREAD(64) break;
    case 96: SPREAD(96) break;
    case 128: SPREAD(128) break;
    default: SPREAD(width)
    }
}

#define ADD_BLOCK(COLUMNS)                                                                         \
    for (; at + COLUMNS <= width; at += COLUMNS) {                                                 \
        __m256i sums[COLUMNS / LANES];                                                             \
        for (int k = 0; k < COLUMNS / LANES; k++) sums[k] = _mm256_set1_epi16(0);                  \
        for (int i = 0; i < n_parts; i++)                                                          \
            for (int k = 0; k < COLUMNS / LANES; k++)                                              \
                sums[k] = _mm256_adds_epi16(sums[k], ((const __m256i *)(parts[i] + at))[k]);       \
        for (int i = 0; i < n_terms; i++) {                                                        \
            __m256i factor = splat(terms[i].scale, _mm256_set1_ps(1));                             \
            for (int k = 0; k < COLUMNS / LANES; k++)                                              \
                sums[k] = add_bytes(sums[k], terms[i].row + at + LANES * k, factor);               \
        }                                                                                          \
        for (int k = 0; k < COLUMNS / LANES * 2; k++)                                              \
            _mm256_storeu_ps(out + at + LANES / 2 * k,                                             \
                             _mm256_mul_ps(to_floats(sums, k), _mm256_set1_ps(unit)));             \
    }

TARGET static void add_up_avx2(float *out, int width, int16_t *const *parts, int n_parts,
                               const Term *terms, int n_terms, float unit) {
    ptrdiff_t at = 0;
    ADD_BLOCK(128)
    ADD_BLOCK(96)
    ADD_BLOCK(64)
    ADD_BLOCK(32)
}

#define ACTIVE_BLOCK(COLUMNS)                                                                      \
    for (; at + COLUMNS <= width; at += COLUMNS) {                                                 \
        __m256i sums[COLUMNS / LANES];                                                             \
        for (int k = 0; k < COLUMNS / LANES; k++) sums[k] = _mm256_set1_epi16(0);                  \
        for (ptrdiff_t first = 0; first < n; first += 64) {                                        \
            const int16_t *rows = table + first * width + at;                                      \
            for (uint64_t left = active[first / 64]; left; left &= left - 1) {                     \
                size_t i = _tzcnt_u64(left);                                                       \
                __m256i factor = _mm256_set1_epi16(factors[first + i]);                            \
                const __m256i *row = (const __m256i *)(rows + i * width);                          \
                for (int k = 0; k < COLUMNS / LANES; k++)                                          \
                    sums[k] = _mm256_adds_epi16(sums[k], _mm256_mulhrs_epi16(row[k], factor));     \
            }                                                                                      \
        }                                                                                          \
        for (int k = 0; k < COLUMNS / LANES * 2; k++)                                              \
            _mm256_storeu_ps(out + at + LANES / 2 * k,                                             \
                             _mm256_fmadd_ps(to_floats(sums, k), _mm256_set1_ps(unit),             \
                                             _mm256_loadu_ps(bias + at + LANES / 2 * k)));         \
    }

TARGET static void sum_active_avx2(float *out, int width, const float *x, int n,
                                   const int16_t *table, float unit, const float *bias) {
    int16_t factors[MAX_UNITS];
    uint64_t active[MAX_UNITS / 64];
    unit *= to_shares(x, n, factors, active);
    ptrdiff_t at = 0;
    ACTIVE_BLOCK(128)
    ACTIVE_BLOCK(96)
    ACTIVE_BLOCK(64)
    ACTIVE_BLOCK(32)
}

#undef ACTIVE_BLOCK
#undef ADD_BLOCK
#undef SPREAD
#undef AHEAD
#undef LANES
