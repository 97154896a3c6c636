/* The arithmetic of the hidden-layer network. Widths and numbers of units are multiples of 32. */
#ifndef HANSTHOLM_KERNELS_H
#define HANSTHOLM_KERNELS_H

#include <stdint.h>

#include "../_memory.h"

#ifdef __cplusplus
extern "C" {
#endif

#define MAX_UNITS 2048
#define TERMS_AHEAD 12 /* rows that are on their way from memory while one is added */

/* A row of signed bytes, and where it goes among some 16-bit sums. */
typedef struct {
    const int8_t *row;
    float scale;
    int offset;
} Term;

typedef struct {
    const char *name;
    /* out = sum of values[i] * rows[i], over rows of floats */
    void (*sum_floats)(float *out, int width, void *const *rows, const float *values, int n);
    /* the same over rows of signed bytes */
    void (*sum_bytes)(float *out, int width, void *const *rows, const float *values, int n);
    /* out[i] = x . table[ids[i]] + bias[ids[i]] */
    void (*dot_rows)(float *out, const float *x, int width, const float *table, const float *bias,
                     const int *ids, int n);
    /* rows[i] += steps[i] * x */
    void (*add_to_rows)(void *const *rows, const float *steps, int n, const float *x, int width);
    /* out = max(x + offset, 0) */
    void (*rectify)(float *out, const float *x, int n, float offset);
    /* For each term, sums[offset:] += row * scale / 128. TERMS_AHEAD more terms must follow,
     * whose rows are only prefetched. A variant keeps the columns of its 16-bit sums in an order
     * of its own, so they are good for nothing but its `add_up`. */
    void (*spread)(int16_t *sums, int width, const Term *terms, int n);
    /* out = unit * (sum of parts[i] + sum of each term's row * scale / 128) */
    void (*add_up)(float *out, int width, int16_t *const *parts, int n_parts, const Term *terms,
                   int n_terms, float unit);
    /* out = bias + unit * sum of x[i] * row i of the table, for n up to MAX_UNITS.
     * It skips the rows whose x is zero, and is good to about 1e-4 of the sum of |x|. */
    void (*sum_active)(float *out, int width, const float *x, int n, const int16_t *table,
                       float unit, const float *bias);
    /* The first of the highest scores. Always below n, also among NaNs. */
    int (*argmax)(const float *scores, int n);
    /* Writes the softmax of the scores, good to four digits, and returns their argmax. */
    int (*softmax)(const float *scores, int n, float *probs);
    /* For each task, which has the scores from starts[task] to starts[task + 1], writes its best
     * label and up to k - 1 more of at least `min_prob` to labels[task * k:], and their softmax to
     * `probs`. It leaves the other places alone. `scores` and `work` need 8 floats to spare. */
    void (*rank)(const float *scores, const int *starts, int n_tasks, float min_prob, int k,
                 int32_t *labels, float *probs, float *work);
} Kernels;

/* The i-th variant that this machine can run, fastest first; NULL past the last. */
const Kernels *hanstholm_kernels(int i);

#ifdef __cplusplus
}
#endif
#endif
