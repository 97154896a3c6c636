import numpy
from spacy.strings import StringStore

def format_json(array: numpy.ndarray, strings: StringStore) -> str: ...
