"""A network's life: trained as a learner, used and saved as the frozen average."""

import random
import threading
from dataclasses import dataclass, replace
from typing import Any

from .._errors import HanstholmError
from .._threads import Background
from . import saved
from .branching import can_branch, with_new_outputs
from .hidden import HiddenLearner, HiddenWeights
from .linear import LinearLearner, LinearWeights

Learner = HiddenLearner | LinearLearner
Frozen = HiddenWeights | LinearWeights

# Without `max_rows`, a learner's rows stay within this much memory.
_MOST_BYTES = 500_000_000
_MOST_LINEAR_ROWS = 8_000_000
# It has room for more rows than it will keep, since a new row needs time to show its worth.
_SLACK, _LEAST_ROOM = 1.25, 50_000


@dataclass(frozen=True)
class HiddenSettings:
    width: int
    gated: bool
    learn_rate: float
    feature_dropout: float
    hidden_dropout: float
    min_count: int
    max_rows: int

    def new_learner(self, averages: bool, n_words: int) -> HiddenLearner:
        # `spacy train` seeds the global generator, as does `spacy.util.fix_random_seed`.
        seed = random.getrandbits(64)
        rates = self.learn_rate, self.feature_dropout, self.hidden_dropout
        learner = HiddenLearner(self.width, self.gated, *rates, seed, averages)
        learner.warm_up = min(n_words // 6, 30_000)
        return learner

    def fits(self, weights: Frozen) -> bool:
        if not isinstance(weights, HiddenWeights):
            return False
        return (weights.width, weights.gated) == (self.width, self.gated)


@dataclass(frozen=True)
class LinearSettings:
    loss: str
    learn_rate: float
    l1: float
    l2: float
    min_count: int
    max_rows: int

    def new_learner(self, averages: bool, n_words: int) -> LinearLearner:
        return LinearLearner(self.loss, self.learn_rate, self.l1, self.l2)

    def fits(self, weights: Frozen) -> bool:
        return isinstance(weights, LinearWeights)


class Weights:
    """Reading `frozen` leaves the learner as it is, so training goes on unchanged after it."""

    def __init__(self, settings: HiddenSettings | LinearSettings) -> None:
        self.settings = self.configured = settings
        # Whether loaded weights may have another shape. `settings` are then theirs.
        self.takes_any_shape = False
        # How gently loaded weights go on learning: see `HiddenLearner.resume`.
        self.caution = 1.0
        self.n_outputs = 0
        # The size of the training corpus, where it is known.
        self.n_words = 0
        self._learner: Learner | None = None
        self._frozen: Frozen | None = None
        self._lock = threading.RLock()
        # A job that is training the learner. Whoever needs the weights waits for it.
        self.background = Background()

    def reset(self, n_words: int = 0) -> None:
        self.background.wait()
        self.settings, self.n_words = self.configured, n_words
        self.n_outputs, self._learner, self._frozen = 0, None, None

    def resize(self, n_outputs: int) -> None:
        if n_outputs > saved.MAX_OUTPUTS:
            raise HanstholmError(
                f"The labels need {n_outputs:,} outputs; the limit is {saved.MAX_OUTPUTS:,}."
            )
        if n_outputs > self.n_outputs:
            self.n_outputs = n_outputs
            self._current()

    def branch(self, n_outputs: int, like: int, n_units: int) -> None:
        """`resize` for weights that must keep what they know: see `with_new_outputs`."""
        with self._lock:
            if n_outputs <= saved.MAX_OUTPUTS and can_branch(frozen := self.frozen, n_units):
                frozen = with_new_outputs(frozen, n_outputs - self.n_outputs, like, n_units)
                self.settings = _settings_for(frozen, self.settings)
                self.n_outputs, self._learner, self._frozen = n_outputs, None, frozen
        self.resize(n_outputs)

    def resume_with(self, caution: float) -> None:
        """Go on from the weights as they are now, as if they had been loaded with this caution."""
        with self._lock:
            if caution != self.caution:
                self.caution, self._frozen, self._learner = caution, self.frozen, None

    def new_learner(self, averages: bool = True) -> Learner:
        """It starts from the loaded weights, if they have not been trained since."""
        learner = self.settings.new_learner(averages, self.n_words)
        learner.limit_rows(self.settings.min_count, 2 * self._room())
        if self._learner is None and isinstance(self._frozen, HiddenWeights):
            learner.resume(self._frozen, self.caution)  # type: ignore[arg-type, call-arg]
        elif self._learner is None and self._frozen is not None:
            learner.resume(self._frozen)  # type: ignore[arg-type, call-arg]
        learner.resize(self.n_outputs)
        return learner

    def _room(self) -> int:
        settings = self.settings
        if isinstance(settings, LinearSettings):
            return _MOST_LINEAR_ROWS // 2
        if settings.max_rows:
            return min(max(int(_SLACK * settings.max_rows), _LEAST_ROOM), 2**29)
        return _MOST_BYTES // (8 * settings.width)

    def bounded(self, learner: Learner) -> Learner:
        """Before a batch: make a learner that has outgrown its room drop its least useful rows."""
        if isinstance(learner, HiddenLearner) and learner.n_rows > self._room():
            learner.prune(int(self._room() / _SLACK))
        return learner

    def learner(self) -> Learner:
        """The learner, for a caller that is about to train it."""
        with self._lock:
            return self.bounded(self._current())

    def _current(self) -> Learner:
        with self._lock:
            self.background.wait()
            if self._learner is None:
                self._learner = self.new_learner()
            self._learner.resize(self.n_outputs)
            self._frozen = None
            return self._learner

    @property
    def frozen(self) -> Frozen:
        if (frozen := self._frozen) is not None:
            return frozen
        with self._lock:
            if self._frozen is None:
                self._frozen = self._current().freeze(self.settings.max_rows)
            return self._frozen

    def compact(self, n_rows: int, n_fine: int) -> None:
        """Keep the rows that matter most, and round all but the busiest to -1, 0 and 1."""
        with self._lock:
            pruned = self._current().freeze(n_rows)
            assert isinstance(pruned, HiddenWeights)
            self._frozen = saved.coarsen(pruned, n_fine)

    def to_data(self) -> dict[str, Any] | None:
        return saved.to_data(self.frozen) if self.n_outputs else None

    def from_data(self, data: dict[str, Any] | None) -> "Weights":
        self.background.wait()
        frozen = None if data is None else saved.from_data(data)
        if frozen is not None and self.takes_any_shape:
            self.settings = _settings_for(frozen, self.configured)
        if frozen is not None and not self.settings.fits(frozen):
            raise HanstholmError("its weights were trained with another `model` than the config's")
        self.n_outputs, self._learner, self._frozen = (
            frozen.n_outputs if frozen else 0,
            None,
            frozen,
        )
        return self

    def __getstate__(self) -> tuple[Any, ...]:
        return self.settings, self.to_data()

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self.__init__(state[0])  # type: ignore[misc]
        self.from_data(state[1])


def _settings_for(
    frozen: Frozen, configured: HiddenSettings | LinearSettings
) -> HiddenSettings | LinearSettings:
    if isinstance(frozen, LinearWeights):
        return LinearSettings("perceptron", learn_rate=0.1, l1=0, l2=0, min_count=1, max_rows=0)
    assert isinstance(configured, HiddenSettings)
    return replace(configured, width=frozen.width, gated=frozen.gated)
