/* The kernels in terms of one vector type. kernels.c includes this once per instruction set,
 * with NAME, TARGET, VECTOR, LANES and the operations below defined. */

/* A block of columns stays in registers while all rows pass by. */
#define SUM_BLOCK(COLUMNS, TYPE, LOAD_ROW)                                   \
    for (; at + COLUMNS <= width; at += COLUMNS) {                           \
        VECTOR sums[COLUMNS / LANES];                                        \
        for (int k = 0; k < COLUMNS / LANES; k++) sums[k] = SPLAT(0.0f);     \
        for (int i = 0; i < n; i++) {                                        \
            const TYPE *row = (const TYPE *)rows[i] + at;                    \
            VECTOR value = SPLAT(values[i]);                                 \
            for (int k = 0; k < COLUMNS / LANES; k++)                        \
                sums[k] = FMA(value, LOAD_ROW(row + k * LANES), sums[k]);    \
        }                                                                    \
        for (int k = 0; k < COLUMNS / LANES; k++)                            \
            STORE(out + at + k * LANES, sums[k]);                            \
    }

TARGET static void NAME(sum_floats)(float *out, int width, void *const *rows,
                                    const float *values, int n) {
    int at = 0;
    SUM_BLOCK(64, float, LOAD)
    SUM_BLOCK(32, float, LOAD)
}

TARGET static void NAME(sum_bytes)(float *out, int width, void *const *rows,
                                   const float *values, int n) {
    int at = 0;
    SUM_BLOCK(64, int8_t, LOAD_BYTES)
    SUM_BLOCK(32, int8_t, LOAD_BYTES)
}

/* Four rows at a time share the loads of x and one horizontal sum. */
TARGET static void NAME(dot_rows)(float *out, const float *x, int width, const float *table,
                                  const float *bias, const int *ids, int n) {
    for (int i = 0; i < n; i += 4) {
        const float *rows[4];
        VECTOR sums[4];
        int id[4];
        for (int k = 0; k < 4; k++) {
            id[k] = ids[i + k < n ? i + k : i];
            rows[k] = table + (size_t)id[k] * width;
            sums[k] = SPLAT(0.0f);
        }
        for (int block = 0; block < width; block += 32)
            for (int at = 0; at < 32; at += LANES) {
                VECTOR part = LOAD(x + block + at);
                for (int k = 0; k < 4; k++) sums[k] = FMA(part, LOAD(rows[k] + block + at), sums[k]);
            }
        __m256 pairs = _mm256_hadd_ps(_mm256_hadd_ps(FOLD(sums[0]), FOLD(sums[1])),
                                      _mm256_hadd_ps(FOLD(sums[2]), FOLD(sums[3])));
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

TARGET static void NAME(add_to_rows)(void *const *rows, const float *steps, int n,
                                     const float *x, int width) {
    for (int i = 0; i < n; i++) {
        float *row = (float *)rows[i];
        VECTOR step = SPLAT(steps[i]);
        for (int at = 0; at < width; at += LANES)
            STORE(row + at, FMA(step, LOAD(x + at), LOAD(row + at)));
    }
}

#undef SUM_BLOCK
#undef NAME
#undef TARGET
#undef VECTOR
#undef LANES
#undef SPLAT
#undef LOAD
#undef LOAD_BYTES
#undef STORE
#undef FMA
#undef FOLD
