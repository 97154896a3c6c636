"""Beam search, and global training by early updates (Collins and Roark 2004).

The network's own loss is taken over the hypotheses in the beam: a structured perceptron for
`Linear` (Zhang and Clark 2008), a beam-normalised softmax for `Hidden` (Andor et al. 2016).
"""

from libc.math cimport INFINITY, fabsf, isnan
from libcpp.algorithm cimport reverse, stable_sort

from .._index cimport combine
from .._models.losses cimport CRAMMER_SINGER, HINGE, LOGISTIC, SOFTMAX, SQUARED_HINGE
from .._models.losses cimport differentiate
from .policy cimport Verdict, accepts
from .._systems.state cimport N, S, copy_state
from .._systems.system cimport settle

cdef float NEGLIGIBLE = 0.02

cdef enum:
    N_MENUS = 256


cdef class Beam:
    """`normalise` is for a network trained move by move, whose raw scores do not add up.

    The pool holds two generations of width + 1 states, then the start and a spare.
    """

    def __cinit__(self, Policy policy not None, int width, bint normalise, *_):
        if width < 1:
            raise ValueError("the beam is empty")
        self.policy = policy
        self.width = width
        self.normalise = normalise
        self.pool = StatePool()
        self.menus.resize(N_MENUS)

    cdef int decode(self, const State* initial) except -1 nogil:
        """Leave the finished trees in `hypotheses`, best first."""
        cdef size_t i
        self.n_decodes += 1
        self.states = self.pool.start(2 * self.width + 4, initial.offset, initial.n)
        self.restart(initial)
        while self.propose(None):
            self.prune()
        for i in range(self.hypotheses.size()):
            self.policy.system.finish(self.hypotheses[i].state)
        return 0

    cdef double learn(self, const State* initial, Gold gold) except? -1 nogil:
        """Update whenever the last correct hypothesis falls out, go on from it, and update at
        the end. Return the loss."""
        cdef double loss = 0
        self.states = self.pool.start(2 * self.width + 4, initial.offset, initial.n)
        self.restart(initial)
        # The search must meet the same dropout as the updates, or it finds too few mistakes.
        self.policy.evaluator.network.draw_dropout()
        while self.propose(gold):
            if not self.prune():
                loss += self.update()
                self.restart(self.hypotheses.back().state)
        return loss + self.update()

    cdef int restart(self, const State* state) except -1 nogil:
        cdef State* start = &self.states[2 * self.width + 2]
        copy_state(start, state)
        cdef int valid = settle(self.policy.system, start)
        copy_state(self.states, start)
        self.trellis.assign(1, Link(-1, Action(-1, -1)))
        self.hypotheses.assign(1, Hypothesis(self.states, valid, 0, 0, True))
        return 0

    cdef bint propose(self, Gold gold) except -1 nogil:
        """List the candidates, best first. False if every hypothesis is finished."""
        cdef Menu fresh
        cdef const Menu* menu = &fresh
        cdef Verdict verdict
        cdef Hypothesis* source
        cdef size_t i
        cdef int k
        cdef double score
        cdef bint judged, unfinished = False
        self.candidates.clear()
        for i in range(self.hypotheses.size()):
            source = &self.hypotheses[i]
            judged = gold is not None and source.correct
            if not source.valid:
                self.candidates.push_back(Candidate(source.score, i, Action(-1, -1), judged))
                continue
            unfinished = True
            if judged:
                verdict = self.policy.judge(source.state, source.valid, gold)
            if gold is None:
                menu = self.recall(source)
            else:
                self.policy.evaluator.forward_to_learn(source.state, True)
                fresh.n = self.policy.list_choices(
                    source.state, source.valid, self.normalise, &verdict if judged else NULL,
                    fresh.choices,
                )
            for k in range(menu.n):
                score = source.score + menu.choices[k].score
                self.candidates.push_back(Candidate(
                    -INFINITY if isnan(score) else score, i, menu.choices[k].action,
                    judged and accepts(&verdict, menu.choices[k].action),
                ))
        stable_sort(self.candidates.begin(), self.candidates.end(), is_better)
        return unfinished

    cdef const Menu* recall(self, const Hypothesis* source) except NULL nogil:
        """Hypotheses often differ only in arcs that no template sees, and are then scored once."""
        cdef uint64_t seed = self.n_decodes << 8 | source.valid
        cdef uint64_t key = self.policy.evaluator.expansion.fingerprint(
            source.state, combine(0, seed)
        )
        cdef Menu* menu = &self.menus[key % N_MENUS]
        if menu.key != key or menu.n == 0:
            self.policy.evaluator.forward(source.state)
            menu.key = key
            menu.n = self.policy.list_choices(
                source.state, source.valid, self.normalise, NULL, menu.choices
            )
        return menu

    cdef bint prune(self) except -1 nogil:
        """Keep the best distinct candidates. If a correct one exists but is not among them, add
        it at the end and return False."""
        cdef size_t i, k
        cdef Hypothesis hypothesis
        cdef bint has_correct = False, is_early = False
        cdef State* free = self.states
        if self.hypotheses[0].state == self.states:
            free += self.width + 1
        self.survivors.clear()
        if self.trellis.capacity() < self.trellis.size() + self.candidates.size():
            self.trellis.reserve(2 * (self.trellis.size() + self.candidates.size()))
        for i in range(self.candidates.size()):
            is_early = self.survivors.size() == <size_t>self.width
            if is_early and (has_correct or not self.candidates[i].correct):
                is_early = False
                continue
            hypothesis = self.extend(&self.candidates[i], free + self.survivors.size())
            k = 0
            while k < self.survivors.size() and not same(self.survivors[k].state, hypothesis.state):
                k += 1
            has_correct |= hypothesis.correct
            if k < self.survivors.size():
                self.survivors[k].correct |= hypothesis.correct
                is_early = False
            else:
                self.survivors.push_back(hypothesis)
            if is_early:
                break
        self.hypotheses.swap(self.survivors)
        return not is_early

    cdef Hypothesis extend(self, const Candidate* candidate, State* state) noexcept nogil:
        cdef Hypothesis hypothesis = self.hypotheses[candidate.source]
        copy_state(state, hypothesis.state)
        if candidate.action.move >= 0:
            self.policy.system.apply(state, candidate.action.move, candidate.action.label)
            hypothesis.valid = settle(self.policy.system, state)
            self.trellis.push_back(Link(hypothesis.link, candidate.action))
            hypothesis.link = self.trellis.size() - 1
        hypothesis.state = state
        hypothesis.score = candidate.score
        hypothesis.correct = candidate.correct
        return hypothesis

    cdef int trace(self, int link, vector[int]* links) except -1 nogil:
        """The links from the start to this one."""
        links.clear()
        while link > 0:
            links.push_back(link)
            link = self.trellis[link].previous
        reverse(links.begin(), links.end())
        return 0

    cdef double update(self) except? -1 nogil:
        """Differentiate the loss over the beam, and replay the paths to learn at each state."""
        cdef size_t i, n = self.hypotheses.size()
        cdef int link, child
        cdef vector[float] scores, gradient, through
        cdef vector[char] correct
        cdef vector[int] links, first_child, next_child
        cdef vector[Choice] changes
        cdef State* state = &self.states[2 * self.width + 3]
        for i in range(n):
            scores.push_back(self.hypotheses[i].score - self.hypotheses[0].score)
            correct.push_back(self.hypotheses[i].correct)
        gradient.resize(n)
        cdef double loss = differentiate(
            beam_loss(self.policy.evaluator.network.loss), scores.data(), correct.data(), n,
            gradient.data(),
        )
        # An action's gradient is that of all hypotheses through it: zero in a shared beginning.
        through.resize(self.trellis.size())
        first_child.assign(self.trellis.size(), -1)
        next_child.resize(self.trellis.size())
        for i in range(n):
            through[self.hypotheses[i].link] += gradient[i]
        for link in range(self.trellis.size() - 1, 0, -1):
            through[self.trellis[link].previous] += through[link]
            if fabsf(through[link]) > NEGLIGIBLE:
                next_child[link] = first_child[self.trellis[link].previous]
                first_child[self.trellis[link].previous] = link
        for i in range(n):
            if not fabsf(gradient[i]) > NEGLIGIBLE:
                continue
            self.trace(self.hypotheses[i].link, &links)
            copy_state(state, &self.states[2 * self.width + 2])
            for link in links:
                changes.clear()
                child = first_child[self.trellis[link].previous]
                first_child[self.trellis[link].previous] = -1
                while child >= 0:
                    changes.push_back(Choice(self.trellis[child].action, through[child]))
                    child = next_child[child]
                if not changes.empty():
                    self.policy.reinforce(state, changes.data(), changes.size())
                self.policy.system.apply(
                    state, self.trellis[link].action.move, self.trellis[link].action.label
                )
                settle(self.policy.system, state)
        return loss


cdef inline int beam_loss(int loss) noexcept nogil:
    """One-against-rest losses need scores with a fixed zero, which whole paths do not have."""
    if loss == LOGISTIC:
        return SOFTMAX
    return CRAMMER_SINGER if loss == HINGE or loss == SQUARED_HINGE else loss


cdef bint is_better(const Candidate& one, const Candidate& other) noexcept nogil:
    return one.score > other.score


cdef inline bint same(const State* one, const State* other) noexcept nogil:
    """Different orders of moves can reach one configuration."""
    return (
        one.arcs == other.arcs
        and one.depth == other.depth
        and S(one, 0) == S(other, 0)
        and N(one, 0) == N(other, 0)
    )
