"""Any template file is refused with a HanstholmError, or reads back as it prints, and runs."""

from contextlib import suppress

from spacy_hanstholm import HanstholmError
from spacy_hanstholm._features.templates import parse_templates
from spacy_hanstholm._shipped import shipped
from tests.helpers import assert_well_formed, edited, reloaded, trained

NLP = reloaded(trained())
SAVED = NLP.get_pipe("parser").to_bytes()


def seeds() -> list[bytes]:
    files = [path.read_bytes()[-150:].partition(b"\n")[2] for path in shipped("templates").values()]
    return [*files, b"(S99_head_left2_prev:w ++ N0_right_next:@lset) ++ S1:@dist # a comment"]


def check(data: bytes) -> None:
    try:
        templates = parse_templates(data.decode(errors="surrogateescape").split("\n"))
    except HanstholmError:
        return
    lines = [str(template) for template in templates]
    assert parse_templates(lines) == templates
    parser = NLP.get_pipe("parser")
    with suppress(HanstholmError):
        parser.from_bytes(edited(SAVED, lambda d: d["inputs"]["templates"].update(arcs=lines)))
        assert_well_formed(NLP("The cat chased a small bird."), parser.labels)
