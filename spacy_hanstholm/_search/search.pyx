"""Parses and trains on the sentences of a batch, greedily or with a beam, without the GIL.

A sentence is a (first word, end) span. A tree is one (head, label) row per word of the batch,
with heads numbered within the sentence and (-1, -1) at its root.
"""

cimport cython
from libc.math cimport INFINITY, exp
from libc.stdint cimport int32_t, uint64_t
from libcpp.vector cimport vector

from .._random cimport uniform
from .beam cimport Beam
from .policy cimport Choice, MAX_CHOICES, Policy, Verdict
from .._systems.state cimport N, S, State, StatePool, copy_state, write_tree
from .._systems.system cimport (
    Action, Constraints, Evidence, Gold, LEFT_ARC, RIGHT_ARC, check_rows, check_span, is_arc,
    settle,
)

import numpy

N_EVIDENCE = sizeof(Evidence) // sizeof(float)


@cython.final
cdef class Search:
    """Greedy, unless it is given a beam over the same policy."""

    cdef Policy policy
    cdef Beam beam
    cdef StatePool pool
    cdef vector[Action] path

    def __cinit__(self, Policy policy not None, Beam beam=None):
        if beam is not None and beam.policy is not policy:
            raise ValueError("the beam has another policy")
        self.policy = policy
        self.beam = beam
        self.pool = StatePool()

    def parse(
        self, const int32_t[:, ::1] spans, int32_t[:, ::1] trees, float[:, ::1] evidence=None,
        Constraints constraints=None,
    ):
        """Write the best trees, and the Evidence for each word if there is room for it."""
        cdef Py_ssize_t s
        cdef State* state
        cdef const State* best
        cdef bint weighs = evidence is not None
        check_rows(spans, self.policy.n_words, trees.shape[0], trees.shape[1] == 2)
        if weighs:
            check_rows(
                spans, self.policy.n_words, evidence.shape[0], evidence.shape[1] == N_EVIDENCE
            )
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
        check_span(first, end, self.policy.n_words)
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
            self.policy.evaluator.forward(state)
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
            self.policy.evaluator.forward(state)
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
        check_rows(spans, self.policy.n_words, gold_rows.shape[0], gold_rows.shape[1] == 3)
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
