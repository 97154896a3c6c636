"""Reads the probability extensions of a batch: from whole tables, but for a few tokens."""

from collections.abc import Collection, Sequence

from spacy.attrs import TAG
from spacy.tokens import Doc

from .._extensions import table_keys
from .._extensions.corrections import ATTRIBUTES, PLACES, is_contradicted
from .._extensions.probs import is_ours, read_probs
from .._extensions.stored import PackedTable, feature_key, name_set
from .._extensions.tables import find_changed
from .batch import Batch

# The arguments `tables` and `instead` of `fill_tables`.
Distributions = tuple[list[PackedTable | None], dict[int, list[tuple[int, float]]]]


def read_distributions(
    batch: Batch, names: Sequence[str], tags: Collection[int]
) -> list[Distributions | None]:
    """For each extension, or None if it is a user's own. `tags` are those of TAG and POS that the
    model reads. A tag that a correction of one of them contradicts is taken out of the batch,
    together with its distribution."""
    are_whole = table_keys.are_whole(batch.user_keys)
    return [_read(batch, name, tags, are_whole) if is_ours(name) else None for name in names]


def _read(batch: Batch, name: str, tags: Collection[int], are_whole: bool) -> Distributions:
    exceptions = []
    if are_whole:
        key = table_keys.TABLE_KEYS[name]
        tables = [data.get(key) for data in batch.user_data]
    else:
        tables = [table_keys.table_of(doc, name) for doc in batch.docs]
        for d, doc in enumerate(batch.docs):
            if table_keys.has_assigned(doc, name):
                data = doc.user_data
                exceptions += [(d, t.i) for t in doc if table_keys.assigned_key(t, name) in data]
    attribute = ATTRIBUTES.get(name)
    if attribute is not None:
        column = batch.columns.attributes.index(TAG)
        exceptions += find_changed(batch.tokens, tables, column, PLACES[name])
    instead = {}
    for d, i in exceptions:
        token, number = batch.docs[d][i], batch.bounds[d] + i
        row, stamp = read_probs(token, name)
        if attribute and stamp and is_contradicted(token, name, stamp, _tagset(token.doc), tags):
            row, batch.column(attribute)[number] = [], 0
        instead[number] = [(feature_key(label), value) for label, value in row]
    return tables, instead


def _tagset(doc: Doc) -> Collection[str]:
    table = table_keys.table_of(doc, "tag_probs")
    return name_set(table[0]) if table else ()
