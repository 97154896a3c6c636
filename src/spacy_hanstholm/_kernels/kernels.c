#include "kernels.h"

#include <math.h>
#include <stddef.h>

/* Plain C, in blocks of 32 columns that a compiler vectorises for any processor. */
#define PLAIN_SUM(TYPE)                                                \
    for (int at = 0; at < width; at += 32) {                           \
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

static int argmax_plain(const float *scores, int n) {
    int best = 0;
    for (int i = 1; i < n; i++)
        if (scores[i] > scores[best]) best = i;
    return best;
}

/* Scores this far behind the best get no probability. Most are, and exp is the costly part. */
#define HOPELESS (-12.0f)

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

#define VARIANT(name, choice)                                                          \
    {#name, sum_floats_##name, sum_bytes_##name, dot_rows_##name, add_to_rows_##name, \
     argmax_##choice, softmax_##choice}

static const Kernels plain = VARIANT(plain, plain);

/* Target attributes keep the rest of the module runnable on any x86-64 processor. */
#if defined(__x86_64__) && defined(__GNUC__)
#define HAS_X86_VARIANTS
#include <immintrin.h>

#define NAME(name) name##_avx2
#define TARGET __attribute__((target("avx2,fma")))
#define VECTOR __m256
#define LANES 8
#define SPLAT _mm256_set1_ps
#define LOAD _mm256_loadu_ps
#define LOAD_BYTES(p) _mm256_cvtepi32_ps(_mm256_cvtepi8_epi32(_mm_loadl_epi64((const __m128i *)(p))))
#define STORE _mm256_storeu_ps
#define FMA _mm256_fmadd_ps
#define FOLD(v) (v)
#include "vector_body.h"

#define NAME(name) name##_avx512
#define TARGET __attribute__((target("avx512f,avx512dq,avx2,fma")))
#define VECTOR __m512
#define LANES 16
#define SPLAT _mm512_set1_ps
#define LOAD _mm512_loadu_ps
#define LOAD_BYTES(p) _mm512_cvtepi32_ps(_mm512_cvtepi8_epi32(_mm_loadu_si128((const __m128i *)(p))))
#define STORE _mm512_storeu_ps
#define FMA _mm512_fmadd_ps
#define FOLD(v) _mm256_add_ps(_mm512_castps512_ps256(v), _mm512_extractf32x8_ps(v, 1))
#include "vector_body.h"

#include "choice_avx2.h"

static const Kernels avx2 = VARIANT(avx2, avx2);
static const Kernels avx512 = VARIANT(avx512, avx2);
#endif

const Kernels *hanstholm_kernels(int i) {
    const Kernels *runnable[3];
    int n = 0;
#ifdef HAS_X86_VARIANTS
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
        if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq"))
            runnable[n++] = &avx512;
        runnable[n++] = &avx2;
    }
#endif
    runnable[n++] = &plain;
    return i >= 0 && i < n ? runnable[i] : NULL;
}
