"""Shows a network one arc at a time."""

cimport cython
from libc.stdint cimport int32_t

from .._features.expansion cimport Extractor
from .._features.tokens cimport Tokens
from .._models.network cimport Network
from .._systems.state cimport StatePool, add_arc


@cython.final
cdef class ArcEvaluator:
    """One thread's evaluator over one batch, for templates with the addresses H, D and B."""

    def __cinit__(self, Extractor extractor, Network network not None, Tokens tokens not None):
        if network.n_outputs < 1:
            raise ValueError("the network has no outputs")
        self.evaluator = Evaluator(extractor, network, tokens)
        self.n_words = tokens.n_words

    cdef const State* at(self, const State* state, int head, int dependent) noexcept nogil:
        """The state's arcs so far, with H at S0 and D at N0. A root's head is -1."""
        self.view = state[0]
        self.ends[0], self.ends[1] = head, dependent
        self.view.stack, self.view.buffer = &self.ends[0], &self.ends[1]
        self.view.depth = self.view.n_buffer = 1
        return &self.view

    cdef float score(self) noexcept nogil:
        """The first output, for the arc that the evaluator has last seen."""
        cdef int output = 0
        cdef float score
        self.evaluator.score(&output, 1, &score)
        return score

    def blame(self, int first, const int32_t[:, ::1] tree, int head, int dependent):
        """What the templates read at an arc (see `Expansion.describe`), the arc's score, and each
        feature's part in it. `tree` has a (head, label) row for each word from `first` on."""
        cdef int word, output = 0, n = tree.shape[0]
        cdef float sign = 1
        cdef StatePool pool = StatePool()
        if not (0 <= first <= self.n_words - n and -1 <= head < n and 0 <= dependent < n):
            raise IndexError("no such words")
        cdef State* state = pool.start(1, first, n)
        for word in range(n):
            if 0 <= tree[word, 0] < n:
                add_arc(state, tree[word, 0], word, tree[word, 1])
        score, pushes = self.evaluator.blame(self.at(state, head, dependent), &output, &sign, 1)
        return self.evaluator.expansion.describe(), score, pushes
