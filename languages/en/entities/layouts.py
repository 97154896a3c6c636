"""Documents by rule that are not prose: lists, tables, JSON, YAML, forms, e-mail and chat.

Each function returns lines, without their line breaks.
"""

from collections.abc import Callable

from names import WORDS
from values import Values

from languages.recipe.passages import Piece, Sentence, joined, pieces

_FIELDS = {
    "person": 26, "given": 2, "surname": 2, "city": 8, "country": 4, "state": 1, "place": 2,
    "street": 1, "company": 7, "date": 7, "money": 3, "status": 11, "job": 4, "topic": 8,
    "thing": 3, "number": 4, "code": 3, "email": 2, "item": 7, "score": 2, "quantity": 8,
    "time": 2, "year": 1, "DATE": 2, "LOC": 1.5, "FAC": 1.5, "NORP": 1, "ORG": 1.5, "EVENT": 0.5,
    "LANGUAGE": 0.5, "PRODUCT": 0.5, "QUANTITY": 1, "PERCENT": 0.5, "ORDINAL": 1,
}  # fmt: skip
_LISTS = {
    "person": 12, "given": 2, "city": 4, "country": 3, "company": 4, "thing": 2, "topic": 4,
    "item": 12, "job": 2, "date": 3, "time": 1, "money": 0.5, "quantity": 1, "year": 0.5,
    "weekday": 0.3, "LOC": 0.5, "FAC": 0.5, "ORG": 0.5, "QUANTITY": 0.3, "ORDINAL": 0.2,
}  # fmt: skip
_BULLETS = "", "", "", "", "", "", "- ", "- ", "* ", "• ", "{}. ", "{}) ", "  ", "- [ ] "
_SEPARATORS = "\t", "\t", "\t", "\t", " | ", ", ", "; ", "  ", "    ", " - "


