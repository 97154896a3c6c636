"""Warns of entities in a file of words that the tokenizer could not cut out of running text."""

import warnings
from pathlib import Path

from spacy.tokens import Doc

from .._errors import HanstholmWarning
from .._formats import Sentence
from .._formats.files.messages import line_error, shorten
from .._multiword.tokenized import Tokenizer

_SAMPLE = 2000  # Entities.
_LEAST_SHARE = 0.02  # Any corpus has a few.


class UncutEntities:
    def __init__(self, tokenizer: Tokenizer) -> None:
        self._tokenizer = tokenizer
        self._n_seen = self._n_uncut = 0
        self._first = ""

    def count(self, reference: Doc, paragraph: list[Sentence]) -> None:
        if self._n_seen >= _SAMPLE or not reference.ents:
            return
        self._n_seen += len(reference.ents)
        tokens = self._tokenizer(reference.text)
        cuts = {place for token in tokens for place in (token.idx, token.idx + len(token))}
        for entity in reference.ents:
            if not {entity.start_char, entity.end_char} <= cuts:
                self._n_uncut += 1
                if not self._first:
                    line = [line for s in paragraph for line in s.lines][entity.start]
                    problem = f"'{shorten(entity.text)}' is the first."
                    self._first = str(line_error(paragraph[0].source, *line, problem))

    def warn(self, path: str | Path) -> None:
        if self._n_uncut > _LEAST_SHARE * self._n_seen:
            of = (
                f"the first {self._n_seen:,}"
                if self._n_seen >= _SAMPLE
                else f"the {self._n_seen:,}"
            )
            message = (
                f"{self._n_uncut:,} of {of} entities in {path} begin or end inside one of the "
                "tokenizer's tokens, so the model cannot find such entities in raw text. Check "
                f"--lang, or name another tokenizer in a config. {self._first}"
            )
            warnings.warn(message, HanstholmWarning, stacklevel=2)
