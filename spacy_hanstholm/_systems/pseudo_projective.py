"""Pseudo-projective parsing (Nivre and Nilsson 2005), with their "head" encoding.

Crossing arcs are lifted for training, and marked with the label of the head that they left.
Heads count from 0 within the sentence, and the root's is -1.
"""

from collections import deque
from collections.abc import Collection, Mapping, Sequence

from .._heads import children_of, preorder

# The true head is nearly always a few words down; the limit keeps long sentences linear.
_SEARCH_LIMIT = 200


def lift(heads: Sequence[int]) -> list[int]:
    """The projective tree in which every word hangs on its nearest possible ancestor.

    From the leaves up, each word takes in the finished subtrees that touch its own span and that
    descend from it. The others wait for a word further up.
    """
    n = len(heads)
    order = preorder(heads)
    rank, size = [0] * n, [1] * n
    lifted = list(heads)
    # The finished subtrees, by the first and by the last word of their spans.
    starting: dict[int, tuple[int, int]] = {}
    ending: dict[int, tuple[int, int]] = {}
    for position in range(n - 1, -1, -1):
        word = first = last = order[position]
        rank[word] = position
        below = position + size[word]
        while first - 1 in ending and rank[ending[first - 1][0]] < below:
            root, first = ending.pop(first - 1)
            lifted[root] = word
        while last + 1 in starting and rank[starting[last + 1][0]] < below:
            root, last = starting.pop(last + 1)
            lifted[root] = word
        starting[first], ending[last] = (word, last), (word, first)
        if heads[word] >= 0:
            size[heads[word]] += size[word]
    return lifted


def lower(
    heads: Sequence[int], labels: Sequence[str], marks: Mapping[int, str], closed: Collection[int]
) -> list[int]:
    """Move each marked word to the nearest word under its head that has the label in its mark.

    Words in `closed` get no new dependents.
    """
    lowered = list(heads)
    children = children_of(heads)
    for word, mark in marks.items():
        pending = deque(children[lowered[word]][:_SEARCH_LIMIT])
        for _ in range(_SEARCH_LIMIT):
            if not pending:
                break
            candidate = pending.popleft()
            if candidate == word:
                continue
            if labels[candidate] == mark and candidate not in closed:
                children[lowered[word]].remove(word)
                children[candidate].append(word)
                lowered[word] = candidate
                break
            pending += children[candidate][:_SEARCH_LIMIT]
    return lowered
