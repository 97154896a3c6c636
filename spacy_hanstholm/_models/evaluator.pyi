from .._features.expansion import Extractor
from .._features.tokens import Tokens
from .network import Network

class Evaluator:
    def __init__(self, extractor: Extractor, network: Network, tokens: Tokens) -> None: ...
