"""What the config `encoder` needs of another pipeline's frozen `tok2vec` or `transformer`."""

import hashlib
import tempfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

import numpy
from spacy.language import Language
from spacy.tokens import Doc
from spacy.util import minibatch
from thinc.api import Model, get_current_ops, to_numpy

from .._errors import HanstholmError

ENCODER_OUTPUT = "encoder_output"
_DOCS_PER_SORT = 1000
_TOKENS_PER_CALL = 1000


def build_encoder_output() -> Model:
    """`spacy_hanstholm.EncoderOutput.v1`: a listener that needs no width, and sends no gradient."""
    return Model(ENCODER_OUTPUT, _forward)


def _forward(model: Model, docs: list[Doc], is_train: bool) -> tuple[list, Callable]:
    filled = {id(doc): _vectors(doc) for doc in docs if len(doc)}
    width = next(iter(filled.values())).shape[1] if filled else 0
    return [filled.get(id(doc), numpy.zeros((0, width))) for doc in docs], lambda _: []


def _vectors(doc: Doc) -> numpy.ndarray:
    """The mean of each token's pieces in a curated transformer's last layer, else `doc.tensor`."""
    output = doc._.trf_data if Doc.has_extension("trf_data") else None
    if hasattr(output, "last_hidden_layer_state"):
        pieces = output.last_hidden_layer_state  # type: ignore[union-attr]
        return to_numpy(get_current_ops().reduce_mean(pieces.dataXd, pieces.lengths))
    if doc.tensor is None or len(doc.tensor) != len(doc):
        raise HanstholmError(
            "EncoderOutput.v1 finds neither doc.tensor nor a curated transformer's output. Run "
            "the encoder first; in training, list it in `annotating_components`. Any other "
            "transformer needs its own listener as the model's `tok2vec`."
        )
    return to_numpy(doc.tensor)


def make_encode_once(component: str) -> Callable[[Language], Language]:
    """`spacy_hanstholm.encode_once.v1`, for `initialize.after_init`."""

    def encode_once(nlp: Language) -> Language:
        encoder: Any = nlp.get_pipe(component)
        encoder.pipe = _Remembering(encoder.pipe)
        return nlp

    return encode_once


class _Remembering:
    """An encoder's `pipe` that keeps each Doc's vectors on disk, and gives them as `doc.tensor`.

    spaCy runs a frozen component anew for every pass and every evaluation.
    """

    def __init__(self, pipe: Callable[..., Iterator[Doc]]) -> None:
        self._pipe = pipe
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        self._places: dict[bytes, int] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return partial, (self._pipe,)

    def __call__(self, stream: Iterable[Doc], **_: Any) -> Iterator[Doc]:
        for docs in minibatch(stream, _DOCS_PER_SORT):
            keys = [hashlib.sha1(doc.to_array(["ORTH", "SPACY"])).digest() for doc in docs]
            self._encode({k: d for k, d in zip(keys, docs) if len(d) and k not in self._places})
            for key, doc in zip(keys, docs):
                if len(doc):
                    self._file.seek(self._places[key])
                    doc.tensor = numpy.load(self._file).astype(numpy.float32)
                yield doc

    def _encode(self, new: dict[bytes, Doc]) -> None:
        # A transformer pads a batch to its longest Doc.
        keys = sorted(new, key=lambda key: len(new[key]))
        while keys:
            n = max(1, _TOKENS_PER_CALL // len(new[keys[-1]]))
            keys, some = keys[:-n], keys[-n:]
            for key, doc in zip(some, self._pipe([new[key].copy() for key in some], batch_size=n)):
                self._places[key] = self._file.seek(0, 2)
                numpy.save(self._file, _vectors(doc).astype(numpy.float16))
