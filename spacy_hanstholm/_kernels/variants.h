/* Which variants a build has, and what they share. */
#ifndef HANSTHOLM_VARIANTS_H
#define HANSTHOLM_VARIANTS_H

#include "kernels.h"

#if defined(__aarch64__) || defined(_M_ARM64)
#define HAS_NEON
#elif defined(__x86_64__) || (defined(_M_X64) && !defined(_M_ARM64EC))
#define HAS_AVX2
#endif

extern const Kernels hanstholm_plain, hanstholm_avx2, hanstholm_neon;

/* Scores this far behind the best get no probability. */
#define HOPELESS (-12.0f)

/* Whether the probability that is left could hold another label, allowing for rounding. */
static inline int has_room(float rest, float min_prob) { return rest >= min_prob * 0.99f - 1e-3f; }

/* Appends to a task's best label the next ones. `work` has the probabilities, and is spoilt. */
static inline void add_runners_up(int (*argmax)(const float *, int), float *work, int n,
                                  float min_prob, int k, int32_t *labels, float *probs) {
    float rest = 1 - probs[0];
    for (int kept = 1; kept < k && has_room(rest, min_prob); kept++) {
        work[labels[kept - 1]] = 0;
        int next = argmax(work, n);
        if (!(work[next] >= min_prob) || work[next] == 0) return;
        labels[kept] = next;
        probs[kept] = work[next];
        rest -= work[next];
    }
}

#endif
