"""What the config `encoder` needs of another pipeline's frozen `tok2vec` or `transformer`."""

from collections.abc import Callable
from typing import Any

import numpy
from spacy.language import Language
from spacy.tokens import Doc
from thinc.api import Model

from .._encoder.cache import CachedPipe
from .._encoder.vectors import vectors_of

ENCODER_OUTPUT = "encoder_output"


def build_encoder_output() -> Model:
    """`spacy_hanstholm.EncoderOutput.v1`: a listener that needs no width, and sends no gradient."""
    return Model(ENCODER_OUTPUT, _forward)


def _forward(model: Model, docs: list[Doc], is_train: bool) -> tuple[list, Callable]:
    filled = {id(doc): vectors_of(doc) for doc in docs if len(doc)}
    width = next(iter(filled.values())).shape[1] if filled else 0
    return [filled.get(id(doc), numpy.zeros((0, width))) for doc in docs], lambda _: []


def make_encode_once(component: str) -> Callable[[Language], Language]:
    """`spacy_hanstholm.encode_once.v1`, for `initialize.after_init`."""

    def encode_once(nlp: Language) -> Language:
        encoder: Any = nlp.get_pipe(component)
        encoder.pipe = CachedPipe(encoder.pipe)
        return nlp

    return encode_once
