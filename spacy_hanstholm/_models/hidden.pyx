"""The hidden-layer network: summed rows, a rectifier, and an output layer."""

cimport cython
from libc.math cimport fabsf, isfinite, sqrtf
from libc.stdint cimport int8_t, uint32_t, uint64_t
from libc.string cimport memcpy, memmove, memset
from libcpp.vector cimport vector

from .._kernels.dispatch cimport kernels
from .._memory cimport prefetch
from .losses cimport SOFTMAX
from .._random cimport next_bits, uniform
from .network cimport Panel, Network, Activations

import numpy

cdef enum:
    CHUNK = 16384  # rows per allocation: enough for numpy to ask for huge pages

cdef float OFFSET = 0.1  # keeps units with no weights yet on the live side of the rectifier
cdef float NEGLIGIBLE = 0.01  # the right answer has 0.99: no update
cdef float SERIOUS = 0.3  # the right answer has under 0.7: new features may get rows
cdef float HEADROOM = 8  # how far past `reach` one fixed-point sum can go
cdef float EPSILON = 1e-4
# Plain AdaGrad gives a feature seen once as large a step as any. With this under the root, a row
# takes steps in proportion to its gradient until it has been seen often.
cdef float DAMPING = 1
cdef float RARE = 5e-5  # a feature in this share of the steps gets half of the extra dropout
cdef double SAMPLE_SPACING = 1 / 128.0  # as a share of all steps so far
cdef float RARE_DROPOUT = 0.4


# What a learner knows of a row. Side by side, since a step reads them together.
cdef struct History:
    float uses
    float squares  # of its gradients
    float summed   # what `sampled` was when its sum last caught up


def aligned(shape, dtype):
    """Rows that start on a cache line never straddle one more than they must."""
    size = shape[0] * shape[1] * numpy.dtype(dtype).itemsize
    memory = numpy.empty(size + 64, dtype=numpy.uint8)
    start = -memory.ctypes.data % 64
    return memory[start:start + size].view(dtype).reshape(shape)


