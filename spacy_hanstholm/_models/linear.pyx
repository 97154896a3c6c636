"""The linear network: a feature's row is its scores. Rows are sparse, as most hold few classes."""

cimport cython
from libc.math cimport copysignf, fabsf, isfinite, sqrtf
from libc.stdint cimport uint16_t, uint32_t, uint64_t
from libc.stdlib cimport free, realloc
from libc.string cimport memset
from libcpp.vector cimport vector

from .._memory cimport prefetch
from .network cimport Network, Activations, padded

import numpy

from .losses import LOSSES

# A class joins a row only for a gradient of this size: under the logistic loss no gradient is zero.
cdef float WORTH_A_CELL = 0.1


cdef struct Weight:
    uint32_t output
    float value


cdef struct Cell:
    int output
    float total  # minus the sum of its gradients
    float extra  # averaged: each change times its time; penalised: the root of the summed squares


cdef struct Row:
    int n
    Cell cells[1]  # allocated for the next power of two from n


cdef class Linear(Network):
    cdef void output(
        self, const Activations* step, const int* ids, int n, float* scores
    ) noexcept nogil:
        cdef int i
        for i in range(n):
            scores[i] = step.total[ids[i]]


@cython.final
cdef class LinearWeights(Linear):
    # Each row's weights follow one Weight whose `output` is their number.
    cdef vector[Weight] table
    cdef vector[uint32_t] starts

    def __init__(self, int n_outputs, dict arrays):
        """`arrays` must have passed the checks in `saved.py`."""
        cdef const uint16_t[::1] counts = arrays["counts"], outputs = arrays["outputs"]
        cdef const float[::1] values = arrays["values"]
        cdef Py_ssize_t row, taken = 0
        self.n_outputs = n_outputs
        self.width = padded(n_outputs)
        self.index.extend(arrays["keys"])
        self.table.reserve(counts.shape[0] + values.shape[0])
        for row in range(counts.shape[0]):
            self.starts.push_back(self.table.size())
            self.table.push_back(Weight(counts[row], 0))
            for _ in range(counts[row]):
                self.table.push_back(Weight(outputs[taken], values[taken]))
                taken += 1
        # The index gives a row's place in the table, which saves a fetch from memory.
        for row in range(self.index.slots.size()):
            if self.index.slots[row].row >= 0:
                self.index.slots[row].row = self.starts[self.index.slots[row].row]

    def to_arrays(self):
        table = numpy.zeros((0, 2), dtype=numpy.uint32)
        is_count = numpy.zeros(self.table.size(), dtype=bool)
        if self.table.size():
            table = numpy.asarray(<uint32_t[:self.table.size(), :2]><uint32_t*>self.table.data())
            is_count[numpy.asarray(<uint32_t[:self.starts.size()]>self.starts.data())] = True
        return {
            "keys": self.index.to_array(),
            "counts": table[is_count, 0].astype(numpy.uint16),
            "outputs": table[~is_count, 0].astype(numpy.uint16),
            "values": table[~is_count, 1].view(numpy.float32),
        }

    cdef int gather(self, Activations* step, int first, int end, int n_gathered) noexcept nogil:
        cdef int i
        cdef Activations s = step[0]
        cdef Weight* table = self.table.data()
        # No branch: whether a feature has a row cannot be predicted.
        for i in range(first, end):
            s.pointers[n_gathered] = table + max(s.rows[i], 0)
            prefetch(s.pointers[n_gathered])
            s.factors[n_gathered] = s.values[i]
            n_gathered += s.rows[i] >= 0
        return n_gathered

    cdef void add_up(self, const Activations* step, int first, int end, float* out) noexcept nogil:
        cdef int i
        cdef uint32_t k
        cdef float factor
        cdef const Weight* row
        memset(out, 0, self.width * sizeof(float))
        for i in range(first, end):
            row, factor = <const Weight*>step.pointers[i], step.factors[i]
            for k in range(1, row.output + 1):
                out[row[k].output] += factor * row[k].value


