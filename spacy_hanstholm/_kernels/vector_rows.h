/* Rows as floats. */

#define ROWS_AHEAD 4 /* rows that are on their way from memory while one is changed */

/* A block of columns stays in registers while all rows pass by. */
INLINE void sum_block(int columns, ptrdiff_t at, int are_bytes, float *out, void *const *rows,
                      const float *values, int n) {
    Floats sums[96 / 8];
    for (int k = 0; k < columns / 8; k++) sums[k] = repeat(0);
    for (int i = 0; i < n; i++) {
        Floats value = repeat(values[i]);
        const int8_t *bytes = (const int8_t *)rows[i];
        const float *row = (const float *)rows[i];
        for (int k = 0; k < columns / 8; k++) {
            Floats part = are_bytes ? load_bytes(bytes + at + 8 * k) : load(row + at + 8 * k);
            sums[k] = multiply_add(value, part, sums[k]);
        }
    }
    for (int k = 0; k < columns / 8; k++) store(out + at + 8 * k, sums[k]);
}

INLINE void sum_rows(int are_bytes, float *out, int width, void *const *rows, const float *values,
                     int n) {
    ptrdiff_t at = 0;
    /* A block of 32 has too few sums to keep the processor busy, so 128 is 64 and 64. */
    for (; width - at >= 96 && width - at != 128; at += 96)
        sum_block(96, at, are_bytes, out, rows, values, n);
    for (; width - at >= 64; at += 64) sum_block(64, at, are_bytes, out, rows, values, n);
    if (at < width) sum_block(32, at, are_bytes, out, rows, values, n);
}

KERNEL void sum_floats(float *out, int width, void *const *rows, const float *values, int n) {
    sum_rows(0, out, width, rows, values, n);
}

KERNEL void sum_bytes(float *out, int width, void *const *rows, const float *values, int n) {
    sum_rows(1, out, width, rows, values, n);
}

/* Four rows at a time share the loads of x and one sum across the lanes. */
KERNEL void dot_rows(float *out, const float *x, int width, const float *table, const float *bias,
                     const int *ids, int n) {
    for (int i = 0; i < n; i += 4) {
        const float *rows[4];
        Floats sums[4];
        float totals[4];
        int places[4]; /* the last one repeats, so that the end needs no branch */
        for (int k = 0; k < 4; k++) {
            places[k] = i + k < n ? i + k : n - 1;
            rows[k] = table + (size_t)ids[places[k]] * width;
            sums[k] = repeat(0);
        }
        for (ptrdiff_t block = 0; block < width; block += 32)
            for (int at = 0; at < 32; at += 8) {
                Floats part = load(x + block + at);
                for (int k = 0; k < 4; k++)
                    sums[k] = multiply_add(part, load(rows[k] + block + at), sums[k]);
            }
        store_four_totals(totals, sums);
        for (int k = 0; k < 4; k++) out[places[k]] = totals[k] + bias[ids[places[k]]];
    }
}

KERNEL void add_to_rows(void *const *rows, const float *steps, int n, const float *x, int width) {
    for (int i = 0; i < n; i++) {
        float *row = (float *)rows[i];
        const float *ahead = (const float *)rows[i + ROWS_AHEAD < n ? i + ROWS_AHEAD : i];
        Floats step = repeat(steps[i]);
        for (ptrdiff_t at = 0; at < width; at += 32) {
            hanstholm_prefetch_all(ahead + at, 32 * sizeof(float));
            for (int k = 0; k < 32; k += 8)
                store(row + at + k, multiply_add(step, load(x + at + k), load(row + at + k)));
        }
    }
}

KERNEL void rectify(float *out, const float *x, int n, float offset) {
    for (ptrdiff_t at = 0; at < n; at += 32)
        for (int k = 0; k < 32; k += 8)
            store(out + at + k, maximum(repeat(0), add(load(x + at + k), repeat(offset))));
}
