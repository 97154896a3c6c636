"""The values that fill a slot of a sentence or a field of a record, each labelled by its kind."""

import datetime
from random import Random

import numpy
from faker.providers.job.en_US import Provider as Jobs
from names import WORDS, Inventor, Names
from spacy.vocab import Vocab

from languages.recipe.passages import Piece, Sentence, pieces

_DATES = {
    8: ["{Y}-{mm}-{dd}"],
    4: ["{dd}/{mm}/{Y}", "{mm}/{dd}/{Y}"],
    2: ["{m}/{d}/{yy}", "{m}/{d}/{Y}", "{dd}.{mm}.{Y}", "{dd}-{Mon}-{Y}", "{Y}/{mm}/{dd}"]
    + ["{dd}-{mm}-{Y}", "{mm}-{dd}-{Y}", "{Month} {d}, {Y}", "{d} {Month} {Y}"],
    1: ["{dd}/{mm}/{yy}", "{d}/{m}/{yy}", "{d}.{m}.{Y}", "{dd}.{mm}.{yy}", "{d}-{Mon}-{yy}"]
    + ["{Y}.{mm}.{dd}", "{m}-{d}-{Y}", "{mm}-{dd}-{yy}", "{d} {Mon} {Y}", "{Mon} {d}, {Y}"]
    + ["{dd}/{Mon}/{Y}", "{dd}-{MON}-{Y}"],
}
_PHONES = "###-###-####", "(###) ###-####", "+## ## #### ####", "0#### ######", "###.###.####"
_CODES = "###-##-####", "####-####-####-####", "??-#####", "#####-###", "?#######", "???-####"
_UNITS = ["two", "three", "four", "five", "six", "seven", "eight", "nine"]
_TENS = [
    "ten",
    "eleven",
    "twelve",
    "fifteen",
    "twenty",
    "thirty",
    "forty",
    "fifty",
    "sixty",
    "eighty",
]
_WEEKDAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"]
_PERIODS = ["week", "month", "year", "summer", "winter", "spring", "quarter", "weekend"]
_NEIGHBOURS = 20


def _with_neighbours(
    vocab: Vocab, seeds: list[str], is_common: set[str], n: int = _NEIGHBOURS
) -> list[str]:
    """And the rarer words whose vectors are nearest to theirs."""
    queries = numpy.array([vocab[word].vector for word in seeds if vocab[word].has_vector])
    keys, _, scores = vocab.vectors.most_similar(queries, n=n)
    near = {vocab.strings[key].lower() for key in keys[scores > 0.55].tolist()}
    return sorted({*seeds, *(w for w in near - is_common if w.isalpha() and len(w) > 3)})


