"""The `hanstholm_tag_probs` component: the distributions behind spaCy's own tags.

spaCy keeps no scores on a Doc, so the tagger's model runs again. Behind a listener that is only
its output layer. A tagger with an encoder of its own has to run that again too.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy
from spacy.attrs import IDX, MORPH, ORTH, POS, TAG
from spacy.language import Language
from spacy.pipeline import Morphologizer, Pipe, SentenceRecognizer, Tagger, Tok2Vec
from spacy.pipeline.tok2vec import Tok2VecListener
from spacy.strings import get_string_id
from spacy.tokens import Doc
from thinc.api import to_numpy

from .._errors import HanstholmError
from .._extensions import probs
from .._extensions.corrections import ATTRIBUTES
from .._extensions.stored import encode_names, feature_keys
from .._extensions.tables import pack_tables
from .._labeller.classifier import Ranking
from .base.piping import Piping
from .base.settings import check_ranking
from .component import Component

_EXTENSIONS = {attribute: name for name, attribute in ATTRIBUTES.items()}


class TagProbs(Piping, Pipe):
    """Fills `tag_probs` from the tagger before it, and `pos_probs` and `morph_probs` from the
    morphologizer.

    A token may hold another tag than the model's best: a preset one, which a tagger keeps unless
    it has `overwrite`, or a rule's correction. That tag then has probability 1.
    """

    def __init__(
        self, nlp: Language, name: str, *, top_k: int, min_prob: float, temperature: float
    ) -> None:
        # The taggers are looked up for each batch: they may be added, replaced or loaded later.
        self.nlp = nlp
        self.name = name
        self._ranking = check_ranking(top_k, min_prob, temperature)
        self.cfg = self._ranking._asdict()
        probs.register(probs.DISTRIBUTIONS)

    def initialize(self, get_examples: Callable, *, nlp: Language | None = None) -> None:
        """A sourced component reads the taggers of its old pipeline until it is initialized."""
        if nlp is not None:
            self.nlp = nlp

    def _annotate(self, docs: Sequence[Doc]) -> None:
        for tagger in self._taggers():
            if tagged := self._tagged_by(tagger, docs):
                self._store(tagger, tagged)

    def _tagged_by(self, tagger: Tagger, docs: Sequence[Doc]) -> list[Doc]:
        """Only the Docs show that a tagger was disabled for a single call of the pipeline."""
        if not tagger.labels:
            raise HanstholmError(
                f"'{self.name}' reads '{tagger.name}', which is not trained. Train or load it."
            )
        docs = [doc for doc in docs if len(doc)]
        attributes = (POS, MORPH) if isinstance(tagger, Morphologizer) else (TAG,)
        tagged = [doc for doc in docs if any(map(doc.has_annotation, attributes))]
        if len(tagged) < len(docs):
            # In training, this component may annotate although the tagger does not.
            annotating = self.nlp.config["training"].get("annotating_components", ())
            if self.name in annotating and tagger.name not in annotating:
                return docs
        return tagged

    def _store(self, tagger: Tagger, docs: Sequence[Doc]) -> None:
        array = numpy.concatenate([doc.to_array([ORTH, IDX, *_EXTENSIONS]) for doc in docs])
        starts = numpy.cumsum([0, *map(len, docs)], dtype=numpy.int32)
        held = dict(zip(_EXTENSIONS, array[:, 2:].T))
        distributions = _softmax(self._scores(tagger, docs), self._ranking.temperature)
        for attribute, values in _label_values(tagger).items():
            names, keys, counts, labels, shares = _view(attribute, values).rank(
                distributions, held[attribute], docs, self._ranking
            )
            tables = pack_tables(starts, array, counts, labels, shares, keys)
            probs.store_tables(docs, _EXTENSIONS[attribute], names, tables)

    def _taggers(self) -> list[Tagger]:
        """The tagger and the morphologizer whose annotation reaches this component."""
        found: dict[bool, Tagger] = {}
        has_ours, has_disabled, unreadable, disabled = False, False, None, self.nlp.disabled
        for name, pipe in self.nlp.components:
            if pipe is self:
                break
            if isinstance(pipe, SentenceRecognizer):
                continue
            if name in disabled:
                has_disabled |= self._sets_tags(name)
            elif isinstance(pipe, Component) and pipe.kind == "tagger":
                found, has_ours = {}, True
            elif isinstance(pipe, Tagger):
                is_morphologizer = isinstance(pipe, Morphologizer)
                if is_morphologizer not in found or pipe.cfg["overwrite"]:
                    found[is_morphologizer] = pipe
            elif isinstance(pipe, Tok2Vec):
                self._refuse_listeners(found.values(), name)
            elif self._sets_tags(name):
                unreadable = name
        if found or has_ours or has_disabled:
            return list(found.values())
        if unreadable is not None:
            raise self._cannot_read(unreadable, "it is not spaCy's `tagger` or `morphologizer`")
        raise HanstholmError(
            f"'{self.name}' needs a tagger or morphologizer before it, and the pipeline "
            f"is {self.nlp.pipe_names}. Add it with `nlp.add_pipe('hanstholm_tag_probs', "
            "after='tagger')`, or remove it: the parser also works from the best tags alone."
        )

    def _sets_tags(self, name: str) -> bool:
        assigns = self.nlp.get_pipe_meta(name).assigns
        return "tagger" in name or "token.tag" in assigns or "token.pos" in assigns

    def _refuse_listeners(self, taggers: Iterable[Tagger], encoder: str) -> None:
        for tagger in taggers:
            if any(isinstance(layer, Tok2VecListener) for layer in tagger.model.walk()):
                raise HanstholmError(
                    f"'{encoder}' replaces the doc.tensor that '{tagger.name}' listens to before "
                    f"'{self.name}' can read it. Move '{self.name}' before '{encoder}'."
                )

    def _cannot_read(self, tagger: str, reason: str) -> HanstholmError:
        return HanstholmError(
            f"'{self.name}' cannot read probabilities from '{tagger}': {reason}. Remove "
            f"'{self.name}', and the parser uses the best tags alone; or have '{tagger}' set "
            "token._.tag_probs or token._.pos_probs itself."
        )

    def _scores(self, tagger: Tagger, docs: Sequence[Doc]) -> numpy.ndarray:
        for layer in tagger.model.walk():
            # Without its input a listener makes up zeros, and every word gets the same tags.
            if hasattr(layer, "upstream_name") and not all(_feeds(doc, layer) for doc in docs):
                raise HanstholmError(
                    f"'{tagger.name}' listens to an encoder, but doc.tensor (or a transformer's "
                    f"output) is empty or not that encoder's, so '{self.name}' has no scores to "
                    "read. Run the pipeline's tok2vec or transformer first; in training, list it "
                    "in `annotating_components`."
                )
        outputs = tagger.model.predict(docs)
        shapes = [getattr(output, "shape", None) for output in outputs]
        if shapes != [(len(doc), len(tagger.labels)) for doc in docs]:
            raise self._cannot_read(tagger.name, "its model gives no score per token and label")
        scores = to_numpy(tagger.model.ops.xp.concatenate(outputs))
        if not numpy.isfinite(scores).all():
            raise self._cannot_read(tagger.name, "its model gives NaN or infinite scores")
        return scores.astype(numpy.float32, copy=False)

    def __reduce__(self) -> tuple[Any, ...]:
        # The pipeline holds this component, so it has to follow as state, not as an argument.
        return partial(type(self), **self.cfg), (None, self.name), {"nlp": self.nlp}

    def __setstate__(self, state: dict[str, Language]) -> None:
        self.nlp = state["nlp"]


def _feeds(doc: Doc, listener: Any) -> bool:
    if isinstance(listener, Tok2VecListener):
        return doc.tensor is not None and doc.tensor.shape == (len(doc), listener.get_dim("nO"))
    return not Doc.has_extension("trf_data") or doc._.trf_data is not None


def _softmax(scores: numpy.ndarray, temperature: float) -> numpy.ndarray:
    """From logits or from probabilities. Which of them a model gives depends on its architecture
    and settings, so the numbers themselves are asked."""
    if scores.min() >= 0 and numpy.allclose(scores.sum(axis=1), 1, atol=1e-3):
        with numpy.errstate(divide="ignore"):
            scores = numpy.log(scores)
    scores = scores - scores.max(axis=1, keepdims=True)
    scores /= temperature
    numpy.exp(scores, out=scores)
    scores /= scores.sum(axis=1, keepdims=True)
    return scores


def _label_values(tagger: Tagger) -> dict[int, tuple[str, ...]]:
    """For each attribute that a tagger sets, the value that each of its labels stands for."""
    labels = tagger.labels
    if not isinstance(tagger, Morphologizer):
        return {TAG: labels}
    upos, bundles = tagger.cfg["labels_pos"], tagger.cfg["labels_morph"]
    values = {
        POS: tuple(tagger.vocab.strings[upos.get(label, 0)] for label in labels),
        MORPH: tuple(bundles.get(label) or "_" for label in labels),
    }
    return {attribute: listed for attribute, listed in values.items() if set(listed) - {"", "_"}}


def _parts(attribute: int, value: str) -> dict[str, str]:
    """A value's features, by the choice that each is an answer to: a bundle has one per key."""
    if attribute != MORPH:
        return {"": value} if value else {}
    return {part.partition("=")[0]: part for part in value.split("|") if "=" in part}


