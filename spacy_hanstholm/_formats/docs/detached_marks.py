"""A parsed Doc with the marks that cling to its words as tokens of their own, for CoNLL-U."""

from typing import Any

import numpy
from spacy.attrs import DEP, ENT_IOB, ENT_TYPE, HEAD, SENT_START
from spacy.tokens import Doc

from ..._extensions.stored import ROOT_LABEL_KEY, get_root_label
from ..._namespaces.detached import StandIn, are_blank, stand_in
from ..._typography.marks import FINALS
from ..records.record import RECORD_KEY
from .to_doc import CONTINUES_KEY

_MARK_LABEL = "punct"
_INSIDE, _OUTSIDE = 1, 2


def with_marks_detached(doc: Doc) -> StandIn | None:
    """None if it has no such marks, or if its words were given and must stay as they are."""
    found = None if doc.has_unknown_spaces else stand_in(doc, keeps_invisible=True)
    if found is None:
        return None
    copy, owners, is_main = found
    _copy_entities(doc, found)
    is_first = numpy.diff(owners, prepend=-1) != 0
    starts: Any = numpy.where(is_first, doc.to_array(SENT_START).view("i8")[owners], -1)
    if doc.has_annotation("DEP"):
        _copy_tree(doc, found, starts == 1)
    copy.from_array([SENT_START], starts.astype("u8"))
    copy.user_data.update(
        (k, doc.user_data[k]) for k in (CONTINUES_KEY, RECORD_KEY) if k in doc.user_data
    )
    copy.user_data[ROOT_LABEL_KEY] = get_root_label(doc)
    return found


def _copy_tree(doc: Doc, found: StandIn, is_start: numpy.ndarray) -> None:
    """A mark hangs on its word, but a sentence's last final mark, and any after it, on the root."""
    copy, owners, is_main = found
    offsets, labels = doc.to_array([HEAD, DEP])[owners].T
    mains, tokens = is_main.nonzero()[0], numpy.arange(len(copy))
    heads = mains[owners + offsets.view("i8") * is_main]
    labels[~is_main] = doc.vocab.strings.add(_MARK_LABEL)
    is_word, bounds = is_main & ~are_blank([copy]), [*is_start.nonzero()[0].tolist(), len(copy)]
    for first, end in zip(bounds, bounds[1:]):
        words = first + is_word[first:end].nonzero()[0]
        roots = words[heads[words] == words]
        after = tokens[words[-1] + 1 : end].tolist() if len(roots) else []
        for i in after:
            if not is_main[i] and copy[i].text[-1] in FINALS:
                heads[i:end][~is_main[i:end]] = roots[0]
    copy.from_array([HEAD, DEP], numpy.column_stack([(heads - tokens).astype("u8"), labels]))  # type: ignore[arg-type]


def _copy_entities(doc: Doc, found: StandIn) -> None:
    """A mark is part of an entity only between two of its words."""
    copy, owners, is_main = found
    own = doc.to_array([ENT_IOB, ENT_TYPE])
    rows, is_after = own[owners], numpy.arange(len(copy)) > is_main.nonzero()[0][owners]
    goes_on = numpy.append(own[:, 0], _OUTSIDE)[owners + is_after] == _INSIDE
    rows[~is_main & goes_on, 0] = _INSIDE
    rows[~is_main & ~goes_on & (rows[:, 0] != 0)] = _OUTSIDE, 0
    copy.from_array([ENT_IOB, ENT_TYPE], rows)