class Values:
    """Each public method without arguments is a kind of value, and so is each label."""

    def __init__(
        self,
        rng: Random,
        vocab: Vocab,
        mentions: dict[str, list[str]],
        nouns: list[str],
        phrases: list[str],
        taken: set[str],
    ) -> None:
        """`vocab` has word vectors, and `mentions` entities from real text, by label. `nouns` are
        common ones, and `phrases` any short noun phrases. No word in `taken` becomes a thing."""
        self._mentions = mentions
        self.rng, self.names, self._nouns, self._phrases = rng, Names(rng), nouns, phrases
        taken = taken | {name.lower() for names in self.names.lists.values() for name in names}
        self._things = {
            kind: _with_neighbours(vocab, WORDS[kind], taken)
            for kind in ("foods", "drugs", "programs")
        }
        self._goods = _with_neighbours(vocab, WORDS["goods"], taken, 3 * _NEIGHBOURS)
        self._inventors = {kind: Inventor(words) for kind, words in self._things.items()}
        self._jobs = [job for job in Jobs.jobs if job.replace(" ", "").isalpha()]
        self._dates = [form for n, forms in _DATES.items() for form in forms * n]

    def of(self, kind: str) -> Sentence:
        if kind in self._mentions:
            return [Piece(self.rng.choice(self._mentions[kind]), kind)]
        return pieces(getattr(self, kind)())

    def person(self) -> Piece:
        name, draw = self.names.person(), self.rng.random()
        given, _, surname = name.rpartition(" ")
        if draw < 0.03:
            name = name.upper() if draw < 0.02 else f"{given} {surname.upper()}"
        return Piece(name, "PERSON")

    def given(self) -> Piece:
        return Piece(self.names.part("first"), "PERSON")

    def surname(self) -> Piece:
        return Piece(self.names.part("last"), "PERSON")

    def first(self) -> Piece:
        """As `given`, but more often a name that is also a word."""
        return self.word() if self.rng.random() < 0.55 else self.given()

    def word(self) -> Piece:
        """The names that are mostly something else need the most examples."""
        listed = "given_names" if self.rng.random() < 0.75 else "rarely_names"
        return Piece(self.rng.choice(WORDS[listed]), "PERSON")

    def titled(self) -> Sentence:
        name = self.rng.choice([self.person, self.surname])()
        return pieces(self.rng.choice(WORDS["titles"]), " ", name)

    def who(self) -> Piece | Sentence:
        kinds = [self.person, self.first, self.surname, self.titled]
        return self.rng.choices(kinds, [9, 9, 1, 1])[0]()

    def city(self) -> Piece:
        return Piece(self.names.city(), "GPE")

    def country(self) -> Piece:
        return Piece(self.names.country(), "GPE")

    def gpe(self) -> Piece:
        return self.rng.choice([self.city, self.country])()

    def state(self) -> Piece:
        return Piece(self.rng.choice(list(self.names.states.values())), "GPE")

    def place(self) -> Sentence:
        (city, state), draw = self.names.us_city(), self.rng.random()
        if draw < 0.12:
            return pieces(self.city(), ", ", self.country())
        state = self.names.states[state] if draw < 0.22 else state
        return pieces(Piece(city, "GPE"), ", " if draw < 0.94 else " ", Piece(state, "GPE"))

    def street(self) -> Piece:
        rng = self.rng
        name = rng.choice([self.names.part("last", "en_GB"), rng.choice(self._nouns).title()])
        number = rng.randint(1, 10 ** rng.randint(1, 4))
        return Piece(f"{number} {name} {rng.choice(WORDS['street_endings'])}", "FAC")

    def company(self) -> Piece:
        return Piece(self.names.company(), "ORG")

    def date(self) -> Piece:
        year = int(self.year().text)
        day = datetime.date(year, 1, 1) + datetime.timedelta(self.rng.randrange(365))
        codes = {"Y": "%Y", "yy": "%y", "mm": "%m", "dd": "%d", "Mon": "%b", "Month": "%B"}
        parts = {name: day.strftime(code) for name, code in codes.items()}
        form = self.rng.choice(self._dates)
        return Piece(form.format(**parts, m=day.month, d=day.day, MON=parts["Mon"].upper()), "DATE")

    def year(self) -> Piece:
        return Piece(str(self.rng.randint(self.rng.choice([1930, 2005]), 2035)), "DATE")

    def time(self) -> Piece:
        rng = self.rng
        hour, minutes = rng.randrange(24), rng.choice([0, 0, 15, 30, 30, 45, rng.randrange(60)])
        half = rng.choice([" am", " pm", " AM", " PM", " a.m.", " p.m."])
        forms = f"{hour:02}:{minutes:02}", f"{hour % 12 + 1}:{minutes:02}{half}"
        return Piece(rng.choice([*forms, *forms, f"{hour % 12 + 1}{half}"]), "TIME")

    def weekday(self) -> Piece:
        return Piece(self.rng.choice(_WEEKDAYS), "DATE")

    def when(self) -> Piece:
        rng = self.rng
        if rng.random() < 0.08:
            return Piece(rng.choice(["last night", "this morning", "this afternoon"]), "TIME")
        period = f"{rng.choice(['last', 'last', 'this'])} {rng.choice(_PERIODS)}"
        others = ["yesterday", "today", f"last {rng.choice(_WEEKDAYS)}"]
        return Piece(period if rng.random() < 0.7 else rng.choice(others), "DATE")

    def count(self) -> Piece:
        rng = self.rng
        words = rng.choice(_UNITS + _TENS)
        large = f"{rng.choice(_UNITS)} {rng.choice(['hundred', 'thousand'])}"
        figures = rng.randint(2, 99) * rng.choice([1, 1, 10, 100, 1000])
        return Piece(rng.choice([words, large, f"{figures:,}", f"{figures:,}"]), "CARDINAL")

    def quantity(self) -> Piece:
        number, draw = int(self.number()), self.rng.random()
        text = f"{number / 10}" if draw < 0.12 else f"{number:,}" if draw < 0.5 else str(number)
        return Piece(text, "CARDINAL")

    def money(self) -> Sentence:
        rng, draw = self.rng, self.rng.random()
        amount = f"{rng.randint(2, 999) * rng.choice([1, 1, 1, 10, 100]):,}"
        if rng.random() < 0.2:
            amount += f".{rng.randrange(100):02}"
        elif rng.random() < 0.15:
            scale = rng.choice(["million", "million", "billion", "lakh", "crore"])
            amount = f"{rng.randint(1, 95)} {scale}"
        if draw < 0.1:  # As in OntoNotes, a sign before a bare number is outside.
            sign = rng.choice(WORDS["currency_signs"])
            return (
                [Piece(sign + amount, "MONEY")]
                if " " in amount
                else pieces(sign, Piece(amount, "MONEY"))
            )
        if draw < 0.42:
            code = rng.choice(WORDS["currency_codes"])
            return [Piece(f"{code} {amount}" if draw < 0.19 else f"{amount} {code}", "MONEY")]
        amount = self.count().text if rng.random() < 0.25 else amount
        return [Piece(f"{amount} {rng.choice(WORDS['currencies'])}", "MONEY")]

    def _thing(self, kind: str) -> str:
        if self.rng.random() < 0.8:
            return self.rng.choice(self._things[kind])
        word = self._inventors[kind](self.rng)
        return word[:5] + self.rng.choice(WORDS["drug_endings"]) if kind == "drugs" else word

    def food(self) -> str:
        return self._thing("foods")

    def drug(self) -> str:
        return self._thing("drugs")

    def program(self) -> str:
        return self._thing("programs")

    def thing(self) -> str:
        return self._thing(self.rng.choice(list(self._things)))

    def listed_thing(self) -> str:
        return self.rng.choice(self._things[self.rng.choice(list(self._things))])

    def _cased(self, text: str) -> str:
        return self.rng.choice([str, str.capitalize, str.title])(text)

    def item(self) -> str:
        """Capitals alone must not make a name of it."""
        rng, draw = self.rng, self.rng.random()
        if draw < 0.25:
            text = rng.choice(self._phrases)
        elif draw < 0.4:
            text = self.listed_thing()
        else:
            before = rng.choice([[""], [""], WORDS["modifiers"], self._goods])
            text = f"{rng.choice(before)} {rng.choice(self._goods)}".strip()
        return rng.choice([str.title, str.title, str.title, str.capitalize])(text)

    def score(self) -> Piece:
        most = self.rng.choice([5, 5, 10, 10, 10, 10, 20, 100, self.rng.randint(3, 60)])
        return Piece(f"{self.rng.randint(0, most)}/{most}", "CARDINAL")

    def pressure(self) -> Piece:
        return Piece(f"{self.rng.randint(85, 190)}/{self.rng.randint(50, 110)}", "CARDINAL")

    def status(self) -> str:
        return self._cased(self.rng.choice(WORDS["statuses"]))

    def job(self) -> str:
        return self.rng.choice([str, str.title, str.title])(self.rng.choice(self._jobs))

    def topic(self) -> str:
        rng = self.rng
        made = " ".join(rng.choices(self._nouns, k=rng.choice([1, 2, 2])))
        return self._cased(rng.choice([made, rng.choice(WORDS["topics"])]))

    def number(self) -> str:
        return str(self.rng.randint(1, 10 ** self.rng.choice([1, 1, 2, 2, 3, 5])))

    def _filled(self, pattern: str) -> str:
        choices = {"#": "0123456789", "?": "ABCDEFGHJKLMNPRSTX"}
        return "".join(self.rng.choice(choices.get(sign, sign)) for sign in pattern)

    def phone(self) -> str:
        return self._filled(self.rng.choice(_PHONES))

    def zip(self) -> str:
        return self._filled("#####")

    def version(self) -> str:
        return ".".join(
            str(self.rng.randint(0, most))
            for most in (self.rng.choice([4, 9, 24]), 20, self.rng.choice([9, 30]))
        )

    def address(self) -> str:
        return ".".join(str(self.rng.randrange(256)) for _ in range(4))

    def code(self) -> str:
        other = self.rng.choice([self.phone, self.version, self.address, self.zip])()
        return self.rng.choice([other, self._filled(self.rng.choice(_CODES))])

    def email(self) -> str:
        user = "".join(filter(str.isalpha, self.names.part("first", "en"))).lower()
        return f"{user}@{self.rng.choice(self._nouns)}.{self.rng.choice(['com', 'org', 'net'])}"
