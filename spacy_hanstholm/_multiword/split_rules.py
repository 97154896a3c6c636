"""Learns how a token is split into words: by its whole form, its affixes, or the marks in it."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from difflib import SequenceMatcher
from functools import lru_cache
from os.path import commonprefix
from typing import NamedTuple

from .backoff_counts import NOTHING, BackoffCounts, Contexts
from .clitics import Clitics
from .folding import fold, shape, without_digits
from .observations import Inside, Observations

_LONGEST_AFFIX = 12
_SHORTEST_CORE = 2
_FORMS_FOR_A_RULE = 2
# An affix that is split off this often makes one case of a form believable.
_USUAL = 0.1
_INNER_MARK = re.compile(r"(?<=\w)([^\w\s])(?=\w)")


class Side(NamedTuple):
    """What stands on one side of the core that a token shares with its main word.

    `dámelo` is `da` + `me` + `lo`. Its core is `d`, after which the token has the `affix`
    `ámelo`, the main word has the `addition` `a`, and the `words` are `me` and `lo`.
    """

    affix: str = ""
    addition: str = ""
    words: tuple[str, ...] = ()
    is_range: bool = False


class Split(NamedTuple):
    """`names` say what stands before and after the main word, for looking up its annotation.
    `tag` is the main word's, if that need not be the token's."""

    forms: list[str]
    main: int
    is_range: bool
    names: tuple[str, str]
    tag: str = ""


def split_of(form: str, inside: Inside) -> Split:
    """The split that a treebank made."""
    if _is_split_at_marks(form, inside):
        return _split_at_marks(form, inside.main)
    return _apply(form, *_sides(form, inside))


class SplitRules:
    """`forms` decides for the tokens that training had, and `rules` for the others."""

    def __init__(self, forms: BackoffCounts, rules: BackoffCounts) -> None:
        self.forms, self.rules = forms, rules
        affixes = set(_winning_affixes(rules))
        self._starts, self._ends = (
            tuple(affix[1:] for affix in affixes if affix[0] == kind) for kind in "<>"
        )

    @classmethod
    def learn(cls, sentences: Iterable[Observations], clitics: Clitics) -> "SplitRules":
        tokens: Counter[tuple[str, str, str, str]] = Counter()
        for forms, tags, labels, _, insides, _ in sentences:
            keys = [*map(fold, forms[:-1]), _key(forms[-1], True)]
            outcomes = [NOTHING] * len(forms)
            for inside in insides:
                i = inside.token
                if _is_split_at_marks(forms[i], inside):
                    outcomes[i] = str(inside.main)
                else:
                    outcomes[i] = _encode(*_sides(forms[i], inside))
            tokens.update(zip(keys, tags, labels, outcomes))
        types = list(dict.fromkeys((key, tag, outcome) for key, tag, _, outcome in tokens))
        split_rules = cls(BackoffCounts(), _learn_rules(types))
        # A form that was never split is remembered only if a rule could split it.
        wanted = {key for key, _, outcome in types if outcome}
        split_tags = {tag for _, tag, outcome in types if outcome}
        for key in {key for key, _, _ in types} - wanted:
            rules = split_rules._rules_of(key)
            if clitics.may_find(key) or any(
                split_rules.rules.choose(_contexts(r, key, t)) for r in rules for t in split_tags
            ):
                wanted.add(key)
        for (key, tag, label, outcome), n in tokens.items():
            if key in wanted:
                split_rules.forms.add(_form_contexts(key, tag, label), outcome, n)
        return split_rules

    def knows(self, form: str) -> bool:
        return fold(form) in self.forms.counts

    def may_split(self, form: str) -> bool:
        """False if no annotation and no place in a sentence makes `split` split this form."""
        return self._may_split(fold(form)) or (
            not form[-1].isalnum() and self._may_split(_key(form, True))
        )

    def _may_split(self, key: str) -> bool:
        if key in self.forms.counts:
            return any(self.forms.counts[key])
        if key.isalpha():
            has_affix = key.startswith(self._starts) or key.endswith(self._ends)
            return has_affix and len(key) > _SHORTEST_CORE
        return bool(self._rules_of(key))

    def split(self, form: str, tag: str, label: str, is_last: bool) -> Split | None:
        key = _key(form, is_last)
        if key in self.forms.counts:
            outcome = self.forms.choose(_form_contexts(key, tag, label), prior=None)
            split = _make(form, [outcome]) if outcome else None
            return None if split and self._may_be_slip(split, outcome, key, tag) else split
        outcomes: dict[str, str] = {}
        for rule in self._rules_of(key):  # The longest rule of each kind that chooses a split.
            if not outcomes.get(rule[0]):
                outcomes[rule[0]] = self.rules.choose(_contexts(rule, key, tag))
        found = [outcome for outcome in outcomes.values() if outcome]
        return _make(form, found) if found else None

    def _may_be_slip(self, split: Split, outcome: str, key: str, tag: str) -> bool:
        """Treebanks mend a missing space or apostrophe. One `manufacturer` + `s` among all their
        plurals says nothing about the next `manufacturers`."""
        if not key.isalpha() or fold("".join(split.forms)) != key:
            return False
        if self.forms.counts.get(_form_contexts(key, tag, "")[1], {}).get(outcome, 0) > 1:
            return False
        shares = (self.rules.shares(_contexts(rule, key, tag)) for rule in self._rules_of(key))
        return all(1 - share[NOTHING] < _USUAL for share in shares)

    def _rules_of(self, key: str) -> list[str]:
        return [rule for rule in _rules_for(key) if rule in self.rules.counts]


def _winning_affixes(rules: BackoffCounts) -> Iterator[str]:
    """Rules that split under some tag, lengthened by the letters that they need beside them."""
    for context in rules.decisive():
        rule, tag, letters, *_ = *context.split(" "), "", ""
        if rule[0] == "-":
            continue
        is_prefix = rule[0] == "<"
        nearest = letters[:1] if is_prefix else letters[-1:]
        broader = rule, f"{rule} {tag}", f"{rule} {tag} {nearest}"
        chain = (*broader[: context.count(" ") + (len(letters) > 1)], context)
        if rules.choose(chain):
            yield rule + letters if is_prefix else f">{letters}{rule[1:]}"


def _form_contexts(key: str, tag: str, label: str) -> Contexts:
    """Where the tag and the label disagree, the label wins, so that the words fit the tree."""
    return key, f"{key} {tag}", f"{key}\t{label}", f"{key} {tag}\t{label}"


def _key(form: str, is_last: bool) -> str:
    """The full stop of `etc.` is a word of its own where it also ends the sentence."""
    return fold(form) + "\n" if is_last and not form[-1].isalnum() else fold(form)


# A rule is `<` and a prefix, `>` and a suffix, or `-` and the shape of a token with marks in it.
def _rules_for(key: str) -> Iterator[str]:
    core = 1 if key[0].isdigit() else _SHORTEST_CORE
    length = len(key.rstrip("\n"))
    for n in range(min(length - core, _LONGEST_AFFIX), 0, -1):
        yield f">{key[length - n :]}"
        yield f"<{key[:n]}"
    if _INNER_MARK.search(key):
        yield f"-{shape(key)}"


def _contexts(rule: str, key: str, tag: str) -> Contexts:
    """Narrower ones have the letters beside the affix, or the part before the first mark."""
    n, key = len(rule) - 1, without_digits(key)
    if rule[0] == ">":
        details = [key[-n - more : -n] for more in (1, 2)]
    elif rule[0] == "<":
        details = [key[n : n + more] for more in (1, 2)]
    else:
        details = _INNER_MARK.split(key)[:1]
    return rule, f"{rule} {tag}", *(f"{rule} {tag} {detail}" for detail in details)


def _rules_shown(key: str, outcome: str) -> dict[str, str]:
    """The rules that a split is a case of, each with its own part of the outcome."""
    if not outcome:
        return {}
    if outcome.isdigit():
        return {f"-{shape(key)}": outcome}
    before, after = _decode(outcome)
    end = "\n" if key.endswith("\n") else ""
    rules = {}
    if before.words:
        rules[f"<{before.affix}"] = _encode(before, Side())
    if after.words:
        rules[f">{after.affix}{end}"] = _encode(Side(), after)
    return rules


def _learn_rules(tokens: list[tuple[str, str, str]]) -> BackoffCounts:
    """Each form counts once, since the forms that training lacks are like its rare ones."""
    keys: dict[str, set[str]] = {}
    for key, _, outcome in tokens:
        if outcome:
            for rule in _rules_shown(key, outcome).keys() & set(_rules_for(key)):
                keys.setdefault(rule, set()).add(key)
    general = {rule for rule, found in keys.items() if len(found) >= _FORMS_FOR_A_RULE}
    cases: Counter[tuple[Contexts, str]] = Counter()
    for key, tag, outcome in tokens if general else ():
        shown = _rules_shown(key, outcome)
        for rule in filter(general.__contains__, _rules_for(key)):
            cases[_contexts(rule, key, tag), shown.get(rule, NOTHING)] += 1
    return BackoffCounts.sparse(cases)


def _is_split_at_marks(form: str, inside: Inside) -> bool:
    return not inside.is_range and _INNER_MARK.split(form) == [word.form for word in inside.words]


def _split_at_marks(form: str, main: int) -> Split:
    forms = _INNER_MARK.split(form)
    main = min(main, len(forms) - 1)
    name = f"{shape(form)} {main}"
    return Split(forms, main, False, (f"-<{name}", f"->{name}"))


def _sides(form: str, inside: Inside) -> tuple[Side, Side]:
    form, words = fold(form), [fold(word.form) for word in inside.words]
    before, main, after = words[: inside.main], words[inside.main], words[inside.main + 1 :]
    if "".join(words) == form:
        start, main_start, size = len("".join(before)), 0, len(main)
    elif not before:
        start, main_start, size = 0, 0, len(commonprefix([form, main]))
    elif not after:
        size = len(commonprefix([form[::-1], main[::-1]]))
        start, main_start = len(form) - size, len(main) - size
    else:
        start, main_start, size = SequenceMatcher(None, form, main).find_longest_match()
    return (
        Side(form[:start], main[:main_start], tuple(before), inside.is_range and bool(before)),
        Side(
            form[start + size :],
            main[main_start + size :],
            tuple(after),
            inside.is_range and bool(after),
        ),
    )


def _encode(before: Side, after: Side) -> str:
    return json.dumps([before, after])


@lru_cache(maxsize=4096)
def _decode(outcome: str) -> tuple[Side, Side]:
    before, after = (Side(a, b, tuple(words), bool(r)) for a, b, words, r in json.loads(outcome))
    for side in before, after:
        if not all(isinstance(text, str) for text in (side.affix, side.addition, *side.words)):
            raise ValueError(f"{outcome!r} is no split")
    return before, after


def check_split(outcome: str) -> None:
    """It is either two sides or, for a split at marks, the place of the main word."""
    if outcome.isdigit():
        int(outcome)
    else:
        _decode(outcome)


def _make(form: str, outcomes: list[str]) -> Split | None:
    pairs = [_decode(outcome) for outcome in outcomes if not outcome.isdigit()]
    if pairs:
        before, after = (max(sides, key=lambda side: len(side.words)) for sides in zip(*pairs))
        if len(pairs) > 1 and len(before.affix) + len(after.affix) >= len(form):
            before, after = pairs[0]
        split = _apply(form, before, after)
    else:
        split = _split_at_marks(form, int(outcomes[0]))
    return split if len(split.forms) > 1 and all(map(str.strip, split.forms)) else None


def _apply(form: str, before: Side, after: Side) -> Split:
    core = form[len(before.affix) : len(form) - len(after.affix)]
    forms = [*before.words, before.addition + core + after.addition, *after.words]
    is_range = before.is_range or after.is_range
    if fold("".join(forms)) == fold(form):
        rest = iter(form)
        forms = ["".join(next(rest) for _ in word) for word in forms]
    else:
        is_range = True
        if len(form) > 1 and form.isupper():
            forms = [word.upper() for word in forms]
        elif form[0].isupper():
            forms[0] = forms[0][:1].upper() + forms[0][1:]
    names = " ".join(["<", *before.words]), " ".join([">", *after.words])
    return Split(forms, len(before.words), is_range, names)
