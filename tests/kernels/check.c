/* Checks each variant of the kernels that this processor runs against the plain one. It needs no
 * Python, so it can be built for another system and emulated: see scripts/check_kernels.py.
 *
 * It prints a line for each variant: its name, and a digest of all its results. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "kernels.h"

enum { MOST_RESULTS = 1 << 14, MOST_BLOCKS = 256, MARGIN = 16, N_SEEDS = 400 };
#define UNTOUCHED 12345.0f

/* ---- Seeded inputs. Each has its exact size, so that a sanitizer sees a read past its end. */

static uint64_t state;
static void *blocks[MOST_BLOCKS];
static int n_blocks;

static int below(int n) {
    state = state * 6364136223846793005ULL + 1442695040888963407ULL;
    return (int)((state >> 33) % (uint64_t)n);
}

static float within(float size) { return size * (float)(below(20001) - 10000) / 10000; }

static void *room(size_t n, size_t size) { return blocks[n_blocks++] = calloc(n ? n : 1, size); }

static float *some_floats(int n, float size) {
    float *x = room(n, sizeof(float));
    for (int i = 0; i < n; i++) x[i] = within(size);
    return x;
}

static int8_t *some_bytes(int n) {
    int8_t *x = room(n, 1);
    for (int i = 0; i < n; i++) x[i] = (int8_t)(below(256) - 128);
    return x;
}

/* Every size of block, and rows of several blocks. */
static int some_width(void) { return 32 * (1 + below(14)); }

/* With the terms that `spread` only prefetches. */
static Term *some_terms(int n, int width, int n_offsets) {
    Term *terms = room(n + TERMS_AHEAD, sizeof(Term));
    for (int i = 0; i < n; i++) {
        terms[i].row = some_bytes(width);
        terms[i].scale = within(700);
        terms[i].offset = width * below(n_offsets);
    }
    return terms;
}

/* ---- The cases. Each runs a kernel once, and says how far its results may be from the plain. */

typedef struct {
    float values[MOST_RESULTS];
    int n;
    float tolerance;
} Results;

/* Room for n results, between margins that a kernel must leave alone. */
static float *results(Results *all, int n) {
    float *first = all->values + all->n;
    for (int i = 0; i < n + 2 * MARGIN; i++) first[i] = UNTOUCHED;
    all->n += n + 2 * MARGIN;
    return first + MARGIN;
}

static void sum_floats(const Kernels *kernels, Results *all) {
    int width = some_width(), n = below(40);
    void **rows = room(n, sizeof(void *));
    for (int i = 0; i < n; i++) rows[i] = some_floats(width, 1);
    kernels->sum_floats(results(all, width), width, rows, some_floats(n, 1), n);
    all->tolerance = 1e-5f;
}

static void sum_bytes(const Kernels *kernels, Results *all) {
    int width = some_width(), n = below(40);
    void **rows = room(n, sizeof(void *));
    for (int i = 0; i < n; i++) rows[i] = some_bytes(width);
    kernels->sum_bytes(results(all, width), width, rows, some_floats(n, 0.01f), n);
    all->tolerance = 1e-5f;
}

static void dot_rows(const Kernels *kernels, Results *all) {
    int width = some_width(), n = below(14), n_rows = 1 + below(9);
    int *ids = room(n, sizeof(int));
    for (int i = 0; i < n; i++) ids[i] = below(n_rows);
    float *x = some_floats(width, 1), *table = some_floats(n_rows * width, 1);
    kernels->dot_rows(results(all, n), x, width, table, some_floats(n_rows, 1), ids, n);
    all->tolerance = 1e-4f;
}

/* A row can be listed more than once. */
static void add_to_rows(const Kernels *kernels, Results *all) {
    int width = some_width(), n = below(12);
    float *table[6];
    void **rows = room(n, sizeof(void *));
    for (int i = 0; i < 6; i++)
        table[i] = memcpy(results(all, width), some_floats(width, 1), width * sizeof(float));
    for (int i = 0; i < n; i++) rows[i] = table[below(6)];
    float *steps = some_floats(n, 1);
    kernels->add_to_rows(rows, steps, n, some_floats(width, 1), width);
    all->tolerance = 1e-5f;
}

static void rectify(const Kernels *kernels, Results *all) {
    int width = some_width();
    kernels->rectify(results(all, width), some_floats(width, 1), width, 0.1f);
}

/* The sums of `spread` can be read only through `add_up`. */
static void spread_and_add_up(const Kernels *kernels, Results *all) {
    int width = some_width(), n_sums = 1 + below(4), n_spread = below(30), n_added = below(10);
    int16_t *sums = room(n_sums * width, sizeof(int16_t)), *parts[4];
    kernels->spread(sums, width, some_terms(n_spread, width, n_sums), n_spread);
    for (int i = 0; i < n_sums; i++) parts[i] = sums + i * width;
    int n_parts = below(n_sums + 1);
    Term *terms = some_terms(n_added, width, 1);
    kernels->add_up(results(all, width), width, parts, n_parts, terms, n_added, 0.5f);
    all->tolerance = 1; /* a scale that lies halfway may be rounded either way */
}

