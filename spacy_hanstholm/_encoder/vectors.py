"""Finds the vectors that an encoder has left on a Doc."""

import numpy
from spacy.tokens import Doc
from thinc.api import get_current_ops, to_numpy

from .._errors import HanstholmError


def vectors_of(doc: Doc) -> numpy.ndarray:
    """The mean of each token's pieces in a curated transformer's last layer, else `doc.tensor`."""
    output = doc._.trf_data if Doc.has_extension("trf_data") else None
    if hasattr(output, "last_hidden_layer_state"):
        pieces = output.last_hidden_layer_state  # type: ignore[union-attr]
        return to_numpy(get_current_ops().reduce_mean(pieces.dataXd, pieces.lengths))
    if doc.tensor is None or len(doc.tensor) != len(doc):
        raise HanstholmError(
            "EncoderOutput.v1 finds neither doc.tensor nor a curated transformer's output. Run "
            "the encoder first; in training, list it in `annotating_components`. Any other "
            "transformer needs its own listener as the model's `tok2vec`."
        )
    return to_numpy(doc.tensor)
