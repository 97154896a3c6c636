import numpy
from hypothesis import given
from hypothesis import strategies as st

from spacy_hanstholm._extensions.stored import feature_key
from spacy_hanstholm._namespaces.class_lookup import ClassLookup

WORDS = st.text("abAÉ", min_size=1, max_size=3)
# Keys that crowd at one end are far from where a hash would be.
OTHER_KEYS = st.sampled_from([range(0), range(300), range(2**32 - 300, 2**32)])


def short_key(word):
    return feature_key(word) % 2**32


@given(st.lists(WORDS, max_size=60), OTHER_KEYS, st.lists(WORDS, min_size=9, max_size=9))
def test_a_word_has_its_own_class_or_else_that_of_its_lower_case(known, others, asked):
    keys = sorted({*map(short_key, known), *others})
    classes = numpy.arange(2 * len(keys), dtype=numpy.uint16).reshape(-1, 2)
    lookup = ClassLookup(numpy.array(keys, numpy.uint32), classes)
    names = dict(zip(keys, map(str, classes[:, 1])))
    for word in [*known, *asked]:
        fallback = names.get(short_key(word.lower()), "<unknown>")
        assert lookup.find(word, 1) == names.get(short_key(word), fallback)
