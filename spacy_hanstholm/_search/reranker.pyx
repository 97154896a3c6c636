"""A beam that puts its finished trees in the order of a linear model over their arcs."""

cimport cython
from libc.math cimport INFINITY, isnan
from libc.stdint cimport uint64_t
from libcpp.algorithm cimport stable_sort

from .beam cimport Beam, Hypothesis
from .policy cimport Policy
from .._systems.state cimport State
from .arcs cimport ArcEvaluator

cdef enum:
    N_KEPT = 1024


@cython.final
cdef class Reranker(Beam):
    """A tree's new score is `weight` times the parser's, plus the scores of its arcs."""

    cdef ArcEvaluator arcs
    cdef double weight
    cdef uint64_t keys[N_KEPT]
    cdef float scores[N_KEPT]

    def __cinit__(self, Policy policy, width, normalise, ArcEvaluator arcs not None, double weight):
        if arcs.n_words != policy.n_words:
            raise IndexError("the evaluators are for different batches")
        self.arcs = arcs
        self.weight = weight

    cdef int decode(self, const State* initial) except -1 nogil:
        cdef size_t i
        cdef int word
        cdef double score
        cdef const State* tree
        Beam.decode(self, initial)
        for i in range(self.hypotheses.size()):
            tree, score = self.hypotheses[i].state, self.weight * self.hypotheses[i].score
            for word in range(tree.n):
                score += self.score_arc(self.arcs.at(tree, tree.nodes[word].head, word))
            self.hypotheses[i].score = -INFINITY if isnan(score) else score
        stable_sort(self.hypotheses.begin(), self.hypotheses.end(), is_better)
        return 0

    cdef float score_arc(self, const State* arc) except? -1 nogil:
        """The trees share most arcs, which are scored once."""
        cdef uint64_t key = self.arcs.evaluator.expansion.fingerprint(arc, 1)
        cdef size_t place = key % N_KEPT
        if self.keys[place] != key:
            self.arcs.evaluator.forward(arc)
            self.keys[place], self.scores[place] = key, self.arcs.score()
        return self.scores[place]


cdef bint is_better(const Hypothesis& one, const Hypothesis& other) noexcept nogil:
    return one.score > other.score
