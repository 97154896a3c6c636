"""What the components with networks share: they read templates, and can listen to an encoder."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any, ClassVar

from spacy.tokens import Doc
from spacy.training import Example
from spacy.vocab import Vocab
from thinc.api import Model, Optimizer, set_dropout_rate

from ..._checks import check_int
from ..._errors import HanstholmError
from ..._extensions import probs
from ..._features.templates import Template, namespaces_of, parse_templates
from ..._models.architectures import build_hidden, describe, weights_of, wrap
from ..._models.scaling import Scaling
from ..._models.weights import Weights
from ..._namespaces.encoder_vectors import ENCODER, EncoderVectors
from ..._namespaces.gold import sample_words
from ..._namespaces.inputs import Inputs, check_namespaces
from ..._namespaces.word_classes import SIZES, WordClasses, class_templates, reads_classes
from ..._threads import MAX_THREADS
from ..._typography.writing import Writing
from ..component import Component, T

_STRUCTURE = ("templates", "namespaces", "system")
# Where the templates of each role read an encoder, unless the user's say so themselves.
_ENCODER_ADDRESSES = {
    "tags": "N0",
    "supertags": "N0",
    "entities": "N0",
    "sentences": "S0 N0",
    "arcs": "S0 S1 N0",
}


class NetworkComponent(Component[T]):
    # The setting behind each list of templates in `Inputs`.
    template_settings: ClassVar[dict[str, str]]
    # For `initialize` to give the new weights.
    _word_classes: WordClasses | None = None

    def __init__(self, vocab: Vocab, model: Model, name: str, **settings: Any) -> None:
        weights_of(model)
        super().__init__(vocab, model, name, **settings)
        if not self._own_settings():
            for model in self._models().values():
                weights_of(model).takes_any_shape = True
        probs.register(probs.DISTRIBUTIONS)

    def _checked(self, settings: dict[str, Any]) -> dict[str, Any]:
        check_int("n_threads", settings["n_threads"], 1, MAX_THREADS)
        check_namespaces(settings["namespaces"])
        return settings

    def _new_inputs(
        self, templates: dict[str, list[Template]], examples: list[Example], arcs: Collection[str]
    ) -> Inputs:
        """Start the encoder, if there is one, and see that the templates read it. The roles in
        `arcs` have the addresses of an arc."""
        # The pickle of an older release lacks those that the shipped templates have gained since.
        namespaces = {**self.defaults["namespaces"], **self.cfg["namespaces"]}
        if self.model.layers:
            self.model.initialize(X=[example.predicted for example in examples[:10]])
            namespaces = {**namespaces, ENCODER: []}
            if ENCODER not in namespaces_of(chain(*templates.values())):
                for role in templates.keys() - {"rerank"}:
                    addresses = "H D" if role in arcs else _ENCODER_ADDRESSES[role]
                    templates[role] += parse_templates(f"{a}:{ENCODER}" for a in addresses.split())
        if self._word_classes is not None:
            namespaces = {**namespaces, **dict.fromkeys(SIZES, ())}
            for role, own in templates.items():
                own += class_templates(role, own, role in arcs)
        writing = Writing.learn(self.vocab.lang, sample_words(examples))
        return Inputs(templates, namespaces, writing, self._word_classes)

    def _encode(self, docs: Sequence[Doc]) -> EncoderVectors | None:
        if not self.model.layers or not any(map(len, docs)):
            return None
        return EncoderVectors(docs, self.model.predict(docs))

    def _learn_encoded(self, examples: list[Example], encoded: EncoderVectors | None) -> float:
        raise NotImplementedError

    @contextmanager
    def _encoded_to_learn(self, examples: Sequence[Example]) -> Iterator[EncoderVectors | None]:
        """A listener must get the whole batch in its order, and always send a gradient back."""
        docs = [example.predicted for example in examples]
        if not self.model.layers or not any(map(len, docs)):
            yield None
            return
        vectors, backprop = self.model.begin_update(docs)
        encoded = EncoderVectors(docs, vectors, learns=not self.model.attrs["frozen"])
        yield encoded
        backprop(list(map(encoded.gradient, docs)) if encoded.learns else [])

    def _learn(self, examples: Sequence[Example]) -> float:
        with self._encoded_to_learn(examples) as encoded:
            examples = [example for example in examples if len(example.predicted)]
            return self._learn_encoded(examples, encoded) if examples else 0.0

    def _pass_over(self, examples: Sequence[Example]) -> None:
        with self._encoded_to_learn(examples):
            pass

    def update(
        self,
        examples: Iterable[Example],
        *,
        drop: float = 0.0,
        sgd: Optimizer | None = None,
        losses: dict[str, float] | None = None,
    ) -> dict[str, float]:
        """The network has its own dropout and step sizes: `drop` and `sgd` are its encoder's."""
        set_dropout_rate(self.model, drop)
        losses = super().update(examples, losses=losses)
        if sgd:
            self.finish_update(sgd)
        return losses

    def finish_update(self, sgd: Optimizer) -> None:
        self.model.finish_update(sgd)

    @contextmanager
    def use_params(self, params: dict) -> Iterator[None]:
        with self.model.use_params(params or {}):
            yield

    def _to_data(self) -> dict[str, Any] | None:
        data = super()._to_data()
        if data is not None and self.model.layers:
            data["encoder"] = [
                self.model.layers[0].to_bytes(),
                self.model.attrs["scaling"].to_bytes(),
            ]
        return data

    def _restore_encoder(self, data: dict[str, Any]) -> None:
        if ("encoder" in data) != bool(self.model.layers):
            raise HanstholmError(
                "its weights and the config's `model` differ in whether they have an encoder. "
                "Load the whole pipeline, or take the component and its encoder with `source`"
            )
        if self.model.layers:
            layer, scaling = data["encoder"]
            self.model.layers[0].from_bytes(layer)
            self.model.attrs["scaling"] = Scaling().from_bytes(scaling)

    def _load(self, content: bytes, where: str, folder: Path | None = None) -> "Component":
        super()._load(content, where, folder)
        if self._trained is not None:
            self._inputs().reader.columns.types.join(self.vocab)
        return self

    def weights_changed(self) -> None:
        """For whoever has changed its `networks`."""

    def networks(self) -> list[Weights]:
        return [w for w in map(weights_of, self._models().values()) if w.n_outputs]

    def _inputs(self) -> Inputs:
        return self._require_trained().inputs  # type: ignore[attr-defined]

    def _models(self) -> dict[str, Model]:
        settings = {"model": self.model, **self.cfg}
        return {name: value for name, value in settings.items() if name.endswith("model")}

    def _own_settings(self) -> list[str]:
        own = [
            name
            for name, value in self.cfg.items()
            if name.endswith(_STRUCTURE) and value != self.defaults[name]
        ]
        for name, model in self._models().items():
            usual = {k: v for k, v in self.defaults[name].items() if k != "@architectures"}
            if (
                model.layers
                or weights_of(model).configured != weights_of(build_hidden(**usual)).configured
            ):
                own.append(name)
        return own

    def _brought_settings(self) -> dict[str, Any]:
        weights = {name: weights_of(model) for name, model in self._models().items()}
        is_as_configured = all(w.settings == w.configured for w in weights.values())
        if self._trained is None or (is_as_configured and self.cfg["weights"] is None):
            return {}
        inputs = self._inputs()
        brought: dict[str, Any] = {name: describe(w.settings) for name, w in weights.items()}
        for role, templates in inputs.templates.items():
            if role in self.template_settings:
                # The classes are part of the weights, and a config cannot supply them.
                listed = [t for t in templates if not (inputs.word_classes and reads_classes(t))]
                brought[self.template_settings[role]] = list(map(str, listed))
        return brought

    def _for_pickle(self, setting: Any) -> Any:
        """A model without its weights, which travel in the component's bytes."""
        if not isinstance(setting, Model):
            return setting
        tok2vec, frozen = next(iter(setting.layers), None), setting.attrs.get("frozen", False)
        return wrap(weights_of(setting).configured, tok2vec, frozen)
