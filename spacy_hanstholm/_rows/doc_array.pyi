import numpy
from spacy.tokens import Doc

def doc_array(doc: Doc) -> numpy.ndarray: ...
