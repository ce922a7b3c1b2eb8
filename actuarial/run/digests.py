"""Hashes of a run's inputs: files, arrays and DataFrames."""

import hashlib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

DIGEST = "sha256:"


def file_digest(file: Path) -> str | None:
    """None if it cannot be read. Whatever needs the file says why."""
    try:
        if not file.is_file():
            return None
        with file.open("rb") as opened:
            return DIGEST + hashlib.file_digest(opened, "sha256").hexdigest()
    except (OSError, ValueError):
        return None


def digest_of(*parts: Any) -> str:
    """Of arrays of numbers by their bytes, and of anything else by its `repr`."""
    digest = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray) and part.dtype.kind in "biufMm":
            digest.update(f"{part.dtype}{part.shape}".encode())
            digest.update(np.ascontiguousarray(part).reshape(-1).view(np.uint8).data)
        else:
            digest.update(repr(part.tolist() if hasattr(part, "tolist") else part).encode())
    return DIGEST + digest.hexdigest()


def frame_digest(frame: pd.DataFrame) -> str:
    """Of the headers and the cells. An index counts if it is named, since it is then read."""
    named = [i for i, name in enumerate(frame.index.names) if name is not None]
    levels = [frame.index.get_level_values(i) for i in named]
    parts: list[Any] = []
    columns: list[Any] = [*frame.items(), *((level.name, level) for level in levels)]
    for name, column in columns:
        parts.append(name)
        if isinstance(column.dtype, np.dtype):
            parts.append(column.to_numpy())
        elif isinstance(column.dtype, pd.StringDtype):
            parts += _text_arrays(column)
        else:
            codes, distinct = column.factorize()
            parts += [codes.astype(np.int32), distinct.to_numpy()]
    return digest_of(*parts)


def _text_arrays(column: Any) -> list[Any]:
    """Each cell's length in UTF-8, and all their bytes. Arrow holds both ready."""
    if column.dtype.storage == "python" or column.hasnans or not len(column):
        cells = [x.encode(errors="surrogatepass") if isinstance(x, str) else b"" for x in column]
        lengths = np.where(column.isna(), -1, [len(cell) for cell in cells]).astype(np.int64)
        return [lengths, np.frombuffer(b"".join(cells), np.uint8)]
    text = column.array.__arrow_array__().cast("large_string").combine_chunks()
    _, offsets, data = text.buffers()
    edges = np.frombuffer(offsets, np.int64)[text.offset : text.offset + len(text) + 1]
    return [np.diff(edges), np.frombuffer(data, np.uint8)[edges[0] : edges[-1]]]
