"""Warns of a tokenizer that does not cut text as the treebank does."""

import unicodedata
import warnings
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate

from spacy.language import Language

from ..._errors import HanstholmWarning
from ..._formats import Sentence
from ..._multiword.tokenized import Tokenizer, running_text, squeeze, written_tokens

_LEAST_FIT = 0.9
_SAMPLE = 300
_JIEBA = "--nlp.tokenizer.segmenter jieba, after `pip install jieba`"


def warn_of_bad_fit(nlp: Language, sentences: Sequence[Sentence]) -> None:
    """A Hanstholm file is passed over, since its features cannot come from text."""
    sample = [s for s in sentences[:: len(sentences) // _SAMPLE + 1] if not s.namespaces]
    if sample and (fit := _fit(nlp.tokenizer, sample)) < _LEAST_FIT:
        message = (
            f"The tokenizer for {nlp.lang!r} finds only {fit:.0%} of the treebank's tokens in its "
            f"text, so raw text will be parsed worse than the treebank. {_advice(nlp, sample)}"
        )
        warnings.warn(message, HanstholmWarning, stacklevel=2)


def _fit(tokenizer: Tokenizer, sentences: Sequence[Sentence]) -> float:
    """The share of the treebank's tokens that it finds. A multiword token may be cut up."""
    found = total = 0
    for sentence in sentences:
        pieces = (squeeze(token.text) for token in tokenizer(running_text(sentence)))
        cuts = set(accumulate(map(len, pieces), initial=0))
        end = 0
        for first, last, form in written_tokens(sentence):
            start, end = end, end + len(squeeze(form))
            is_whole = first < last or cuts.isdisjoint(range(start + 1, end))
            found += is_whole and start in cuts and end in cuts
            total += 1
    return found / total


def _advice(nlp: Language, sentences: Sequence[Sentence]) -> str:
    language = _language_without_spaces(sentences)
    if nlp.lang == "zh" and getattr(nlp.tokenizer, "segmenter", None) == "char":
        return (
            "It makes a token of each character, and CoNLL-U then has only a rough guess at the "
            f"words. To have words in the Doc, train with {_JIEBA}."
        )
    if language and language != nlp.lang:
        return f"Train with --lang {language}{f' {_JIEBA}' if language == 'zh' else ''}."
    if nlp.lang == "xx":
        return "Name the treebank's language with --lang."
    return (
        "Check --lang, or name another tokenizer under [nlp.tokenizer] in a config. Text that is "
        "already cut into the treebank's tokens can be parsed with --pretokenized."
    )


def _language_without_spaces(sentences: Sequence[Sentence]) -> str | None:
    letters = [c for s in sentences for form in s.forms for c in form if c.isalpha()]
    scripts = Counter(unicodedata.name(letter, "").partition(" ")[0] for letter in letters)
    # Japanese has Chinese characters too, so it comes first.
    for script, language in ("HIRAGANA", "ja"), ("CJK", "zh"), ("THAI", "th"):
        if scripts[script] * 5 > len(letters):
            return language
    return None
