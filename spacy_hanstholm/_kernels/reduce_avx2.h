/* The kernels that add across lanes. */

/* The sum of all lanes, in each of them. */
TARGET static inline __m256 add_lanes(__m256 total) {
    total = _mm256_add_ps(total, _mm256_permute2f128_ps(total, total, 1));
    total = _mm256_add_ps(total, _mm256_shuffle_ps(total, total, 0x4E));
    total = _mm256_add_ps(total, _mm256_shuffle_ps(total, total, 0xB1));
    return total;
}

/* Selects the first n of 8 lanes. */
TARGET static inline __m256i first_lanes(int n) {
    return _mm256_cmpgt_epi32(_mm256_set1_epi32(n), _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
}

/* Up to 8 scores, and minus infinity past the last. */
TARGET static inline __m256 load_scores(const float *scores, int n) {
    __m256i lanes = first_lanes(n);
    return _mm256_blendv_ps(_mm256_set1_ps(-INFINITY), _mm256_maskload_ps(scores, lanes),
                            _mm256_castsi256_ps(lanes));
}

/* The last 8 scores overlap the others, so that no load needs a mask. */
TARGET static int argmax_avx2(const float *scores, int n) {
    if (n < 8) return argmax_plain(scores, n);
    const float *at, *last = scores + n - 8;
    __m256 top = _mm256_loadu_ps(last);
    for (at = scores; at < last; at += 8) top = _mm256_max_ps(top, _mm256_loadu_ps(at));
    top = _mm256_max_ps(top, _mm256_permute2f128_ps(top, top, 1));
    top = _mm256_max_ps(top, _mm256_shuffle_ps(top, top, 0x4E));
    top = _mm256_max_ps(top, _mm256_shuffle_ps(top, top, 0xB1));
    int found;
    for (at = scores; at < last; at += 8)
        if ((found = _mm256_movemask_ps(_mm256_cmp_ps(top, _mm256_loadu_ps(at), _CMP_EQ_OQ))))
            return at - scores + __builtin_ctz(found);
    found = _mm256_movemask_ps(_mm256_cmp_ps(top, _mm256_loadu_ps(last), _CMP_EQ_OQ));
    return found ? n - 8 + __builtin_ctz(found) : 0;
}

/* exp(x) = 2^k * exp(r), with k whole, and r small enough for five terms of the series. */
TARGET static inline __m256 exp_or_zero(__m256 x) {
    __m256 counts = _mm256_cmp_ps(x, _mm256_set1_ps(HOPELESS), _CMP_GT_OQ);
    __m256i k = _mm256_cvtps_epi32(_mm256_mul_ps(x, _mm256_set1_ps(1.44269504f)));
    __m256 r = _mm256_fnmadd_ps(_mm256_cvtepi32_ps(k), _mm256_set1_ps(0.69314718f), x);
    __m256 series = _mm256_fmadd_ps(r, _mm256_set1_ps(1.0f / 24), _mm256_set1_ps(1.0f / 6));
    series = _mm256_fmadd_ps(r, series, _mm256_set1_ps(0.5f));
    series = _mm256_fmadd_ps(r, series, _mm256_set1_ps(1.0f));
    series = _mm256_fmadd_ps(r, series, _mm256_set1_ps(1.0f));
    __m256i scaled = _mm256_add_epi32(_mm256_castps_si256(series), _mm256_slli_epi32(k, 23));
    return _mm256_and_ps(_mm256_castsi256_ps(scaled), counts);
}

TARGET static int softmax_avx2(const float *scores, int n, float *probs) {
    int best = argmax_avx2(scores, n), whole = n & ~7;
    if (!isfinite(scores[best])) return softmax_plain(scores, n, probs);
    __m256 top = _mm256_set1_ps(scores[best]);
    __m256 rest = exp_or_zero(_mm256_sub_ps(load_scores(scores + whole, n - whole), top));
    __m256 total = rest;
    for (int i = 0; i < whole; i += 8) {
        __m256 part = exp_or_zero(_mm256_sub_ps(_mm256_loadu_ps(scores + i), top));
        _mm256_storeu_ps(probs + i, part);
        total = _mm256_add_ps(total, part);
    }
    __m256 share = _mm256_div_ps(_mm256_set1_ps(1.0f), add_lanes(total));
    for (int i = 0; i < whole; i += 8)
        _mm256_storeu_ps(probs + i, _mm256_mul_ps(_mm256_loadu_ps(probs + i), share));
    float last[8];
    _mm256_storeu_ps(last, _mm256_mul_ps(rest, share));
    for (int i = whole; i < n; i++) probs[i] = last[i - whole];
    return best;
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
        for (ptrdiff_t block = 0; block < width; block += 32)
            for (int at = 0; at < 32; at += 8) {
                __m256 part = _mm256_loadu_ps(x + block + at);
                for (int k = 0; k < 4; k++)
                    sums[k] = _mm256_fmadd_ps(part, _mm256_loadu_ps(rows[k] + block + at), sums[k]);
            }
        __m256 pairs =
            _mm256_hadd_ps(_mm256_hadd_ps(sums[0], sums[1]), _mm256_hadd_ps(sums[2], sums[3]));
        __m128 totals = _mm_add_ps(_mm256_castps256_ps128(pairs), _mm256_extractf128_ps(pairs, 1));
        __m128 biases = _mm_setr_ps(bias[id[0]], bias[id[1]], bias[id[2]], bias[id[3]]);
        totals = _mm_add_ps(totals, biases);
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

TARGET static inline __m256 magnitudes(const float *x) {
    return _mm256_andnot_ps(_mm256_set1_ps(-0.0f), _mm256_loadu_ps(x));
}

TARGET static inline __m256i scaled_shorts(const float *x, __m256 scale) {
    __m256i low = _mm256_cvtps_epi32(_mm256_mul_ps(_mm256_loadu_ps(x), scale));
    __m256i high = _mm256_cvtps_epi32(_mm256_mul_ps(_mm256_loadu_ps(x + 8), scale));
    return _mm256_permute4x64_epi64(_mm256_packs_epi32(low, high), 0xD8);
}

/* Scales the x to 16-bit shares that add up to under one, so that no sum weighted by them can
 * overflow, and sets a bit for each that is not zero. Returns what scales them back. */
TARGET static inline float to_shares(const float *x, int n, int16_t *shares, uint64_t *active) {
    __m256 total = _mm256_set1_ps(1e-20f);
    for (ptrdiff_t i = 0; i < n; i += 16)
        total = _mm256_add_ps(total, _mm256_add_ps(magnitudes(x + i), magnitudes(x + i + 8)));
    total = add_lanes(total);
    __m256 scale = _mm256_div_ps(_mm256_set1_ps(32000.0f), total);
    for (size_t i = 0; i < n; i += 32) {
        __m256i low = scaled_shorts(x + i, scale), high = scaled_shorts(x + i + 16, scale);
        _mm256_storeu_si256((__m256i *)(shares + i), low);
        _mm256_storeu_si256((__m256i *)(shares + i + 16), high);
        __m256i bytes = _mm256_permute4x64_epi64(_mm256_packs_epi16(low, high), 0xD8);
        __m256i is_off = _mm256_cmpeq_epi8(bytes, _mm256_setzero_si256());
        uint64_t on = ~(uint32_t)_mm256_movemask_epi8(is_off);
        active[i / 64] = i % 64 ? active[i / 64] | on << 32 : on;
    }
    return _mm256_cvtss_f32(total) * (32768.0f / 32000.0f);
}
