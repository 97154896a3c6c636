"""spaCy's tokenizer, with the same tokens in less time."""

from collections.abc import Callable
from typing import Any

from spacy.language import Language
from spacy.tokenizer import Tokenizer  # type: ignore[import-not-found]
from spacy.util import compile_infix_regex, compile_prefix_regex, compile_suffix_regex
from spacy.vocab import Vocab

from .guard import guarded
from .lexemes import speed_up_lexemes

_SPACYS, _OURS = "spacy.Tokenizer.v1", "spacy_hanstholm.Tokenizer.v1"
_PATTERNS = "prefix_search", "suffix_search", "infix_finditer", "token_match", "url_match"
# Ten times spaCy's, and about 25 MB when it is full.
_CACHE_SIZE = 100_000


class GuardedTokenizer(Tokenizer):
    """Guards each pattern that it is given, whether by a user or by `from_bytes`."""

    def __init__(self, vocab: Vocab, *args: Any, **kwargs: Any) -> None:
        speed_up_lexemes(vocab)
        super().__init__(vocab, *args, **kwargs)

    def __setattr__(self, name: str, value: Any) -> None:
        super().__setattr__(name, guarded(value) if name in _PATTERNS else value)

    def from_bytes(self, *args: Any, **kwargs: Any) -> "GuardedTokenizer":
        """A pipeline loads its vocab just before this, and with it a table of norms."""
        speed_up_lexemes(self.vocab)
        return super().from_bytes(*args, **kwargs)

    def __reduce__(self) -> tuple[Any, ...]:
        """spaCy's own leaves out the last two settings."""
        return type(self), _arguments(self)


def speed_up_tokenizer(nlp: Language) -> None:
    """Replace a plain `Tokenizer` by a faster one with the same tokens. Any other kind stays."""
    # The special cases of a tokenizer made in a memory zone would be freed with the zone.
    if type(nlp.tokenizer) is not Tokenizer or nlp.vocab.in_memory_zone:  # type: ignore[attr-defined]
        return
    nlp.tokenizer = _faster(nlp.tokenizer)
    if nlp.config["nlp"]["tokenizer"] == {"@tokenizers": _SPACYS}:
        nlp.config["nlp"]["tokenizer"] = {"@tokenizers": _OURS}


def create_tokenizer() -> Callable[[Language], Tokenizer]:
    """`spacy_hanstholm.Tokenizer.v1`: the tokens of `spacy.Tokenizer.v1`, in less time."""
    return _create


def _create(nlp: Language) -> Tokenizer:
    """From the language's rules, as spaCy does. A plain one first would double the time."""
    rules = nlp.Defaults
    return GuardedTokenizer(
        nlp.vocab,
        rules=rules.tokenizer_exceptions,
        prefix_search=compile_prefix_regex(rules.prefixes).search if rules.prefixes else None,
        suffix_search=compile_suffix_regex(rules.suffixes).search if rules.suffixes else None,
        infix_finditer=compile_infix_regex(rules.infixes).finditer if rules.infixes else None,
        token_match=rules.token_match,
        url_match=rules.url_match,
        max_cache_size=_CACHE_SIZE,
    )


def _faster(tokenizer: Tokenizer) -> Tokenizer:
    faster = GuardedTokenizer(*_arguments(tokenizer))
    faster.max_cache_size = max(faster.max_cache_size, _CACHE_SIZE)
    return faster


def _arguments(tokenizer: Tokenizer) -> tuple[Any, ...]:
    patterns = [getattr(tokenizer, name) for name in _PATTERNS]
    settings = tokenizer.faster_heuristics, tokenizer.max_cache_size
    return tokenizer.vocab, tokenizer.rules, *patterns, *settings
