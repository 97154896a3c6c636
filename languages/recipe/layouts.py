"""Text that is made and labelled by rule, since a teacher has read only prose with familiar names.

It needs next to nothing of a language: the values come from the labelled text and from Faker.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from random import Random

from faker import Faker

from . import conllu
from .passages import Piece, Sentence, joined, pieces

# Those in the Latin script. Half of all names come from these, and the rest from the language's.
_LOCALES = """cs_CZ da_DK de_DE en_GB en_IN en_KE en_NG en_PK en_US es_MX fi_FI fr_FR fr_DZ hr_HR
    hu_HU id_ID it_IT nl_NL pl_PL pt_BR ro_RO sv_SE sw tr_TR yo_NG zu_ZA"""
_KINDS = {"PER": 30, "LOC": 14, "ORG": 9, "thing": 32, "number": 11, "address": 4}
_BULLETS = "", "", "", "", "- ", "- ", "* ", "• ", "{}. ", "{}) ", "  "
_SEPARATORS = "\t", "\t", " | ", ", ", "; ", "  ", " - "
_EMOJI = [*map(chr, range(0x1F600, 0x1F638)), *"👍🙏🎉🎂🔥✨💪", "❤\ufe0f", ":)", ";)"]
_LEAST_USES = 2


class Values:
    def __init__(self, sentences: Iterable[conllu.Sentence], locales: list[str]) -> None:
        self.rng = Random(0)
        Faker.seed(0)
        self._fakers = [[Faker(locale) for locale in some] for some in (locales, _LOCALES.split())]
        self._uses: Counter[tuple[str, str]] = Counter()
        for sentence in sentences:
            self._count(sentence)
        named = {text.lower() for kind, text in self._uses if kind != "thing"}
        self._pools: dict[str, list[str]] = {}
        for (kind, text), n in sorted(self._uses.items()):
            if n >= _LEAST_USES and not (kind == "thing" and text.lower() in named):
                self._pools.setdefault(kind, []).append(text)

    def _count(self, sentence: conllu.Sentence) -> None:
        self._uses.update((p.label, p.text) for p in sentence.pieces() if p.label and p.text[1:])
        for word, following in zip(sentence.words, sentence.words[1:]):
            if word.upos == "NOUN" and word.form.isalpha() and word.entity in (None, "O"):
                self._uses["thing", word.form] += 1
                if following.upos == "ADJ" and following.form.islower():
                    self._uses["thing", f"{word.form} {following.form}"] += 1

    def person(self, n_words: int = 2) -> Piece:
        """One word is a given name or a surname."""
        faker = self.rng.choice(self.rng.choice(self._fakers))
        names = [faker.first_name(), *(faker.last_name() for _ in range(max(n_words - 1, 1)))]
        text = " ".join(names) if n_words > 1 else self.rng.choice(names)
        return Piece(text, "PER") if max(text) < "ɐ" else self.person(n_words)

    def of(self, kind: str) -> Piece:
        rng = self.rng
        if kind == "PER":
            return self.person(rng.choice([1, 2, 2, 2, 2, 2, 3]))
        if kind == "number":
            day = (
                f"{rng.randint(1, 28):02}",
                f"{rng.randint(1, 12):02}",
                str(rng.randint(1990, 2030)),
            )
            dates = ".".join(day), "/".join(day), "-".join(reversed(day))
            return Piece(rng.choice([*dates, f"{rng.randint(1, 999)} €", *day]))
        if kind == "address":
            faker = self._fakers[0][0]
            return Piece(rng.choice([faker.email, faker.url, faker.phone_number])())
        text = rng.choice(self._pools[kind])
        if kind != "thing":
            return Piece(text, kind)
        return Piece(text[0].upper() + text[1:] if rng.random() < 0.75 else text)

    def renamed(self, sentence: Sentence) -> Sentence:
        return [
            self.person(min(len(p.text.split()), 3)) if p.label == "PER" else p for p in sentence
        ]

    def emoji(self, rate: float) -> str:
        return f" {self.rng.choice(_EMOJI)}" if self.rng.random() < rate else ""

    def with_emoji(self, sentence: Sentence) -> Sentence:
        """Now and then, after a name."""
        return pieces(*(x for p in sentence for x in (p, self.emoji(0.04 if p.label else 0))))


class Layouts:
    """Each function returns lines, without their line breaks. `words` is the language's."""

    def __init__(self, values: Values, words: Mapping[str, str]) -> None:
        self.values, self.rng = values, values.rng
        self._words = {kind: text.split("|") for kind, text in words.items()}

    def any(self) -> list[Sentence]:
        kinds = {self.listing: 6, self.table: 5, self.json: 3, self.form: 4, self.mail: 3}
        kinds |= {self.alone: 3, self.greeting: 3}
        return self.rng.choices(list(kinds), list(kinds.values()))[0]()

    def _kinds(self, least: int, most: int) -> list[str]:
        k = self.rng.randint(least, most)
        return self.rng.choices(list(_KINDS), list(_KINDS.values()), k=k)

    def _word(self, kind: str) -> str:
        is_telling = kind in self._words and (kind not in _KINDS or self.rng.random() < 0.7)
        return self.rng.choice(self._words[kind]) if is_telling else self.values.of("thing").text

    def alone(self) -> list[Sentence]:
        before, after = self.rng.choice([("", "")] * 4 + [('"', '"'), ("## ", ""), ("**", "**")])
        return [pieces(before, self.values.of(*self._kinds(1, 1)), after)]

    def greeting(self) -> list[Sentence]:
        """Or a caption: an emoji says nothing of the word before it."""
        opening = self._word(self.rng.choice(["greetings", "closings", "thing"]))
        if self.rng.random() < 0.5:
            return [pieces(self.values.of("thing"), self.values.emoji(1))]
        name = self.values.person(self.rng.choice([1, 1, 2]))
        return [pieces(opening, " ", name, self.values.emoji(0.7))]

    def listing(self) -> list[Sentence]:
        (kind,), bullet = self._kinds(1, 1), self.rng.choice(_BULLETS)
        numbers = range(1, self.rng.randint(3, 6))
        of, emoji, rate = self.values.of, self.values.emoji, float(self.rng.random() < 0.15)
        lines = [pieces(bullet.format(n), of(kind), emoji(rate)) for n in numbers]
        return [pieces(self._word(kind), ":"), *lines] if self.rng.random() < 0.6 else lines

    def table(self) -> list[Sentence]:
        rng, kinds = self.rng, self._kinds(2, 4)
        rows = [[[self.values.of(kind)] for kind in kinds] for _ in range(rng.randint(1, 3))]
        if rng.random() < 0.25:
            rows = [[pieces(str(number)), *row[1:]] for number, row in enumerate(rows, 1)]
        if rng.random() < 0.35:
            rows.insert(0, [pieces(self._word(kind)) for kind in kinds])
        styles = [("| ", " | ", " |")] * 3 + [('"', '", "', '"')]
        before, between, after = rng.choice(styles + [("", s, "") for s in _SEPARATORS])
        return [pieces(before, joined(between, row), after) for row in rows]

    def json(self) -> list[Sentence]:
        fields = [
            pieces('"', self._word(kind).lower(), '": "', self.values.of(kind), '"')
            for kind in self._kinds(1, 4)
        ]
        return [pieces("{", joined(", ", fields), "}")]

    def form(self) -> list[Sentence]:
        sign = self.rng.choice([": ", ": ", ": ", " : ", ":\t", "\t"])
        return [pieces(self._word(k), sign, self.values.of(k)) for k in self._kinds(1, 5)]

    def mail(self) -> list[Sentence]:
        rng, person = self.rng, self.values.person
        gap: list[Sentence] = [[]] * (rng.random() < 0.6)
        name = [self._word("titles"), " ", person(rng.choice([1, 1, 2]))]
        name = name if rng.random() < 0.4 else [person(1)]
        greeting = pieces(self._word("greetings"), " ", *name, rng.choice(",,,!:"))
        closing = pieces(self._word("closings"), rng.choice([",", ",", ""]))
        return [greeting, *gap, closing, [self.values.of("PER")]]
