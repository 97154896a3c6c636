cimport cython
from libc.stdint cimport int8_t, int16_t, uint64_t
from libcpp.vector cimport vector

from .._index cimport RowIndex


# The features of one step, and what a network has made of them so far.
cdef struct Activations:
    int n
    uint64_t* keys
    float* values
    int* rows         # -1 for a feature that has no weights
    void** pointers   # the weights of those that do, and what to multiply them by
    float* factors
    float* total      # their sum
    float* hidden     # what the outputs are computed from


# Outputs that are always scored together. Frozen weights may copy them side by side.
@cython.final
cdef class Panel:
    cdef vector[int] ids
    cdef int width
    cdef int16_t[:, ::1] columns
    cdef float unit  # what a 1 in the columns stands for
    cdef vector[float] bias


cdef class Network:
    cdef readonly int width
    cdef readonly int n_outputs
    # Whether to choose a move before its label, rather than both at once.
    cdef readonly bint factored
    cdef readonly RowIndex index
    # Above 0 if its rows can be added in 16-bit fixed point: the value of the lowest bit.
    cdef float unit
    cdef const int8_t* bytes  # those rows, and each one's scale
    cdef const float* byte_scales
    cdef list spare_caches  # see `sums.borrow`
    cdef int loss
    cdef int min_count
    cdef size_t most_rows  # no feature gets a row once there are this many
    cdef vector[float] d_dense  # the gradient of a batch's `Tokens.dense`, if anyone wants it
    cdef vector[unsigned char] sightings

    cdef int gather(self, Activations* step, int first, int end, int n_gathered) noexcept nogil
    cdef void add_up(self, const Activations* step, int first, int end, float* out) noexcept nogil
    cdef void activate(self, Activations* step) noexcept nogil
    cdef void output(
        self, const Activations* step, const int* ids, int n, float* scores
    ) noexcept nogil
    cdef void output_panel(self, Activations* step, Panel panel, float* scores) noexcept nogil

    cdef void draw_dropout(self) noexcept nogil
    cdef void drop_features(self, Activations* step) noexcept nogil
    cdef void drop_units(self, Activations* step) noexcept nogil
    cdef int learn(
        self, Activations* step, const int* ids, const float* gradient, int n
    ) except -1 nogil
    cdef void trace(self, const Activations* step, int first, int n, int source) noexcept nogil
    cdef bint admits(self, uint64_t key) noexcept nogil


cdef inline int padded(int n) noexcept nogil:
    """The kernels work on multiples of 32."""
    return (n + 31) // 32 * 32
