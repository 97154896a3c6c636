/* From scores to choices and probabilities. */

KERNEL int argmax(const float *scores, int n) {
    if (n < 8) {
        int best = 0;
        for (int i = 1; i < n; i++) best = scores[i] > scores[best] ? i : best;
        return best;
    }
    /* The last 8 scores overlap the others, so that no load needs a mask. */
    int last = n - 8;
    Floats top = load(scores + last);
    for (int i = 0; i < last; i += 8) top = maximum(top, load(scores + i));
    top = highest_lane(top);
    /* 64 at a time: where the best one is cannot be predicted, so a branch for each 8 is slower. */
    for (int first = 0; first < last; first += 64) {
        uint64_t found = 0;
        for (int i = 0; i < 64 && first + i < last; i += 8)
            found |= (uint64_t)equal_lanes(top, load(scores + first + i)) << i;
        if (found) return first + (int)lowest_bit(found);
    }
    uint32_t found = equal_lanes(top, load(scores + last));
    return found ? last + (int)lowest_bit(found) : 0;
}

/* exp(x) = 2^k * exp(r), with k whole, and r small enough for five terms of the series. */
INLINE Floats exp_or_zero(Floats x) {
    Floats power = multiply(x, repeat(1.44269504f));
    Floats r = multiply_add(nearest_whole(power), repeat(-0.69314718f), x);
    Floats series = multiply_add(r, repeat(1.0f / 24), repeat(1.0f / 6));
    series = multiply_add(r, series, repeat(0.5f));
    series = multiply_add(r, series, repeat(1.0f));
    series = multiply_add(r, series, repeat(1.0f));
    return where_above(x, repeat(HOPELESS), times_two_to(series, power));
}

/* Writes exp(score - top) for each whole 8 scores. Returns one over their sum and that of `rest`. */
INLINE Floats exponentiate(const float *scores, int whole, Floats top, Floats rest, float *out) {
    Floats total = rest;
    for (int i = 0; i < whole; i += 8) {
        Floats part = exp_or_zero(subtract(load(scores + i), top));
        store(out + i, part);
        total = add(total, part);
    }
    return divide(repeat(1.0f), add_lanes(total));
}

INLINE void scale_all(float *x, int whole, Floats factor) {
    for (int i = 0; i < whole; i += 8) store(x + i, multiply(load(x + i), factor));
}

KERNEL int softmax(const float *scores, int n, float *probs) {
    int best = argmax(scores, n), whole = n & ~7;
    if (!isfinite(scores[best])) return hanstholm_plain.softmax(scores, n, probs);
    Floats top = repeat(scores[best]);
    Floats rest = exp_or_zero(subtract(load_first(scores + whole, n - whole), top));
    Floats share = exponentiate(scores, whole, top, rest, probs);
    scale_all(probs, whole, share);
    float last[8];
    store(last, multiply(rest, share));
    for (int i = whole; i < n; i++) probs[i] = last[i - whole];
    return best;
}

/* As `softmax`, but most tasks have a few labels and a clear winner. Those take no branch that is
 * hard to predict, so the processor works on several tasks at once. */
KERNEL void rank(const float *scores, const int *starts, int n_tasks, float min_prob, int k,
                 int32_t *labels, float *probs, float *work) {
    for (int task = 0; task < n_tasks; task++, labels += k, probs += k) {
        const float *own = scores + starts[task];
        int n = starts[task + 1] - starts[task], whole = n & ~7, best;
        Floats rest = keep_first(load(own + whole), n - whole), top;
        if (whole) {
            best = argmax(own, n);
            top = repeat(own[best]);
        } else {
            top = highest_lane(rest);
            best = (int)lowest_bit(equal_lanes(rest, top) | 1u << (n - 1));
        }
        rest = exp_or_zero(subtract(rest, top));
        Floats share = exponentiate(own, whole, top, rest, work);
        float prob = first_lane(share);
        labels[0] = best, probs[0] = prob;
        if (!(prob <= 1)) { /* the best score is not finite */
            hanstholm_plain.rank(scores, starts + task, 1, min_prob, k, labels, probs, work);
        } else if (has_room(1 - prob, min_prob)) {
            store(work + whole, rest);
            scale_all(work, whole + 8, share);
            add_runners_up(argmax, work, n, min_prob, k, labels, probs);
        }
    }
}
