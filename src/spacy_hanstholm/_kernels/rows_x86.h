/* Sums of rows as floats. Included once for each vector size. */

#define LANES ((int)sizeof(FLOATS) / 4)
#define LOAD_BYTES(p) MM(cvtepi32_ps)(MM(cvtepi8_epi32)(LOAD_QUARTER(p)))

/* A block of columns stays in registers while all rows pass by. */
#define SUM_BLOCK(COLUMNS, TYPE, LOAD_ROW)                                                     \
    for (; at + COLUMNS <= width; at += COLUMNS) {                                             \
        FLOATS sums[COLUMNS / LANES];                                                          \
        for (int k = 0; k < COLUMNS / LANES; k++) sums[k] = MM(setzero_ps)();                  \
        for (int i = 0; i < n; i++) {                                                          \
            const TYPE *row = (const TYPE *)rows[i] + at;                                      \
            FLOATS value = MM(set1_ps)(values[i]);                                             \
            for (int k = 0; k < COLUMNS / LANES; k++)                                          \
                sums[k] = MM(fmadd_ps)(value, LOAD_ROW(row + LANES * k), sums[k]);             \
        }                                                                                      \
        for (int k = 0; k < COLUMNS / LANES; k++) MM(storeu_ps)(out + at + LANES * k, sums[k]); \
    }

TARGET static void NAME(sum_floats)(float *out, int width, void *const *rows, const float *values,
                                    int n) {
    ptrdiff_t at = 0;
    if (width == 96) SUM_BLOCK(96, float, MM(loadu_ps))
    SUM_BLOCK(64, float, MM(loadu_ps))
    SUM_BLOCK(32, float, MM(loadu_ps))
}

TARGET static void NAME(sum_bytes)(float *out, int width, void *const *rows, const float *values,
                                   int n) {
    ptrdiff_t at = 0;
    if (width == 96) SUM_BLOCK(96, int8_t, LOAD_BYTES)
    SUM_BLOCK(64, int8_t, LOAD_BYTES)
    SUM_BLOCK(32, int8_t, LOAD_BYTES)
}

TARGET static void NAME(add_to_rows)(void *const *rows, const float *steps, int n, const float *x,
                                     int width) {
    for (int i = 0; i < n; i++) {
        float *row = (float *)rows[i];
        FLOATS step = MM(set1_ps)(steps[i]);
        for (ptrdiff_t at = 0; at < width; at += 32)
            for (int k = 0; k < 32; k += LANES)
                MM(storeu_ps)(row + at + k, MM(fmadd_ps)(step, MM(loadu_ps)(x + at + k),
                                                         MM(loadu_ps)(row + at + k)));
    }
}

TARGET static void NAME(rectify)(float *out, const float *x, int n, float offset) {
    for (ptrdiff_t at = 0; at < n; at += 32)
        for (int k = 0; k < 32; k += LANES) {
            FLOATS shifted = MM(add_ps)(MM(loadu_ps)(x + at + k), MM(set1_ps)(offset));
            MM(storeu_ps)(out + at + k, MM(max_ps)(MM(setzero_ps)(), shifted));
        }
}

#undef SUM_BLOCK
#undef LOAD_BYTES
#undef LANES
