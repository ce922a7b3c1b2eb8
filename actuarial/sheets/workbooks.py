"""Spreadsheet workbooks, alone or in a zip."""

import io
import os
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

from actuarial.errors import InputError, suggest
from actuarial.limits import MAX_UNPACKED_BYTES
from actuarial.sheets.source import file_bytes

XLS_MARK = b"\xd0\xcf\x11\xe0"
_MAIN_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}


def is_packed(data: bytes) -> bool:
    """Whether a file that starts so is a workbook or a zip."""
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06", XLS_MARK))


@contextmanager
def _unpacking(name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the Rust reader is not an Exception
        raise InputError(
            f"{name} cannot be opened ({str(error)[:100]}). It may be damaged, cut short or "
            "protected by a password: download or save it again."
        ) from None


class Workbook:
    """A workbook, whose sheets are read when asked for.

    Attributes
    ----------
    name : str
        Its file name.
    """

    def __init__(self, name: str, data: bytes) -> None:
        self.name = name
        self._data = data

    @cached_property
    def _book(self) -> Any:
        from python_calamine import CalamineWorkbook

        with _unpacking(self.name):
            return CalamineWorkbook.from_filelike(io.BytesIO(self._data))

    @property
    def sheet_names(self) -> list[str]:
        return list(self._book.sheet_names)

    @property
    def visible_sheet_names(self) -> list[str]:
        from python_calamine import SheetTypeEnum, SheetVisibleEnum

        return [
            sheet.name
            for sheet in self._book.sheets_metadata
            if sheet.visible == SheetVisibleEnum.Visible and sheet.typ == SheetTypeEnum.WorkSheet
        ]

    def cells(self, sheet: str) -> list[list[Any]]:
        """The rows of a sheet, from cell A1. A blank is "", and an error is its text, as "#N/A"."""
        names = self.sheet_names
        alike = [name for name in names if name.strip().casefold() == sheet.strip().casefold()]
        if sheet not in names and not alike:
            raise InputError(f'{self.name} has no sheet "{sheet}". {suggest(sheet, names)}')
        sheet = sheet if sheet in names else alike[0]
        with _unpacking(self.name):
            rows: list[list[Any]] = self._book.get_sheet_by_name(sheet).to_python(
                skip_empty_area=False
            )
        return rows


def _unpacked_size(name: str, archive: zipfile.ZipFile, before: int = 0) -> int:
    size = before + sum(member.file_size for member in archive.infolist())
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{name} unpacks to {size / 2**20:,.0f} MB, and the limit is "
            f"{MAX_UNPACKED_BYTES / 2**20:,.0f} MB. Save the table as CSV or Parquet."
        )
    return size


def open_workbooks(path: str | os.PathLike[str]) -> list[Workbook]:
    """The workbook at `path`, or those in the zip there. Empty for any other kind of file."""
    path = Path(path)
    if not is_packed(file_bytes(path, 4)):
        return []
    data = file_bytes(path)
    if data.startswith(XLS_MARK):
        return [Workbook(path.name, data)]
    with _unpacking(path.name), zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = _unpacked_size(path.name, archive)
        if _MAIN_PARTS.intersection(archive.namelist()):
            return [Workbook(path.name, data)]
        books = []
        for member in archive.infolist():
            with archive.open(member) as file:
                if not is_packed(start := file.read(4)):
                    continue
                inner = start + file.read(member.file_size)
            if not inner.startswith(XLS_MARK):
                with zipfile.ZipFile(io.BytesIO(inner)) as nested:
                    size = _unpacked_size(path.name, nested, size)
                    if not _MAIN_PARTS.intersection(nested.namelist()):
                        continue
            books.append(Workbook(member.filename.rpartition("/")[2], inner))
        return books
