"""Writes the trees of a batch's words onto its Docs."""

import numpy
from spacy.attrs import DEP, HEAD, SENT_START
from spacy.strings import get_string_id

from .._extensions.probs import DISTRIBUTIONS, is_ours
from .._extensions.stored import PARSED_ROOT_LABEL_KEY, set_root_label
from .._extensions.table_keys import HEAD_PROB, TABLE_KEYS, forget
from .._heads import ROOT_LABEL
from .._namespaces.positions import word_arcs
from .labels import ArcLabels
from .parsing import ParsedBatch
from .sentences import Sentences

WHITESPACE_LABEL = "dep"
_TREE = [HEAD, DEP]
_OF_TAGS = frozenset(TABLE_KEYS[name] for name in DISTRIBUTIONS)


def token_arcs(sentences: Sentences, trees: numpy.ndarray, labels: ArcLabels) -> numpy.ndarray:
    """The HEAD and DEP of every token, as `Doc.from_array` takes them."""
    batch = sentences.batch
    arcs = word_arcs(batch.tokens, sentences.spans, trees, labels.ids)
    if batch.tokens.n_words < len(arcs):
        spaces, offsets = batch.is_space.nonzero()[0], arcs[:, 0].view(numpy.int64)
        offsets[spaces] = _neighbours(spaces, batch.words, sentences.is_start) - spaces
        ids = numpy.array([*map(get_string_id, (WHITESPACE_LABEL, ROOT_LABEL))], numpy.uint64)
        arcs[spaces, 1] = ids[(offsets[spaces] == 0).view(numpy.uint8)]
    return arcs


def write_trees(parsed: ParsedBatch) -> None:
    sentences, batch = parsed.sentences, parsed.sentences.batch
    arcs = token_arcs(sentences, parsed.trees, parsed.parser.labels)
    starts = batch.bounds
    for doc, first, end in zip(batch.docs, starts, starts[1:]):
        if first < end:
            doc.from_array(_TREE, arcs[first:end])  # type: ignore[arg-type]
    _replace_notes(parsed)
    # spaCy finds the sentences from the tree, and gives up on deeply crossing arcs.
    if parsed.crossing:
        tokens = batch.words[sentences.spans[parsed.crossing, 0]]
        for number in set(batch.starts.searchsorted(tokens, side="right").tolist()):
            marks = numpy.where(sentences.is_start[starts[number - 1] : starts[number]], 1, -1)
            batch.docs[number - 1].from_array([SENT_START], marks.astype(numpy.uint64))


def _replace_notes(parsed: ParsedBatch) -> None:
    """What `user_data` says about an earlier tree must go with it."""
    batch, root_label = parsed.sentences.batch, parsed.parser.root_label
    if not batch.has_only(_OF_TAGS):
        for doc in batch.docs:
            if is_ours(HEAD_PROB):
                forget(doc, HEAD_PROB)
            set_root_label(doc, root_label)
    elif root_label != "root":
        for doc in batch.docs:
            doc.user_data[PARSED_ROOT_LABEL_KEY] = root_label


def _neighbours(
    spaces: numpy.ndarray, words: numpy.ndarray, is_start: numpy.ndarray
) -> numpy.ndarray:
    """For each whitespace token the word before it in its sentence, else the word after it,
    else the sentence's first token."""
    bounds = numpy.append(is_start.nonzero()[0], len(is_start))
    sentence = bounds.searchsorted(spaces, side="right")
    first, end = bounds[sentence - 1], bounds[sentence]
    padded = numpy.concatenate([[-1], words, [len(is_start)]])
    place = words.searchsorted(spaces)
    before, after = padded[place], padded[place + 1]
    return numpy.where(before >= first, before, numpy.where(after < end, after, first))
