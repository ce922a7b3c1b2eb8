"""Splits the regular middle of a large text file into columns, at a library's speed."""

import pyarrow

from actuarial.sheets.cells import Column, from_arrow_text


def split_columns(data: bytes, separator: str, width: int, lines: int) -> list[Column] | None:
    """Columns of text, or None unless each of the `lines` is one record of `width` cells."""
    from pyarrow import csv

    if (quotes := b'"' in data) and (data.count(b'"') % 2 or f'{separator} "'.encode() in data):
        return None
    names = [str(i) for i in range(width)]
    try:
        table = csv.read_csv(
            pyarrow.BufferReader(data),
            csv.ReadOptions(column_names=names),
            csv.ParseOptions(
                delimiter=separator, ignore_empty_lines=False, newlines_in_values=quotes
            ),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pyarrow.large_string())),
        )
    except ValueError:
        return None
    if table.shape != (lines, width):
        return None
    return [from_arrow_text(column) for column in table.columns]
