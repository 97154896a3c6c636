from .._features.expansion import Expansion
from .scorer import Scorer

class SumCache:
    def __init__(self, expansion: Expansion, scorer: Scorer) -> None: ...
