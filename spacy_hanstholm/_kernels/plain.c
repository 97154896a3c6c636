/* The kernels for any processor, and what the others are checked against. */
#include <math.h>
#include <stddef.h>
#include <string.h>

#include "variants.h"

/* Plain C, in blocks of 32 columns that a compiler vectorises for any processor. */
#define PLAIN_SUM(TYPE)                                                \
    for (ptrdiff_t at = 0; at < width; at += 32) {                     \
        float sums[32] = {0};                                          \
        for (int i = 0; i < n; i++) {                                  \
            const TYPE *row = (const TYPE *)rows[i] + at;              \
            for (int k = 0; k < 32; k++) sums[k] += values[i] * row[k]; \
        }                                                              \
        for (int k = 0; k < 32; k++) out[at + k] = sums[k];            \
    }

static void sum_floats_plain(float *out, int width, void *const *rows, const float *values, int n) {
    PLAIN_SUM(float)
}

static void sum_bytes_plain(float *out, int width, void *const *rows, const float *values, int n) {
    PLAIN_SUM(int8_t)
}

static void dot_rows_plain(float *out, const float *x, int width, const float *table,
                           const float *bias, const int *ids, int n) {
    for (int i = 0; i < n; i++) {
        const float *row = table + (size_t)ids[i] * width;
        float sums[8] = {0};
        for (int at = 0; at < width; at += 8)
            for (int k = 0; k < 8; k++) sums[k] += x[at + k] * row[at + k];
        out[i] = ((sums[0] + sums[4]) + (sums[1] + sums[5])) +
                 ((sums[2] + sums[6]) + (sums[3] + sums[7])) + bias[ids[i]];
    }
}

static void add_to_rows_plain(void *const *rows, const float *steps, int n, const float *x,
                              int width) {
    for (int i = 0; i < n; i++) {
        float *row = (float *)rows[i];
        float step = steps[i];
        for (int at = 0; at < width; at++) row[at] += step * x[at];
    }
}

static void rectify_plain(float *out, const float *x, int n, float offset) {
    for (int i = 0; i < n; i++) out[i] = x[i] + offset < 0 ? 0 : x[i] + offset;
}

/* Unlike the vector kernels this wraps around, which is far faster here. No sum gets so large. */
static inline void add_bytes_plain(int16_t *sums, const int8_t *bytes, int width, float exact) {
    int factor = fabsf(exact) < 32767 ? (int)(exact + copysignf(0.5f, exact)) : 32767;
    /* In two parts, so that each product fits into 16 bits. */
    int16_t high = (int16_t)(factor >> 7), low = (int16_t)(factor & 127);
    for (ptrdiff_t at = 0; at < width; at += 32) {
        int8_t row[32];
        memcpy(row, bytes + at, 32);
        for (int k = 0; k < 32; k++)
            sums[at + k] += (int16_t)(row[k] * high + ((int16_t)(row[k] * low + 64) >> 7));
    }
}

static void spread_plain(int16_t *sums, int width, const Term *terms, int n) {
    for (const Term *term = terms; term < terms + n; term++) {
        hanstholm_prefetch_all(term[TERMS_AHEAD].row, width);
        add_bytes_plain(sums + term->offset, term->row, width, term->scale);
    }
}

static void add_up_plain(float *out, int width, int16_t *const *parts, int n_parts,
                         const Term *terms, int n_terms, float unit) {
    for (ptrdiff_t at = 0; at < width; at += 32) {
        int16_t sums[32] = {0};
        for (int i = 0; i < n_parts; i++)
            for (int k = 0; k < 32; k++) sums[k] += parts[i][at + k];
        for (int i = 0; i < n_terms; i++)
            add_bytes_plain(sums, terms[i].row + at, 32, terms[i].scale);
        for (int k = 0; k < 32; k++) out[at + k] = unit * sums[k];
    }
}

static void sum_active_plain(float *out, int width, const float *x, int n, const int16_t *table,
                             float unit, const float *bias) {
    const int16_t *rows[MAX_UNITS];
    float values[MAX_UNITS];
    int n_active = 0;
    for (int i = 0; i < n; i++) {
        rows[n_active] = table + (size_t)i * width;
        values[n_active] = x[i] * unit;
        n_active += x[i] != 0;
    }
    n = n_active;
    PLAIN_SUM(int16_t)
    for (int at = 0; at < width; at++) out[at] += bias[at];
}

static int argmax_plain(const float *scores, int n) {
    int best = 0;
    for (int i = 1; i < n; i++)
        if (scores[i] > scores[best]) best = i;
    return best;
}

static int softmax_plain(const float *scores, int n, float *probs) {
    int best = argmax_plain(scores, n);
    float top = scores[best], total = 0;
    for (int i = 0; i < n; i++) {
        probs[i] = i == best ? 1 : scores[i] - top > HOPELESS ? expf(scores[i] - top) : 0;
        total += probs[i];
    }
    for (int i = 0; i < n; i++) probs[i] /= total;
    return best;
}

static void rank_plain(const float *scores, const int *starts, int n_tasks, float min_prob, int k,
                       int32_t *labels, float *probs, float *work) {
    for (int task = 0; task < n_tasks; task++, labels += k, probs += k) {
        int n = starts[task + 1] - starts[task];
        labels[0] = softmax_plain(scores + starts[task], n, work);
        probs[0] = work[labels[0]];
        add_runners_up(argmax_plain, work, n, min_prob, k, labels, probs);
    }
}

const Kernels hanstholm_plain = {
    "plain",       sum_floats_plain, sum_bytes_plain, dot_rows_plain,   add_to_rows_plain,
    rectify_plain, spread_plain,     add_up_plain,    sum_active_plain, argmax_plain,
    softmax_plain, rank_plain,
};
