"""Lets an application go on switching off an encoder that `accelerate` has removed.

`spacy.load`, `nlp.pipe` and `enable=` pass over a name that the pipeline lacks, but the methods
here refuse it. A component that only kept the name would be in the way of a new encoder.
"""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from spacy.language import Language

_CALLBACK = "spacy_hanstholm.removed_encoders.v1"


def remove(nlp: Language, names: list[str]) -> None:
    """Remove these components, and accept their names from now on, after loading too."""
    if not names:
        return
    for name in names:
        nlp.remove_pipe(name)
    settings = nlp.config["nlp"]
    callback = settings.get("after_pipeline_creation") or {"@callbacks": _CALLBACK, "names": []}
    # A pipeline has room for one such callback, and the user's own stays.
    if callback.get("@callbacks") == _CALLBACK:
        names = [*callback["names"], *names]
        settings["after_pipeline_creation"] = {**callback, "names": names}
    _accept(nlp, names)


def make_callback(names: list[str]) -> Callable[[Language], Language]:
    """`spacy_hanstholm.removed_encoders.v1`, for `nlp.after_pipeline_creation`."""
    return partial(_accept, names=names)


def _accept(nlp: Language, names: list[str]) -> Language:
    # Partials of this module's functions, which pickles therefore name.
    vars(nlp).update(
        select_pipes=partial(_select_pipes, nlp, names),
        disable_pipe=partial(_switch, nlp, names, "disable_pipe"),
        enable_pipe=partial(_switch, nlp, names, "enable_pipe"),
    )
    return nlp


def _select_pipes(
    nlp: Language, removed: list[str], *, disable: str | Iterable[str] | None = None, **others: Any
) -> Any:
    if disable is not None:
        names = [disable] if isinstance(disable, str) else disable
        disable = [name for name in names if name in nlp.component_names or name not in removed]
    return type(nlp).select_pipes(nlp, disable=disable, **others)


def _switch(nlp: Language, removed: list[str], method: str, name: str) -> None:
    if name in nlp.component_names or name not in removed:
        getattr(type(nlp), method)(nlp, name)
