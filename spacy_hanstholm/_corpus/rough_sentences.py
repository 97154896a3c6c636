"""Sentence boundaries by rule, for annotated texts that have none.

A recognizer that has never seen a sentence begin does worse behind a parser or a senter.
"""

from itertools import pairwise

from spacy.pipeline import Sentencizer
from spacy.tokens import Doc

from .._formats.docs.to_doc import set_boundaries

_SENTENCIZER = Sentencizer()


def with_sentences(doc: Doc) -> Doc:
    """No entity is cut."""
    if not doc.has_annotation("SENT_START"):
        (guesses,) = _SENTENCIZER.predict([doc])
        starts = [t.i for t in doc[1:] if guesses[t.i] and t.ent_iob_ != "I" and not t.is_lower]
        set_boundaries(doc, [end - start for start, end in pairwise([0, *starts, len(doc)])])
    return doc