class Layouts:
    def __init__(self, values: Values, prose: Callable[[], Sentence]) -> None:
        self.values, self.rng, self.prose = values, values.rng, prose

    def any(self) -> list[Sentence]:
        kinds = {
            self.listing: 30,
            self.series: 3,
            self.table: 26,
            self.json: 18,
            self.form: 16,
            self.mail: 8,
            self.chat: 3,
            self.markdown: 4,
            self.alone: 8,
        }
        return self.rng.choices(list(kinds), list(kinds.values()))[0]()

    def _kinds(self, least: int, most: int) -> list[str]:
        k = self.rng.randint(least, most)
        return self.rng.choices(list(_FIELDS), list(_FIELDS.values()), k=k)

    def _key(self, kind: str, style: Callable[[str], str]) -> str:
        """Now and then a key says nothing of its value, as any that the lists lack. But only its
        key or its column tells a `number`, which identifies, from a `quantity`."""
        is_telling = kind == "number" or self.rng.random() < (0.6 if kind == "quantity" else 0.85)
        return style(
            self.rng.choice(WORDS["keys"][kind]) if is_telling else self.values.topic().lower()
        )

    def _code_style(self) -> Callable[[str], str]:
        def snake(key: str) -> str:
            return key.replace(" ", "_")

        def camel(key: str) -> str:
            return key[0] + key.title().replace(" ", "")[1:]

        return self.rng.choice([snake, snake, snake, camel, str.title])

    def alone(self) -> list[Sentence]:
        """One cell, as when a column is annotated row by row."""
        quote = self.rng.choice(["", "", '"', "'"])
        return [
            pieces(quote, self.values.of(self._kinds(1, 1)[0].replace("number", "topic")), quote)
        ]

    def listing(self) -> list[Sentence]:
        rng = self.rng
        kind = rng.choices(list(_LISTS), list(_LISTS.values()))[0]
        bullet = rng.choice(_BULLETS)
        note = rng.choice(["job", "city", "company", "status", "email"] + [""] * 25)
        opening, closing = rng.choice([(" (", ")"), (", ", ""), (" - ", ""), (": ", "")])
        lines = []
        if rng.random() < 0.65:
            headings = WORDS["headings"]
            listed = headings.get(kind, headings["person" if kind == "given" else "topic"])
            heading = rng.choice(listed) if rng.random() < 0.7 else self.values.topic().capitalize()
            lines.append(pieces(heading, rng.choice([":", ":", ""])))
        for number in range(1, rng.randint(3, 6)):
            is_titled = kind == "person" and rng.random() < 0.04
            line = pieces(bullet.format(number), self.values.of("titled" if is_titled else kind))
            lines.append(pieces(line, opening, self.values.of(note), closing) if note else line)
        return lines + [self.prose()] * (rng.random() < 0.1)

    def series(self) -> list[Sentence]:
        """Values of one kind on one line."""
        rng = self.rng
        kind = rng.choice(["date"] * 4 + ["time", "money", "year", "quantity", "person"])
        values = [self.values.of(kind) for _ in range(rng.randint(2, 4))]
        key = self._key(kind, str.capitalize) + ": " if rng.random() < 0.4 else ""
        return [pieces(key, joined(rng.choice([", ", ", ", "; ", "\t"]), values))]

    def table(self) -> list[Sentence]:
        rng, kinds, draw = self.rng, self._kinds(2, 4), self.rng.random()
        kinds[1:] = [kind.replace("number", "quantity") for kind in kinds[1:]]
        if rng.random() < 0.25 or kinds[0] == "quantity":
            kinds[0] = "number"
        if draw < 0.35:
            opening, separator, closing = "| ", " | ", " |"
        elif draw < 0.47:
            opening, separator, closing = rng.choice([('"', '", "', '"'), ("('", "', '", "'),")])
        else:
            opening, separator, closing = "", rng.choice(_SEPARATORS), ""
        rows = [list(map(self.values.of, kinds)) for _ in range(rng.choice([1, 1, 2, 3]))]
        if has_header := rng.random() < 0.3:
            style = rng.choice([str, str.title, str.capitalize])
            rows.insert(0, [pieces(self._key(kind, style)) for kind in kinds])
        if "|" in separator and rng.random() < 0.2:
            rows = [[pieces(cell, " " * rng.randrange(6)) for cell in row] for row in rows]
        lines = [pieces(opening, joined(separator, row), closing) for row in rows]
        if has_header and opening == "| ":
            lines.insert(1, pieces("|", rng.choice(["---|", " --- |"]) * len(kinds)))
        return lines

    def json(self) -> list[Sentence]:
        rng, style = self.rng, self._code_style()
        quote, fields = rng.choice('""""\''), []
        key_quote, sign = (quote, ": ") if rng.random() < 0.88 else ("", rng.choice([": ", " = "]))
        for kind in self._kinds(1, 4):
            value = self.values.of(kind)
            is_bare = kind in ("number", "quantity", "year") and rng.random() < 0.85
            if not is_bare:
                value = pieces(quote, value, quote)
            if not is_bare and rng.random() < 0.08:
                value = pieces("[", value, ", ", quote, self.values.of(kind), quote, "]")
            fields.append(pieces(key_quote, self._key(kind, style), key_quote, sign, value))
        if rng.random() < 0.7:
            opening, closing = rng.choice(
                [("{", "}")] * 5 + [("{ ", " }"), ("[{", "}]"), ("{", "},")]
            )
            return [pieces(opening, joined(", ", fields), closing)]
        indent = rng.choice(["  ", "    ", "\t"])
        lines = [pieces(indent, field, "," * (field is not fields[-1])) for field in fields]
        return [pieces("{"), *lines, pieces("}")]

    def form(self) -> list[Sentence]:
        """Or YAML."""
        rng = self.rng
        if rng.random() < 0.4:
            style, quote = self._code_style(), rng.choice(["", "", '"', '"', "'"])
            opening, sign = rng.choice(["", "", "  ", "- "]), rng.choice([": ", ": ", ": ", " = "])
        else:
            style, quote = rng.choice([str.capitalize] * 3 + [str.title] * 2 + [str.upper]), ""
            plain = [("", ": ")] * 7
            opening, sign = rng.choice(
                [
                    *plain,
                    ("**", ":** "),
                    ("- ", ": "),
                    ("", ":\t"),
                    ("", "\t"),
                    ("", ":\n"),
                    ("", ":   "),
                ]
            )
        return [
            pieces(opening, self._key(kind, style), sign, quote, self.values.of(kind), quote)
            for kind in self._kinds(1, 5)
        ]

    def _mailbox(self) -> Sentence:
        person, draw = self.values.person(), self.rng.random()
        if draw < 0.55:
            return [person]
        if draw < 0.62:
            person = Piece(f"{self.values.surname().text}, {self.values.given().text}", "PERSON")
        quote = '"' * (draw < 0.7)
        return pieces(quote, person, quote, " <", self.values.email(), ">")

    def mail(self) -> list[Sentence]:
        rng, values, lines = self.rng, self.values, []
        if rng.random() < 0.6:
            for header in (
                "From",
                "To",
                rng.choice(["Cc", "CC", "Bcc", "Reply-To", "Signed-off-by"]),
            ):
                boxes = [
                    self._mailbox() for _ in range(1 if header == "From" else rng.choice([1, 1, 2]))
                ]
                if rng.random() < 0.6:
                    lines.append(pieces(header, ": ", joined(rng.choice([", ", "; "]), boxes)))
            if rng.random() < 0.3:
                lines.append(pieces(rng.choice(["Date: ", "Sent: "]), values.date()))
            lines.append(pieces("Subject: ", rng.choice(["", "", "Re: "]), values.topic()))
            if rng.random() < 0.6:
                return lines
            lines.append([])
        gap: list[Sentence] = [[]] * (rng.random() < 0.6)
        name = values.of(rng.choice(["first", "first", "titled", "person"]))
        lines += [pieces(rng.choice(WORDS["greetings"]), " ", name, ","), *gap, self.prose(), *gap]
        lines.append(pieces(rng.choice(WORDS["closings"]), rng.choice([",", ",", ""])))
        lines.append(values.of(rng.choice(["person", "person", "first"])))
        signature = "job", "company", "street", "place", "phone"
        return lines + [values.of(kind) for kind in signature if rng.random() < 0.3]

    def chat(self) -> list[Sentence]:
        rng = self.rng
        kind, sign = rng.choice(["person", "first"]), rng.choice([": ", ": ", "\n"])
        speakers = [self.values.of(kind), self.values.of(kind)]
        if rng.random() < 0.3:
            speakers[1] = [Piece(rng.choice(WORDS["speakers"]))]
        return [pieces(speaker, sign, self.prose()) for speaker in speakers]

    def markdown(self) -> list[Sentence]:
        rng = self.rng
        title = self.values.of(rng.choice(["topic", "topic", "topic", "person", "company"]))
        opening, closing = rng.choice(
            [("# ", ""), ("## ", ""), ("### ", ""), ("**", "**"), ("", "")]
        )
        lines = [pieces(opening, title, closing), *[[]] * (rng.random() < 0.5)]
        if rng.random() < 0.3:
            lines.append(pieces(rng.choice(["By ", "by ", ""]), self.values.person()))
        return [*lines, self.prose()]
