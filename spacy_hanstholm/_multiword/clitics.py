"""Finds clitics at the end of a word that training has not shown with them.

The rules in `split_rules.py` know each ending apart. Here any clitic can follow any *host*, so
`dirigendosi` and `offertogli` together explain `scrivendogli`.
"""

import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from operator import methodcaller
from typing import Any, NamedTuple

from .._checks import check_strings
from .backoff_counts import NOTHING, BackoffCounts, Contexts
from .folding import fold
from .observations import Inside, Observations

_MOST_CLITICS, _LONGEST_CLITIC, _SHORTEST_HOST, _LONGEST_FORM = 3, 4, 2, 40
# A class of word takes clitics if this many of its forms had any.
_LEAST_HOSTS = 5
# So sure must the spelling alone be, to overrule the tag.
_SURE = 0.75
# A pronoun is taken for a clitic if so many of its uses are like a clitic's, before a host.
_CLITIC_SHARE = 0.7


class Hosted(NamedTuple):
    """`tag` is the host's, which the token may not have been given."""

    host: str
    clitics: tuple[str, ...]
    tag: str


class Clitics:
    """`additions` has, by the end of a host, `+` and what it regains when it stands alone.
    `accents` maps the letters that a clitic gives an accent, except in the hosts in `accented`."""

    def __init__(self, data: dict[str, Any]) -> None:
        self._data = data
        self._tags = check_strings("tags", data.get("tags", []))
        self._clitics = frozenset(check_strings("clitics", data.get("clitics", [])))
        self._accents = str.maketrans(dict(data.get("accents", {})))
        self._accented = frozenset(check_strings("accented", data.get("accented", [])))
        self._additions = BackoffCounts.from_data(data.get("additions", {}), str.strip)
        self._has_clitic = methodcaller("endswith", tuple(self._clitics))

    def to_data(self) -> dict[str, Any]:
        return self._data

    def find(self, form: str, tag: str) -> Hosted | None:
        if not self._has_clitic(key := fold(form)):
            return None
        for host, clitics, is_hyphenated in self._analyses(key):
            contexts = self._contexts(host, is_hyphenated)
            for own in [tag] if tag in self._tags else self._tags[:1]:
                if own == tag:
                    outcome = self._additions.choose(tuple(f"{c} {tag}" for c in contexts))
                else:
                    shares = self._additions.shares(contexts)
                    outcome = next((o for o, share in shares.items() if share > _SURE), NOTHING)
                if outcome:
                    plain = host if host in self._accented else host.translate(self._accents)
                    cased = (p.upper() if f.isupper() else p for p, f in zip(plain, form))
                    recase = str.upper if form.isupper() else str
                    words = tuple(map(recase, clitics))
                    return Hosted("".join(cased) + recase(outcome[1:]), words, own)
        return None

    def may_find(self, form: str) -> bool:
        return self._has_clitic(fold(form)) and any(self.find(form, t) for t in [*self._tags, ""])

    def _analyses(self, key: str, after: tuple[str, ...] = ()) -> Iterator[tuple[str, tuple, bool]]:
        """Each host that the form could have, its clitics, and whether a hyphen follows it. Those
        with more clitics come first."""
        if len(after) == _MOST_CLITICS or len(key) > _LONGEST_FORM or not self._has_clitic(key):
            return
        for n in range(min(_LONGEST_CLITIC, len(key) - _SHORTEST_HOST), 0, -1):
            if key[-n:] in self._clitics:
                host, clitics = key[:-n].removesuffix("-"), (key[-n:], *after)
                yield from self._analyses(host, clitics)
                if host.isalpha():
                    yield host, clitics, key[-n - 1] == "-"

    def _contexts(self, host: str, is_hyphenated: bool) -> Contexts:
        plain = host.translate(self._accents)
        kind = "-" if is_hyphenated else "=" if plain == host else "´"
        return kind, *(f"{kind} {plain[-n:]}" for n in range(1, 5) if n <= len(plain))

    @classmethod
    def learn(cls, sentences: Sequence[Observations]) -> "Clitics":
        types: dict[tuple[str, str], tuple[str, tuple[str, ...]] | None] = {}
        labels: Counter[str] = Counter()
        for sentence in sentences:
            for form, tag in zip(sentence.forms, sentence.tags):
                types.setdefault((fold(form), tag), None)
            for inside in sentence.insides:
                key = fold(sentence.forms[inside.token]), sentence.tags[inside.token]
                if words := _hosted(key[0], inside):
                    types[key] = words
                    labels.update(word.label for word in inside.words[1:])
        hosts = Counter(tag for (_, tag), words in types.items() if words)
        tags = [tag for tag, n in hosts.most_common() if n >= max(_LEAST_HOSTS, hosts.total() / 4)]
        shown = {form: words for (form, tag), words in types.items() if words and tag in tags}
        if not shown:
            return cls({})
        clitics = {clitic for _, words in shown.values() for clitic in words}
        clitics |= _before_hosts(sentences, tags, clitics, set(labels))
        accents = _lost_accents(shown)
        alone = (form for (form, tag), words in types.items() if tag in tags and not words)
        data: dict[str, Any] = {
            "tags": tags,
            "clitics": sorted(clitics),
            "accents": accents,
            "accented": sorted({form for form in alone if not accents.keys().isdisjoint(form)}),
        }
        return cls(data | {"additions": cls(data)._count(types).counts})

    def _count(self, types: dict[tuple[str, str], Any]) -> BackoffCounts:
        """Each form counts once, for each way to read it."""
        cases: Counter[tuple[Contexts, str]] = Counter()
        for (form, tag), words in types.items():
            for host, clitics, is_hyphenated in self._analyses(form):
                outcome = NOTHING
                if words and clitics == words[1] and tag in self._tags:
                    plain = host.translate(self._accents)
                    if (whole := words[0].translate(self._accents)).startswith(plain):
                        outcome = "+" + whole[len(plain) :]
                contexts = self._contexts(host, is_hyphenated)
                cases[contexts, outcome] += 1
                if tag in self._tags:
                    cases[tuple(f"{context} {tag}" for context in contexts), outcome] += 1
        return BackoffCounts.sparse(cases)


