"""Spreadsheet workbooks, alone or in a zip."""

import io
import os
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

from actuarial.errors import InputError, suggest
from actuarial.limits import MAX_UNPACKED_BYTES
from actuarial.sheets import ods_checks, xlsx_checks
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
        self._merged: dict[str, list[tuple[tuple[int, int], tuple[int, int]]]] = {}

    @cached_property
    def _xlsx(self) -> zipfile.ZipFile | None:
        if self._data.startswith(XLS_MARK):
            return None
        archive = zipfile.ZipFile(io.BytesIO(self._data))
        if "content.xml" in archive.namelist():
            return None
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(f"{self.name} is an xlsb file. Save it as xlsx or CSV.")
        return archive

    @cached_property
    def _ods(self) -> dict[str, ods_checks.SheetFacts]:
        if self._xlsx or self._data.startswith(XLS_MARK):
            return {}
        return ods_checks.scan(self.name, zipfile.ZipFile(io.BytesIO(self._data)))

    @cached_property
    def _book(self) -> Any:
        from python_calamine import CalamineWorkbook

        with _unpacking(self.name):
            if archive := self._xlsx:
                # zipfile holds each part to its stated size, which the limit was checked on.
                for member in archive.infolist():
                    if re.search(r"(?i)sharedstrings|styles|workbook|\.rels", member.filename):
                        xlsx_checks.unpack(archive, member.filename)
            elif not self._data.startswith(XLS_MARK) and not self._ods:
                raise InputError(f"{self.name} is an OpenDocument file with no sheets.")
            return CalamineWorkbook.from_filelike(io.BytesIO(self._data))

    @property
    def warnings(self) -> tuple[str, ...]:
        if not self._data.startswith(XLS_MARK):
            return ()
        return (
            f"{self.name} is in the old xls format, where a cell with an error such as #N/A reads "
            "as empty. Save it as xlsx to have such cells refused.",
        )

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
        sheet = self._named(sheet)
        place = f'{self.name}, sheet "{sheet}"'
        with _unpacking(self.name):
            xml = xlsx_checks.sheet_xml(self._xlsx, sheet) if self._xlsx else b""
            xlsx_checks.refuse_oversize(place, xml)
            faults = xlsx_checks.hidden_faults(place, xml)
            del xml
            opened = self._book.get_sheet_by_name(sheet)
            rows: list[list[Any]] = opened.to_python(skip_empty_area=False)
            self._merged[sheet] = opened.merged_cell_ranges or []
            if facts := self._ods.get(sheet):
                faults, self._merged[sheet] = facts.faults, facts.merged
        if faults:
            width = max(len(rows[0]) if rows else 0, *(column + 1 for _, column in faults))
            rows += [[] for _ in range(max(row for row, _ in faults) + 1 - len(rows))]
            for cells in rows:
                cells += [""] * (width - len(cells))
            for (row, column), text in faults.items():
                rows[row][column] = text
        return rows

    def merged_rows(self, sheet: str) -> list[tuple[int, int]]:
        """The first and last row, from 1, of each cell merged downwards in a sheet already read."""
        merged = self._merged[self._named(sheet)]
        return [(top + 1, end + 1) for (top, _), (end, _) in merged if end > top]

    def _named(self, sheet: str) -> str:
        names = self.sheet_names
        alike = [name for name in names if name.strip().casefold() == sheet.strip().casefold()]
        if not alike:
            raise InputError(f'{self.name} has no sheet "{sheet}". {suggest(sheet, names)}')
        return sheet if sheet in names else alike[0]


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
