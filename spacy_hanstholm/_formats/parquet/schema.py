"""One schema for all the parts of a table, whichever files and records they came from."""

import warnings
from functools import cached_property

import pyarrow as pa

from ..._errors import HanstholmError, HanstholmWarning
from ..files.messages import shorten
from ..records.record import DECODER, to_json
from .json_types import MIXED, Kind, arrow_type, as_python, widen
from .parts import JSON_FIELDS, OWN_COLUMNS, SIZE, Part

_DIFFERENT = (
    "The inputs have a column of one name in types that do not go together ({}). "
    "Parse them one at a time, or give --output a folder."
)


class CommonSchema:
    """First `add` every part, and then `conform` each."""

    def __init__(self, confidence: bool) -> None:
        self._own = list(Part(confidence).table().select(OWN_COLUMNS).schema)
        self._others: list[pa.Schema] = []
        self._json: Kind = {}

    def add_columns(self, schema: pa.Schema) -> None:
        """Those of a Parquet input, even if it has no rows."""
        if schema not in self._others:
            self._others.append(schema)
            _unified([self._others[0], schema])  # It is better to fail before the work.

    def add(self, part: pa.Table) -> None:
        self.add_columns(part.drop_columns([*OWN_COLUMNS, JSON_FIELDS, SIZE]).schema)
        for fields in part[JSON_FIELDS].to_pylist():
            if fields != "{}":
                self._json = widen(self._json, DECODER.decode(fields))

    @cached_property
    def _json_types(self) -> dict[str, pa.DataType | None]:
        """Records with too many names for columns stay whole, under `record`."""
        kinds = {"record": MIXED} if self._json == MIXED else self._json
        types = {name: arrow_type(kind) for name, kind in kinds.items()}
        if mixed := [name for name, kind in types.items() if kind is None]:
            names = shorten(", ".join(mixed), 200)
            message = f"These fields fit no type of column, so they are written as JSON: {names}."
            warnings.warn(message, HanstholmWarning, stacklevel=2)
        return types

    @cached_property
    def schema(self) -> pa.Schema:
        types = self._json_types.items()
        of_json = pa.schema({name: pa.string() if kind is None else kind for name, kind in types})
        others = _unified([*self._others, of_json])
        everywhere = set(others.names).intersection(*(some.names for some in self._others))
        fields = [f if f.name in everywhere else f.with_nullable(True) for f in others]
        return pa.schema([*fields, *self._own], others.metadata)

    def conform(self, part: pa.Table) -> pa.Table:
        columns = dict(zip(part.column_names, part.columns))
        texts = part[JSON_FIELDS].to_pylist() if self._json_types else []
        records = list(map(DECODER.decode, texts))
        if self._json == MIXED:
            records = [{"record": record} for record in records]
        try:
            for name, kind in self._json_types.items():
                values = [record.get(name) for record in records]
                if kind is None:
                    values = [None if value is None else to_json(value) for value in values]
                columns.setdefault(name, pa.array(as_python(values), kind))
            arrays = [
                columns[field.name] if field.name in columns else pa.nulls(len(part), field.type)
                for field in self.schema
            ]
            return pa.table(arrays, schema=self.schema)
        except pa.ArrowException as error:
            raise HanstholmError(_DIFFERENT.format(shorten(str(error), 200))) from error


def _unified(schemas: list[pa.Schema]) -> pa.Schema:
    try:
        return pa.unify_schemas(schemas, promote_options="permissive")
    except pa.ArrowException as error:
        raise HanstholmError(_DIFFERENT.format(shorten(str(error), 200))) from error
