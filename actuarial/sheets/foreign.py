"""Tables of other libraries, such as polars and Arrow, as pandas DataFrames."""

from typing import Any, Protocol, runtime_checkable

import pandas as pd
import pyarrow


@runtime_checkable
class ArrowFrame(Protocol):
    """Any library's table that can hand its columns to Arrow."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


def from_foreign(table: object) -> pd.DataFrame | None:
    """None if it is no table."""
    import narwhals

    frame: Any = narwhals.from_native(table, pass_through=True)
    if isinstance(frame, narwhals.LazyFrame):
        frame = frame.collect()
    if isinstance(frame, narwhals.DataFrame):
        return from_arrow(frame.to_arrow())
    is_table = isinstance(table, ArrowFrame) and hasattr(table, "schema")
    return from_arrow(pyarrow.table(table)) if is_table else None


def from_arrow(table: Any) -> pd.DataFrame:
    table = table.drop_columns([n for n in table.column_names if n.startswith("__index_level_")])
    for i, field in enumerate(table.schema):
        if pyarrow.types.is_decimal(field.type):  # through text, which rounds correctly
            exact = table[i].cast(pyarrow.string()).cast(pyarrow.float64())
            table = table.set_column(i, field.name, exact)
    frame: pd.DataFrame = table.to_pandas(
        ignore_metadata=True,
        date_as_object=False,
        split_blocks=True,
        types_mapper={pyarrow.int64(): pd.Int64Dtype()}.get,  # long ids survive a blank
    )
    return frame
