"""The training data of parse selection, and the likelihood of a maximum-entropy model on it."""

cimport cython
from libc.math cimport INFINITY, exp, fabs, isfinite, log
from libc.stdint cimport int32_t, uint64_t
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

from .._features.expansion cimport Expansion
from .._index cimport RowIndex
from .beam cimport Beam
from .search cimport LONGEST_FOR_BEAM
from .._systems.state cimport State, StatePool
from .._systems.system cimport Gold, check_rows
from .arcs cimport ArcEvaluator

import numpy

cdef enum:
    MAX_CANDIDATES = 100

# Training aims at a distribution in which each wrong arc makes a tree this much less likely.
cdef double LOG_PENALTY = 3
# Smaller differences are mostly those of unlikely tags, and would only fill the memory.
cdef float NEGLIGIBLE = 0.03
cdef uint64_t PARSER_SCORE = 0x5C09E5C09E5C09E5ULL


cdef struct KeyedValue:
    uint64_t key
    float value


cdef struct Count:
    int feature
    float value


cdef struct ScoredTree:
    size_t end  # of its counts
    float score
    float target


@cython.final
cdef class Candidates:
    """Each sentence's trees, as their counts minus those of its first tree, which is all that
    a softmax depends on. Feature 0 is the parser's score."""

    cdef RowIndex index
    cdef vector[Count] counts
    cdef vector[ScoredTree] trees
    cdef vector[size_t] ends  # of each sentence's trees
    cdef vector[int] n_sentences  # in which each feature differs, and the last of them
    cdef vector[int] last_sentence

    cdef vector[KeyedValue] first_features
    cdef vector[size_t] first_ends  # of each word's
    cdef vector[KeyedValue] changes

    def __cinit__(self):
        self.index = RowIndex()
        self.number(PARSER_SCORE)

    def __len__(self):
        return self.ends.size()

    def add(
        self, Beam beam not None, ArcEvaluator arcs not None, const int32_t[:, ::1] spans,
        const int32_t[:, ::1] gold_rows,
    ):
        """Parse some sentences, and keep the trees of those where the choice matters."""
        cdef Py_ssize_t s
        cdef StatePool pool = StatePool()
        cdef Gold gold = Gold()
        cdef State* state
        check_rows(spans, arcs.n_words, gold_rows.shape[0], gold_rows.shape[1] == 3)
        check_rows(spans, beam.policy.n_words, arcs.n_words, True)
        with nogil:
            for s in range(spans.shape[0]):
                if spans[s, 1] - spans[s, 0] <= LONGEST_FOR_BEAM:
                    state = pool.start(1, spans[s, 0], spans[s, 1] - spans[s, 0])
                    gold.load(&gold_rows[state.offset, 0], state.n)
                    beam.decode(state)
                    self.add_sentence(beam, arcs, gold)

    cdef int add_sentence(self, Beam beam, ArcEvaluator arcs, Gold gold) except -1 nogil:
        cdef int i, n = min(<int>beam.hypotheses.size(), MAX_CANDIDATES)
        cdef int errors[MAX_CANDIDATES]
        cdef int least = gold.heads.size(), most = 0
        cdef double score, total = 0
        for i in range(n):
            errors[i] = count_errors(beam.hypotheses[i].state, gold)
            least, most = min(least, errors[i]), max(most, errors[i])
        if least == most or not isfinite(beam.hypotheses[n - 1].score - beam.hypotheses[0].score):
            return 0
        for i in range(n):
            total += exp(LOG_PENALTY * (least - errors[i]))
        for i in range(n):
            score = beam.hypotheses[i].score - beam.hypotheses[0].score
            self.counts.push_back(Count(0, score))
            self.compare(arcs, beam.hypotheses[i].state, i == 0)
            self.trees.push_back(
                ScoredTree(
                    self.counts.size(), score, exp(LOG_PENALTY * (least - errors[i])) / total
                )
            )
        self.ends.push_back(self.trees.size())
        return 0

    cdef int compare(self, ArcEvaluator arcs, const State* tree, bint is_first) except -1 nogil:
        """Remember the first tree's features, or append how another's counts differ."""
        cdef int word
        cdef size_t i, n, start = 0
        cdef const KeyedValue* old
        cdef const uint64_t* keys = arcs.evaluator.step.keys
        cdef const float* values = arcs.evaluator.step.values
        if is_first:
            self.first_features.clear()
            self.first_ends.clear()
        self.changes.clear()
        for word in range(tree.n):
            n = expand(arcs.evaluator.expansion, arcs.at(tree, tree.nodes[word].head, word))
            if is_first:
                for i in range(n):
                    self.first_features.push_back(KeyedValue(keys[i], values[i]))
                self.first_ends.push_back(self.first_features.size())
                continue
            old = &self.first_features[start]
            # Most features are where they were, and need not be sorted to cancel.
            for i in range(max(n, self.first_ends[word] - start)):
                if start + i >= self.first_ends[word]:
                    self.changes.push_back(KeyedValue(keys[i], values[i]))
                elif i >= n:
                    self.changes.push_back(KeyedValue(old[i].key, -old[i].value))
                elif old[i].key != keys[i] or old[i].value != values[i]:
                    self.changes.push_back(KeyedValue(keys[i], values[i]))
                    self.changes.push_back(KeyedValue(old[i].key, -old[i].value))
            start = self.first_ends[word]
        return self.append_changes()

    cdef int append_changes(self) except -1 nogil:
        cdef size_t i, n = self.changes.size()
        cdef double total = 0
        sort(self.changes.begin(), self.changes.end(), comes_first)
        for i in range(n):
            total += self.changes[i].value
            if i + 1 == n or self.changes[i + 1].key != self.changes[i].key:
                if NEGLIGIBLE < fabs(total) < 1e9:
                    self.counts.push_back(Count(self.number(self.changes[i].key), total))
                total = 0
        return 0

    cdef int number(self, uint64_t key) except -1 nogil:
        cdef int feature = self.index.find(key), sentence = self.ends.size()
        if feature < 0:
            feature = self.index.add(key)
            self.n_sentences.push_back(0)
            self.last_sentence.push_back(-1)
        self.n_sentences[feature] += self.last_sentence[feature] != sentence
        self.last_sentence[feature] = sentence
        return feature

    def features(self):
        """Each feature's key, and in how many sentences it differs between trees."""
        counts = numpy.array(<int[:self.n_sentences.size()]>self.n_sentences.data())
        return self.index.to_array(), counts

    def loss(self, const double[::1] weights):
        """The cross-entropy of the targets, and its gradient. A tree's score is the parser's plus
        its weighted counts, so weights of zero leave the parser's order."""
        if <size_t>weights.shape[0] != self.n_sentences.size():
            raise IndexError("not one weight per feature")
        cdef double[::1] gradient = numpy.zeros(weights.shape[0])
        cdef double scores[MAX_CANDIDATES]
        cdef double score, top, total, loss = 0
        cdef size_t end, t, i, first = 0
        cdef const Count* counts = self.counts.data()
        cdef const ScoredTree* trees = self.trees.data()
        with nogil:
            for end in self.ends:
                top, total = -INFINITY, 0
                for t in range(first, end):
                    score = trees[t].score
                    for i in range(trees[t - 1].end if t else 0, trees[t].end):
                        score += weights[counts[i].feature] * counts[i].value
                    scores[t - first], top = score, max(top, score)
                for t in range(first, end):
                    total += exp(scores[t - first] - top)
                for t in range(first, end):
                    score = scores[t - first] - top - log(total)
                    loss -= trees[t].target * score
                    score = exp(score) - trees[t].target
                    for i in range(trees[t - 1].end if t else 0, trees[t].end):
                        gradient[counts[i].feature] += score * counts[i].value
                first = end
        return loss, numpy.asarray(gradient)


cdef int expand(Expansion expansion, const State* arc) noexcept nogil:
    cdef int b
    expansion.locate(arc)
    expansion.expand(0, expansion.extractor.products.size())
    for b in range(expansion.n_blocks):
        expansion.name_block(&expansion.blocks[b])
    return expansion.n


cdef int count_errors(const State* tree, Gold gold) noexcept nogil:
    cdef int word, n = 0
    for word in range(tree.n):
        n += gold.known[word] != 0 and (
            tree.nodes[word].head != gold.heads[word]
            or gold.labels[word] not in (-1, tree.nodes[word].label)
        )
    return n


cdef bint comes_first(const KeyedValue& one, const KeyedValue& other) noexcept nogil:
    return one.key < other.key
