"""The `hanstholm_encoder` component."""

from collections.abc import Iterable
from typing import Any

import numpy
from spacy.language import Language
from spacy.tokens import Doc
from spacy.training import Example

from .._checks import check_int
from .._encoder.pinned import Pin, PinnedEncoder
from .._errors import HanstholmError
from .component import Component
from .defaults import ENCODER_DEFAULTS


class Encoder(Component[Pin]):
    """Sets `doc.tensor` to a frozen transformer's vectors. See `docs/teacher.md`.

    It saves which files it has run on, and not the files. They are opened at its first use.
    """

    kind = "encoder"
    defaults = {**ENCODER_DEFAULTS, "weights": None}
    adjustable = frozenset()
    _opened: PinnedEncoder | None = None

    @property
    def is_trainable(self) -> bool:
        return False

    @property
    def revision(self) -> str:
        """The model's commit on Hugging Face, or for a folder the SHA-256 of its files."""
        pin = self._require_trained()
        return pin.revision or pin.digest

    def predict(self, docs: Iterable[Doc]) -> list[numpy.ndarray]:
        """For each Doc, a vector for each token. The Docs are not changed."""
        return self._open()(list(docs))

    def set_annotations(self, docs: Iterable[Doc], tensors: Iterable[numpy.ndarray]) -> None:
        for doc, tensor in zip(docs, tensors, strict=True):
            doc.tensor = tensor

    def _checked(self, settings: dict[str, Any]) -> dict[str, Any]:
        if not isinstance(settings["model_name"], str) or not settings["model_name"]:
            raise HanstholmError("`model_name` must be a model's name or a folder.")
        if settings["layer"] is not None:
            check_int("layer", settings["layer"], 1, 10_000)
        return settings

    def _open(self) -> PinnedEncoder:
        with self._lock:
            if self._opened is None:
                name, layer = self.cfg["model_name"], self.cfg["layer"]
                self._opened = PinnedEncoder.open(name, layer, self._trained)
                self._trained = self._opened.pin
            return self._opened

    def _require_trained(self) -> Pin:
        return self._trained or self._open().pin

    def _can_learn_from(self, examples: Iterable[Example]) -> bool:
        return False

    def _start(self, examples: list[Example], nlp: Language | None, labels: Any) -> None:
        self._open()

    def _to_data(self) -> dict[str, Any]:
        return self._require_trained().to_data()

    def _restore(self, data: dict[str, Any]) -> Pin:
        self._opened = None
        return Pin.from_data(data)
