from .._features.expansion import Extractor
from .._features.tokens import Tokens
from .scorer import Scorer

class Guide:
    def __init__(self, extractor: Extractor, scorer: Scorer, tokens: Tokens) -> None: ...
