"""The best tree over scored arcs: Chu and Liu (1965), Edmonds (1967), in Tarjan's (1977) order.

It follows best heads from word to word and contracts each cycle as it closes: n squared in all.
"""

cimport cython
from libc.math cimport fabs, isfinite

cdef enum:
    NEW
    ON_PATH
    ROOTED
    REPLACED = -2  # as a node's parent: an edge into the cycle around it has taken its place


@cython.final
cdef class SpanningTree:
    """Memory for decoding, reused from sentence to sentence."""

    cdef int decode(self, const double* scores, int n, int* heads) except -1 nogil:
        """`scores[d * n + h]` is for the arc from h to d, `scores[d * n + d]` for d as the root,
        and minus infinity forbids an arc. Write each word's head, and -1 for the one root."""
        cdef int start, slot
        self.load(scores, n)
        for start in range(n):
            slot = start
            while self.nodes[slot] >= 0 and self.status[slot] != ROOTED:
                if self.status[slot] == ON_PATH:
                    self.contract(slot)
                self.status[slot] = ON_PATH
                self.path.push_back(slot)
                slot = self.best_head(slot)
            for slot in self.path:
                self.status[slot] = ROOTED
            self.path.clear()
        self.unfold(heads)
        return 0

    cdef int load(self, const double* scores, int n) except -1 nogil:
        cdef int head, word
        cdef double largest = 1
        cdef Edge* row
        self.n = n
        self.edges.resize(n * (n + 1))
        self.nodes.resize(n + 1)
        self.entering.resize(n)
        self.parents.assign(n, -1)
        self.status.assign(n + 1, NEW)
        self.nodes[n], self.status[n] = 0, ROOTED
        for word in range(n * n):
            if isfinite(scores[word]):
                largest = max(largest, fabs(scores[word]))
        for word in range(n):
            self.nodes[word] = word
            row = &self.edges[word * (n + 1)]
            for head in range(n):
                row[head] = Edge(scores[word * n + head], head, word)
            # A root costs more than any tree could gain by having a second one.
            row[n] = Edge(scores[word * n + word] - 2 * largest * n, -1, word)
        return 0

    cdef int best_head(self, int slot) noexcept nogil:
        """Choose the edge into a slot, and return the slot that it comes from."""
        cdef int other, best = -1
        cdef const Edge* row = &self.edges[slot * (self.n + 1)]
        for other in range(self.n + 1):
            if other != slot and self.nodes[other] >= 0:
                if best < 0 or row[other].score > row[best].score:
                    best = other
        self.entering[self.nodes[slot]] = row[best]
        return best

    cdef int contract(self, int slot) except -1 nogil:
        """Make one node, in this slot, of the cycle from it to the end of the path."""
        cdef int other, member = -1, stride = self.n + 1, cycle = self.parents.size()
        cdef Edge* edges = self.edges.data()
        cdef Edge edge
        # An edge into the cycle is worth what it gains over the edge that it would replace.
        for other in range(stride):
            edges[slot * stride + other].score -= self.entering[self.nodes[slot]].score
        while member != slot:
            member = self.path.back()
            self.path.pop_back()
            if member != slot:
                for other in range(stride):
                    edge = edges[member * stride + other]
                    edge.score -= self.entering[self.nodes[member]].score
                    if edge.score > edges[slot * stride + other].score:
                        edges[slot * stride + other] = edge
                    if other < self.n and (
                        edges[other * stride + member].score
                        > edges[other * stride + slot].score
                    ):
                        edges[other * stride + slot] = edges[other * stride + member]
            self.parents[self.nodes[member]] = cycle
            self.nodes[member] = -1
        self.nodes[slot] = cycle
        self.parents.push_back(-1)
        self.entering.resize(cycle + 1)
        return 0

    cdef void unfold(self, int* heads) noexcept nogil:
        """From the outermost cycle in, each edge replaces those of the nodes that it enters."""
        cdef int node, inner, outer
        cdef Edge edge
        for node in range(self.parents.size() - 1, -1, -1):
            if self.parents[node] == REPLACED:
                continue
            edge = self.entering[node]
            heads[edge.dependent] = edge.head
            inner = edge.dependent
            while inner != node:
                outer = self.parents[inner]
                self.parents[inner] = REPLACED
                inner = outer
