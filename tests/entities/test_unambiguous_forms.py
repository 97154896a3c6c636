"""Which forms the recognizer may skip."""

import numpy

from spacy_hanstholm._entities.unambiguous_forms import UnambiguousForms


def test_a_form_is_unambiguous_only_if_it_is_common_and_has_next_to_no_exceptions():
    words = (
        [(1, 5)] * 3000 + [(1, 6)] + [(2, 5)] * 1000 + [(2, 6)] + [(3, 5)] * 99 + [(4, -1)] * 200
    )
    forms = UnambiguousForms(least=100)
    for part in numpy.array_split(numpy.array(words), 3):
        forms.add(part[:, 0].astype("u8"), part[:, 1:].astype("i4"))
    assert [found.tolist() for found in forms.found()] == [[1], [[5]]]
