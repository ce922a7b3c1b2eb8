"""One reader for every table of rows: text, workbooks, Parquet, Prophet files and DataFrames."""

from actuarial.sheets.frames import parquet_rows
from actuarial.sheets.names import normalise
from actuarial.sheets.reader import read_sheet
from actuarial.sheets.sheet import Sheet
from actuarial.sheets.source import Source
from actuarial.sheets.workbooks import Workbook, open_workbooks

__all__ = [
    "Sheet",
    "Source",
    "Workbook",
    "normalise",
    "open_workbooks",
    "parquet_rows",
    "read_sheet",
]
