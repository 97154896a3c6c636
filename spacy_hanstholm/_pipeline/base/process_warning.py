"""The warning for `nlp.pipe(n_process=...)`, which makes a pipeline as fast as ours slower.

spaCy rebuilds each Doc in the parent process, and that takes longer than annotating it.
"""

import sys
import warnings
from weakref import WeakSet

from spacy.language import Language
from spacy.util import logger

from ..._errors import HanstholmWarning

_MESSAGE = (
    "`n_process` makes this pipeline slower, unless components of your own take most of its time: "
    "spaCy needs longer to send a Doc between processes than spacy-hanstholm needs to annotate it. "
    "Leave `n_process` out. To use more cores, run `nlp.pipe` and your own function in the workers "
    "of a process pool, and send back only the results. docs/many-cores.md has the recipe."
)
_warned: WeakSet[Language] = WeakSet()


def warn_if_processes_start() -> None:
    """For `is_trainable`. spaCy tells a component nothing of `n_process`, but just before it
    starts the processes it asks that of each, to find models that are on a GPU."""
    caller = sys._getframe(2)
    if caller.f_code.co_name != "_has_gpu_model":
        return
    nlp, disabled = caller.f_locals.get("self"), caller.f_locals.get("disable", ())
    if not isinstance(nlp, Language) or nlp in _warned or _has_slow_model(nlp, disabled):
        return
    _warned.add(nlp)
    try:
        warnings.warn(_MESSAGE, HanstholmWarning, stacklevel=5)
    except HanstholmWarning:  # Advice must not stop a program that turns warnings into errors.
        logger.warning(_MESSAGE)


def _has_slow_model(nlp: Language, disabled: list[str]) -> bool:
    """Whether a network of thinc's layers runs. Then more processes do save time."""
    models = (getattr(pipe, "model", None) for name, pipe in nlp.pipeline if name not in disabled)
    return any(getattr(model, "layers", None) for model in models)
