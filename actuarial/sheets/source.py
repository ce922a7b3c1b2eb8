"""Where a table of rows is, and the options that settle how to read it."""

import datetime
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd

from actuarial.errors import InputError, suggest
from actuarial.sheets.audit import Audit
from actuarial.sheets.dates import ORDERS
from actuarial.sheets.foreign import ArrowFrame, from_foreign
from actuarial.values import as_names

_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}


def _file(value: str | os.PathLike[str] | pd.DataFrame | ArrowFrame) -> Path | pd.DataFrame:
    if isinstance(value, pd.DataFrame):
        return value.copy()  # the caller may go on to edit theirs
    if isinstance(value, str | os.PathLike):
        return Path(value)
    if (frame := from_foreign(value)) is not None:
        return frame.copy()
    raise InputError(f"A table is a file name or a DataFrame, not {type(value).__name__}.")


def _where(value: Mapping[str, Any]) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError('where must give values by column, as in { status = "Active" }.')
    wanted = {}
    for column, given in value.items():
        many = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
        values = tuple(given) if many else (given,)
        if not values or not all(np.isscalar(x) or isinstance(x, datetime.date) for x in values):
            raise InputError(f"where.{column} must be a value, or a list of one or more values.")
        wanted[column] = values if many else given
    return wanted


def _same_file(one: object, other: object) -> bool:
    if isinstance(one, pd.DataFrame) or isinstance(other, pd.DataFrame):
        return one is other or (isinstance(one, pd.DataFrame) and one.equals(other))  # type: ignore[arg-type]
    return one == other


def _columns(value: Mapping[str, str]) -> Mapping[str, str]:
    return dict(value)


def _separator(value: str | None) -> str | None:
    return None if value is None else _SEPARATOR_NAMES.get(value, value)


@attrs.frozen
class Source:
    """A file or a DataFrame of rows, and the options for reading it.

    Any option that is left out is worked out from the content.

    A DataFrame may be of pandas, polars or Arrow. It is copied.

    Attributes
    ----------
    file : Path or pd.DataFrame
        The file's name. In a run file it is relative to that file.
    sheet : str
        The sheet of a workbook.
    columns : mapping
        From our name for a column to the file's header.
    decimal : "." or ","
        The decimal mark of numbers written as text.
    dates : "day-first" or "month-first"
        How to read 03/04/2020.
    separator : str
        One character, or "tab", or "space" for columns aligned with spaces.
    encoding : str
        A Python codec name, such as "cp1250".
    where : mapping
        Keeps the rows that have this value, or one of this list of values, in each named column.
    ignore : tuple of str
        Columns that are known to be of no use, so that a run does not name them as unused.
    """

    file: Path | pd.DataFrame = attrs.field(
        converter=_file,
        eq=attrs.cmp_using(eq=_same_file, require_same_type=False),
        hash=False,
        repr=lambda file: "DataFrame" if isinstance(file, pd.DataFrame) else repr(file),
    )
    sheet: str | None = attrs.field(default=None, kw_only=True)
    columns: Mapping[str, str] = attrs.field(
        factory=dict, converter=_columns, hash=False, kw_only=True
    )
    decimal: Literal[".", ","] | None = attrs.field(default=None, kw_only=True)
    dates: Literal["day-first", "month-first"] | None = attrs.field(default=None, kw_only=True)
    separator: str | None = attrs.field(default=None, converter=_separator, kw_only=True)
    encoding: str | None = attrs.field(default=None, kw_only=True)
    where: Mapping[str, Any] = attrs.field(factory=dict, converter=_where, hash=False, kw_only=True)
    ignore: tuple[str, ...] = attrs.field(default=(), converter=as_names, kw_only=True)
    _audit: Audit | None = attrs.field(
        default=None, alias="_audit", eq=False, repr=False, kw_only=True
    )

    def __attrs_post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f'decimal must be "." or ",", not "{self.decimal}".')
        if self.dates is not None and self.dates not in ORDERS:
            raise InputError(f'dates cannot be "{self.dates}". {suggest(str(self.dates), ORDERS)}')
        mark = self.separator
        if mark is not None and (len(mark) != 1 or not mark.isascii() or mark in '"\r\n\0'):
            raise InputError(f'separator must be one character, "tab" or "space", not {mark!r}.')
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
            except (LookupError, ValueError):
                raise InputError(
                    f'encoding "{self.encoding}" is unknown. Try "utf-8", "utf-16" or "cp1252".'
                ) from None

    @classmethod
    def of(cls, value: "Source | str | os.PathLike[str] | pd.DataFrame | ArrowFrame") -> "Source":
        """Return `value` if it is a source already, and otherwise a source with no options."""
        return value if isinstance(value, Source) else cls(value)

    @property
    def name(self) -> str:
        """The name by which messages refer to the source."""
        if isinstance(self.file, pd.DataFrame):
            return "the DataFrame"
        name = self.file.name or str(self.file)
        return name if self.sheet is None else f'{name}, sheet "{self.sheet}"'


def file_bytes(path: Path, count: int = -1) -> bytes:
    """The first `count` bytes of a file, by default all."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is {'a folder, ' if path.is_dir() else ''}not a file.")
        with path.open("rb") as file:
            return file.read(count)
    except InputError:
        raise
    except FileNotFoundError:
        beside = [other.name for other in path.parent.glob("*")]
        near = suggest(path.name, beside)
        hint = f" {near}" if near.startswith("Did") else ""
        raise InputError(f"{path}: there is no such file.{hint}") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path} cannot be read: {reason}.") from None


def as_source(value: Source | str | os.PathLike[str] | pd.DataFrame | ArrowFrame) -> Source:
    """Do the same as `Source.of`, as a plain function that can be an attrs converter."""
    return Source.of(value)
