/* Sums in 16-bit fixed point: twice the lanes of floats. Included once for each vector size. */

#define LANES ((int)sizeof(INTS) / 2)

/* The factor in every lane. Packing saturates, so no value can overflow. */
TARGET static inline INTS NAME(splat)(float factor, FLOATS value) {
    FLOATS exact = MM(mul_ps)(MM(set1_ps)(factor), value);
    INTS whole = MM(cvtps_epi32)(MM(min_ps)(exact, MM(set1_ps)(32767.0f)));
    return MM(packs_epi32)(whole, whole);
}

/* sums + bytes * factor / 128 */
TARGET static inline INTS NAME(add_bytes)(INTS sums, const int8_t *bytes, INTS factor) {
    INTS shorts = MM(slli_epi16)(MM(cvtepi8_epi16)(*(const HALF *)bytes), 8);
    return MM(adds_epi16)(sums, MM(mulhrs_epi16)(shorts, factor));
}

/* The sums of a block of columns, as floats. */
TARGET static inline FLOATS NAME(to_floats)(const INTS *sums, int k) {
    return MM(cvtepi32_ps)(MM(cvtepi16_epi32)(k % 2 ? HIGH_HALF(sums[k / 2]) : LOW_HALF(sums[k / 2])));
}

#define AHEAD 8 /* features whose rows are on their way from memory while one is added */
#define SPREAD(WIDTH)                                                                       \
    for (const Feature *feature = features; feature < features + n; feature++) {            \
        if (features + n - feature > AHEAD)                                                 \
            for (size_t i = feature[AHEAD].first; i < feature[AHEAD].end; i++) {            \
                for (int k = 0; k < (WIDTH); k += 64) hanstholm_prefetch(terms[i].row + k); \
            }                                                                               \
        FLOATS value = MM(set1_ps)(feature->value);                                         \
        int16_t *word = sums + feature->offset;                                             \
        for (const Term *term = terms + feature->first, *end = terms + feature->end;        \
             term < end; term++) {                                                          \
            INTS factor = NAME(splat)(term->scale, value);                                  \
            INTS *target = (INTS *)(word + term->offset);                                   \
            const int8_t *row = term->row;                                                  \
            for (int k = 0; k < (WIDTH) / LANES; k++)                                       \
                target[k] = NAME(add_bytes)(target[k], row + LANES * k, factor);            \
        }                                                                                   \
    }

TARGET static void NAME(spread)(int16_t *sums, int width, const Term *terms,
                                const Feature *features, int n) {
    switch (width) { /* the usual widths, unrolled */
    case 32: SPREAD(32) break;
    case 64: SPREAD(64) break;
    case 96: SPREAD(96) break;
    case 128: SPREAD(128) break;
    default: SPREAD(width)
    }
}

#define ADD_BLOCK(COLUMNS)                                                                      \
    for (; at + COLUMNS <= width; at += COLUMNS) {                                              \
        INTS sums[COLUMNS / LANES];                                                             \
        for (int k = 0; k < COLUMNS / LANES; k++) sums[k] = MM(set1_epi16)(0);                  \
        for (int i = 0; i < n_parts; i++)                                                       \
            for (int k = 0; k < COLUMNS / LANES; k++)                                           \
                sums[k] = MM(adds_epi16)(sums[k], ((const INTS *)(parts[i] + at))[k]);          \
        for (int i = 0; i < n_terms; i++) {                                                     \
            INTS factor = NAME(splat)(terms[i].scale, MM(set1_ps)(1));                          \
            for (int k = 0; k < COLUMNS / LANES; k++)                                           \
                sums[k] = NAME(add_bytes)(sums[k], terms[i].row + at + LANES * k, factor);      \
        }                                                                                       \
        for (int k = 0; k < COLUMNS / LANES * 2; k++)                                           \
            MM(storeu_ps)(out + at + LANES / 2 * k,                                             \
                          MM(mul_ps)(NAME(to_floats)(sums, k), MM(set1_ps)(unit)));             \
    }

TARGET static void NAME(add_up)(float *out, int width, int16_t *const *parts, int n_parts,
                                const Term *terms, int n_terms, float unit) {
    ptrdiff_t at = 0;
    ADD_BLOCK(128)
    ADD_BLOCK(96)
    ADD_BLOCK(64)
    ADD_BLOCK(32)
}

#define ACTIVE_BLOCK(COLUMNS)                                                                   \
    for (; at + COLUMNS <= width; at += COLUMNS) {                                              \
        INTS sums[COLUMNS / LANES];                                                             \
        for (int k = 0; k < COLUMNS / LANES; k++) sums[k] = MM(set1_epi16)(0);                  \
        for (ptrdiff_t first = 0; first < n; first += 64) {                                     \
            const int16_t *rows = table + first * width + at;                                   \
            for (uint64_t left = active[first / 64]; left; left &= left - 1) {                  \
                size_t i = _tzcnt_u64(left);                                                    \
                INTS factor = MM(set1_epi16)(factors[first + i]);                               \
                const INTS *row = (const INTS *)(rows + i * width);                             \
                for (int k = 0; k < COLUMNS / LANES; k++)                                       \
                    sums[k] = MM(adds_epi16)(sums[k], MM(mulhrs_epi16)(row[k], factor));        \
            }                                                                                   \
        }                                                                                       \
        for (int k = 0; k < COLUMNS / LANES * 2; k++)                                           \
            MM(storeu_ps)(out + at + LANES / 2 * k,                                             \
                          MM(fmadd_ps)(NAME(to_floats)(sums, k), MM(set1_ps)(unit),             \
                                       MM(loadu_ps)(bias + at + LANES / 2 * k)));               \
    }

TARGET static void NAME(sum_active)(float *out, int width, const float *x, int n,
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