@cython.final
cdef class LinearLearner(Linear):
    """Dual averaging (Xiao 2010): a weight is a function of the sum of its gradients.

    With a penalty the steps are AdaGrad's (Duchi et al. 2011), and the weights converge on the
    minimum of mean loss + l1 * |w| + l2 / 2 * w * w. Without one the weight is the sum itself,
    and its average over time is what gets saved: the averaged perceptron (Collins 2002).
    """

    cdef float learn_rate
    cdef float l1
    cdef float l2
    cdef bint penalised
    cdef double time
    cdef vector[Row*] rows
    cdef vector[float] gradient
    cdef vector[int] wanted

    def __init__(self, str loss, float learn_rate, float l1, float l2):
        self.loss = LOSSES.index(loss)
        self.learn_rate = learn_rate
        self.l1 = l1
        self.l2 = l2
        self.penalised = loss != "perceptron" or l1 > 0 or l2 > 0

    def __dealloc__(self):
        for row in self.rows:
            free(row)

    def resize(self, int n_outputs):
        self.n_outputs = max(self.n_outputs, n_outputs)
        self.width = padded(self.n_outputs)
        self.gradient.resize(self.n_outputs)
        self.wanted.resize(self.n_outputs)

    def resume(self, LinearWeights weights not None):
        cdef size_t i, k
        cdef const Weight* saved
        cdef Cell* cell
        cdef float scale = 1 / self.learn_rate if self.penalised else 1
        if self.n_outputs:
            raise ValueError("only a new learner can resume")
        self.resize(weights.n_outputs)
        for i in range(weights.starts.size()):
            saved = &weights.table[weights.starts[i]]
            self.add_row(weights.index.keys[i])
            for k in range(1, saved.output + 1):
                cell = self.add_cell(i, saved[k].output)
                cell.extra = 3 if self.penalised else 0
                cell.total = saved[k].value * scale * (1 + cell.extra)

    cdef int add_row(self, uint64_t key) except -1 nogil:
        self.rows.push_back(NULL)
        self.rows[self.rows.size() - 1] = resized(NULL, 2)
        self.rows.back().n = 0
        return self.index.add(key)

    cdef Cell* add_cell(self, int number, int output) except NULL nogil:
        cdef Row* row = self.rows[number]
        if row.n >= 2 and row.n & (row.n - 1) == 0:
            row = self.rows[number] = resized(row, 2 * row.n)
        row.n += 1
        cdef Cell* cell = <Cell*>row.cells + row.n - 1
        cell[0] = Cell(output, 0, 0)
        return cell

    cdef inline float shrunk(self, const Cell* cell, float l1, float l2) noexcept nogil:
        """A penalised weight, given the penalties summed over time."""
        cdef float size = max(fabsf(cell.total) - l1, <float>0)
        return copysignf(size, cell.total) * self.learn_rate / (
            1 + cell.extra + l2 * self.learn_rate
        )

    cdef int gather(self, Activations* step, int first, int end, int n_gathered) noexcept nogil:
        cdef int i
        for i in range(first, end):
            if step.rows[i] >= 0:
                step.pointers[n_gathered] = self.rows[step.rows[i]]
                prefetch(step.pointers[n_gathered])
                step.factors[n_gathered] = step.values[i]
                n_gathered += 1
        return n_gathered

    cdef void add_up(self, const Activations* step, int first, int end, float* out) noexcept nogil:
        cdef int i, k, n
        cdef float factor, l1 = self.l1 * self.time, l2 = self.l2 * self.time
        cdef const Cell* cells
        memset(out, 0, self.width * sizeof(float))
        for i in range(first, end):
            n, cells = (<Row*>step.pointers[i]).n, (<Row*>step.pointers[i]).cells
            factor = step.factors[i]
            if self.penalised:
                for k in range(n):
                    out[cells[k].output] += factor * self.shrunk(&cells[k], l1, l2)
            else:
                for k in range(n):
                    out[cells[k].output] += factor * cells[k].total

    cdef int learn(
        self, Activations* step, const int* ids, const float* gradient, int n
    ) except -1 nogil:
        cdef int i, row, n_wanted = 0
        cdef float largest = 0
        for i in range(n):
            self.gradient[ids[i]] += gradient[i]
        for i in range(self.n_outputs):
            largest = max(largest, fabsf(self.gradient[i]))
            if fabsf(self.gradient[i]) >= self.worth_a_cell():
                self.wanted[n_wanted] = i
                n_wanted += 1
        if 1e-3 < largest < 1e18:
            for i in range(step.n):
                row = step.rows[i]
                if not 0 < fabsf(step.values[i]) < 1e18:
                    continue
                if row < 0 and n_wanted:
                    row = self.index.find(step.keys[i])
                    if row < 0 and self.admits(step.keys[i]):
                        row = self.add_row(step.keys[i])
                if row >= 0:
                    self.learn_row(row, step.values[i], n_wanted)
        for i in range(n):
            self.gradient[ids[i]] = 0
        self.time += 1
        return 0

    cdef inline float worth_a_cell(self) noexcept nogil:
        return WORTH_A_CELL if self.penalised else 1e-6

    cdef int learn_row(self, int number, float value, int n_wanted) except -1 nogil:
        cdef int i, k, n_found = 0, n = self.rows[number].n
        cdef float gradient
        cdef Cell* cells = self.rows[number].cells
        for k in range(n):
            gradient = self.gradient[cells[k].output]
            if gradient != 0:
                self.learn_cell(&cells[k], gradient * value)
                n_found += fabsf(gradient) >= self.worth_a_cell()
        if n_found >= n_wanted:
            return 0
        for i in range(n_wanted):
            cells = self.rows[number].cells
            k = 0
            while k < n and cells[k].output != self.wanted[i]:
                k += 1
            if k == n:
                self.learn_cell(
                    self.add_cell(number, self.wanted[i]), self.gradient[self.wanted[i]] * value
                )
        return 0

    cdef inline void learn_cell(self, Cell* cell, float gradient) noexcept nogil:
        cell.total -= gradient
        if self.penalised:
            cell.extra = sqrtf(cell.extra * cell.extra + gradient * gradient)
        else:
            cell.extra -= gradient * self.time

    def freeze(self, Py_ssize_t max_rows):
        """The weights to predict with, without zeros, in the `max_rows` largest rows."""
        cdef size_t i, n_rows = self.rows.size(), n_cells = 0
        cdef int k
        cdef float value
        cdef const Cell* cell
        for i in range(n_rows):
            n_cells += self.rows[i].n
        counts = numpy.zeros(n_rows, dtype=numpy.uint16)
        sizes = numpy.zeros(n_rows, dtype=numpy.float32)
        outputs = numpy.empty(n_cells, dtype=numpy.uint16)
        values = numpy.empty(n_cells, dtype=numpy.float32)
        cdef uint16_t[::1] counts_view = counts, outputs_view = outputs
        cdef float[::1] values_view = values, sizes_view = sizes
        n_cells = 0
        for i in range(n_rows):
            for k in range(self.rows[i].n):
                cell = <Cell*>self.rows[i].cells + k
                if self.penalised:
                    value = self.shrunk(cell, self.l1 * self.time, self.l2 * self.time)
                else:
                    value = cell.total - cell.extra / max(self.time, 1)
                if value != 0 and isfinite(value):
                    outputs_view[n_cells], values_view[n_cells] = cell.output, value
                    counts_view[i] += 1
                    sizes_view[i] += fabsf(value)
                    n_cells += 1
        kept = counts > 0
        if 0 < max_rows < kept.sum():
            kept[numpy.argsort(-sizes, kind="stable")[max_rows:]] = False
        cells_kept = numpy.repeat(kept, counts)
        return LinearWeights(self.n_outputs, {
            "keys": self.index.to_array()[kept],
            "counts": counts[kept],
            "outputs": outputs[:n_cells][cells_kept],
            "values": values[:n_cells][cells_kept],
        })


cdef Row* resized(Row* row, int capacity) except NULL nogil:
    row = <Row*>realloc(row, sizeof(Row) + (capacity - 1) * sizeof(Cell))
    if row == NULL:
        with gil:
            raise MemoryError()
    return row
