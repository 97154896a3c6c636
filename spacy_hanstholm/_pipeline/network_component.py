"""What the tagger and the parser share: networks that read templates."""

from typing import Any, ClassVar

from spacy.vocab import Vocab
from thinc.api import Model

from .._checks import check_int
from .._models.architectures import build_hidden, describe, weights_of, wrap
from .._namespaces import probs
from .._namespaces.inputs import Inputs, check_namespaces
from .._threads import MAX_THREADS
from .component import Component, T

_STRUCTURE = ("templates", "namespaces", "system")


class NetworkComponent(Component[T]):
    # The setting behind each list of templates in `Inputs`.
    template_settings: ClassVar[dict[str, str]]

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
            if weights_of(model).configured != weights_of(build_hidden(**usual)).configured:
                own.append(name)
        return own

    def _brought_settings(self) -> dict[str, Any]:
        weights = {name: weights_of(model) for name, model in self._models().items()}
        if self._trained is None or all(w.settings == w.configured for w in weights.values()):
            return {}
        inputs = self._inputs()
        brought: dict[str, Any] = {name: describe(w.settings) for name, w in weights.items()}
        for role, templates in inputs.templates.items():
            if role in self.template_settings:
                brought[self.template_settings[role]] = list(map(str, templates))
        return brought

    def _for_pickle(self, setting: Any) -> Any:
        """A model without its weights, which travel in the component's bytes."""
        return wrap(weights_of(setting).configured) if isinstance(setting, Model) else setting
