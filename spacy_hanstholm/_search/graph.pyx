"""The graph-based parser (McDonald et al. 2005): score all arcs, find the best tree, label it.

It has the interface of `search.Search`.
"""

cimport cython
from libc.math cimport INFINITY, exp, isfinite
from libc.stdint cimport int32_t, uint64_t
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from .._models.losses cimport PERCEPTRON, argmax, differentiate_one, runner_up
from .._models.network cimport Panel, Activations
from .._systems.state cimport State, StatePool, add_arc, write_tree
from .._systems.system cimport Constraints, Evidence, Gold, check_rows, check_span
from .arcs cimport ArcEvaluator
from .spanning cimport SpanningTree

import numpy

# A longer sentence is parsed in equal pieces, whose roots hang on the first one's.
cdef enum:
    LONGEST = 250
LONGEST_SENTENCE = LONGEST

# What a wrong head costs MIRA. It only sets the scale, to keep steps above the learner's threshold.
cdef float MIRA_MARGIN = 16


@cython.final
cdef class GraphSearch:
    """`arcs` has one output, and `labeller` has one for each label."""

    cdef ArcEvaluator arcs
    cdef ArcEvaluator labeller
    cdef Panel labels
    cdef StatePool pool
    cdef SpanningTree decoder
    cdef vector[double] scores  # of one piece, as `SpanningTree.decode` takes them
    cdef vector[int] heads
    cdef vector[float] label_scores
    cdef vector[float] gradient
    cdef vector[char] good

    def __cinit__(self, ArcEvaluator arcs not None, ArcEvaluator labeller not None):
        if arcs.n_words != labeller.n_words:
            raise IndexError("the evaluators are for different batches")
        self.arcs = arcs
        self.labeller = labeller
        self.labels = labeller.evaluator.network.panel(range(labeller.evaluator.network.n_outputs))
        self.pool = StatePool()
        self.decoder = SpanningTree()
        self.label_scores.resize(self.labels.width)
        self.gradient.resize(self.labels.width)
        self.good.resize(self.labels.width)

    def parse(
        self, const int32_t[:, ::1] spans, int32_t[:, ::1] trees, float[:, ::1] evidence=None,
        Constraints constraints=None,
    ):
        cdef Py_ssize_t s
        cdef State* state
        cdef Evidence* found = NULL
        check_rows(spans, self.arcs.n_words, trees.shape[0], trees.shape[1] == 2)
        if evidence is not None:
            is_whole = evidence.shape[1] * sizeof(float) == sizeof(Evidence)
            check_rows(spans, self.arcs.n_words, evidence.shape[0], is_whole)
            found = <Evidence*>&evidence[0, 0]
        with nogil:
            for s in range(spans.shape[0]):
                state = self.pool.start(1, spans[s, 0], spans[s, 1] - spans[s, 0])
                if constraints is not None:
                    with gil:
                        constraints.impose(state)
                self.decode(state, found + state.offset if found != NULL else NULL)
                write_tree(state, &trees[state.offset, 0])

    def alternatives(self, int first, int end, Constraints constraints=None):
        """The best tree alone, with its score and no path."""
        check_span(first, end, self.arcs.n_words)
        cdef int32_t[:, ::1] tree = numpy.empty((end - first, 2), dtype=numpy.int32)
        cdef State* state = self.pool.start(1, first, end - first)
        if constraints is not None:
            constraints.impose(state)
        score = self.decode(state, NULL)
        write_tree(state, &tree[0, 0])
        return [(score, numpy.asarray(tree), [])]

    def head_scores(self, int first, int end, int word):
        """The score of each head that a word could have had; -1 stands for being the root."""
        check_span(first, end, self.arcs.n_words)
        cdef State* state = self.pool.start(1, first, end - first)
        cdef int head, size = piece_size(state.n), start = word - word % size
        if not 0 <= word < state.n:
            raise IndexError("no such word")
        scores = {}
        for head in [-1, *range(start, min(start + size, state.n))]:
            if head != word:
                self.arcs.evaluator.forward(self.arcs.at(state, head, word))
                scores[head] = self.arcs.score()
        return scores

    cdef double decode(self, State* state, Evidence* evidence) except? -1 nogil:
        """Add the arcs of the best tree to the state, and return its score."""
        cdef int word, head, n, first = 0, root = -1, size = piece_size(state.n)
        cdef double total = 0
        self.heads.resize(state.n)
        while first < state.n:
            n = min(size, state.n - first)
            self.score_arcs(state, first, n, False)
            if state.rules != NULL and n == state.n:
                self.forbid(state)
            self.decoder.decode(self.scores.data(), n, &self.heads[first])
            if evidence != NULL:
                for word in range(n):
                    evidence[first + word] = weigh(self.scores.data(), &self.heads[first], n, word)
            for word in range(n):
                head = self.heads[first + word]
                total += self.scores[word * n + (head if head >= 0 else word)]
                self.heads[first + word] = first + head if head >= 0 else root
                if head < 0 and first == 0:
                    root = word
            first += n
        attach(state, self.heads.data())
        for word in range(state.n):
            if word != root:
                self.label(state, word, evidence)
        return total

    cdef int score_arcs(self, const State* state, int first, int n, bint learns) except -1 nogil:
        cdef int head, word
        cdef const State* arc
        cdef float score
        self.scores.resize(n * n)
        for word in range(n):
            for head in range(n):
                arc = self.arcs.at(state, first + head if head != word else -1, first + word)
                if learns:
                    self.arcs.evaluator.forward_to_learn(arc, True)
                else:
                    self.arcs.evaluator.forward(arc)
                score = self.arcs.score()
                self.scores[word * n + head] = score if isfinite(score) else 0
        return 0

    cdef void forbid(self, const State* state) noexcept nogil:
        cdef int head, word, n = state.n
        for word in range(n):
            for head in range(n):
                if state.rules[word].head not in (-1, head):
                    self.scores[word * n + head] = -INFINITY
            if state.rules[word].label >= 0:
                self.scores[word * n + word] = -INFINITY

    cdef int label(self, State* state, int word, Evidence* evidence) except -1 nogil:
        cdef float* scores = self.label_scores.data()
        cdef int second, n = self.labels.ids.size()
        cdef int best = state.rules[word].label if state.rules != NULL else -1
        if best < 0:
            self.labeller.evaluator.forward(self.labeller.at(state, state.nodes[word].head, word))
            self.labeller.evaluator.score_panel(self.labels, scores)
            best = argmax(scores, n)
            second = runner_up(scores, n, best) if evidence != NULL else -1
            if second >= 0:
                evidence[word].label = scores[best] - scores[second]
        state.nodes[word].label = best
        return 0

    def learn(self, const int32_t[:, ::1] spans, const int32_t[:, ::1] gold_rows):
        """Train on one (head, label, known) row per word. Return the number of wrong heads."""
        cdef Py_ssize_t s
        cdef State* state
        cdef Gold gold = Gold()
        cdef int first, size, n_wrong = 0
        check_rows(spans, self.arcs.n_words, gold_rows.shape[0], gold_rows.shape[1] == 3)
        with nogil:
            for s in range(spans.shape[0]):
                state = self.pool.start(1, spans[s, 0], spans[s, 1] - spans[s, 0])
                gold.load(&gold_rows[state.offset, 0], state.n)
                first, size = 0, piece_size(state.n)
                while first < state.n:
                    n_wrong += self.learn_heads(state, gold, first, min(size, state.n - first))
                    first += size
                self.learn_labels(state, gold)
        return float(n_wrong)

    cdef int learn_heads(self, const State* state, Gold gold, int first, int n) except -1 nogil:
        """Single-best MIRA (Crammer et al. 2006): the least change that puts the gold tree ahead
        of the worst offender by the cost of its wrong heads. Only a perceptron takes a step of that
        size. Other learners choose their own, in the same direction."""
        cdef bint is_exact = self.arcs.evaluator.network.loss == PERCEPTRON
        cdef float step = 1, margin = MIRA_MARGIN if is_exact else 1
        cdef int word, right, wrong
        cdef double shortfall = 0, square = 0
        cdef vector[int] mistaken, columns = vector[int](n, -1)
        cdef unordered_map[uint64_t, float] difference
        self.arcs.evaluator.network.draw_dropout()
        self.score_arcs(state, first, n, True)
        for word in range(n):
            right = gold.heads[first + word] - first if gold.heads[first + word] >= 0 else word
            if gold.known[first + word] and 0 <= right < n:
                columns[word] = right
                self.scores[word * n + right] -= margin
        self.heads.resize(n)
        self.decoder.decode(self.scores.data(), n, self.heads.data())
        for word in range(n):
            wrong = self.heads[word] if self.heads[word] >= 0 else word
            if columns[word] not in (-1, wrong):
                shortfall += self.scores[word * n + wrong] - self.scores[word * n + columns[word]]
                self.heads[word] = first + wrong if wrong != word else -1
                mistaken.push_back(word)
        if is_exact:
            for word in mistaken:
                self.count(state, gold.heads[first + word], first + word, 1, &difference)
                self.count(state, self.heads[word], first + word, -1, &difference)
            for pair in difference:
                square += pair.second * pair.second
            step = max(shortfall, 0) / (square + 1)
        for word in mistaken:
            self.push(state, gold.heads[first + word], first + word, -step)
            self.push(state, self.heads[word], first + word, step)
        return mistaken.size()

    cdef int count(
        self, const State* state, int head, int word, float sign,
        unordered_map[uint64_t, float]* counts,
    ) except -1 nogil:
        cdef int i
        cdef const Activations* step = &self.arcs.evaluator.step
        self.arcs.evaluator.forward_to_learn(self.arcs.at(state, head, word), False)
        for i in range(step.n):
            counts[0][step.keys[i]] += sign * step.values[i]
        return 0

    cdef int push(self, const State* state, int head, int word, float gradient) except -1 nogil:
        cdef int output = 0
        self.arcs.evaluator.forward_to_learn(self.arcs.at(state, head, word), True)
        return self.arcs.evaluator.learn(&output, &gradient, 1)

    cdef int learn_labels(self, State* state, Gold gold) except -1 nogil:
        """From left to right on the gold tree, with the labeller's own earlier labels."""
        cdef int word, n = self.labels.ids.size()
        cdef float* scores = self.label_scores.data()
        attach(state, gold.heads.data())
        for word in range(state.n):
            if gold.heads[word] < 0 or not 0 <= gold.labels[word] < n:
                continue
            self.labeller.evaluator.network.draw_dropout()
            self.labeller.evaluator.forward_to_learn(
                self.labeller.at(state, gold.heads[word], word), True
            )
            self.labeller.evaluator.score_panel(self.labels, scores)
            state.nodes[word].label = argmax(scores, n)
            differentiate_one(
                self.labeller.evaluator.network.loss, scores, gold.labels[word], n,
                self.good.data(), self.gradient.data(),
            )
            self.labeller.evaluator.learn(self.labels.ids.data(), self.gradient.data(), n)
        return 0


