"""Gives a pipeline our route for `nlp.pipe(n_process=...)`.

On spaCy's route, the main process needs longer to rebuild a Doc than our components need to parse
it. No component can change that, so the pipeline becomes an instance of a subclass of its class.
"""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

from spacy.language import Language
from thinc.api import get_current_ops


class _OwnRoute:
    """Stands before a language's class."""

    def pipe(self: Any, texts: Iterable[Any], *, n_process: int = 1, **options: Any) -> Iterator:
        """As `Language.pipe`. Only the way in which processes exchange Docs differs."""
        if (n_process > 1 or n_process == -1) and get_current_ops().device_type == "cpu":
            from .sharing import pipe_in_processes

            return pipe_in_processes(self, texts, n_process, **options)
        return Language.pipe(self, texts, n_process=n_process, **options)

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        """The subclass has no name by which pickle could find it."""
        return empty_pipeline, (type(self).__bases__[1],), *super().__reduce_ex__(2)[2:]


def use_own_route(nlp: Language) -> None:
    """A class that has a `pipe` of its own keeps it."""
    if type(nlp).pipe is Language.pipe:
        nlp.__class__ = _subclass(type(nlp))  # type: ignore[arg-type]


def empty_pipeline(language: type) -> Language:
    """Pickles name this function."""
    return object.__new__(_subclass(language))


@cache
def _subclass(language: Any) -> Any:
    names = {name: getattr(language, name) for name in ("__module__", "__qualname__", "__doc__")}
    subclass: Any = type(language.__name__, (_OwnRoute, language), names)
    subclass.default_config = language.default_config
    return subclass