static void sum_active(const Kernels *kernels, Results *all) {
    int width = some_width(), n = below(40) ? some_width() : MAX_UNITS, one_in = 1 + below(8);
    int16_t *table = room(n * width, sizeof(int16_t));
    for (int i = 0; i < n * width; i++) table[i] = (int16_t)(below(65535) - 32767);
    float *x = some_floats(n, below(20) ? 3.0f : 0.0f), total = 0;
    int n_active = 0;
    for (int i = 0; i < n; i++) {
        x[i] = below(one_in) ? 0 : x[i];
        total += fabsf(x[i]), n_active += x[i] != 0;
    }
    float *bias = some_floats(width, 1);
    kernels->sum_active(results(all, width), width, x, n, table, 1.0f / 32767, bias);
    /* Each row is rounded, and the errors add up like a random walk. */
    all->tolerance = 1e-6f + 6e-5f * total * sqrtf((float)n_active);
}

/* Often with ties. */
static float *some_scores(int n, int n_spare) {
    float *scores = some_floats(n + n_spare, 20);
    if (below(2))
        for (int i = 0; i < n; i++) scores[i] = (float)(int)scores[i];
    return scores;
}

static int some_count(void) { return 1 + below(below(2) ? 18 : 200); }

static void argmax(const Kernels *kernels, Results *all) {
    int n = some_count();
    *results(all, 1) = (float)kernels->argmax(some_scores(n, 0), n);
}

static void softmax(const Kernels *kernels, Results *all) {
    int n = some_count();
    int best = kernels->softmax(some_scores(n, 0), n, results(all, n));
    *results(all, 1) = (float)best;
    all->tolerance = 1e-4f;
}

static void rank(const Kernels *kernels, Results *all) {
    int n_tasks = 1 + below(5), k = 1 + below(5), starts[6] = {0};
    for (int i = 0; i < n_tasks; i++) starts[i + 1] = starts[i] + some_count();
    int32_t *labels = room(n_tasks * k, sizeof(int32_t));
    memset(labels, -1, n_tasks * k * sizeof(int32_t));
    float *scores = some_scores(starts[n_tasks], 8), *work = some_floats(starts[n_tasks] + 8, 9);
    float min_prob = below(2) ? 0.0123f : 0;
    kernels->rank(scores, starts, n_tasks, min_prob, k, labels, results(all, n_tasks * k), work);
    float *copies = results(all, n_tasks * k);
    for (int i = 0; i < n_tasks * k; i++) copies[i] = (float)labels[i];
    all->tolerance = 1e-4f;
}

/* Which label wins among NaNs is open, but callers use it as an index. */
static void scores_that_are_not_finite(const Kernels *kernels, Results *all) {
    const float bad[] = {NAN, INFINITY, -INFINITY};
    int n = some_count(), one_in = 1 + below(n), starts[2] = {0, n};
    float *scores = some_scores(n, 8), *work = some_floats(n + 8, 1), probs[3];
    for (int i = 0, kind = below(4); i < n; i++)
        if (!below(one_in)) scores[i] = bad[kind < 3 ? kind : below(3)];
    int32_t labels[5] = {kernels->argmax(scores, n), kernels->softmax(scores, n, work)};
    kernels->rank(scores, starts, 1, 0.01f, 3, labels + 2, probs, work);
    for (int i = 0; i < 5; i++) *results(all, 1) = labels[i] >= 0 && labels[i] < n ? 0 : NAN;
}

#define CASE(function) {#function, function}
static const struct {
    const char *name;
    void (*run)(const Kernels *, Results *);
} CASES[] = {
    CASE(sum_floats), CASE(sum_bytes),         CASE(dot_rows),   CASE(add_to_rows),
    CASE(rectify),    CASE(spread_and_add_up), CASE(sum_active), CASE(argmax),
    CASE(softmax),    CASE(rank),              CASE(scores_that_are_not_finite),
};

/* ---- The comparison. */

static void run(const Kernels *kernels, size_t which, int seed, Results *all) {
    state = (uint64_t)seed * 0x9E3779B97F4A7C15ULL;
    all->n = 0, all->tolerance = 0;
    CASES[which].run(kernels, all);
    while (n_blocks) free(blocks[--n_blocks]);
}

static int agrees(const Kernels *kernels, const Kernels *plain, size_t which, uint32_t *digest) {
    static Results found, expected;
    for (int seed = 0; seed < N_SEEDS; seed++) {
        run(kernels, which, seed, &found);
        run(plain, which, seed, &expected);
        for (int i = 0; i < found.n; i++) {
            if (!(fabsf(found.values[i] - expected.values[i]) <= expected.tolerance)) {
                fprintf(stderr, "%s, %s, seed %d: result %d is %g, but the plain one is %g\n",
                        kernels->name, CASES[which].name, seed, i - MARGIN, found.values[i],
                        expected.values[i]);
                return 0;
            }
            uint32_t bits;
            memcpy(&bits, &found.values[i], sizeof(bits));
            *digest = ((*digest << 5 | *digest >> 27) ^ bits) * 0x9E3779B1u;
        }
    }
    return 1;
}

/* The number of cases in which they disagree. */
int count_faults(const Kernels *kernels, const Kernels *plain, uint32_t *digest) {
    int n_faults = 0;
    for (size_t which = 0; which < sizeof(CASES) / sizeof(*CASES); which++)
        n_faults += !agrees(kernels, plain, which, digest);
    return n_faults;
}

#ifndef AS_LIBRARY
int main(void) {
    int n_variants = 0, n_faults = 0;
    while (hanstholm_kernels(n_variants)) n_variants++;
    for (int i = 0; i < n_variants; i++) {
        uint32_t digest = 0;
        n_faults += count_faults(hanstholm_kernels(i), hanstholm_kernels(n_variants - 1), &digest);
        printf("%s %08x\n", hanstholm_kernels(i)->name, (unsigned)digest);
    }
    return n_faults != 0;
}
#endif
