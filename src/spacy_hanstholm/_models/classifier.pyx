"""The token classifier: tagger, supertagger and sentence splitter.

It walks a sentence with the word in question at N0 and the earlier ones on the stack, where
`@label` is the first task's prediction. Several tasks share one sum of rows.
"""

cimport cython
from libc.stdint cimport int32_t, uint8_t
from libcpp.vector cimport vector

from .._features.expansion cimport Extractor
from .._features.tokens cimport Tokens
from .._systems.state cimport State, StatePool, push, take
from .guide cimport Guide
from .losses cimport argmax, differentiate, softmax
from .scorer cimport Scorer

@cython.final
cdef class Classifier:
    """One thread's pass over one batch. `tasks` lists, for each, the outputs of its labels."""

    cdef Guide guide
    cdef StatePool pool
    cdef int n_words
    cdef vector[int] ids
    cdef vector[int] starts
    cdef vector[float] scores
    cdef vector[float] work
    cdef vector[char] good

    def __cinit__(self, Extractor extractor, Scorer scorer, Tokens tokens, tasks):
        self.guide = Guide(extractor, scorer, tokens)
        self.pool = StatePool()
        self.n_words = tokens.n_words
        cdef vector[vector[int]] lists = tasks
        self.starts.push_back(0)
        for outputs in lists:
            for output in outputs:
                if not 0 <= output < scorer.n_outputs:
                    raise IndexError("no such output")
                self.ids.push_back(output)
            if outputs.empty():
                raise ValueError("a task has no labels")
            self.starts.push_back(self.ids.size())
        if lists.empty():
            raise ValueError("no tasks")
        self.scores.resize(self.ids.size())
        self.work.resize(self.ids.size())
        self.good.resize(self.ids.size())

    cdef check(self, const int32_t[:, ::1] spans, n_words, n_tasks):
        for i in range(spans.shape[0]):
            if not 0 <= spans[i, 0] <= spans[i, 1] <= self.n_words:
                raise IndexError("no such words")
        if (n_words, n_tasks + 1) != (self.n_words, self.starts.size()):
            raise IndexError("not one row per word and task")

    cdef inline void advance(self, State* state, bint scored) noexcept nogil:
        cdef int word = take(state)
        push(state, word)
        if scored:
            state.nodes[word].label = argmax(self.scores.data(), self.starts[1])

    def predict(
        self, const int32_t[:, ::1] spans, const uint8_t[::1] wanted, int32_t[:, :, ::1] labels,
        float[:, :, ::1] probs, float min_prob, float temperature,
    ):
        """Write each task's best labels, [word, task, rank], for the wanted words (None: all).

        The best label always stays; -1 follows the last.
        """
        cdef Py_ssize_t s
        cdef size_t task
        cdef int word, k = labels.shape[2]
        cdef bint scored, everything = wanted is None
        cdef State* state
        self.check(spans, labels.shape[0], labels.shape[1])
        self.check(spans, probs.shape[0] if everything else wanted.shape[0], probs.shape[1])
        if not 0 < k == probs.shape[2]:
            raise IndexError("labels and probabilities differ in shape")
        with nogil:
            for s in range(spans.shape[0]):
                state = self.pool.start(1, spans[s, 0], spans[s, 1] - spans[s, 0])
                for word in range(spans[s, 0], spans[s, 1]):
                    scored = everything or wanted[word]
                    if scored:
                        self.guide.study(state, False)
                        self.guide.score(self.ids.data(), self.ids.size(), self.scores.data())
                        for task in range(self.starts.size() - 1):
                            self.rank(
                                task, temperature, min_prob, k,
                                &labels[word, task, 0], &probs[word, task, 0],
                            )
                    self.advance(state, scored)

    cdef void rank(
        self, int task, float temperature, float min_prob, int k, int32_t* labels, float* probs
    ) noexcept nogil:
        cdef int i, at, n_kept = 1, n = self.starts[task + 1] - self.starts[task]
        cdef float* scores = &self.scores[self.starts[task]]
        cdef float* work = self.work.data()
        if temperature != 1:
            for i in range(n):
                scores[i] /= temperature
        softmax(scores, n, work)
        labels[0] = argmax(scores, n)
        probs[0] = work[labels[0]]
        for i in range(n if 1 - probs[0] >= min_prob * 0.99 else 0):
            if work[i] < min_prob or work[i] == 0 or i == labels[0]:
                continue
            at = n_kept
            while at > 1 and probs[at - 1] < work[i]:
                if at < k:
                    labels[at], probs[at] = labels[at - 1], probs[at - 1]
                at -= 1
            if at < k:
                labels[at], probs[at] = i, work[i]
                n_kept = min(n_kept + 1, k)
        for i in range(n_kept, k):
            labels[i], probs[i] = -1, 0

    def learn(self, const int32_t[:, ::1] spans, const int32_t[:, ::1] gold):
        """Train on gold labels, [word, task], with -1 for unknown. Return the loss."""
        cdef Py_ssize_t s, task
        cdef int word
        cdef bint known
        cdef double loss = 0
        cdef State* state
        self.check(spans, gold.shape[0], gold.shape[1])
        with nogil:
            for s in range(spans.shape[0]):
                state = self.pool.start(1, spans[s, 0], spans[s, 1] - spans[s, 0])
                for word in range(spans[s, 0], spans[s, 1]):
                    known = False
                    for task in range(gold.shape[1]):
                        known |= gold[word, task] >= 0
                    if known:
                        self.guide.study(state, True)
                        self.guide.score(self.ids.data(), self.ids.size(), self.scores.data())
                        loss += self.differentiate(&gold[word, 0])
                        self.guide.learn(self.ids.data(), self.work.data(), self.ids.size())
                    self.advance(state, known)
        return loss

    cdef float differentiate(self, const int32_t* gold) noexcept nogil:
        cdef size_t task
        cdef int i, first, n
        cdef float loss = 0
        for task in range(self.starts.size() - 1):
            first = self.starts[task]
            n = self.starts[task + 1] - first
            for i in range(n):
                self.good[i] = i == gold[task]
            loss += differentiate(
                self.guide.scorer.loss, &self.scores[first], self.good.data(), n, &self.work[first]
            )
        return loss
