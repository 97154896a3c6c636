cimport cython
from libcpp.vector cimport vector

from .._models.evaluator cimport Evaluator
from .._models.network cimport Panel
from .._systems.state cimport State
from .._systems.system cimport Action, Gold, TransitionSystem


cdef struct Choice:
    Action action
    float score


# What the oracle accepts in one state: some moves, and for each its label or -1 for any.
cdef struct Verdict:
    int moves
    int labels[4]
    bint teaches


@cython.final
cdef class Policy:
    cdef Evaluator evaluator
    cdef TransitionSystem system
    cdef int n_words
    cdef int n_labels
    cdef bint factored
    cdef Panel left_labels
    cdef Panel right_labels
    cdef vector[float] label_scores
    cdef vector[float] probs
    cdef vector[int] ids
    cdef vector[float] gradient
    cdef vector[float] scores
    cdef vector[char] good

    cdef int score_moves(self, int valid, int* moves, float* scores) noexcept nogil
    cdef float* score_labels(self, int move) noexcept nogil
    cdef Action choose(self, const State* state, int valid) noexcept nogil
    cdef int list_choices(
        self, const State* state, int valid, bint normalise, const Verdict* verdict, Choice* out
    ) noexcept nogil
    cdef Verdict judge(self, const State* state, int valid, Gold gold) noexcept nogil
    cdef float teach(
        self, const State* state, int valid, const Verdict* verdict, bint explore, Action* action
    ) except? -1 nogil
    cdef float teach_factored(
        self, int valid, const Verdict* verdict, bint explore, Action* action, int* n_outputs
    ) noexcept nogil
    cdef float teach_joint(
        self, int valid, const Verdict* verdict, bint explore, Action* action, int* n_outputs
    ) noexcept nogil
    cdef int reinforce(self, const State* state, const Choice* changes, int n) except -1 nogil


cdef enum:
    MAX_CHOICES = 8  # SHIFT, one more move, and three labels for each arc


cdef inline bint accepts(const Verdict* verdict, Action action) noexcept nogil:
    return verdict.moves >> action.move & 1 and verdict.labels[action.move] in (-1, action.label)
