"""The token classifier: tagger, supertagger, sentence splitter and entity recognizer.

It walks a sentence, forwards or backwards, with the word in question at N0 and the earlier ones on
the stack. The `@label` of a word that it has passed is the first task's prediction.
Several tasks share one sum of rows.
"""

cimport cython
from libc.stdint cimport int32_t, uint8_t
from libc.string cimport memset
from libcpp.vector cimport vector

from .._features.expansion cimport Extractor
from .._features.tokens cimport Tokens
from .._index cimport combine
from .._kernels.dispatch cimport kernels
from .._systems.state cimport State, StatePool
from .._models.evaluator cimport Evaluator
from .._models.losses cimport argmax, differentiate_one
from .._models.network cimport Panel, Network
from .combinations cimport Combinations
from .known_labels cimport KnownLabels

cdef enum:
    # One in this many words with known labels is still learned from, for whenever it is asked.
    REHEARSAL = 4

cdef float SLIGHT = 0.0025  # `HiddenLearner.learn_top` passes over a gradient up to this size


@cython.final
cdef class Walk:
    """One thread's pass over one batch. Each task has the next `sizes[task]` of the `outputs`."""

    cdef Evaluator evaluator
    cdef StatePool pool
    cdef int n_words
    cdef bint backwards
    cdef Panel panel
    cdef vector[int] starts
    cdef vector[float] scores
    cdef vector[float] work
    cdef vector[char] good
    cdef Combinations combinations
    cdef KnownLabels known
    cdef vector[int] known_rows  # for each word, or -1

    def __cinit__(
        self, Extractor extractor, Network network, Tokens tokens, tuple outputs, tuple sizes,
        bint backwards, KnownLabels known=None, Combinations combinations=None,
    ):
        self.evaluator = Evaluator(extractor, network, tokens)
        self.panel = network.panel(outputs)
        self.pool = StatePool()
        self.n_words = tokens.n_words
        self.backwards = backwards
        cdef Py_ssize_t task, size
        self.starts.resize(len(sizes) + 1)
        for task, size in enumerate(sizes):
            if not 0 < size <= len(outputs) - self.starts[task]:
                raise ValueError("a task has no outputs, or more than are left")
            self.starts[task + 1] = self.starts[task] + size
        if not sizes or self.starts.back() != len(outputs):
            raise ValueError("the tasks do not share out the outputs")
        # With what `kernels.rank` needs to spare.
        self.scores.resize(self.panel.width + 8)
        self.work.resize(self.panel.width + 8)
        self.good.resize(self.panel.width)
        if combinations is not None and combinations.starts != self.starts:
            raise ValueError("the combinations are of other tasks")
        self.combinations = combinations
        self.known_rows.assign(tokens.n_words, -1)
        if known is not None:
            self.find_known(known, tokens)

    cdef find_known(self, KnownLabels known, Tokens tokens):
        cdef size_t i
        if (known.n_tasks + 1, known.holds_after.size()) != (self.starts.size(), self.starts[1]):
            raise ValueError("the known labels are of other tasks")
        self.known = known
        for i in range(tokens.word_of.size()):
            if tokens.word_of[i] >= 0:
                self.known_rows[tokens.word_of[i]] = known.index.find(
                    combine(0, tokens.identities[i, 0])
                )

    cdef check(self, const int32_t[:, ::1] spans, n_words, n_tasks):
        cdef Py_ssize_t i
        for i in range(spans.shape[0]):
            if not 0 <= spans[i, 0] <= spans[i, 1] <= self.n_words:
                raise IndexError("no such words")
        if (n_words, n_tasks + 1) != (self.n_words, self.starts.size()):
            raise IndexError("not one row per word and task")

    cdef int count_ranks(
        self, const int32_t[:, ::1] spans, int32_t[:, :, ::1] labels, float[:, :, ::1] probs
    ) except -1:
        if labels is None or probs is None or not 0 < labels.shape[2] == probs.shape[2]:
            raise IndexError("labels and probabilities differ in shape")
        self.check(spans, labels.shape[0], labels.shape[1])
        self.check(spans, probs.shape[0], probs.shape[1])
        return labels.shape[2]

    cdef State* start(self, int first, int end) except NULL nogil:
        cdef int word
        cdef State* state = self.pool.start(1, first, end - first)
        for word in range(state.n):
            state.stack[word] = word
        return state

    cdef inline int visit(self, State* state, int i) noexcept nogil:
        """Put the i-th word of the walk at N0, and return its number in the batch."""
        state.depth = state.n - 1 - i if self.backwards else i
        state.n_buffer = state.n - state.depth
        return state.offset + state.depth

    cdef inline int score(self, State* state) except -1 nogil:
        self.evaluator.score_panel(self.panel, self.scores.data())
        state.nodes[state.depth].label = argmax(self.scores.data(), self.starts[1])
        return 0

    cdef inline const int32_t* take_known(self, State* state, int i, int word) noexcept nogil:
        """The labels of the i-th word of the walk if it needs no network, or else NULL."""
        if self.known_rows[word] < 0:
            return NULL
        cdef int previous = state.depth + 1 if self.backwards else state.depth - 1
        cdef int last = state.nodes[previous].label if i else -1
        if last >= 0 and not self.known.holds_after[last]:
            return NULL
        cdef const int32_t* labels = &self.known.labels[self.known_rows[word] * self.known.n_tasks]
        state.nodes[state.depth].label = labels[0]
        return labels

    cdef inline void rank_known(
        self, const int32_t* known, int k, int32_t* labels, float* probs
    ) noexcept nogil:
        cdef size_t task
        for task in range(self.known.n_tasks):
            labels[task * k], probs[task * k] = known[task], 1

    def predict(
        self, const int32_t[:, ::1] spans, const uint8_t[::1] wanted, int32_t[:, :, ::1] labels,
        float[:, :, ::1] probs, float min_prob, float temperature, uint8_t[::1] skipped=None,
    ):
        """Write each task's best labels, [word, task, rank], for the wanted words (None: all).

        The best label always stays. The places after the last are left as they are.
        Given `skipped`, the words with known labels are marked there, and ranked by the network
        too. The words after them still read the known label.
        """
        cdef Py_ssize_t s
        cdef int i, word, k = self.count_ranks(spans, labels, probs)
        cdef bint everything = wanted is None, ranks_known = skipped is not None
        cdef State* state
        cdef const int32_t* known
        if not everything:
            self.check(spans, wanted.shape[0], labels.shape[1])
        if ranks_known:
            self.check(spans, skipped.shape[0], labels.shape[1])
        with nogil:
            for s in range(spans.shape[0]):
                state = self.start(spans[s, 0], spans[s, 1])
                for i in range(state.n):
                    word = self.visit(state, i)
                    if not (everything or wanted[word]):
                        continue
                    known = self.take_known(state, i, word)
                    if known != NULL and not ranks_known:
                        self.rank_known(known, k, &labels[word, 0, 0], &probs[word, 0, 0])
                        continue
                    self.evaluator.forward(state)
                    self.score(state)
                    self.rank(temperature, min_prob, k, &labels[word, 0, 0], &probs[word, 0, 0])
                    if known != NULL:
                        state.nodes[state.depth].label, skipped[word] = known[0], True

    cdef inline void rank(
        self, float temperature, float min_prob, int k, int32_t* labels, float* probs
    ) noexcept nogil:
        cdef int i, n_tasks = self.starts.size() - 1
        cdef float* scores = self.scores.data()
        cdef float* work = self.work.data()
        if temperature != 1:
            for i in range(self.starts.back()):
                scores[i] /= temperature
        kernels.rank(scores, self.starts.data(), n_tasks, min_prob, k, labels, probs, work)
        if self.combinations is not None and self.combinations.mend(scores, labels, k, temperature):
            memset(labels, 255, n_tasks * k * sizeof(int32_t))
            memset(probs, 0, n_tasks * k * sizeof(float))
            kernels.rank(scores, self.starts.data(), n_tasks, min_prob, k, labels, probs, work)

    def learn(
        self, const int32_t[:, ::1] spans, const int32_t[:, ::1] gold,
        int32_t[:, :, ::1] labels=None, float[:, :, ::1] probs=None, float min_prob=0,
        float temperature=1, const int32_t[::1] meanings=None,
    ):
        """Train on gold labels, [word, task], with -1 for unknown. Return the loss.

        Given `labels`, also rank every word as `predict` does, by its scores before it was learned.
        `meanings` has a number for each label of the first task. Of the labels that have the gold
        one's number, the network then learns the one that it already prefers.
        """
        cdef Py_ssize_t s, task
        cdef int i, word, k = 0
        cdef bint has_gold
        cdef const int32_t* known
        cdef const int32_t* meaning = NULL
        cdef double loss = 0
        cdef State* state
        self.check(spans, gold.shape[0], gold.shape[1])
        if meanings is not None:
            if meanings.shape[0] != self.starts[1]:
                raise IndexError("not one meaning per label")
            meaning = &meanings[0]
        if labels is not None:
            k = self.count_ranks(spans, labels, probs)
        with nogil:
            for s in range(spans.shape[0]):
                state = self.start(spans[s, 0], spans[s, 1])
                for i in range(state.n):
                    word = self.visit(state, i)
                    known = self.take_known(state, i, word) if word % REHEARSAL else NULL
                    if known != NULL:
                        if k:
                            self.rank_known(known, k, &labels[word, 0, 0], &probs[word, 0, 0])
                        continue
                    has_gold = False
                    for task in range(gold.shape[1]):
                        has_gold |= gold[word, task] >= 0
                    if has_gold:
                        self.evaluator.network.draw_dropout()
                        self.evaluator.forward_to_learn(state, True)
                        self.score(state)
                        loss += self.differentiate(&gold[word, 0], meaning)
                        self.evaluator.learn(
                            self.panel.ids.data(), self.work.data(), self.starts.back()
                        )
                    elif k:
                        self.evaluator.forward(state)
                        self.score(state)
                    if k:
                        self.rank(temperature, min_prob, k, &labels[word, 0, 0], &probs[word, 0, 0])
        return loss

    cdef float differentiate(self, const int32_t* gold, const int32_t* meanings) noexcept nogil:
        cdef size_t task
        cdef int first, n, right, i
        cdef float loss = 0
        for task in range(self.starts.size() - 1):
            first, right = self.starts[task], gold[task]
            n = self.starts[task + 1] - first
            if meanings != NULL and task == 0 and 0 <= right < n:
                for i in range(n):
                    if meanings[i] == meanings[right] and self.scores[i] > self.scores[right]:
                        right = i
            loss += differentiate_one(
                self.evaluator.network.loss, &self.scores[first], right, n, self.good.data(),
                &self.work[first],
            )
            if self.evaluator.network.factored and 0 <= right < n:
                balance(&self.work[first], n, right)
        return loss


cdef inline void balance(float* gradient, int n, int right) noexcept nogil:
    """Drop the parts of a softmax's gradient that a hidden learner passes over, and keep its sum
    at zero. Otherwise every step would raise all scores a little, and some units would grow
    without end to do so."""
    cdef int i
    cdef float total = 0, slight = SLIGHT
    gradient[right] = 0
    for i in range(n):
        gradient[i] = gradient[i] if gradient[i] > slight else 0
        total += gradient[i]
    gradient[right] = -total
