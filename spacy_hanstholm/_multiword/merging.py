"""Makes one node of a tree out of several neighbouring ones."""

import unicodedata
from collections.abc import Sequence

from .._heads import ROOT_HEAD, find_fault, preorder


def is_punctuation(form: str) -> bool:
    return all(unicodedata.category(character)[0] == "P" for character in form)


def merge_nodes(
    forms: Sequence[str], heads: Sequence[int | None], groups: Sequence[int]
) -> tuple[dict[int, int], dict[int, int | None]]:
    """For each group, the node that stands for it and the group that it depends on.

    `groups` has the group of each node. If the nodes form a tree, so do the groups.
    """
    members: dict[int, list[int]] = {}
    for node, group in enumerate(groups):
        members.setdefault(group, []).append(node)
    parents = [ROOT_HEAD if head is None else head for head in heads]
    governors = {h for node, h in enumerate(parents) if h >= 0 and groups[h] != groups[node]}

    def fitness(node: int) -> tuple[bool, ...]:
        parent = parents[node]
        is_top = parent < 0 or groups[parent] != groups[node]
        return heads[node] == ROOT_HEAD, is_top, not is_punctuation(forms[node]), node in governors

    mains = {g: max(n, key=fitness) if len(n) > 1 else n[0] for g, n in members.items()}
    merged = _heads_of(mains, heads, groups)
    if find_fault([merged.get(group) for group in range(max(groups) + 1)]):
        # An arc out of a group led back into it. The highest nodes cannot form a cycle.
        mains = {groups[node]: node for node in reversed(preorder(parents))}
        merged = _heads_of(mains, heads, groups)
    return mains, merged


def _heads_of(
    mains: dict[int, int], heads: Sequence[int | None], groups: Sequence[int]
) -> dict[int, int | None]:
    pairs = ((group, heads[node]) for group, node in mains.items())
    return {g: head if head is None or head == ROOT_HEAD else groups[head] for g, head in pairs}
