from ..._namespaces.batch import Batch

class Line:
    first: int
    end: int
    start: int
    length: int
    indent: int
    opens_paragraph: bool
    gap: str
    head: str

def find_lines(batch: Batch, with_single: bool) -> list[list[Line]]: ...
def text_between(batch: Batch, first: int, end: int) -> str: ...