class _View:
    """Reads a distribution over a model's labels as distributions over one attribute's features."""

    def __init__(self, attribute: int, values: Sequence[str]) -> None:
        self.attribute = attribute
        self.ids = numpy.array([get_string_id(value) for value in values], dtype=numpy.uint64)
        parts = [_parts(attribute, value) for value in values]
        # A column for each answer to each choice. The answer "" is that the word has no such key.
        columns: dict[tuple[str, str], int] = {}
        cells = [
            (label, columns.setdefault((choice, part.get(choice, "")), len(columns)))
            for choice in sorted({choice for part in parts for choice in part})
            for label, part in enumerate(parts)
        ]
        self.sums = None
        if attribute != TAG:
            self.sums = numpy.zeros((len(values), len(columns)), dtype=numpy.float32)
            self.sums[tuple(zip(*cells))] = 1
        self.names = [name for _, name in columns]
        self.table = encode_names(self.names), feature_keys(self.names)
        self.is_named = numpy.array([bool(name) for name in self.names])
        choices = [choice for choice, _ in columns]
        _, self.firsts, self.choices = numpy.unique(choices, return_index=True, return_inverse=True)

    def rank(
        self, by_label: numpy.ndarray, held: numpy.ndarray, docs: Sequence[Doc], ranking: Ranking
    ) -> tuple[bytes, numpy.ndarray, numpy.ndarray, numpy.ndarray, numpy.ndarray]:
        """The names and keys of the features, then counts, labels and values for `pack_tables`.

        `held` is the attribute as the tokens have it.
        """
        tokens, labels, values = self._best(by_label, ranking)
        names, keys = self.table
        differs = (held != 0) & (held != self.ids[by_label.argmax(axis=1)])
        if differs.any():
            numbers = {name: number for number, name in enumerate(self.names) if name}
            extra: list[str] = []
            certain = []
            owners = numpy.cumsum([len(doc) for doc in docs]).searchsorted
            for token in differs.nonzero()[0].tolist():
                value = docs[owners(token, side="right")].vocab.strings[int(held[token])]
                for name in _parts(self.attribute, value).values():
                    if name not in numbers:
                        numbers[name] = len(self.names) + len(extra)
                        extra.append(name)
                    certain.append((token, numbers[name], 1))
            if extra:
                names, keys = encode_names(self.names + extra), feature_keys(self.names + extra)
            kept, added = ~differs[tokens], numpy.array(certain, dtype=numpy.int64).reshape(-1, 3)
            tokens, labels, values = (
                numpy.concatenate([old[kept], new])
                for old, new in zip((tokens, labels, values), added.T)
            )
            order = tokens.argsort(kind="stable")
            labels, values = labels[order], values[order]
        counts = numpy.bincount(tokens, minlength=len(held)).astype(numpy.int32)
        return names, keys, counts, labels.astype(numpy.int32), values.astype(numpy.float32)

    def _best(self, by_label: numpy.ndarray, ranking: Ranking) -> tuple[numpy.ndarray, ...]:
        """The (token, column, probability) of each choice's best answers, best first.

        Few answers pass `min_prob`, so only those are sorted. The best one always stays.
        """
        by_column = by_label if self.sums is None else by_label @ self.sums
        floors = numpy.maximum.reduceat(by_column, self.firsts, axis=1)
        floors = numpy.minimum(floors, max(ranking.min_prob, 1e-30))
        if len(self.firsts) > 1:
            floors = floors[:, self.choices]
        tokens, columns = numpy.divmod(numpy.flatnonzero(by_column >= floors), len(self.names))
        values = by_column[tokens, columns]
        groups = tokens * len(self.firsts) + self.choices[columns]
        order = numpy.lexsort((-values, groups))
        ranks = numpy.arange(len(groups)) - groups.searchsorted(groups)
        order = order[(ranks < ranking.top_k) & self.is_named[columns[order]]]
        return tokens[order], columns[order], values[order].clip(max=1)


_view = lru_cache(maxsize=16)(_View)