def _hosted(key: str, inside: Inside) -> tuple[str, tuple[str, ...]] | None:
    """The host and the clitics, if the token ends in all its words but the first."""
    host, *clitics = (fold(word.form) for word in inside.words)
    if inside.main or not all(c.isalpha() and len(c) <= _LONGEST_CLITIC for c in clitics):
        return None
    return (host, tuple(clitics)) if key.replace("-", "").endswith("".join(clitics)) else None


def _lost_accents(shown: dict[str, tuple[str, tuple[str, ...]]]) -> dict[str, str]:
    """If the treebank takes an accent off most hosts that have it: every letter with that one."""
    counts: Counter[str] = Counter()
    for form, (host, _) in shown.items():
        for written, alone in zip(form, host):
            if len(parts := unicodedata.normalize("NFD", written)) == 2:
                counts[parts[1]] += 1 if alone == parts[0] else -1
    letters = {chr(code): unicodedata.normalize("NFD", chr(code)) for code in range(0xC0, 0x500)}
    return {c: d[0] for c, d in letters.items() if c.islower() and len(d) == 2 and counts[d[1]] > 0}


def _before_hosts(
    sentences: Sequence[Observations], tags: list[str], clitics: set[str], labels: set[str]
) -> set[str]:
    """Clitics also stand before their hosts, where a small treebank shows more of them."""
    uses: Counter[tuple[str, str]] = Counter()
    alike: Counter[tuple[str, str]] = Counter()
    for s in sentences:
        for form, tag, label, after in zip(s.forms, s.tags, s.labels, s.tags[1:]):
            if len(form) < _LONGEST_CLITIC and form.isalpha():
                uses[fold(form), tag] += 1
                alike[fold(form), tag] += label in labels and after in (*tags, "AUX")
    known = Counter(tag for (form, tag), n in alike.items() if n and form in clitics)
    return {
        form
        for (form, tag), n in alike.items()
        if n >= max(2, _CLITIC_SHARE * uses[form, tag])
        and tag == max(known, key=known.__getitem__, default=None)
    }
