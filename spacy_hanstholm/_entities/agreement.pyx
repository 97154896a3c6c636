"""Makes a later mention lean towards the type of the full name that came earlier in its Doc.

This is "one sense per discourse" (Gale, Church and Yarowsky 1992), as a change to the probabilities
of a word's labels, so a context that leaves no doubt still wins. The labels are numbered as in
`decoding`.
"""

from libc.stdint cimport int32_t, uint64_t
from libcpp.unordered_map cimport unordered_map

from .._features.tokens cimport Tokens

cdef enum:
    IOB_INSIDE = 1
    N_PLACES = 4
    UNIT = 3

# Of the probability that no ranked label has, the share that an unranked one is taken to have.
cdef float UNRANKED_SHARE = 0.3


cdef inline int place_of(int label) noexcept:
    return (label - 1) % N_PLACES if label > 0 else -1


cdef bint lean(
    int32_t* labels, float* probs, int n, int wanted, float over_types, float over_rest
) noexcept:
    """Multiply a label's odds against the other types' in its place, and then against all others.
    Return whether it had any chance. The labels stay in order, best first."""
    cdef float rivals = 0, unranked = 1, own, total
    cdef int k, slot = 0
    while slot < n - 1 and labels[slot] not in (wanted, -1):
        slot += 1
    for k in range(n):
        unranked -= probs[k]
        if k != slot and place_of(labels[k]) == place_of(wanted):
            rivals += probs[k]
    own = probs[slot] if labels[slot] == wanted else UNRANKED_SHARE * unranked
    if not own > 1e-6:
        return False
    cdef float kept = (own + rivals) / (own * over_types + rivals)
    own *= over_types * kept
    total = 1 + own * (over_rest - 1)
    for k in range(n):
        probs[k] *= (kept if place_of(labels[k]) == place_of(wanted) else 1) / total
    labels[slot], probs[slot] = wanted, min(own * over_rest / total, 1)
    for slot in range(1, n):
        k = slot
        while k and probs[k] > probs[k - 1]:
            labels[k], labels[k - 1] = labels[k - 1], labels[k]
            probs[k], probs[k - 1] = probs[k - 1], probs[k]
            k -= 1
    return True


def agree(
    Tokens tokens not None, const uint64_t[:, ::1] entities not None,
    int32_t[:, :, ::1] labels not None, float[:, :, ::1] probs not None,
    const uint64_t[::1] types not None, const float[:, ::1] pulls not None,
):
    """Change `labels` and `probs`, [word, task, rank], and return whether any did change.

    `entities` is what `decode` made of them. A full name is an entity of several tokens. A later
    mention is an entity, or a word outside any, whose forms all last stood in full names of one
    type. `pulls` has the two factors of `lean` for each of the `types`, or zeros to leave it out.
    """
    cdef Py_ssize_t d, i, k, first, end, word, n_tokens = tokens.word_of.size()
    cdef int kind, place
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
    for i in range(pulls.shape[0]):
        if pulls[i, 0] or pulls[i, 1]:
            break
    else:
        return False
    for d in range(<Py_ssize_t>tokens.starts.size() - 1):
        if not named.empty():
            # Clearing would keep the buckets, and each later Doc would pay for them.
            named = unordered_map[uint64_t, int]()
        end = tokens.starts[d]
        while end < tokens.starts[d + 1]:
            first, end = end, end + 1
            while end < tokens.starts[d + 1] and entities[end, 0] == IOB_INSIDE:
                end += 1
            kind = -1 if named.empty() else type_named(named, tokens, first, end)
            for i in range(first, end if kind >= 0 else first):
                word = tokens.word_of[i]
                place = UNIT if end - first == 1 else (i > first) + (i + 1 == end)
                if word >= 0:
                    has_changed |= lean(
                        &labels[word, 0, 0], &probs[word, 0, 0], labels.shape[2],
                        1 + N_PLACES * kind + place, pulls[kind, 0], pulls[kind, 1],
                    )
            for k in range(types.shape[0] if kind < 0 and end - first > 1 else 0):
                if types[k] == entities[first, 1] and pulls[k, 0] > 0:
                    for i in range(first, end):
                        named[tokens.identities[i, 0]] = k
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
