"""What the tagger and the parser share as spaCy components."""

import threading
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, ClassVar, Generic, Protocol, TypeVar

from spacy.pipeline import TrainablePipe
from spacy.tokens import Doc
from spacy.training import Example, validate_examples
from spacy.vocab import Vocab
from thinc.api import Model, Optimizer

from .._checks import check_int
from .._errors import HanstholmError
from .._models.architectures import build_hidden, weights_of, wrap
from .._namespaces import probs
from .._namespaces.inputs import check_namespaces
from .._threads import MAX_THREADS
from . import storage
from .batching import Batching

PRETRAINED = Path(__file__).parent.parent / "pretrained"
_STRUCTURE = ("templates", "namespaces", "system")


class Trained(Protocol):
    def to_data(self) -> dict[str, Any]: ...


T = TypeVar("T", bound=Trained)


class Component(Batching, TrainablePipe, Generic[T]):
    """Subclasses keep all that is learned in `_trained`, which is None until there is any."""

    kind: ClassVar[str]
    defaults: ClassVar[dict[str, Any]]
    adjustable: ClassVar[frozenset[str]]

    def __init__(
        self, vocab: Vocab, model: Model, name: str, *, scorer: Callable | None, **settings: Any
    ) -> None:
        """A setting that is left out, as in the pickle of an older release, gets its default."""
        weights_of(model)
        self.vocab = vocab
        self.model = model
        self.name = name
        self.scorer = scorer
        defaults = {k: v for k, v in self.defaults.items() if k not in ("model", "scorer")}
        self.cfg = self._checked(defaults | settings)
        self._trained: T | None = None
        self._lock = threading.RLock()
        probs.register(probs.DISTRIBUTIONS)

    def configure(self, **settings: Any) -> None:
        """Change settings that do not affect what is learned, such as `n_threads`."""
        if fixed := settings.keys() - self.adjustable:
            raise HanstholmError(
                f"`{min(fixed)}` cannot be changed in '{self.name}'. These can: "
                f"{', '.join(sorted(self.adjustable))}."
            )
        self.cfg = self._checked(self.cfg | settings)

    def _checked(self, settings: dict[str, Any]) -> dict[str, Any]:
        check_int("n_threads", settings["n_threads"], 1, MAX_THREADS)
        check_namespaces(settings["namespaces"])
        return settings

    def _restore(self, data: dict[str, Any]) -> T:
        raise NotImplementedError

    def _annotate(self, docs: Sequence[Doc]) -> None:
        self.set_annotations(docs, self.predict(docs))

    def _learn(self, examples: Sequence[Example]) -> float:
        raise NotImplementedError

    def _require_trained(self) -> T:
        if self._trained is None:
            raise HanstholmError(
                f"The component '{self.name}' is not trained. Train it with `hanstholm train "
                "TREEBANK --output DIR` or `spacy train`, or call `nlp.initialize` and "
                "`nlp.update` with examples. The shipped weights serve only an English pipeline, "
                "with the default templates, namespaces, system and model."
            )
        return self._trained

    def with_shipped_weights(self) -> "Component":
        """Load the shipped weights if they fit. It takes a few hundredths of a second, and doing
        it now spares saving, pickling, forking and memory zones a special case each."""
        path = PRETRAINED / f"{self.kind}.bin"
        if self.vocab.lang != "en" or not path.exists():
            return self
        for name, value in {**self.cfg, "model": self.model}.items():
            if name.endswith("model"):
                settings = {k: v for k, v in self.defaults[name].items() if k != "@architectures"}
                if weights_of(value).settings != weights_of(build_hidden(**settings)).settings:
                    return self
            elif name.endswith(_STRUCTURE) and value != self.defaults[name]:
                return self
        return self._load(path.read_bytes(), str(path))

    def _add_strings(self, vocab: Vocab) -> None:
        """Labels must outlive any `nlp.memory_zone()` that is open when they are first used."""
        for label in self.labels:
            vocab.strings.add(label, allow_transient=False)  # type: ignore[call-arg]

    def _adopt(self, vocabs: Iterable[Vocab]) -> list[Vocab]:
        """Give the labels to the vocabs that are not the component's own, and return those."""
        foreign = [vocab for vocab in vocabs if vocab is not self.vocab]
        for vocab in foreign:
            self._add_strings(vocab)
        return foreign

    def update(
        self,
        examples: Iterable[Example],
        *,
        drop: float = 0.0,
        sgd: Optimizer | None = None,
        losses: dict[str, float] | None = None,
    ) -> dict[str, float]:
        """Learn from a batch, at once. The model has its own dropout and step sizes, so `drop`
        and `sgd` are not used."""
        losses = {} if losses is None else losses
        losses.setdefault(self.name, 0.0)
        examples = list(examples)
        validate_examples(examples, f"{type(self).__name__}.update")
        self._require_trained()
        if examples := [example for example in examples if len(example.predicted)]:
            with self._lock:
                losses[self.name] += self._learn(examples)
        return losses

    def finish_update(self, sgd: Optimizer) -> None:
        pass

    def to_bytes(self, *, exclude: Iterable[str] = ()) -> bytes:
        with self._lock:
            return storage.dump(self.kind, self._trained.to_data() if self._trained else None)

    def from_bytes(self, bytes_data: bytes, *, exclude: Iterable[str] = ()) -> "Component":
        return self._load(bytes_data, f"the component '{self.name}'")

    def to_disk(self, path: str | Path, *, exclude: Iterable[str] = ()) -> None:
        content = self.to_bytes()
        Path(path).mkdir(parents=True, exist_ok=True)
        (Path(path) / storage.FILE_NAME).write_bytes(content)

    def from_disk(self, path: str | Path, *, exclude: Iterable[str] = ()) -> "Component":
        file = Path(path) / storage.FILE_NAME
        try:
            content = file.read_bytes()
        except OSError as error:
            raise HanstholmError(f"Cannot load {file}: {error.strerror}.") from None
        return self._load(content, str(file))

    def _load(self, content: bytes, where: str) -> "Component":
        with self._lock, storage.load(self.kind, content, where) as data:
            # A load that fails halfway must not leave new weights under old labels.
            self._trained = None
            self._trained = None if data is None else self._restore(data)
            self._add_strings(self.vocab)
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        settings = {name: _untrained(value) for name, value in self.cfg.items()}
        arguments = self.vocab, _untrained(self.model), self.name, self.scorer, settings
        return _unpickle, (type(self), *arguments, self.to_bytes())


def _untrained(setting: Any) -> Any:
    """A model without its weights, which travel in the component's bytes."""
    return wrap(weights_of(setting).settings) if isinstance(setting, Model) else setting


def _unpickle(
    cls: type[Component],
    vocab: Vocab,
    model: Model,
    name: str,
    scorer: Callable | None,
    settings: dict[str, Any],
    content: bytes,
) -> Component:
    return cls(vocab, model, name, scorer=scorer, **settings).from_bytes(content)
