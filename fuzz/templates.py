"""Any template file is refused with a HanstholmError, or reads back as it prints, and runs."""

from spacy_hanstholm import HanstholmError
from spacy_hanstholm._features.templates import parse_templates
from spacy_hanstholm._pipeline.base.settings import read_templates
from spacy_hanstholm._shipped import shipped
from tests.helpers import assert_well_formed, edited, reloaded, trained

NLP = reloaded(trained())
SAVED = NLP.get_pipe("parser").to_bytes()
# A parser must take any of these. Others may be for arcs, or have too many features.
SOUND = {str(t) for name in ("default", "nivre", "zhang_nivre") for t in read_templates(name)}


def seeds() -> list[bytes]:
    files = [path.read_bytes()[-150:].partition(b"\n")[2] for path in shipped("templates").values()]
    files.append("\n".join(sorted(SOUND)[:20]).encode())
    return [*files, b"(S99_head_left2_prev:w ++ N0_right_next:@lset) ++ S1:@dist # a comment"]


def check(data: bytes) -> None:
    try:
        templates = parse_templates(data.decode(errors="surrogateescape").split("\n"))
    except HanstholmError:
        return
    lines = [str(template) for template in templates]
    assert parse_templates(lines) == templates
    parser = NLP.get_pipe("parser")
    try:
        parser.from_bytes(edited(SAVED, lambda d: d["inputs"]["templates"].update(arcs=lines)))
        doc = NLP("The cat chased a small bird.")
    except HanstholmError:
        assert not lines or not SOUND.issuperset(lines), "sound templates were refused"
        return
    assert_well_formed(doc, parser.labels)
