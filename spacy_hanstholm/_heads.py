"""A tree as a list of heads, which count from 0 within the sentence."""

from collections.abc import Sequence

ROOT_HEAD = -1
"""What a root has in place of a head."""
ROOT_LABEL = "ROOT"
"""A root's label on a Doc."""


def children_of(heads: Sequence[int]) -> list[list[int]]:
    """Each word's dependents, left to right. The last list holds the roots."""
    children: list[list[int]] = [[] for _ in range(len(heads) + 1)]
    for word, head in enumerate(heads):
        children[head].append(word)
    return children


def preorder(heads: Sequence[int]) -> list[int]:
    """The words, each before its descendants. Those on or under a cycle are missing."""
    children = children_of(heads)
    order, pending = [], children[-1]
    while pending:
        order.append(pending.pop())
        pending += children[order[-1]]
    return order


def find_fault(heads: Sequence[int | None]) -> tuple[int, str] | None:
    """Return a word that keeps the heads from being a tree, and how; None if there is none.

    Several roots are allowed, as in CoNLL-X, and so are words without a head.
    """
    for word, head in enumerate(heads):
        if head is not None and not ROOT_HEAD <= head < len(heads):
            return word, f"has a head outside the sentence, which has {len(heads)} words"
    # Walk up from each word until a word that has been seen: on this walk, it closes a cycle.
    seen_from = [-1] * len(heads)
    for start in range(len(heads)):
        node: int | None = start
        while node is not None and node != ROOT_HEAD:
            if seen_from[node] == start:
                own = heads[node] == node
                return node, "is its own head" if own else "is in a cycle of heads"
            if seen_from[node] >= 0:
                break
            seen_from[node] = start
            node = heads[node]
    return None
