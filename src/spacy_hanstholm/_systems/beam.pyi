from .policy import Policy

class Beam:
    def __init__(self, policy: Policy, width: int, normalise: bool) -> None: ...
