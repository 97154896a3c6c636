"""Parses and trains on the sentences of a batch, greedily or with a beam, without the GIL.

A sentence is a (first word, end) span. A tree is one (head, label) row per word of the batch,
with heads numbered within the sentence and (-1, -1) at its root.
"""

cimport cython
from libc.math cimport INFINITY, exp
from libc.stdint cimport int32_t, uint64_t
from libcpp.vector cimport vector

from .._models.random cimport uniform
from .beam cimport Beam
from .policy cimport Choice, MAX_CHOICES, Policy, Verdict
from .state cimport N, S, State, StatePool, copy_state
from .system cimport Action, Constraints, Gold, LEFT_ARC, RIGHT_ARC, is_arc, settle

import numpy

# A beam copies whole states, so its cost grows with the square of a sentence's length.
cdef enum:
    LONGEST_FOR_BEAM = 500


# How sure the parser was of a word's head. A margin is a score's lead over another's.
cdef struct Evidence:
    float own    # of the move that attached it, over the next best move
    float rival  # the least over any move that would have given it another head
    float near   # the least of any move made while it was at S0 or N0
    float label  # of its label over the next best
    float share  # of the beam's probability that agrees on its head

N_EVIDENCE = sizeof(Evidence) // sizeof(float)


@cython.final
cdef class Search:
    """`normalise` is for a scorer trained move by move, whose raw scores do not add up."""

    cdef Policy policy
    cdef Beam beam
    cdef StatePool pool
    cdef vector[Action] path

    def __cinit__(self, Policy policy not None, int beam_width=1, bint normalise=True):
        self.policy = policy
        self.pool = StatePool()
        if beam_width > 1:
            self.beam = Beam(policy, beam_width, normalise)

    cdef check(self, const int32_t[:, ::1] spans, n_rows):
        cdef Py_ssize_t i
        for i in range(spans.shape[0]):
            if not 0 <= spans[i, 0] < spans[i, 1] <= self.policy.n_words:
                raise IndexError("no such words")
        if n_rows != self.policy.n_words:
            raise IndexError("not one row per word")

    def parse(
        self, const int32_t[:, ::1] spans, int32_t[:, ::1] trees, float[:, ::1] evidence=None,
        Constraints constraints=None,
    ):
        """Write the best trees, and the Evidence for each word if there is room for it."""
        cdef Py_ssize_t s
        cdef State* state
        cdef const State* best
        cdef bint weighs = evidence is not None
        self.check(spans, trees.shape[0] if trees.shape[1] == 2 else -1)
        if weighs:
            self.check(spans, evidence.shape[0] if evidence.shape[1] == N_EVIDENCE else -1)
        with nogil:
            for s in range(spans.shape[0]):
                state = self.pool.start(2, spans[s, 0], spans[s, 1] - spans[s, 0])
                if constraints is not None:
                    with gil:
                        constraints.impose(state)
                if weighs:
                    copy_state(state + 1, state)
                best = self.decode(state)
                write_tree(best, &trees[state.offset, 0])
                if weighs:
                    self.weigh(state + 1, best, <Evidence*>&evidence[state.offset, 0])

    def alternatives(self, int first, int end, Constraints constraints=None):
        """The (score, tree, path) of each tree that the search finds, best first."""
        cdef size_t i
        cdef int32_t[:, ::1] tree
        self.check(numpy.array([[first, end]], dtype=numpy.int32), self.policy.n_words)
        cdef State* state = self.pool.start(1, first, end - first)
        if constraints is not None:
            constraints.impose(state)
        with nogil:
            self.decode(state)
        found = []
        for i in range(self.beam.hypotheses.size() if self.uses_beam(state) else 1):
            tree = numpy.empty((end - first, 2), dtype=numpy.int32)
            score = 0.0
            if self.uses_beam(state):
                score = self.beam.hypotheses[i].score
                self.follow(self.beam.hypotheses[i].link)
                write_tree(self.beam.hypotheses[i].state, &tree[0, 0])
            else:
                write_tree(state, &tree[0, 0])
            path = [(self.path[k].move, self.path[k].label) for k in range(self.path.size())]
            found.append((score, numpy.asarray(tree), path))
        return found

    cdef inline bint uses_beam(self, const State* state) noexcept nogil:
        return self.beam is not None and state.n <= LONGEST_FOR_BEAM

    cdef const State* decode(self, State* state) except NULL nogil:
        """Return the best final state, and leave the choices that led to it in `path`."""
        cdef Action action
        if self.uses_beam(state):
            self.beam.decode(state)
            self.follow(self.beam.hypotheses[0].link)
            return self.beam.hypotheses[0].state
        self.path.clear()
        cdef int valid = settle(self.policy.system, state)
        while valid:
            self.policy.guide.look(state)
            action = self.policy.choose(state, valid)
            self.path.push_back(action)
            self.policy.system.apply(state, action.move, action.label)
            valid = settle(self.policy.system, state)
        self.policy.system.finish(state)
        return state

    cdef int follow(self, int link) except -1 nogil:
        cdef vector[int] links
        self.beam.trace(link, &links)
        self.path.clear()
        for link in links:
            self.path.push_back(self.beam.trellis[link].action)
        return 0

    cdef int weigh(self, State* state, const State* best, Evidence* evidence) except -1 nogil:
        """Replay `path` from the initial state to collect the Evidence."""
        cdef Choice choices[MAX_CHOICES]
        cdef Action action
        cdef int word, n
        for word in range(state.n):
            evidence[word] = Evidence(INFINITY, INFINITY, INFINITY, INFINITY, 1)
        for action in self.path:
            n = settle(self.policy.system, state)
            self.policy.guide.look(state)
            n = self.policy.list_choices(state, n, False, NULL, choices)
            record_margins(choices, n, action, &evidence[S(state, 0)], &evidence[N(state, 0)])
            self.policy.system.apply(state, action.move, action.label)
        if self.uses_beam(state):
            for word in range(state.n):
                evidence[word].share = self.share(word, best.nodes[word].head)
        return 0

    cdef float share(self, int word, int head) noexcept nogil:
        cdef size_t i
        cdef double weight, total = 0, agreeing = 0
        for i in range(self.beam.hypotheses.size()):
            weight = exp(self.beam.hypotheses[i].score - self.beam.hypotheses[0].score)
            total += weight
            agreeing += weight * (self.beam.hypotheses[i].state.nodes[word].head == head)
        return agreeing / total

    def learn(
        self, const int32_t[:, ::1] spans, const int32_t[:, ::1] gold_rows, float explore,
        uint64_t seed,
    ):
        """Train on one (head, label, known) row per word, and return the loss.

        Without a beam, and with a dynamic oracle, the parser follows its own choice at the rate
        `explore`, so that it learns to go on from its mistakes.
        """
        cdef Py_ssize_t s
        cdef State* state
        cdef Gold gold = Gold()
        cdef double loss = 0
        self.check(spans, gold_rows.shape[0] if gold_rows.shape[1] == 3 else -1)
        with nogil:
            for s in range(spans.shape[0]):
                state = self.pool.start(1, spans[s, 0], spans[s, 1] - spans[s, 0])
                gold.load(&gold_rows[state.offset, 0], state.n)
                self.policy.system.prepare(gold)
                if self.uses_beam(state) and (self.policy.system.dynamic or is_whole(gold)):
                    loss += self.beam.learn(state, gold)
                else:
                    loss += self.learn_moves(state, gold, explore, &seed)
        return loss

    cdef double learn_moves(
        self, State* state, Gold gold, float explore, uint64_t* random
    ) except? -1 nogil:
        cdef Verdict verdict
        cdef Action action
        cdef double loss = 0
        cdef bint explores
        cdef int valid = settle(self.policy.system, state)
        while valid:
            verdict = self.policy.judge(state, valid, gold)
            explores = self.policy.system.dynamic and uniform(random) < explore
            loss += self.policy.teach(state, valid, &verdict, explores, &action)
            self.policy.system.apply(state, action.move, action.label)
            valid = settle(self.policy.system, state)
        return loss


cdef bint is_whole(Gold gold) noexcept nogil:
    for known in gold.known:
        if not known:
            return False
    return True


cdef void write_tree(const State* state, int32_t* rows) noexcept nogil:
    cdef int word
    for word in range(state.n):
        rows[2 * word] = state.nodes[word].head
        rows[2 * word + 1] = state.nodes[word].label


cdef void record_margins(
    const Choice* choices, int n, Action taken, Evidence* top, Evidence* front
) noexcept nogil:
    cdef int i, move
    cdef float margin, score = 0
    cdef Evidence* attached = top if taken.move == LEFT_ARC else front
    for i in range(n):
        if choices[i].action.move == taken.move and choices[i].action.label == taken.label:
            score = choices[i].score
    for i in range(n):
        move, margin = choices[i].action.move, score - choices[i].score
        if move == taken.move:
            if choices[i].action.label != taken.label:
                attached.label = margin
            continue
        top.near, front.near = min(top.near, margin), min(front.near, margin)
        if is_arc(taken.move):
            attached.own = min(attached.own, margin)
        if move == LEFT_ARC:
            top.rival = min(top.rival, margin)
        elif move == RIGHT_ARC:
            front.rival = min(front.rival, margin)
