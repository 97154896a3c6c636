/* Sums in 16-bit fixed point: twice the lanes of floats. */

#define WIDEST 192 /* the columns that fit into registers, with a few to spare */

/* Calls a function for each block of a row, with a constant number of columns: its loops unroll. */
#define FOR_BLOCKS(function, ...)                                                                  \
    for (ptrdiff_t at = 0; at < width; at += WIDEST) switch (width - at) {                         \
        case 32: function(32, at, __VA_ARGS__); break;                                             \
        case 64: function(64, at, __VA_ARGS__); break;                                             \
        case 96: function(96, at, __VA_ARGS__); break;                                             \
        case 128: function(128, at, __VA_ARGS__); break;                                           \
        case 160: function(160, at, __VA_ARGS__); break;                                           \
        default: function(WIDEST, at, __VA_ARGS__);                                                \
        }

/* Adds 32 bytes * factor / 128 to a pair of sums, in the order of `load_high_bytes`. */
INLINE void add_bytes(Shorts *sums, const int8_t *bytes, Shorts factor) {
    Shorts pair[2];
    load_high_bytes(bytes, pair);
    sums[0] = add_shorts(sums[0], scale_shorts(pair[0], factor));
    sums[1] = add_shorts(sums[1], scale_shorts(pair[1], factor));
}

INLINE void spread_block(int columns, ptrdiff_t at, int16_t *sums, const Term *terms, int n) {
    for (const Term *term = terms; term < terms + n; term++) {
        const int8_t *row = term->row + at;
        int16_t *target = sums + term->offset + at;
        Shorts factor = repeat_rounded(term->scale);
        hanstholm_prefetch_all((const void *)((uintptr_t)term[TERMS_AHEAD].row + at), columns);
        for (int k = 0; k < columns; k += 32) {
            Shorts pair[2];
            pair[0] = load_shorts(target + k), pair[1] = load_shorts(target + k + 16);
            add_bytes(pair, row + k, factor);
            store_shorts(target + k, pair[0]), store_shorts(target + k + 16, pair[1]);
        }
    }
}

KERNEL void spread(int16_t *sums, int width, const Term *terms, int n) {
    FOR_BLOCKS(spread_block, sums, terms, n)
}

INLINE void add_up_block(int columns, ptrdiff_t at, float *out, int16_t *const *parts, int n_parts,
                         const Term *terms, int n_terms, float unit) {
    Shorts sums[WIDEST / 16];
    for (int k = 0; k < columns / 16; k++) sums[k] = repeat_short(0);
    for (int i = 0; i < n_parts; i++) {
        const int16_t *part = parts[i] + at;
        for (int k = 0; k < columns / 16; k++)
            sums[k] = add_shorts(sums[k], load_shorts(part + 16 * k));
    }
    for (int i = 0; i < n_terms; i++) {
        const int8_t *row = terms[i].row + at;
        Shorts factor = repeat_rounded(terms[i].scale);
        for (int k = 0; k < columns / 32; k++) add_bytes(sums + 2 * k, row + 32 * k, factor);
    }
    for (int k = 0; k < columns / 16; k++) {
        float *low = out + at + k / 2 * 32 + k % 2 * 8;
        store(low, multiply(low_floats(sums[k]), repeat(unit)));
        store(low + 16, multiply(high_floats(sums[k]), repeat(unit)));
    }
}

KERNEL void add_up(float *out, int width, int16_t *const *parts, int n_parts, const Term *terms,
                   int n_terms, float unit) {
    FOR_BLOCKS(add_up_block, out, parts, n_parts, terms, n_terms, unit)
}

INLINE Shorts scaled(const float *x, Floats scale) {
    return to_shorts(multiply(load(x), scale), multiply(load(x + 8), scale));
}

/* Scales the x to 16-bit shares that add up to under one, so that no sum weighted by them can
 * overflow, and sets a bit for each that is not zero. Returns what scales them back. */
INLINE float to_shares(const float *x, int n, int16_t *shares, uint64_t *active) {
    Floats total = repeat(1e-20f);
    for (ptrdiff_t i = 0; i < n; i += 16)
        total = add(total, add(magnitude(load(x + i)), magnitude(load(x + i + 8))));
    total = add_lanes(total);
    Floats scale = divide(repeat(32000.0f), total);
    for (size_t i = 0; i < (size_t)n; i += 32) {
        Shorts low = scaled(x + i, scale), high = scaled(x + i + 16, scale);
        store_shorts(shares + i, low), store_shorts(shares + i + 16, high);
        uint64_t on = nonzero_lanes(low, high);
        active[i / 64] = i % 64 ? active[i / 64] | on << 32 : on;
    }
    return first_lane(total) * (32768.0f / 32000.0f);
}

INLINE void active_block(int columns, ptrdiff_t at, float *out, size_t width, const int16_t *shares,
                         const uint64_t *active, int n, const int16_t *table, float unit,
                         const float *bias) {
    Shorts sums[WIDEST / 16];
    for (int k = 0; k < columns / 16; k++) sums[k] = repeat_short(0);
    for (ptrdiff_t first = 0; first < n; first += 64) {
        const int16_t *rows = table + first * width + at;
        for (uint64_t left = active[first / 64]; left; left &= left - 1) {
            size_t i = lowest_bit(left);
            const int16_t *row = rows + i * width;
            Shorts share = repeat_short(shares[first + i]);
            for (int k = 0; k < columns / 16; k++)
                sums[k] = add_shorts(sums[k], scale_shorts(load_shorts(row + 16 * k), share));
        }
    }
    for (int k = 0; k < columns / 16; k++) {
        ptrdiff_t low = at + 16 * k, high = low + 8;
        store(out + low, multiply_add(low_floats(sums[k]), repeat(unit), load(bias + low)));
        store(out + high, multiply_add(high_floats(sums[k]), repeat(unit), load(bias + high)));
    }
}

KERNEL void sum_active(float *out, int width, const float *x, int n, const int16_t *table,
                       float unit, const float *bias) {
    int16_t shares[MAX_UNITS];
    uint64_t active[MAX_UNITS / 64];
    unit *= to_shares(x, n, shares, active);
    FOR_BLOCKS(active_block, out, width, shares, active, n, table, unit, bias)
}
