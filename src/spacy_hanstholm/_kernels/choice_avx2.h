/* argmax and softmax with AVX2. */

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

TARGET static int argmax_avx2(const float *scores, int n) {
    if (n <= 4) return argmax_plain(scores, n);
    __m256 top = _mm256_set1_ps(-INFINITY);
    for (int i = 0; i < n; i += 8) top = _mm256_max_ps(load_scores(scores + i, n - i), top);
    top = _mm256_max_ps(top, _mm256_permute2f128_ps(top, top, 1));
    top = _mm256_max_ps(top, _mm256_shuffle_ps(top, top, 0x4E));
    top = _mm256_max_ps(top, _mm256_shuffle_ps(top, top, 0xB1));
    for (int i = 0; i < n; i += 8) {
        int found = _mm256_movemask_ps(_mm256_cmp_ps(load_scores(scores + i, n - i), top, _CMP_EQ_OQ));
        if (found) return i + __builtin_ctz(found) < n ? i + __builtin_ctz(found) : 0;
    }
    return 0;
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
