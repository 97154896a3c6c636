"""All that a lemmatizer knows: word types, each with the rule that gives its lemma."""

import math
import unicodedata
import zlib
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy
from spacy.strings import get_string_id
from spacy.vocab import Vocab

from .._checks import check_int, check_strings
from .._errors import HanstholmError
from .._multiword.contractions import find_host
from .cache import LemmaCache
from .chooser import LemmaChooser
from .context import ContextModel
from .finder import LemmaFinder
from .index import WordIndex
from .lemma_spelling import LemmaSpelling
from .rules import LONGEST_WORD, Rules
from .tag_fit import TagFit

MAX_TYPES = 400_000

_N_COLUMNS = 7
_STEPS_PER_DOUBLING = 4
_UNCHANGED = (0, "", "", "", "")
_MAX_LEXICON_BYTES = 20_000_000
# Universal Dependencies gives a word with one of these features the lemma of what was meant.
_MENDING_FEATURES = frozenset(["Typo=Yes", "Abbr=Yes"])


class WordType(NamedTuple):
    """All but `tags`, which is the UPOS, XPOS and morphology, comes from `analyse`."""

    folded: str
    shape: int
    tags: tuple[str, ...]
    rule: tuple[int, str, str, str, str]
    casings: int


@dataclass(frozen=True)
class Extras:
    """What a table holds besides its word types. Further training leaves it as it is.

    follows_tags: False in a table that the first releases saved, which keeps their results.
    lexicon: For a UPOS, more of its lemmas, in lower case and each followed by a line break.
    contexts: For a form in lower case and an XPOS, what tells the lemma from the words around it.
        The empty XPOS is for a token without any tags.
    spelling: That of the words in the table.
    """

    follows_tags: bool = True
    lexicon: Mapping[str, str] = field(default_factory=dict)
    contexts: Mapping[tuple[str, str], ContextModel] = field(default_factory=dict)
    spelling: LemmaSpelling = field(default_factory=LemmaSpelling)

    def to_data(self) -> dict[str, Any]:
        return {
            "follows_tags": self.follows_tags,
            "lexicon": {upos: zlib.compress(text.encode()) for upos, text in self.lexicon.items()},
            "contexts": [[*key, model.to_data()] for key, model in self.contexts.items()],
            "spelling": self.spelling.to_data(),
        }

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "Extras":
        lexicon, contexts = data.get("lexicon", {}), data.get("contexts", [])
        return cls(
            data.get("follows_tags") is True,
            {upos: _inflate(text, _MAX_LEXICON_BYTES).decode() for upos, text in lexicon.items()},
            {(form, xpos): ContextModel.from_data(model) for form, xpos, model in contexts},
            LemmaSpelling(data.get("spelling")),
        )


