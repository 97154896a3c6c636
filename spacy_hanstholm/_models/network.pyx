"""What all networks share: they sum one row of weights per feature, scaled by its value.

Each kind comes as a learner, which trains, and as the frozen weights that it averages to.
"""

cimport cython

import numpy

cdef enum:
    SIGHTINGS = 1 << 23


@cython.final
cdef class Panel:
    def __cinit__(self, ids, int n_outputs):
        self.ids = ids
        self.width = padded(self.ids.size())
        for output in self.ids:
            if not 0 <= output < n_outputs:
                raise IndexError("no such output")


cdef class Network:
    def __cinit__(self):
        self.index = RowIndex()
        self.spare_caches = []
        self.min_count = 1
        self.most_rows = 2**31 - 1

    cdef int gather(self, Activations* step, int first, int end, int n_gathered) noexcept nogil:
        """Append the pointers and factors of some features. Return how many there are now."""
        return n_gathered

    cdef void add_up(self, const Activations* step, int first, int end, float* out) noexcept nogil:
        """Sum some of the gathered rows into `width` floats."""

    cdef void activate(self, Activations* step) noexcept nogil:
        """Compute `step.hidden` from `step.total`."""

    cdef void output(
        self, const Activations* step, const int* ids, int n, float* scores
    ) noexcept nogil:
        """Score some of the outputs."""

    def panel(self, ids):
        """`ids` is a tuple or a range."""
        return Panel(ids, self.n_outputs)

    cdef void output_panel(self, Activations* step, Panel panel, float* scores) noexcept nogil:
        """Score a panel's outputs. `scores` must have room for its whole width."""
        self.output(step, panel.ids.data(), panel.ids.size(), scores)

    cdef void draw_dropout(self) noexcept nogil:
        """Choose the features and units to drop, in every state until the next call."""

    cdef void drop_features(self, Activations* step) noexcept nogil:
        pass

    cdef void drop_units(self, Activations* step) noexcept nogil:
        pass

    cdef int learn(
        self, Activations* step, const int* ids, const float* gradient, int n
    ) except -1 nogil:
        """Descend the gradient of some outputs. Call it for every step, to keep time."""
        return 0

    cdef void trace(self, const Activations* step, int first, int n, int source) noexcept nogil:
        """After `learn`: add the gradient of n features' values to `d_dense`, from `source` on."""

    def track_dense(self, size_t n_values):
        """Collect the gradient of a batch's dense values while learning from it."""
        self.d_dense.assign(n_values, 0)

    def take_dense_gradient(self):
        gradient = numpy.zeros(0, dtype=numpy.float32)
        if self.d_dense.size():
            gradient = numpy.array(<float[:self.d_dense.size()]>self.d_dense.data())
        self.d_dense.clear()
        return gradient

    cdef bint admits(self, uint64_t key) noexcept nogil:
        """Count a mistake that a feature without weights took part in; at `min_count` it gets some.

        Most features occur once and would only cost memory. Keys that share a counter get in early.
        """
        if self.index.keys.size() >= self.most_rows:
            return False
        if self.min_count <= 1:
            return True
        cdef unsigned char* count = &self.sightings[(key >> 8) % SIGHTINGS]
        count[0] += count[0] < 255
        return count[0] >= self.min_count

    def limit_rows(self, int min_count, size_t most_rows):
        self.most_rows = most_rows
        self.min_count = min_count
        if min_count > 1:
            self.sightings.resize(SIGHTINGS)
