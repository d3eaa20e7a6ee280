"""A table's rows as a Parquet file, and the hash of their content."""

import hashlib
import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from colmem.errors import InputError
from colmem.market.schema import DATETIME, Table

SOURCE = "source"
# Rows are in time order, so a month of an hourly table lies in one or two groups.
ROWS_IN_A_GROUP = 65_536
ARROW_TYPES = {
    DATETIME: pa.timestamp("us"),
    "float64": pa.float64(),
    "Int64": pa.int64(),
    "bool": pa.bool_(),
    "str": pa.string(),
}


def to_parquet(table: Table, rows: pd.DataFrame) -> bytes:
    fields = [(column.name, ARROW_TYPES[column.dtype]) for column in table.columns]
    schema = pa.schema([*fields, (SOURCE, pa.int32())])
    sink = pa.BufferOutputStream()
    with pq.ParquetWriter(sink, schema, compression="zstd", write_page_checksum=True) as writer:
        for start in range(0, len(rows), ROWS_IN_A_GROUP):
            group = rows.iloc[start : start + ROWS_IN_A_GROUP]
            arrays = [pa.array(group[f.name], from_pandas=True).cast(f.type) for f in schema]
            writer.write_table(pa.table(arrays, schema=schema))
    return bytes(sink.getvalue())


def read_parquet(
    path: Path, columns: list[str], filters: list[tuple[str, str, Any]] | None = None
) -> pd.DataFrame:
    try:
        rows = pq.read_table(
            path, columns=columns, filters=filters or None, page_checksum_verification=True
        )
    except FileNotFoundError:
        raise InputError(
            f"{path}: the file is gone. If an import has just changed the store, run this again; "
            "otherwise the store is damaged: import into a new folder."
        ) from None
    except (OSError, pa.ArrowInvalid) as error:
        cause = str(error).splitlines()[0]
        raise InputError(f"{path}: cannot be read ({cause}). Import into a new folder.") from error
    frame: pd.DataFrame = rows.to_pandas(types_mapper={pa.int64(): pd.Int64Dtype()}.get)
    return frame


def content_hash(table: Table, rows: pd.DataFrame) -> str:
    """A hash of the values alone. A file's bytes also depend on the library that wrote it."""
    digest = hashlib.sha256(json.dumps([table.name, table.names, len(rows)]).encode())
    for column in table.columns:
        values = rows[column.name]
        if column.dtype == "str":
            codes, texts = pd.factorize(values)
            digest.update(json.dumps(list(texts)).encode())
            numbers = codes.astype("<i4")
        elif column.dtype == DATETIME:
            numbers = values.to_numpy().astype("<i8")
        else:
            # NaN has many bit patterns, and no table holds an infinity.
            numbers = values.astype("float64").fillna(np.inf).to_numpy("<f8")
        digest.update(np.ascontiguousarray(numbers).data)
    return digest.hexdigest()