def unpack_rows(const unsigned char[:, ::1] packed not None, int8_t[:, ::1] rows not None):
    """From two bits a weight, lowest first, to -1, 0 and 1."""
    cdef Py_ssize_t i, n = packed.shape[0] * packed.shape[1]
    cdef int8_t[256][4] weights
    if rows.shape[0] * rows.shape[1] != 4 * n:
        raise IndexError("not four weights for each byte")
    for i in range(4 * 256):
        weights[i // 4][i % 4] = (i // 4 >> 2 * (i % 4) & 3) - 1
    cdef const unsigned char* source = &packed[0, 0]
    cdef int8_t* target = &rows[0, 0]
    for i in range(n):
        memcpy(target + 4 * i, weights[source[i]], 4)


cdef class Hidden(Network):
    """The forward pass above the summed rows. A gated unit is `relu(a) * (1 + b)`."""

    cdef readonly bint gated
    cdef readonly int n_units
    cdef readonly float reach  # how large the sums of rows have lately been in training
    cdef float[:, ::1] top
    cdef float[::1] bias

    def __init__(self, int width, bint gated):
        self.width = width
        self.gated = gated
        self.n_units = width // 2 if gated else width
        self.factored = True
        self.loss = SOFTMAX

    cdef set_top(self, top, bias):
        self.n_outputs = len(bias)
        rows = aligned((len(bias), self.n_units), numpy.float32)
        rows[:] = top
        self.top = rows
        self.bias = numpy.array(bias, dtype=numpy.float32)

    cdef void activate(self, Activations* step) noexcept nogil:
        cdef int i, n = self.n_units
        cdef const float* total = step.total
        cdef float* hidden = step.hidden
        kernels.rectify(hidden, total, n, OFFSET)
        if self.gated:
            for i in range(n):
                hidden[i] *= 1 + total[n + i]

    cdef void output(
        self, const Activations* step, const int* ids, int n, float* scores
    ) noexcept nogil:
        kernels.dot_rows(scores, step.hidden, self.n_units, &self.top[0, 0], &self.bias[0], ids, n)


@cython.final
cdef class HiddenWeights(Hidden):
    """Frozen weights. A row is signed bytes and one scale: a quarter of the memory traffic."""

    cdef int8_t[:, ::1] table
    cdef float[::1] scales
    cdef dict panels

    def __init__(self, int width, bint gated, float reach, dict arrays):
        """`arrays` must have passed the checks in `saved.py`."""
        Hidden.__init__(self, width, gated)
        self.reach = reach
        self.unit = HEADROOM * max(reach, 4) / 32768
        table = arrays["rows"]
        if table.ctypes.data % 64 or not table.flags.writeable:
            table = aligned(table.shape, numpy.int8)
            table[:] = arrays["rows"]
        self.table = table
        self.panels = {}
        self.scales = numpy.array(arrays["scales"])
        self.bytes, self.byte_scales = &self.table[0, 0], &self.scales[0]
        self.index.extend(arrays["keys"])
        self.set_top(arrays["top"], arrays["bias"])

    def to_arrays(self):
        return {
            "keys": self.index.to_array(),
            "rows": numpy.asarray(self.table),
            "scales": numpy.asarray(self.scales),
            "top": numpy.asarray(self.top),
            "bias": numpy.asarray(self.bias),
        }

    cdef int gather(self, Activations* step, int first, int end, int n_gathered) noexcept nogil:
        cdef int i, row
        cdef Activations s = step[0]
        cdef size_t width = self.width
        if self.scales.shape[0] == 0:
            return n_gathered
        cdef int8_t* table = &self.table[0, 0]
        cdef const float* scales = &self.scales[0]
        # No branch: whether a feature has a row cannot be predicted.
        for i in range(first, end):
            row = max(s.rows[i], 0)
            s.pointers[n_gathered] = table + row * width
            s.factors[n_gathered] = s.values[i] * scales[row]
            n_gathered += s.rows[i] >= 0
        return n_gathered

    cdef void add_up(self, const Activations* step, int first, int end, float* out) noexcept nogil:
        kernels.sum_bytes(out, self.width, step.pointers + first, step.factors + first, end - first)

    def panel(self, ids):
        """One row of 16-bit weights per unit, so that units that are off can be skipped."""
        cdef Panel panel = self.panels.get(ids)
        if panel is None:
            panel = Panel(ids, self.n_outputs)
            top = numpy.asarray(self.top)[list(ids)].T
            panel.unit = max(numpy.abs(top).max(initial=0), 1e-20) / 32767
            columns = aligned((self.n_units, panel.width), numpy.int16)
            columns[:] = 0
            columns[:, :len(ids)] = numpy.rint(top / panel.unit)
            panel.columns = columns
            panel.bias = numpy.asarray(self.bias)[list(ids)].tolist()
            panel.bias.resize(panel.width)
            self.panels[ids] = panel
        return panel

    cdef void output_panel(self, Activations* step, Panel panel, float* scores) noexcept nogil:
        if panel.ids.size() <= 16:
            self.output(step, panel.ids.data(), panel.ids.size(), scores)
        else:
            kernels.sum_active(
                scores, panel.width, step.hidden, self.n_units, &panel.columns[0, 0], panel.unit,
                panel.bias.data(),
            )


@cython.final
cdef class HiddenLearner(Hidden):
    """AdaGrad (Duchi et al. 2011) with one accumulator per row, and a running average.

    The average weighs step t by t squared, so early weights fade. The weights are only sampled,
    and a sample stands for all steps since the last. A row adds its samples to its sum just before
    it changes, so most updates touch the weights alone.
    """

    cdef float learn_rate
    cdef float feature_dropout
    cdef float unit_dropout
    cdef bint averages
    cdef bint has_learned  # from the last step, so that `d_total` is that step's
    cdef uint64_t random
    cdef uint64_t salt
    cdef double time
    cdef double sample_time
    cdef float sampled  # `elapsed` at that time
    cdef public float warm_up  # the number of steps after which they have half their size
    cdef list memory
    cdef vector[float*] chunks
    cdef vector[History] histories
    cdef float[:, ::1] top_sums
    cdef float[::1] bias_sums
    cdef float[::1] top_squares
    cdef vector[float] unit_mask
    cdef vector[float] d_hidden
    cdef vector[float] d_total
    cdef vector[void*] targets
    cdef vector[float] steps
    cdef vector[int] numbers

    def __init__(
        self, int width, bint gated, float learn_rate, float feature_dropout, float unit_dropout,
        uint64_t seed, bint averages,
    ):
        Hidden.__init__(self, width, gated)
        self.learn_rate = learn_rate
        self.feature_dropout = feature_dropout
        self.unit_dropout = unit_dropout
        self.averages = averages
        self.random = seed
        self.memory = []
        self.unit_mask.assign(self.n_units, 1)
        self.d_hidden.resize(self.n_units)
        self.d_total.resize(width)
        self.set_top(numpy.zeros((0, self.n_units)), [])
        self.top_sums = numpy.zeros((0, self.n_units), dtype=numpy.float32)
        self.bias_sums = numpy.zeros(0, dtype=numpy.float32)
        self.top_squares = numpy.zeros(0, dtype=numpy.float32)

    def resize(self, int n_outputs):
        """Add outputs. The old ones keep their weights."""
        n_new = n_outputs - self.n_outputs
        if n_new <= 0:
            return
        scale = 1.0 / sqrtf(self.n_units)
        fresh = [(2 * uniform(&self.random) - 1) * scale for _ in range(n_new * self.n_units)]
        self.set_top(
            numpy.vstack([self.top, numpy.reshape(fresh, (n_new, -1))]),
            numpy.pad(self.bias, (0, n_new)),
        )
        self.top_sums = numpy.vstack(
            [self.top_sums, numpy.asarray(self.top)[-n_new:] * numpy.float32(self.sampled)]
        )
        self.bias_sums = numpy.pad(self.bias_sums, (0, n_new))
        self.top_squares = numpy.pad(self.top_squares, (0, n_new))

    def resume(self, HiddenWeights weights not None, float caution):
        """Start from frozen weights, with steps small enough not to wipe them out. With more
        `caution`, what many words share moves less, and what few words have moves as before."""
        cdef int row, i
        cdef float* target
        if (weights.width, weights.gated) != (self.width, self.gated) or self.n_outputs:
            raise ValueError("only a new learner of the same shape can resume")
        self.resize(weights.n_outputs)
        self.set_top(weights.top, weights.bias)
        self.top_squares[:] = 3 * caution * caution
        self.reach = weights.reach
        for row in range(weights.table.shape[0]):
            target = self.weights(self.add_row(weights.index.keys[row]))
            # Saved rows come busiest first, and both of these fall off with rank.
            self.histories[row].squares = (
                3 + 8000.0 / (row + 1) * max(caution / (row / 100.0 + 1), 1)
            )
            self.histories[row].uses = 1e6 / (row + 1)
            for i in range(self.width):
                target[i] = weights.table[row, i] * weights.scales[row]

    cdef inline float* weights(self, int row) noexcept nogil:
        """A row's weights. Its sum is CHUNK rows further on."""
        return self.chunks[<size_t>row // CHUNK] + <size_t>row % CHUNK * self.width

    cdef int add_row(self, uint64_t key) except -1 nogil:
        if self.histories.size() == self.chunks.size() * CHUNK:
            with gil:
                self.add_chunk()
        cdef float* row = self.weights(self.histories.size())
        memset(row, 0, self.width * sizeof(float))
        if self.averages:
            memset(row + CHUNK * self.width, 0, self.width * sizeof(float))
        self.histories.push_back(History(0, 0, self.sampled))
        return self.index.add(key)

    cdef add_chunk(self):
        chunk = aligned((CHUNK * (1 + self.averages), self.width), numpy.float32)
        cdef float[:, ::1] view = chunk
        self.memory.append(chunk)
        self.chunks.push_back(&view[0, 0])

    cdef int gather(self, Activations* step, int first, int end, int n_gathered) noexcept nogil:
        cdef int i
        cdef float* weights
        if self.chunks.empty():
            return n_gathered
        # No branch: whether a feature was dropped cannot be predicted.
        for i in range(first, end):
            weights = self.weights(max(step.rows[i], 0))
            prefetch(weights)
            prefetch(weights + 32)
            step.pointers[n_gathered] = weights
            step.factors[n_gathered] = step.values[i]
            n_gathered += (step.rows[i] >= 0) & (step.values[i] != 0)
        return n_gathered

    cdef void add_up(self, const Activations* step, int first, int end, float* out) noexcept nogil:
        kernels.sum_floats(
            out, self.width, step.pointers + first, step.factors + first, end - first
        )

    cdef void draw_dropout(self) noexcept nogil:
        cdef int i, n = self.n_units, threshold = <int>(self.unit_dropout * 256)
        cdef float* mask = self.unit_mask.data()
        cdef float keep = 256.0 / (256 - threshold)
        cdef uint64_t bits[4]
        cdef unsigned char draws[32]
        self.salt = next_bits(&self.random) | 1
        while n > 0 and threshold:
            for i in range(4):
                bits[i] = next_bits(&self.random)
            memcpy(draws, bits, 32)
            for i in range(32):
                mask[i] = keep * <float>(draws[i] >= threshold)
            mask += 32
            n -= 32

    cdef void drop_features(self, Activations* step) noexcept nogil:
        """By their keys, so that the hypotheses of a beam all lose the same ones. Rare features
        go more often: they are what a model would learn its training data by."""
        cdef int i, threshold = <int>(self.feature_dropout * 256)
        cdef float rare = RARE * self.time + 1e-9, draw, uses
        cdef float more = RARE_DROPOUT * (256 - threshold) if threshold else 0
        # Tables rather than branches, which would be mispredicted as often as features are dropped.
        cdef float[2] extra = [0, more * rare]
        cdef float[2] keep = [0, 256.0 / (256 - threshold)]
        cdef uint32_t salt = <uint32_t>self.salt
        cdef const History* histories = self.histories.data()
        cdef Activations s = step[0]
        if self.histories.empty():
            return
        for i in range(s.n):
            draw = <int>(<uint32_t>s.keys[i] * salt >> 24) - threshold
            uses = histories[max(s.rows[i], 0)].uses
            s.values[i] *= keep[draw * (rare + uses) >= extra[s.rows[i] >= 0]]

    cdef void drop_units(self, Activations* step) noexcept nogil:
        cdef int i
        cdef const float* mask = self.unit_mask.data()
        cdef float* hidden = step.hidden
        for i in range(self.n_units):
            hidden[i] *= mask[i]

    cdef int learn(
        self, Activations* step, const int* ids, const float* gradient, int n
    ) except -1 nogil:
        cdef int i, n_notable = 0, n_serious = 0
        cdef float notable = NEGLIGIBLE, serious = SERIOUS
        if self.averages and self.time > self.sample_time * (1 + SAMPLE_SPACING):
            self.sample()
        self.time += 1
        self.has_learned = False
        self.count_uses(step[0])
        for i in range(n):
            n_notable += fabsf(gradient[i]) > notable
            n_serious += fabsf(gradient[i]) > serious
        if not n_notable:
            return 0
        if self.steps.size() < <size_t>max(n, step.n):
            self.steps.resize(max(n, step.n))
            self.targets.resize(self.steps.size())
            self.numbers.resize(self.steps.size())
        if self.learn_top(step, ids, gradient, n):
            self.backpropagate(step)
            self.learn_rows(step, n_serious > 0)
            self.has_learned = True
        return 0

    cdef inline void count_uses(self, Activations step) noexcept nogil:
        cdef int i
        cdef float[2] most = [0, 2]  # by whether there is a row, which cannot be predicted
        cdef History* histories = self.histories.data()
        for i in range(step.n if self.histories.size() else 0):
            histories[max(step.rows[i], 0)].uses += min(
                fabsf(step.values[i]), most[step.rows[i] >= 0]
            )

    cdef void trace(self, const Activations* step, int first, int n, int source) noexcept nogil:
        cdef int i
        cdef float keep = 256.0 / (256 - <int>(self.feature_dropout * 256))
        if not self.has_learned:
            return
        for i in range(n):
            if step.rows[first + i] >= 0 and step.values[first + i] != 0:
                self.d_dense[source + i] += keep * dot(
                    self.weights(step.rows[first + i]), self.d_total.data(), self.width
                )

    cdef inline float elapsed(self, double time) noexcept nogil:
        """The summed weight of the steps up to `time`, scaled to suit a float."""
        return (time * 1e-5) * (time * 1e-5) * (time * 1e-5)

    cdef void sample(self) noexcept nogil:
        cdef int i, k
        cdef float share = self.elapsed(self.time) - self.sampled
        self.sample_time, self.sampled = self.time, self.elapsed(self.time)
        for k in range(self.n_outputs):
            self.bias_sums[k] += share * self.bias[k]
            for i in range(self.n_units):
                self.top_sums[k, i] += share * self.top[k, i]

    cdef inline void catch_up(self, int row) noexcept nogil:
        """Add the samples that were taken since the row last changed."""
        cdef void* target = self.weights(row) + CHUNK * self.width
        cdef float share = self.sampled - self.histories[row].summed
        kernels.add_to_rows(&target, &share, 1, self.weights(row), self.width)
        self.histories[row].summed = self.sampled

    cdef bint learn_top(
        self, Activations* step, const int* ids, const float* gradient, int n
    ) noexcept nogil:
        """Compute `d_hidden` and update the output layer. False if the activations overflowed."""
        cdef int i, k, used = 0
        cdef float change
        cdef float square = mean_square(step.hidden, self.n_units)
        cdef float size = sqrtf(mean_square(step.total, self.width))
        if not isfinite(square + size):
            return False
        self.reach = max(self.reach * <float>0.9999, size)
        for i in range(n):
            self.numbers[used] = ids[i]
            self.steps[used] = gradient[i]
            used += fabsf(gradient[i]) > NEGLIGIBLE / 4
        for i in range(used):
            self.targets[i] = &self.top[self.numbers[i], 0]
        kernels.sum_floats(
            self.d_hidden.data(), self.n_units, self.targets.data(), self.steps.data(), used
        )
        for i in range(used):
            k = self.numbers[i]
            self.top_squares[k] += self.steps[i] * self.steps[i] * (square + <float>0.01)
            change = -self.learn_rate / 10 * self.steps[i] / sqrtf(self.top_squares[k] + EPSILON)
            self.bias[k] += change
            self.steps[i] = change
        self.descend(used, step.hidden, self.n_units)
        return True

    cdef void backpropagate(self, const Activations* step) noexcept nogil:
        cdef int i, n = self.n_units
        cdef float offset = OFFSET
        cdef const float* total = step.total
        cdef const float* mask = self.unit_mask.data()
        cdef const float* d_hidden = self.d_hidden.data()
        cdef float* d_total = self.d_total.data()
        for i in range(n):
            d_total[i] = d_hidden[i] * mask[i] * <float>(total[i] + offset > 0)
        if self.gated:
            for i in range(n):
                d_total[n + i] = d_total[i] * (total[i] + offset)
                d_total[i] *= 1 + total[n + i]

    cdef int learn_rows(self, Activations* step, bint may_grow) except -1 nogil:
        cdef int i, row, used = 0
        cdef float value, square = mean_square(self.d_total.data(), self.width)
        # At first a hundred rows move together, and full steps would switch units off for good.
        cdef float rate = self.learn_rate * self.time / (self.time + self.warm_up)
        cdef Activations s = step[0]
        cdef int* numbers = self.numbers.data()
        cdef float* steps = self.steps.data()
        cdef History* history
        cdef float damping = DAMPING
        if may_grow:
            self.grow(s)
        for i in range(s.n):
            row, value = s.rows[i], s.values[i]
            numbers[used], steps[used] = row, value
            used += (row >= 0) & (value != 0) & (value * value * square < <float>1e30)
        for i in range(used):
            history = &self.histories[numbers[i]]
            if history.summed != self.sampled:
                self.catch_up(numbers[i])
            self.targets[i] = self.weights(numbers[i])
            history.squares += steps[i] * steps[i] * square
            s.factors[i] = history.squares
        # On its own, this loop is vectorised.
        for i in range(used):
            steps[i] = -rate * steps[i] / sqrtf(s.factors[i] + damping)
        self.descend(used, self.d_total.data(), self.width)
        return 0

    cdef inline int grow(self, Activations step) except -1 nogil:
        """Give rows to those features of a mistake that have earned one."""
        cdef int i
        for i in range(step.n):
            if step.rows[i] < 0 and step.values[i] != 0:
                step.rows[i] = self.index.find(step.keys[i])
                if step.rows[i] < 0 and self.admits(step.keys[i]):
                    step.rows[i] = self.add_row(step.keys[i])
        return 0

    cdef inline void descend(self, int n, const float* x, int width) noexcept nogil:
        """Add `steps[i] * x` to each of the targets."""
        kernels.add_to_rows(self.targets.data(), self.steps.data(), n, x, width)

    @property
    def n_rows(self):
        return self.histories.size()

    cdef void average(self, int row, float* out) noexcept nogil:
        cdef void* parts[2]
        cdef float share = self.sum_share()
        cdef float[2] factors = [1 - self.histories[row].summed * share, share]
        parts[0] = self.weights(row)
        parts[1] = self.weights(row) + CHUNK * self.width
        kernels.sum_floats(out, self.width, parts, factors, 1 + self.averages)

    cdef inline float sum_share(self) noexcept nogil:
        """Of a sum in the average. The current weights stand for the steps that it lacks."""
        return 1 / self.elapsed(self.time) if self.time and self.averages else 0

    def rank_rows(self):
        """The rows, those that matter most first: by their size and their use."""
        cdef size_t row
        cdef vector[float] average = vector[float](self.width)
        worth = numpy.empty(self.histories.size(), dtype=numpy.float32)
        cdef float[::1] view = worth
        for row in range(self.histories.size()):
            self.average(row, average.data())
            view[row] = mean_square(average.data(), self.width) ** 2 * self.histories[row].uses
        return numpy.argsort(-worth, kind="stable")

    def prune(self, Py_ssize_t n_rows):
        """Forget all but the rows that matter most. The others must earn a row again."""
        cdef const Py_ssize_t[::1] kept = numpy.sort(self.rank_rows()[:n_rows])
        cdef vector[uint64_t] keys = self.index.keys
        cdef Py_ssize_t row, part
        self.index.clear()
        for row in range(kept.shape[0]):
            for part in range(1 + self.averages):
                memmove(
                    self.weights(row) + part * CHUNK * self.width,
                    self.weights(kept[row]) + part * CHUNK * self.width,
                    self.width * sizeof(float),
                )
            self.histories[row] = self.histories[kept[row]]
            self.index.add(keys[kept[row]])
        self.histories.resize(kept.shape[0])
        self.sightings.assign(self.sightings.size(), 0)

    def freeze(self, Py_ssize_t max_rows):
        """The averaged weights, rounded to bytes, of the `max_rows` rows that matter most."""
        cdef Py_ssize_t i, row
        cdef vector[float] average = vector[float](self.width)
        kept = self.rank_rows()[:max_rows or None]
        if len(kept):
            # The busiest go first, to share pages and cache.
            uses = numpy.array([self.histories[row].uses for row in kept.tolist()])
            kept = kept[numpy.argsort(-uses, kind="stable")]
        rows = numpy.empty((len(kept), self.width), dtype=numpy.int8)
        scales = numpy.empty(len(kept), dtype=numpy.float32)
        cdef const Py_ssize_t[::1] kept_view = kept
        cdef int8_t[:, ::1] rows_view = rows
        cdef float[::1] scales_view = scales
        for i in range(kept_view.shape[0]):
            self.average(kept_view[i], average.data())
            scales_view[i] = quantize(average.data(), self.width, &rows_view[i, 0])
        cdef float share = self.sum_share(), rest = 1 - self.sampled * share
        return HiddenWeights(self.width, self.gated, self.reach, {
            "keys": self.index.to_array()[kept],
            "rows": rows,
            "scales": scales,
            "top": numpy.asarray(self.top) * rest + numpy.asarray(self.top_sums) * share,
            "bias": numpy.asarray(self.bias) * rest + numpy.asarray(self.bias_sums) * share,
        })


cdef inline float dot(const float* x, const float* y, int width) noexcept nogil:
    cdef float total, zero = 0
    cdef int only = 0
    kernels.dot_rows(&total, x, width, y, &zero, &only, 1)
    return total


cdef inline float mean_square(const float* x, int width) noexcept nogil:
    return dot(x, x, width) / width


cdef float quantize(const float* row, int width, int8_t* out) noexcept nogil:
    """Round a row to bytes and return their scale."""
    cdef int i
    cdef float largest = 1e-20
    for i in range(width):
        largest = max(largest, fabsf(row[i]))
    cdef float inverse = 127 / largest
    for i in range(width):
        out[i] = <int8_t>(<int>(row[i] * inverse + <float>128.5) - 128)
    return largest / 127
