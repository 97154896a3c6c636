"""The forms that a verb may have, from the language's `verbs.toml`.

A small treebank of news has few irregular forms, and hardly a second person. The tables make more
forms than exist, which does no harm: only a real word is ever looked up.

    endings        by the end of the infinitive, commonest first; or by a name that `stems` uses
    stems          by the end of the infinitive, what else it becomes, as STEM or STEM:ENDINGS.
                   A key that starts with ^ is a whole verb.
    alternations   patterns that may change a stem. One holds for a verb if the text shows it.
    forms          by UPOS and lemma, words that follow no rule
"""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from typing import Any

# An ending among the first so many is taken to be commoner than any other.
_COMMON_ENDINGS = 8


def conjugate(
    verbs: Counter[str], shown: Collection[str], tables: dict[str, Any]
) -> dict[str, str]:
    """The lemma of each form. `verbs` counts infinitives, and `shown` has the text's verb forms."""
    claims = sorted(
        (rank // _COMMON_ENDINGS, -n, form, verb)
        for verb, n in verbs.items()
        for stem, endings in _stems(verb, tables)
        for rank, form in enumerate(stem + ending for ending in endings)
    )
    lemmas = {form: verb for *_, form, verb in reversed(claims)}
    for verb, _ in verbs.most_common():
        for stem, endings in list(_stems(verb, tables))[:1]:
            for pattern, new in tables["alternations"]:
                changed = re.sub(pattern, new, stem)
                forms = [form for ending in endings if (form := changed + ending) not in lemmas]
                if any(form in shown for form in forms):
                    lemmas |= dict.fromkeys(forms, verb)
    return lemmas


def _stems(verb: str, tables: dict[str, Any]) -> Iterator[tuple[str, list[str]]]:
    """The regular one first."""

    def endings(name: str) -> list[str]:
        return [ending.strip("-") for ending in tables["endings"][name].split()]

    if kind := max(filter(verb.endswith, tables["endings"]), key=len, default=None):
        yield verb.removesuffix(kind), endings(kind)
        if end := max(filter(f"^{verb}".endswith, tables["stems"]), key=len, default=None):
            for stem, _, name in (item.partition(":") for item in tables["stems"][end].split()):
                yield verb.removesuffix(end.lstrip("^")) + stem, endings(name or kind)
