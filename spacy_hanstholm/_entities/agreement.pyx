"""Makes a later mention lean towards the type of the full name that came earlier in its Doc.

This is "one sense per discourse" (Gale, Church and Yarowsky 1992), as a change to the probabilities
of a word's labels. The labels are numbered as in `decoding`.
"""

from libc.stdint cimport int32_t, uint64_t
from libcpp.unordered_map cimport unordered_map

from .._features.tokens cimport Tokens

cdef enum:
    IOB_INSIDE = 1


cdef void lean(
    int32_t* labels, float* probs, int n, int kind, float share, float factor
) noexcept nogil:
    """Give a type its `share` of the other types' probability, and multiply its odds."""
    cdef float[4] own = [0, 0, 0, 0]
    cdef float total = 1, moved
    cdef int k, place, least
    for k in range(n):
        if labels[k] > 0:
            moved = probs[k] * (1 if (labels[k] - 1) // 4 == kind else share)
            own[(labels[k] - 1) % 4] += moved * factor
            probs[k] -= moved
            total += moved * (factor - 1)
    for place in range(4):
        least = 0
        for k in range(n):
            least = k if probs[k] < probs[least] else least
        if own[place] > probs[least]:
            labels[least], probs[least] = 1 + 4 * kind + place, own[place]
    for k in range(n):
        probs[k] = min(probs[k] / total, 1)
        if not probs[k] > 0:
            labels[k] = -1
    # Best first, as they came.
    for place in range(1, n):
        k = place
        while k and probs[k] > probs[k - 1]:
            labels[k], labels[k - 1] = labels[k - 1], labels[k]
            probs[k], probs[k - 1] = probs[k - 1], probs[k]
            k -= 1


def agree(
    Tokens tokens not None, const uint64_t[:, ::1] entities not None,
    int32_t[:, :, ::1] labels not None, float[:, :, ::1] probs not None,
    const uint64_t[::1] types not None, const float[:, ::1] pulls not None,
):
    """Change `labels` and `probs`, [word, task, rank], and return whether any did change.

    `entities` is what `decode` made of them. A later mention is an entity, or a word outside any,
    whose forms were all in earlier entities of one type that had several tokens. `pulls` has the
    share and the factor of each of the `types`. A factor of 0 leaves a type out.
    """
    cdef Py_ssize_t d, i, k, first, end, word, n_tokens = tokens.word_of.size()
    cdef int kind, earlier
    cdef bint has_changed = False
    cdef unordered_map[uint64_t, int] named
    if (entities.shape[0], entities.shape[1]) != (n_tokens, 2):
        raise IndexError("not one row per token")
    if not labels.shape[0] == probs.shape[0] == tokens.n_words or labels.shape[2] != probs.shape[2]:
        raise IndexError("not one row per word")
    if min(labels.shape[1], probs.shape[1], labels.shape[2]) < 1:
        raise IndexError("no task")
    if (pulls.shape[0], pulls.shape[1]) != (types.shape[0], 2):
        raise IndexError("not one pull per type")
    for d in range(tokens.starts.size() - 1):
        if not named.empty():
            # Clearing would keep the buckets, and each later Doc would pay for them.
            named = unordered_map[uint64_t, int]()
        end = tokens.starts[d]
        while end < tokens.starts[d + 1]:
            first, end = end, end + 1
            while end < tokens.starts[d + 1] and entities[end, 0] == IOB_INSIDE:
                end += 1
            earlier = -1 if named.empty() else type_named(named, tokens, first, end)
            if earlier >= 0:
                for i in range(first, end):
                    word = tokens.word_of[i]
                    if word >= 0 and (labels[word, 0, 0] > 0 or probs[word, 0, 0] < 1):
                        lean(
                            &labels[word, 0, 0], &probs[word, 0, 0], labels.shape[2], earlier,
                            pulls[earlier, 0], pulls[earlier, 1],
                        )
                        has_changed = True
            elif end - first > 1:
                kind = -1
                for k in range(types.shape[0]):
                    if types[k] == entities[first, 1] and pulls[k, 1] > 0:
                        kind = k
                for i in range(first, end if kind >= 0 else first):
                    named[tokens.identities[i, 0]] = kind
    return has_changed


cdef inline int type_named(
    unordered_map[uint64_t, int]& named, Tokens tokens, Py_ssize_t first, Py_ssize_t end
) noexcept:
    """The one type that the words among these tokens all had, or -1."""
    cdef Py_ssize_t i
    cdef int kind = -1
    for i in range(first, end):
        if tokens.word_of[i] < 0:
            continue
        if not named.count(tokens.identities[i, 0]):
            return -1
        if kind >= 0 and named[tokens.identities[i, 0]] != kind:
            return -1
        kind = named[tokens.identities[i, 0]]
    return kind
