"""From each word's likeliest labels to entities, by the Viterbi algorithm.

The labels are those of BILOU (Ratinov and Roth 2009, "Design challenges and misconceptions in named
entity recognition"). Label 0 is outside, and each type has the next four, in the order of `Place`.
Only sequences in which every entity that begins also ends are considered.
"""

from libc.math cimport INFINITY, logf
from libc.stdint cimport int32_t, uint64_t
from libcpp.vector cimport vector

from .._buffers cimport start_of
from .._features.tokens cimport Tokens

from numpy import dtype, empty

cdef object UINT64 = dtype("u8")

cdef enum Place:
    BEGIN
    INSIDE
    LAST
    UNIT

# The values of spaCy's ENT_IOB.
cdef enum:
    IOB_INSIDE = 1
    IOB_OUTSIDE = 2
    IOB_BEGIN = 3

cdef float UNRANKED = -8  # the log probability of "outside" where it is not among the likeliest


# A label that a word may have, and the best way to it.
cdef struct Node:
    int label
    int previous  # a Node
    float own     # the label's log probability
    float total


cdef inline bint continues(int label) noexcept nogil:
    return label > 0 and (label - 1) % 4 in (INSIDE, LAST)


cdef inline bint is_open(int label) noexcept nogil:
    return label > 0 and (label - 1) % 4 in (BEGIN, INSIDE)


cdef inline bint may_follow(int previous, int label) noexcept nogil:
    if is_open(previous):
        return continues(label) and (label - 1) // 4 == (previous - 1) // 4
    return not continues(label)


cdef inline int extend(vector[Node]& nodes, int first, int end, int label, float own) except -1:
    """Add a Node for the label, if it may follow any of the previous word's."""
    cdef Node node = Node(label, -1, own, -INFINITY)
    cdef int i
    for i in range(first, end):
        if may_follow(nodes[i].label, label) and nodes[i].total + own > node.total:
            node.previous, node.total = i, nodes[i].total + own
    if node.previous >= 0:
        nodes.push_back(node)
    return 0


def decode(
    Tokens tokens not None, const int32_t[:, ::1] spans not None,
    const int32_t[:, :, ::1] labels not None, const float[:, :, ::1] probs not None, int column,
    const uint64_t[::1] types not None, list found,
):
    """Each token's ENT_IOB and ENT_TYPE. The batch has the preset ones from `column` on.

    No entity leaves its span of words, or takes in a token that is blocked or in a preset entity.
    `labels` and `probs` are [word, task, rank], and `types` has each type's id, or 0 to leave its
    entities out. Unless it is None, `found` gets each new entity's first token, end token and log
    probability.
    """
    cdef Py_ssize_t s, i, k, word, n_tokens = tokens.word_of.size()
    if not 0 <= column < tokens.identities.shape[1] - 1 or spans.shape[1] != 2:
        raise IndexError("no such column")
    if not labels.shape[0] == probs.shape[0] == tokens.n_words or labels.shape[2] != probs.shape[2]:
        raise IndexError("not one row per word")
    if min(labels.shape[1], probs.shape[1]) < 1:
        raise IndexError("no task")
    result = empty((n_tokens, 2), UINT64)
    cdef uint64_t* out = <uint64_t*>start_of(result)
    cdef vector[int] token_of
    cdef vector[char] must_end  # by word: whether a preset token comes before the next word
    cdef bint is_preset
    for i in range(n_tokens):
        is_preset = tokens.identities[i, column] in (IOB_INSIDE, IOB_BEGIN)
        out[2 * i] = tokens.identities[i, column] if is_preset else IOB_OUTSIDE
        out[2 * i + 1] = tokens.identities[i, column + 1]
        if is_preset and not must_end.empty():
            must_end[must_end.size() - 1] = True
        if tokens.word_of[i] >= 0:
            token_of.push_back(i)
            must_end.push_back(False)

    cdef vector[Node] nodes
    cdef int label, first, end, best, last_token = 0
    cdef float own, outside, log_prob = 0
    for s in range(spans.shape[0]):
        if not 0 <= spans[s, 0] <= spans[s, 1] <= tokens.n_words:
            raise IndexError("no such words")
        nodes.assign(1, Node(0, -1, 0, 0))
        first = 0
        for word in range(spans[s, 0], spans[s, 1]):
            end, outside = nodes.size(), UNRANKED
            for k in range(labels.shape[2] if out[2 * token_of[word]] == IOB_OUTSIDE else 0):
                label = labels[word, 0, k]
                if not 0 <= label <= 4 * types.shape[0] or not 0 < probs[word, 0, k] <= 1:
                    break
                own = logf(probs[word, 0, k]) if probs[word, 0, k] < 1 else 0
                if label == 0:
                    outside = max(own, UNRANKED)
                elif not (is_open(label) and (must_end[word] or word + 1 == spans[s, 1])):
                    extend(nodes, first, end, label, own)
            # Outside can always follow outside, so there is a way through.
            extend(nodes, first, end, 0, outside)
            first = end
        best = first
        for i in range(first, nodes.size()):
            if nodes[i].total > nodes[best].total:
                best = i
        for word in range(spans[s, 1] - 1, spans[s, 0] - 1, -1):
            label, own, best = nodes[best].label, nodes[best].own, nodes[best].previous
            if label == 0 or types[(label - 1) // 4] == 0:
                continue
            if not is_open(label):
                last_token, log_prob = token_of[word], 0
            log_prob += own
            if not continues(label):
                for i in range(token_of[word], last_token + 1):
                    out[2 * i], out[2 * i + 1] = IOB_INSIDE, types[(label - 1) // 4]
                out[2 * token_of[word]] = IOB_BEGIN
                if found is not None:
                    found.append((token_of[word], last_token + 1, log_prob))
    return result