cdef inline int piece_size(int n) noexcept nogil:
    cdef int n_pieces = (n - 1) // LONGEST + 1
    return (n - 1) // n_pieces + 1


cdef void attach(State* state, const int* heads) noexcept nogil:
    """Add the arcs without labels."""
    cdef int word
    for word in range(state.n):
        if heads[word] >= 0:
            add_arc(state, heads[word], word, -1)
    for word in range(state.n):
        state.nodes[word].lset = state.nodes[word].rset = 0


cdef Evidence weigh(const double* scores, const int* heads, int n, int word) noexcept nogil:
    """`own` is the arc's lead over any other, `rival` over any that would leave a tree, and `near`
    over the arc's reverse. `share` is its part of a softmax over the word's heads."""
    cdef Evidence evidence = Evidence(INFINITY, INFINITY, INFINITY, INFINITY, 1)
    cdef int other, above, head = heads[word] if heads[word] >= 0 else word
    cdef double lead, total = 1, chosen = scores[word * n + head]
    for other in range(n):
        if other == head:
            continue
        lead = chosen - scores[word * n + other]
        total += exp(min(-4 * lead / MIRA_MARGIN, 30))
        evidence.own = min(evidence.own, lead)
        above = other
        while above >= 0 and above != word:
            above = heads[above]
        if above < 0:
            evidence.rival = min(evidence.rival, lead)
        elif head == word:
            evidence.rival = min(evidence.rival, chosen - scores[other * n + other])
    if head != word:
        evidence.near = chosen - scores[head * n + word]
    evidence.share = 1 / total
    return evidence
