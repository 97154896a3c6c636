"""What the tagger and the parser share as spaCy components."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, ClassVar, Generic, Protocol, TypeVar

from spacy.pipeline import TrainablePipe
from spacy.tokens import Doc
from spacy.training import Example, validate_examples
from spacy.vocab import Vocab
from thinc.api import Model, Optimizer

from .._errors import HanstholmError
from .._features import probs
from .._models.architectures import build_hidden, weights_of, wrap
from .._threads import run_ahead
from . import storage

PRETRAINED = Path(__file__).parent.parent / "pretrained"
# The learners of a component share no weights, so the number of threads does not change a model.
TRAINING_THREADS = min(4, os.cpu_count() or 1)
# Long Docs are handed on in smaller batches, whose arrays stay in the processor's cache.
_TOKENS_PER_BATCH = 4_000


class Trained(Protocol):
    def to_data(self) -> dict[str, Any]: ...


T = TypeVar("T", bound=Trained)


class Component(TrainablePipe, Generic[T]):
    """Subclasses keep all that is learned in `_trained`, which is None until there is any."""

    kind: ClassVar[str]

    def __init__(
        self, vocab: Vocab, model: Model, name: str, scorer: Callable | None, settings: dict
    ) -> None:
        weights_of(model)
        self.vocab = vocab
        self.model = model
        self.name = name
        self.scorer = scorer
        self.cfg = settings
        self._trained: T | None = None
        self._lock = threading.RLock()
        probs.register(probs.DISTRIBUTIONS)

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

    def _with_english_weights(self, defaults: dict[str, Any]) -> "Component":
        """Load the shipped weights if they fit. It takes a few hundredths of a second, and doing
        it now spares saving, pickling, forking and memory zones a special case each."""
        path = PRETRAINED / f"{self.kind}.bin"
        if self.vocab.lang != "en" or not path.exists():
            return self
        for name, value in {**self.cfg, "model": self.model}.items():
            if name.endswith("model"):
                settings = {k: v for k, v in defaults[name].items() if k != "@architectures"}
                if weights_of(value).settings != weights_of(build_hidden(**settings)).settings:
                    return self
            elif name.endswith(("templates", "namespaces", "system")) and value != defaults[name]:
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

    def __call__(self, doc: Doc) -> Doc:
        try:
            self._annotate([require_doc(doc)])
        except Exception as error:
            self.get_error_handler()(self.name, self, [doc], error)
        return doc

    def pipe(self, stream: Iterable[Doc], *, batch_size: int | None = 256) -> Iterator[Doc]:
        groups = batches(stream, batch_size or 256)
        for docs, finish in run_ahead(self._annotate, groups, self.cfg["n_threads"], _is_large):
            try:
                finish()
            except Exception as error:
                self.get_error_handler()(self.name, self, docs, error)
            else:
                yield from docs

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


def _is_large(docs: list[Doc]) -> bool:
    return len(docs[-1]) > 10 * _TOKENS_PER_BATCH


def batches(stream: Iterable[Doc], size: int) -> Iterator[list[Doc]]:
    docs, n_tokens = [], 0
    for doc in stream:
        docs.append(doc)
        n_tokens += len(doc)
        if len(docs) >= size or n_tokens >= _TOKENS_PER_BATCH:
            yield docs
            docs, n_tokens = [], 0
    if docs:
        yield docs


def require_doc(doc: Any) -> Doc:
    if not isinstance(doc, Doc):
        raise HanstholmError(
            f"Expected a Doc, not a {type(doc).__name__}. Pass `nlp(text)` or `span.as_doc()`."
        )
    return doc
