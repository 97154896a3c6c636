"""Finds the best values of a feature for all the words of a tree at once.

Words and their anchors form a forest, so one pass up and one pass down find them exactly
(Pearl 1988, "Probabilistic reasoning in intelligent systems", belief revision).
"""

cimport cython
from libc.math cimport logf
from libc.stdint cimport int32_t, uint64_t
from libcpp.vector cimport vector

from ..._features.tokens cimport Cell, Entry, Tokens
from ..._index cimport RowIndex, combine


cpdef enum Kind:
    LABEL
    UNDER_HEAD
    UNDER_FORM
    THROUGH_FORM


# Added to each of the tagger's probabilities, since it reports none below this.
cdef float FLOOR = 0.01
# The score of any other value for a word whose own is certain, as one that a user has set.
cdef float NEVER = -1000


cdef struct Node:
    int word
    int given  # the tagger's best value
    int chosen
    int anchor  # a node, or -1
    int context  # or -1
    int n_waiting  # nodes that have it as their anchor


@cython.final
cdef class AgreementSearch:
    """`contexts` has a Kind, a label's id and a form's key for each matrix of `scores`."""

    cdef vector[uint64_t] values
    cdef RowIndex index
    cdef const float[:, :, ::1] scores

    def __cinit__(self, values, list contexts not None, const float[:, :, ::1] scores not None):
        self.values, self.scores, self.index = values, scores, RowIndex()
        n = len(values)
        if (scores.shape[0], scores.shape[1], scores.shape[2]) != (len(contexts), n, n):
            raise ValueError("not one matrix per context")
        for kind, label, form in contexts:
            self.index.add(key_of(kind, label, form if kind >= UNDER_FORM else 0))

    def changes(
        self, Tokens tokens not None, int morphology, int forms, const int32_t[:, ::1] spans,
        const int32_t[:, ::1] trees, const uint64_t[::1] label_ids,
    ):
        """(Doc, token, old value, new value). The two numbers are namespaces, and the arrays are
        as for `word_arcs`."""
        cdef vector[Node] nodes
        cdef vector[float] totals
        cdef vector[int] node_of = vector[int](tokens.n_words, -1)
        cdef vector[int] heads = vector[int](tokens.n_words, -1)
        cdef int s, word, doc = 0
        cdef size_t i
        if not 0 <= min(morphology, forms) <= max(morphology, forms) < tokens.n_namespaces:
            raise IndexError("no such namespace")
        if (trees.shape[0], trees.shape[1], spans.shape[1]) != (tokens.n_words, 2, 2):
            raise IndexError("not one row per word")
        for s in range(spans.shape[0]):
            for word in range(max(spans[s, 0], 0), min(spans[s, 1], tokens.n_words)):
                if not -1 <= trees[word, 1] < label_ids.shape[0] - 1:
                    raise IndexError("no such label")
                if 0 <= trees[word, 0] < tokens.n_words - spans[s, 0]:
                    heads[word] = spans[s, 0] + trees[word, 0]
                if self.add_node(tokens, tokens.cell(word, morphology), word, nodes, totals):
                    node_of[word] = nodes.size() - 1
        for i in range(nodes.size()):
            s = trees[nodes[i].word, 1]
            s = s if s >= 0 else label_ids.shape[0] - 1
            self.place(&nodes[i], label_ids[s], tokens, forms, heads, node_of)
            if nodes[i].anchor >= 0:
                nodes[nodes[i].anchor].n_waiting += 1
        self.choose(nodes, totals)
        found = []
        for i in range(tokens.word_of.size()):
            s = node_of[tokens.word_of[i]] if tokens.word_of[i] >= 0 else -1
            if s >= 0 and nodes[s].chosen != nodes[s].given:
                while tokens.starts[doc + 1] <= <int>i:
                    doc += 1
                found.append((doc, i - tokens.starts[doc], nodes[s].given, nodes[s].chosen))
        return found

    cdef bint add_node(
        self, Tokens tokens, const Cell* cell, int word, vector[Node]& nodes, vector[float]& totals
    ) except -1:
        """If the word more likely has the feature's best value than none. `totals` gets the
        tagger's scores."""
        cdef size_t v, n = self.values.size(), first = totals.size()
        cdef int e, given = -1
        cdef float best = 0, total = 0
        cdef const Entry* entry
        totals.resize(first + n, 0)
        for e in range(cell.n):
            entry = &tokens.entries[cell.start + e]
            for v in range(n):
                if entry.key == self.values[v] and entry.value > 0:
                    totals[first + v] = entry.value
                    total += entry.value
                    if entry.value > best:
                        best, given = entry.value, v
        if given < 0 or best < 1 - total:
            totals.resize(first)
            return False
        for v in range(first, first + n):
            if best >= 1:
                totals[v] = 0 if totals[v] >= 1 else NEVER
            else:
                totals[v] = logf(totals[v] + FLOOR)
        nodes.push_back(Node(word, given, given, -1, -1, 0))
        return True

    cdef void place(
        self, Node* node, uint64_t label, Tokens tokens, int forms, const vector[int]& heads,
        const vector[int]& node_of,
    ) noexcept:
        cdef int head = heads[node.word]
        cdef const Cell* cell
        if head >= 0 and node_of[head] >= 0:
            node.anchor = node_of[head]
            node.context = self.index.find(key_of(UNDER_HEAD, label, 0))
        elif head >= 0 and tokens.cell(head, forms).n > 0:
            cell = tokens.cell(head, forms)
            node.anchor = node_of[heads[head]] if heads[head] >= 0 else -1
            node.context = self.index.find(key_of(
                THROUGH_FORM if node.anchor >= 0 else UNDER_FORM, label,
                tokens.entries[cell.start].key,
            ))
        if node.context < 0:
            node.anchor, node.context = -1, self.index.find(key_of(LABEL, label, 0))

    cdef int choose(self, vector[Node]& nodes, vector[float]& totals) except -1:
        """`totals` gathers, for each value of a node, the best score of all that lies below."""
        cdef int n = self.values.size(), above, at
        cdef size_t i
        cdef float score = 0
        cdef vector[int] order
        for i in range(nodes.size()):
            if nodes[i].n_waiting == 0:
                order.push_back(i)
        i = 0
        while i < order.size():
            at, i = order[i], i + 1
            if nodes[at].anchor >= 0:
                for above in range(n):
                    self.best(&nodes[at], &totals[at * n], above, &score)
                    totals[nodes[at].anchor * n + above] += score
                nodes[nodes[at].anchor].n_waiting -= 1
                if nodes[nodes[at].anchor].n_waiting == 0:
                    order.push_back(nodes[at].anchor)
        while not order.empty():
            at = order.back()
            order.pop_back()
            above = nodes[nodes[at].anchor].chosen if nodes[at].anchor >= 0 else 0
            nodes[at].chosen = self.best(&nodes[at], &totals[at * n], above, &score)
        return 0

    cdef int best(self, const Node* node, const float* totals, int above, float* score) noexcept:
        cdef int value, found = 0
        cdef float candidate
        for value in range(<int>self.values.size()):
            candidate = totals[value]
            if node.context >= 0:
                candidate += self.scores[node.context, above, value]
            if value == 0 or candidate > score[0]:
                found, score[0] = value, candidate
        return found


cdef inline uint64_t key_of(uint64_t kind, uint64_t label, uint64_t form) noexcept:
    return combine(combine(combine(1, kind), label), form)
