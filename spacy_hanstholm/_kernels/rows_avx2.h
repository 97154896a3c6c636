/* Sums of rows as floats. */

#define LANES 8
#define LOAD_BYTES(p)                                                                              \
    _mm256_cvtepi32_ps(_mm256_cvtepi8_epi32(_mm_loadl_epi64((const __m128i *)(p))))

/* A block of columns stays in registers while all rows pass by. */
#define SUM_BLOCK(COLUMNS, TYPE, LOAD_ROW)                                                         \
    for (; at + COLUMNS <= width; at += COLUMNS) {                                                 \
        __m256 sums[COLUMNS / LANES];                                                              \
        for (int k = 0; k < COLUMNS / LANES; k++) sums[k] = _mm256_setzero_ps();                   \
        for (int i = 0; i < n; i++) {                                                              \
            const TYPE *row = (const TYPE *)rows[i] + at;                                          \
            __m256 value = _mm256_set1_ps(values[i]);                                              \
            for (int k = 0; k < COLUMNS / LANES; k++)                                              \
                sums[k] = _mm256_fmadd_ps(value, LOAD_ROW(row + LANES * k), sums[k]);              \
        }                                                                                          \
        for (int k = 0; k < COLUMNS / LANES; k++) _mm256_storeu_ps(out + at + LANES * k, sums[k]); \
    }

TARGET static void sum_floats_avx2(float *out, int width, void *const *rows, const float *values,
                                   int n) {
    ptrdiff_t at = 0;
    if (width == 96) SUM_BLOCK(96, float, _mm256_loadu_ps)
    SUM_BLOCK(64, float, _mm256_loadu_ps)
    SUM_BLOCK(32, float, _mm256_loadu_ps)
}

TARGET static void sum_bytes_avx2(float *out, int width, void *const *rows, const float *values,
                                  int n) {
    ptrdiff_t at = 0;
    if (width == 96) SUM_BLOCK(96, int8_t, LOAD_BYTES)
    SUM_BLOCK(64, int8_t, LOAD_BYTES)
    SUM_BLOCK(32, int8_t, LOAD_BYTES)
}

TARGET static void add_to_rows_avx2(void *const *rows, const float *steps, int n, const float *x,
                                    int width) {
    for (int i = 0; i < n; i++) {
        float *row = (float *)rows[i];
        __m256 step = _mm256_set1_ps(steps[i]);
        for (ptrdiff_t at = 0; at < width; at += 32)
            for (int k = 0; k < 32; k += LANES)
                _mm256_storeu_ps(row + at + k, _mm256_fmadd_ps(step, _mm256_loadu_ps(x + at + k),
                                                               _mm256_loadu_ps(row + at + k)));
    }
}

TARGET static void rectify_avx2(float *out, const float *x, int n, float offset) {
    for (ptrdiff_t at = 0; at < n; at += 32)
        for (int k = 0; k < 32; k += LANES) {
            __m256 shifted = _mm256_add_ps(_mm256_loadu_ps(x + at + k), _mm256_set1_ps(offset));
            _mm256_storeu_ps(out + at + k, _mm256_max_ps(_mm256_setzero_ps(), shifted));
        }
}

#undef SUM_BLOCK
#undef LOAD_BYTES
#undef LANES
