"""Which components of a pipeline need which shared encoder (a tok2vec or a transformer)."""

from spacy.language import Language
from thinc.api import Model

from ..encoder import ENCODER_OUTPUT


def encoders_in_use(nlp: Language) -> set[str]:
    """The names of those that some component reads, even one that is disabled for now.

    spaCy's own `listening_components` leaves out disabled components, and loses track of a
    renamed encoder, whose listeners go on reading `doc.tensor`.
    """
    encoders: list[str] = []
    used: set[str] = set()
    for name, pipe in nlp.components:
        model = getattr(pipe, "model", None)
        layers = list(model.walk()) if isinstance(model, Model) else []
        upstream = {layer.upstream_name for layer in layers if hasattr(layer, "upstream_name")}
        reads_output = any(layer.name == ENCODER_OUTPUT for layer in layers)
        if reads_output or "doc.tensor" in nlp.get_pipe_meta(name).requires:
            upstream.add("*")
        for wanted in upstream:
            used.update([wanted] if wanted in encoders else encoders)
        if hasattr(pipe, "listener_map"):
            encoders.append(name)
    return used
