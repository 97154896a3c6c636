"""What the trained components share: starting, updating, saving, and the setting `weights`."""

import threading
import traceback
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, ClassVar, Generic, Protocol, TypeVar

from spacy.language import Language
from spacy.pipeline import TrainablePipe
from spacy.tokens import Doc
from spacy.training import Example, validate_examples, validate_get_examples
from spacy.vocab import Vocab
from thinc.api import Model, Optimizer

from .._errors import HanstholmError
from .base import storage
from .base.gate import Gate
from .base.piping import Piping
from .weights import credit, manifest


class Trained(Protocol):
    def to_data(self) -> dict[str, Any]: ...


T = TypeVar("T", bound=Trained)


# Generic comes first: in early releases of spaCy 3.8, Pipe hides a later `__init_subclass__`.
class Component(Generic[T], Piping, TrainablePipe):
    """Subclasses keep all that is learned in `_trained`, which is None until there is any."""

    kind: ClassVar[str]
    defaults: ClassVar[dict[str, Any]]
    # The settings that `configure` can change.
    adjustable: ClassVar[frozenset[str]]
    # The attributes of a reference Doc that it can learn from.
    learns: ClassVar[tuple[str, ...]]

    def __init__(
        self,
        vocab: Vocab,
        model: Model | None,
        name: str,
        *,
        scorer: Callable | None,
        **settings: Any,
    ) -> None:
        """A setting that is left out, as in the pickle of an older release, gets its default."""
        self.vocab = vocab
        self.model: Any = model
        self.name = name
        self.scorer = scorer
        defaults = {k: v for k, v in self.defaults.items() if k not in ("model", "scorer")}
        self.cfg = self._checked(defaults | settings)
        self._trained: T | None = None
        # Whoever changes what has been learned shuts the gate first, and then takes the lock.
        self._gate = Gate()
        self._lock = threading.RLock()
        # What `initialize` was given, while it has left the weights as they were.
        self._postponed: tuple[list[Example], Language | None, Any] | None = None
        # Whether `initialize` is to keep the loaded weights, as `hanstholm train` wants it to.
        self._goes_on = False
        # Why `weights` could not be loaded, while `from_bytes` may yet bring them.
        self._missing_weights: str | None = None
        # The `storage.fingerprint` of what was last loaded.
        self.loaded_from: bytes | None = None

    def configure(self, **settings: Any) -> None:
        """Change settings that do not affect what is learned, such as `n_threads`."""
        if fixed := settings.keys() - self.adjustable:
            raise HanstholmError(
                f"`{min(fixed)}` cannot be changed in '{self.name}'. These can: "
                f"{', '.join(sorted(self.adjustable))}."
            )
        self.cfg = self._checked(self.cfg | settings)

    def _checked(self, settings: dict[str, Any]) -> dict[str, Any]:
        return settings

    def _start(self, examples: list[Example], nlp: Language | None, labels: Any) -> None:
        """Make `_trained` an empty learner for examples like these."""
        raise NotImplementedError

    def _go_on(self, examples: list[Example], nlp: Language | None) -> None:
        """In place of `_start`: get the loaded weights ready for examples like these."""

    def _learn(self, examples: Sequence[Example]) -> float:
        raise NotImplementedError

    def _pass_over(self, examples: Sequence[Example]) -> None:
        """In place of `_learn`, for a batch that has nothing to teach."""

    def _restore(self, data: dict[str, Any]) -> T:
        raise NotImplementedError

    def _annotate(self, docs: Sequence[Doc]) -> None:
        self._gate.read(lambda: self.set_annotations(docs, self.predict(docs)))

    @contextmanager
    def _changing(self) -> Iterator[None]:
        """No other thread annotates, learns or saves inside this block."""
        with self._gate.writing(), self._lock:
            yield

    def _require_named_weights(self) -> None:
        if self._missing_weights is not None:
            raise HanstholmError(self._missing_weights)

    def _require_trained(self) -> T:
        if self._trained is None:
            self._require_named_weights()
            raise HanstholmError(
                f"The component '{self.name}' is not trained. Train it with `hanstholm train "
                "TREEBANK --output DIR` or `spacy train`, or call `nlp.initialize` and "
                "`nlp.update` with examples. Shipped weights serve only a pipeline of their "
                "language, with the default templates, namespaces, system and model. "
                f"{manifest.how_to_install(self.vocab.lang) or ''}".rstrip()
            )
        return self._trained

    def _own_settings(self) -> list[str]:
        """The settings that weights would bring, and that the user has changed."""
        return []

    def _brought_settings(self) -> dict[str, Any]:
        """Where the weights in use differ from the config: what a config would say of them."""
        return {}

    def with_weights(self) -> "Component":
        """Load what `weights` names, or else the language's own if they fit. Doing it now spares
        saving, pickling, forking and memory zones a special case each."""
        name, own = self.cfg["weights"], self._own_settings()
        if name is None:
            usual = None if own else manifest.for_language(self.vocab.lang)
            file = usual.files.get(self.kind) if usual else None
            return self._load_file(file) if file else self
        if own:
            raise HanstholmError(
                f"'{self.name}' has `weights` = {name!r} and its own `{own[0]}`. Weights bring "
                "their own templates and model, so leave out one of the two."
            )
        try:
            file = manifest.find(str(name)).files.get(self.kind)
        except HanstholmError as error:
            if not _is_built_from_config():
                raise
            self._missing_weights = str(error)
            return self
        if file is None:
            raise HanstholmError(f"The weights {name!r} have no hanstholm_{self.kind}.")
        return self._load_file(file)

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

    def initialize(
        self,
        get_examples: Callable[[], Iterable[Example]],
        *,
        nlp: Language | None = None,
        labels: Any = None,
    ) -> None:
        """Find the labels, and start from empty weights. If the examples have nothing to learn
        from, as in a bare `nlp.initialize()`, the weights stay until `update` has something."""
        validate_get_examples(get_examples, f"{type(self).__name__}.initialize")
        self._require_named_weights()
        examples = list(get_examples())
        with self._changing():
            if self._goes_on:
                self._goes_on = False
                self._go_on(examples, nlp)
            elif self._trained is not None and not self._can_learn_from(examples):
                self._postponed = examples, nlp, labels
            else:
                self._restart(examples, nlp, labels)

    def _restart(self, examples: list[Example], nlp: Language | None, labels: Any) -> None:
        self._postponed = None
        self._start(examples, nlp, labels)
        self._add_strings(self.vocab)

    def _can_learn_from(self, examples: Iterable[Example]) -> bool:
        return any(example.reference.to_array(list(self.learns)).any() for example in examples)

    def update(
        self,
        examples: Iterable[Example],
        *,
        drop: float = 0.0,
        sgd: Optimizer | None = None,
        losses: dict[str, float] | None = None,
    ) -> dict[str, float]:
        """Learn from a batch, at once."""
        losses = {} if losses is None else losses
        losses.setdefault(self.name, 0.0)
        examples = list(examples)
        validate_examples(examples, f"{type(self).__name__}.update")
        with self._changing():
            self._require_trained()
            if not self._can_learn_from(examples):
                self._pass_over(examples)
                return losses
            if self._postponed is not None:
                earlier, nlp, labels = self._postponed
                self._restart([*earlier, *examples], nlp, labels)
            losses[self.name] += self._learn(examples)
        return losses

    def get_loss(self, examples: Iterable[Example], scores: Any) -> Any:
        raise NotImplementedError(
            f"'{self.name}' learns word by word inside `update`, so there are no scores of a whole "
            "batch to take a loss of. `update` returns the loss."
        )

    def finish_update(self, sgd: Optimizer) -> None:
        pass

    @contextmanager
    def use_params(self, params: dict) -> Iterator[None]:
        yield

    def _to_data(self) -> dict[str, Any] | None:
        self._require_named_weights()
        return self._trained.to_data() if self._trained else None

    def to_bytes(self, *, exclude: Iterable[str] = ()) -> bytes:
        """All that is learned is one part, which `exclude` knows as "model"."""
        with self._lock:
            return storage.dump(self.kind, None if "model" in exclude else self._to_data())

    def from_bytes(self, bytes_data: bytes, *, exclude: Iterable[str] = ()) -> "Component":
        if "model" in exclude:
            return self
        return self._load(bytes_data, f"the component '{self.name}'")

    def to_disk(self, path: str | Path, *, exclude: Iterable[str] = ()) -> None:
        Path(path).mkdir(parents=True, exist_ok=True)
        if "model" in exclude:
            return
        (Path(path) / storage.FILE_NAME).write_bytes(self._bytes_for(Path(path)))
        # The saved pipeline has the weights themselves, and must open without those named.
        if (brought := self._brought_settings()) or self.cfg["weights"] is not None:
            storage.amend_config(Path(path), self.kind, {**brought, "weights": None})
        credit.write_beside(Path(path))

    def _bytes_for(self, folder: Path) -> bytes:
        """What `to_disk` writes, which may refer to the components that are saved beside it."""
        return self.to_bytes()

    def from_disk(self, path: str | Path, *, exclude: Iterable[str] = ()) -> "Component":
        return self if "model" in exclude else self._load_file(Path(path) / storage.FILE_NAME)

    def _load_file(self, file: Path) -> "Component":
        try:
            content = file.read_bytes()
        except OSError as error:
            raise HanstholmError(f"Cannot load {file}: {error.strerror}.") from None
        return self._load(content, str(file), file.parent)

    def _load(self, content: bytes, where: str, folder: Path | None = None) -> "Component":
        with self._changing(), storage.load(self.kind, content, where) as data:
            # A load that fails halfway must not leave new weights under old labels.
            self._trained = self._postponed = None
            self._trained = None if data is None else self._restore(data)
            self._restore_links(data or {}, folder)
            self._missing_weights, self.loaded_from = None, storage.fingerprint(content)
            self._add_strings(self.vocab)
        return self

    def _restore_links(self, data: dict[str, Any], folder: Path | None) -> None:
        """Find the other components that the saved data refers to."""

    def _for_pickle(self, setting: Any) -> Any:
        return setting

    def __reduce__(self) -> tuple[Any, ...]:
        return self._reduced(self.to_bytes())

    def _reduced(self, content: bytes) -> tuple[Any, ...]:
        settings = {name: self._for_pickle(value) for name, value in self.cfg.items()}
        arguments = self.vocab, self._for_pickle(self.model), self.name, self.scorer, settings
        return _unpickle, (type(self), *arguments, content)


def _is_built_from_config() -> bool:
    """Whether `Language.from_config` is making the component, which spaCy does not tell a factory.
    Unlike `add_pipe`, that is often followed by `from_bytes`."""
    code = Language.from_config.__code__
    return any(frame.f_code is code for frame, _ in traceback.walk_stack(None))


def _unpickle(
    cls: type[Component],
    vocab: Vocab,
    model: Model | None,
    name: str,
    scorer: Callable | None,
    settings: dict[str, Any],
    content: bytes,
) -> Component:
    return cls(vocab, model, name, scorer=scorer, **settings).from_bytes(content)