class LemmaTable:
    """The types in the order of their reversed forms, which puts similar endings together.

    `columns` is [7, type]: how many last letters the form shares with the one before, how many it
    takes from `letters`, its shape, the numbers of its tags and of its rule, its casings, and the
    logarithm of its count. The first rule leaves a word as it is.
    """

    def __init__(
        self, rules: list, tags: list, letters: str, columns: numpy.ndarray, extras: Extras
    ) -> None:
        self.rules, self.tags, self.letters, self.columns = rules, tags, letters, columns
        self.extras = extras
        if rules[:1] != [_UNCHANGED]:
            raise HanstholmError("its first rule is missing")
        ids = [[get_string_id(tag) for tag in check_strings("tags", row)] for row in tags]
        lexicon = {get_string_id(upos): lemmas for upos, lemmas in extras.lexicon.items()}
        index = WordIndex(Rules(rules), ids, letters, columns, lexicon)
        if extras.follows_tags:
            mending = [not _MENDING_FEATURES.isdisjoint(morph.split("|")) for _, _, morph in tags]
            self.finder = LemmaFinder(index, True, mending, map(_drops_a_sign, rules))
            fit: TagFit | None = TagFit(
                ids, numpy.bincount(columns[3], minlength=len(ids)).tolist()
            )
        else:
            self.finder, fit = LemmaFinder(index, False, [], []), None
        self._fit = fit
        self._cache: LemmaCache | None = None

    def cache(self, vocab: Vocab) -> LemmaCache:
        """What gives the lemmas. `vocab` is the component's, which has the language and clitics."""
        if self._cache is None and self._fit is not None:
            hosts = partial(find_host, vocab)
            chooser = LemmaChooser(self.finder, self._fit, self.extras, vocab.lang, hosts)
            self._cache = LemmaCache(chooser.find, chooser.find_in_doc)
        elif self._cache is None:
            self._cache = LemmaCache(self.finder.find)
        return self._cache

    def __len__(self) -> int:
        return self.columns.shape[1]

    @classmethod
    def from_counts(
        cls, counts: Mapping[WordType, int], extras: Extras | None = None
    ) -> "LemmaTable":
        # Small numbers for the common ones make the file smaller.
        rules = _numbered(Counter(word.rule for word in counts), _UNCHANGED)
        tags = _numbered(Counter(word.tags for word in counts))
        rows, letters, previous = [], [], ""
        for backwards, word in sorted((word.folded[::-1], word) for word in counts):
            shared = len(backwards)
            while not previous.startswith(backwards[:shared]):
                shared -= 1
            added, previous = len(backwards) - shared, backwards
            letters.append(word.folded[:added])
            frequency = min(round(_STEPS_PER_DOUBLING * math.log2(counts[word])), 255)
            numbers = tags[word.tags], rules[word.rule]
            rows.append((shared, added, word.shape, *numbers, word.casings, frequency))
        columns = numpy.array(rows, dtype=numpy.int32).reshape(-1, _N_COLUMNS).T.copy()
        return cls(list(rules), list(tags), "".join(letters), columns, extras or Extras())

    def counts(self) -> Iterator[tuple[WordType, int]]:
        """What `from_counts` was given, with the counts rounded."""
        form, start = "", 0
        for shared, added, shape, tags, rule, casings, frequency in self.columns.T.tolist():
            form = self.letters[start : start + added] + form[len(form) - shared :]
            start += added
            count = round(2 ** (frequency % 256 / _STEPS_PER_DOUBLING))
            yield WordType(form, shape, self.tags[tags], self.rules[rule], casings % 256), count

    def to_data(self) -> dict[str, Any]:
        # Each byte of each column by itself, since they compress best apart.
        planes = self.columns.astype("<i4").view("u1").reshape(_N_COLUMNS, -1, 4)
        return {
            "n_types": len(self),
            "rules": self.rules,
            "tags": self.tags,
            "letters": zlib.compress(self.letters.encode()),
            "columns": [
                [zlib.compress(plane.tobytes()) if plane.any() else None for plane in column.T]
                for column in planes
            ],
            **self.extras.to_data(),
        }

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "LemmaTable":
        n_types = check_int("n_types", data["n_types"], 0, MAX_TYPES)
        columns = numpy.zeros((_N_COLUMNS, n_types), dtype=numpy.int32)
        for column, planes in zip(columns, data["columns"], strict=True):
            for shift, plane in zip((0, 8, 16, 24), planes, strict=True):
                if plane is not None:
                    values = numpy.frombuffer(_inflate(plane, n_types), "u1").reshape(n_types)
                    column |= values.astype(numpy.int32) << shift
        letters = _inflate(data["letters"], 4 * LONGEST_WORD * n_types).decode()
        rules, tags = ([tuple(row) for row in data[name]] for name in ("rules", "tags"))
        return cls(rules, tags, letters, columns, Extras.from_data(data))


def _drops_a_sign(rule: tuple[int, str, str, str, str]) -> bool:
    """Whether it takes only signs off the end of a word. `pre-` may lose its hyphen, but that
    says nothing about `HIV-`."""
    old_ending = rule[3]
    return bool(old_ending) and all(unicodedata.category(char)[0] in "PS" for char in old_ending)


def _numbered(uses: Counter, *first: Any) -> dict[Any, int]:
    by_use = sorted(uses, key=lambda item: (-uses[item], item))
    return {item: number for number, item in enumerate(dict.fromkeys([*first, *by_use]))}


def _inflate(content: bytes, most: int) -> bytes:
    stream = zlib.decompressobj()
    try:
        result = stream.decompress(content, most + 1)
    except zlib.error:
        raise HanstholmError("its table of words is damaged") from None
    if not stream.eof:
        raise HanstholmError("its table of words has the wrong size")
    return result
