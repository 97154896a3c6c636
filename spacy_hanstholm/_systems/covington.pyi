from .system import TransitionSystem

class Covington(TransitionSystem):
    def __init__(self, projective: bool = False) -> None: ...
