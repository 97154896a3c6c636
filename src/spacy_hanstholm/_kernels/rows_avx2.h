/* Sums and products of rows with AVX2. */

#define LOAD_BYTES(p) _mm256_cvtepi32_ps(_mm256_cvtepi8_epi32(_mm_loadl_epi64((const __m128i *)(p))))

/* A block of columns stays in registers while all rows pass by. */
#define SUM_BLOCK(COLUMNS, TYPE, LOAD_ROW)                                           \
    for (; at + COLUMNS <= width; at += COLUMNS) {                                   \
        __m256 sums[COLUMNS / 8];                                                    \
        for (int k = 0; k < COLUMNS / 8; k++) sums[k] = _mm256_setzero_ps();         \
        for (int i = 0; i < n; i++) {                                                \
            const TYPE *row = (const TYPE *)rows[i] + at;                            \
            __m256 value = _mm256_set1_ps(values[i]);                                \
            for (int k = 0; k < COLUMNS / 8; k++)                                    \
                sums[k] = _mm256_fmadd_ps(value, LOAD_ROW(row + 8 * k), sums[k]);    \
        }                                                                            \
        for (int k = 0; k < COLUMNS / 8; k++) _mm256_storeu_ps(out + at + 8 * k, sums[k]); \
    }

TARGET static void sum_floats_avx2(float *out, int width, void *const *rows, const float *values,
                                   int n) {
    int at = 0;
    if (width == 96) SUM_BLOCK(96, float, _mm256_loadu_ps)
    SUM_BLOCK(64, float, _mm256_loadu_ps)
    SUM_BLOCK(32, float, _mm256_loadu_ps)
}

TARGET static void sum_bytes_avx2(float *out, int width, void *const *rows, const float *values,
                                  int n) {
    int at = 0;
    if (width == 96) SUM_BLOCK(96, int8_t, LOAD_BYTES)
    SUM_BLOCK(64, int8_t, LOAD_BYTES)
    SUM_BLOCK(32, int8_t, LOAD_BYTES)
}

/* Four rows at a time share the loads of x and one horizontal sum. */
TARGET static void dot_rows_avx2(float *out, const float *x, int width, const float *table,
                                 const float *bias, const int *ids, int n) {
    for (int i = 0; i < n; i += 4) {
        const float *rows[4];
        __m256 sums[4];
        int id[4];
        for (int k = 0; k < 4; k++) {
            id[k] = ids[i + k < n ? i + k : i];
            rows[k] = table + (size_t)id[k] * width;
            sums[k] = _mm256_setzero_ps();
        }
        for (int block = 0; block < width; block += 32)
            for (int at = block; at < block + 32; at += 8) {
                __m256 part = _mm256_loadu_ps(x + at);
                for (int k = 0; k < 4; k++)
                    sums[k] = _mm256_fmadd_ps(part, _mm256_loadu_ps(rows[k] + at), sums[k]);
            }
        __m256 pairs =
            _mm256_hadd_ps(_mm256_hadd_ps(sums[0], sums[1]), _mm256_hadd_ps(sums[2], sums[3]));
        __m128 totals = _mm_add_ps(_mm256_castps256_ps128(pairs), _mm256_extractf128_ps(pairs, 1));
        totals = _mm_add_ps(totals, _mm_setr_ps(bias[id[0]], bias[id[1]], bias[id[2]], bias[id[3]]));
        if (i + 4 <= n) {
            _mm_storeu_ps(out + i, totals);
        } else { /* a masked store is very slow on AMD */
            float last[4];
            _mm_storeu_ps(last, totals);
            out[i] = last[0];
            out[n - 1] = last[n - 1 - i];
            out[(i + n - 1) / 2] = last[(n - 1 - i) / 2];
        }
    }
}

TARGET static void add_to_rows_avx2(void *const *rows, const float *steps, int n, const float *x,
                                    int width) {
    for (int i = 0; i < n; i++) {
        float *row = (float *)rows[i];
        __m256 step = _mm256_set1_ps(steps[i]);
        for (int block = 0; block < width; block += 32)
            for (int at = block; at < block + 32; at += 8)
                _mm256_storeu_ps(row + at, _mm256_fmadd_ps(step, _mm256_loadu_ps(x + at),
                                                           _mm256_loadu_ps(row + at)));
    }
}

#undef SUM_BLOCK
#undef LOAD_BYTES
