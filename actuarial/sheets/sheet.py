"""A table of rows, read column by column into checked arrays."""

import copy
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from actuarial.errors import FAULTS_IN_FULL, InputError, suggest
from actuarial.sheets import cells, dates, numbers, unused, words
from actuarial.sheets.cells import TEXT, Cells, Column, cell_text, quoted
from actuarial.sheets.conventions import Convention
from actuarial.sheets.meanings import Meaning, meaning_of
from actuarial.sheets.names import key, name_columns, normalise
from actuarial.sheets.source import Source
from actuarial.sheets.vocabulary import ALSO_AN_AMOUNT, ALTERNATIVES
from actuarial.values import BoolArray, FloatArray, IntArray, describe_range, percent_hint

_ANY_DAY = "2000-01-01"  # stands in for a bad date under audit


class Sheet:
    """Rows under named columns, from `read_sheet`. Each reading method returns a new array.

    Attributes
    ----------
    name : str
        What messages call the file.
    columns : tuple of str
        The headers, in snake case. Look-ups ignore case and spacing.
    warnings : tuple of str
        What was skipped in reading, as whole sentences.
    """

    def __init__(self, table: Cells, source: Source, expect: Sequence[str] = ()) -> None:
        positions, self._repeated = name_columns(table.name, table.headers, source.columns)
        spelling = {key(name): name for name in map(normalise, expect)}
        positions = {spelling.get(key(name), name): at for name, at in positions.items()}
        self.name = table.name
        self.columns = tuple(positions)
        self.warnings = table.warnings
        self._cells = {name: table.columns[at] for name, at in positions.items()}
        self._names = {key(name): name for name in positions}
        self._mapped = {key(ours): theirs for ours, theirs in source.columns.items()}
        self._positions, self._headers, self._titles = positions, table.headers, table.titles
        self._ignored = {key(name) for name in source.ignore}
        self._typed = table.typed
        self._rows = table.rows
        self._prefix = ""
        self._decimals = Convention(self._cells, numbers.decimal_mark, source.decimal)
        self._point_is_usual = table.point_is_usual
        self._orders = Convention(self._cells, dates.date_order, source.dates)
        self._asked: dict[str, str] = {}  # shared with every part that `take` makes
        self._codes: dict[int, tuple[NDArray[Any], list[str]]] = {}  # by the column's position
        self._audit = source._audit
        if self._audit is not None:
            self._audit.sheets.append(self)

    def __len__(self) -> int:
        return len(self._rows)

    def __contains__(self, column: object) -> bool:
        """Whether the column is there. Asking for an absent one lets a misspelling be noticed."""
        present = key(column) in self._names
        if not present:
            self._ask(str(column))
        return present

    def __repr__(self) -> str:
        return f"<Sheet {self.name}: {len(self):,} rows of {', '.join(self.columns)}>"

    def take(self, rows: slice | ArrayLike) -> "Sheet":
        """Return some of the rows, which keep their row numbers and are read as before."""
        part = copy.copy(self)
        if isinstance(rows, slice):
            every_row = range(len(self))[rows] == range(len(self))
            part._cells = {n: x if every_row else x.iloc[rows] for n, x in self._cells.items()}
        elif (rows := np.asarray(rows)).dtype == bool and rows.shape == (len(self),):
            part._cells = cells.cells_where(self._cells, rows)
            rows = np.flatnonzero(rows)
        else:
            rows = np.flatnonzero(rows) if rows.dtype == bool else rows.astype(np.int64)
            part._cells = {name: column.iloc[rows] for name, column in self._cells.items()}
        part._rows = self._rows[rows]
        part._codes = {at: (codes[rows], texts) for at, (codes, texts) in self._codes.items()}
        return part

    @property
    def rows(self) -> IntArray:
        """The number that the user's editor shows for each row."""
        return np.asarray(self._rows)

    def where(self, i: int, column: str | None = None) -> str:
        """Name the file and row at position `i`, and any `column`, for the start of a message."""
        place = f"{self.name}, row {self._rows[i]}"
        if column is None:
            return place
        column = self._prefix + column
        return f'{place}, column "{self._mapped.get(key(column), column)}"'

    def refuse(
        self,
        mask: ArrayLike,
        column: str | None,
        message: str | Callable[[int], str],
        *,
        alone: bool = False,
        topic: str | None = None,
    ) -> None:
        """Raise an `InputError` that names the rows where `mask` is true, if there are any.

        `message` is the reason, or a function that gives it from a row's position.

        Under ``actuarial check`` this notes the faults and returns. It then skips a row that
        already has a fault, unless `alone` says that this fault lies in the one cell. Faults are
        counted by column, or by `topic` if one is given.
        """
        if not np.asarray(mask).any():
            return
        bad = np.flatnonzero(np.broadcast_to(np.asarray(mask), len(self)))
        header = topic or (column and self._prefix + column)
        if self._audit is not None and bad.size:
            bad = bad[self._audit.unreported(self.rows[bad], header, alone)]
        faults = []
        for i in bad[:FAULTS_IN_FULL].tolist():
            why = message if isinstance(message, str) else message(i)
            faults.append(f"{self.where(i, column)}{self._whose(i)}: {why}")
        if faults and self._audit is not None:
            self._audit.note(header, InputError(faults, len(bad)))
        elif faults:
            raise InputError(faults, len(bad))

    def filled(self, column: str) -> BoolArray:
        """Return whether each row has something in `column`. If the column is absent, none has."""
        content = self._find(column)
        return np.zeros(len(self), dtype=bool) if content is None else cells.filled(content)

    def numbers(
        self,
        column: str,
        default: ArrayLike | None = None,
        low: float = -math.inf,
        high: float = math.inf,
        whole: bool = False,
    ) -> FloatArray:
        """Read a column of finite numbers from `low` to `high`, and refuse any other cell.

        Without `default` the column and every cell are required. A default, which may be NaN or
        one value a row, fills blanks and an absent column, and is not checked.
        """
        content = self._find(column, required=default is None)
        fallback = np.asarray(np.nan if default is None else default, dtype=np.float64)
        if content is None:
            return np.full(len(self), np.clip(1.0, low, high) if default is None else fallback)
        mark = self._decimal_mark(self._names[key(column)])
        values = numbers.parse_numbers(content, mark)
        if numbers.all_sound(values, low, high, whole and content.dtype.kind not in "iub"):
            return values
        given = cells.filled(content)
        good = np.isfinite(values) & (values >= low) & (values <= high)
        if whole:
            good &= values == np.floor(values)

        def why(i: int) -> str:
            value = values[i]
            if not math.isfinite(value):
                cell = cell_text(content.iloc[i])
                return f"{quoted(cell)} {numbers.why_not_a_number(cell, mark, default is None)}"
            if low <= value <= high:
                return f"{value} is not a whole number."
            hint = "" if whole else percent_hint(value, high)
            return f"{value:.15g} must be {describe_range(low, high)}.{hint}"

        if (bad := self._check(column, given, good, default is None, why)).any():
            stand_in = values[good][0] if good.any() else np.clip(1.0, low, high)
            values, given = np.where(bad, stand_in, values), given | bad
        return values if given.all() else np.where(given, values, fallback)

    def ages(self, column: str = "age", high: float = math.inf) -> FloatArray:
        """Read a column of whole ages. The last may be an open group, so "110+" counts as 110."""
        texts = pd.Series(self.text(column), dtype=TEXT)
        is_open = texts.str.fullmatch(r"[0-9]{1,3} ?\+").to_numpy(bool)
        ages = np.zeros(len(self))
        ages[is_open] = [int(text[:-1]) for text in texts[is_open]]
        ages[~is_open] = self.take(~is_open).numbers(column, low=0, high=high, whole=True)
        self.refuse(
            is_open & (ages < ages.max(initial=0)),
            column,
            "only the last age may be open, as in 110+.",
        )
        return ages

    def text(self, column: str, default: str | None = None) -> NDArray[Any]:
        """Read each cell of a column as text, just as it is written.

        So "007" keeps its zeros, and the number 7.0 is "7".
        """
        content = self._find(column, required=default is None)
        if content is None:
            return np.full(len(self), default or "", dtype=object)
        given = cells.filled(content)
        self._check(column, given, given, default is None, str)
        texts = cells.as_text(content)
        texts[~given] = default or ""
        return texts

    def choices(
        self, column: str, options: Iterable[object], default: object | None = None
    ) -> IntArray:
        """Read a column of choices, and return the position of each in `options`. Case is ignored.

        M, male and maschio are one choice, as are 1 and 1.0. `default` is one of the options;
        a whole number that is none of them, such as -1, is returned as it is.
        """
        known = list(options)
        fallback = len(known) - 1 if default is None else words.default_position(default, known)
        content = self._find(column, required=default is None)
        if content is None:
            return np.full(len(self), fallback, dtype=np.int64)
        codes, texts = cells.distinct(content)
        positions = words.positions(texts, known)[codes]
        listed = [cell_text(option) for option in known]

        def why(i: int) -> str:
            text = texts[codes[i]]
            fault = f"{quoted(text)} is not one of the choices. {suggest(text[:60], listed)}"
            return fault + (self._other_meaning(column) if numbers.is_number(text) else "")

        given = cells.filled(content)
        self._check(column, given, positions >= 0, default is None, why)
        return np.where(given & (positions >= 0), positions, fallback)

    def flags(self, column: str, default: bool | BoolArray | None = False) -> BoolArray:
        """Read a yes-or-no column, which may say true or false, yes or no, y or n, or 1 or 0."""
        content = self._find(column, required=default is None)
        if content is None:
            return np.full(len(self), default, dtype=bool)
        codes, texts = cells.distinct(content)
        answers = words.answers(texts)[codes]
        given = cells.filled(content)
        self._check(
            column,
            given,
            answers >= 0,
            default is None,
            lambda i: f"{quoted(texts[codes[i]])} is neither yes nor no. Write 1 or 0.",
        )
        return np.where(given, answers == 1, np.asarray(default, dtype=bool))

    def dates(self, column: str, required: bool = True) -> NDArray[np.datetime64]:
        """Read a column of dates. Unless it is `required`, blanks and an absent column give NaT."""
        content = self._find(column, required)
        if content is None:
            return np.full(len(self), _ANY_DAY if required else "NaT", dtype="datetime64[D]")
        order = self._orders.of(self._names[key(column)])
        days = dates.parse_dates(content, order)

        def why(i: int) -> str:
            cell = cell_text(content.iloc[i])
            return f"{quoted(cell)} {dates.why_not_a_date(cell, order)}"

        bad = self._check(column, cells.filled(content), ~np.isnat(days), required, why)
        return np.where(bad, np.datetime64(_ANY_DAY), days) if bad.any() else days

    def is_date(self, column: str) -> bool:
        """Whether the column holds dates rather than numbers, going by its first filled cells."""
        content = self._find(column)
        if content is None:
            return False
        sample = content[cells.filled(content)].iloc[:100]
        return any(dates.looks_like_date(cell_text(cell)) for cell in sample)

    def is_number(self, column: str) -> bool:
        """Return whether the first filled cells of a column are numbers.

        This does not count as reading the column, which may still be reported as unused.
        """
        content = self._cells[self._names[key(column)]]
        sample = content[cells.filled(content)].iloc[:100]
        return any(np.isfinite(numbers.parse_numbers(sample, mark)).all() for mark in ".,")

    def unused(self) -> tuple[str, ...]:
        """The columns that nothing has read, other than those under the option `ignore`."""
        return tuple(
            name
            for name in self.columns
            if key(self._prefix + name) not in self._asked and not self._is_ignored(name)
        )

    def unused_warnings(self) -> tuple[str, ...]:
        """One warning that names the unused columns, if any of them holds anything."""
        return unused.unused_warnings([unused.ColumnUse.of(self)])

    def finish(self) -> tuple[str, ...]:
        """Return every warning about the sheet: what was skipped, and which columns are unused.

        Call this after reading all the columns that you need. It refuses an unused column that
        probably stands for a missing one, such as "ccy" for "currency", since a default has then
        been taken by mistake.
        """
        unused.refuse_lookalikes([unused.ColumnUse.of(self)])
        return (*self.warnings, *self.unused_warnings())

    def _whose(self, i: int) -> str:
        """The row's id in brackets, to follow its place in a message; empty if it has none."""
        label = cell_text(self._cells["id"].iloc[i]) if "id" in self._cells else ""
        return f" (id {quoted(label)[1:-1]})" if label else ""

    def _header(self, column: str) -> str:
        return cell_text(self._headers[self._positions[self._names[key(column)]]])

    def _is_ignored(self, column: str) -> bool:
        return not self._ignored.isdisjoint((key(column), key(self._header(column))))

    def _distinct(self, column: str) -> tuple[NDArray[Any], list[str]]:
        """As `cells.distinct`, but worked out only once, since many may go by the same column.

        A part of a sheet may list texts that only other parts hold.
        """
        its_cells = self._column(column, required=True)
        if (at := self._positions[self._names[key(column)]]) not in self._codes:
            codes, texts = cells.distinct(its_cells)  # type: ignore[arg-type]
            self._codes[at] = codes.astype(np.min_scalar_type(len(texts))), texts
        return self._codes[at]

    def _ask(self, column: str) -> None:
        name = self._prefix + column
        self._asked[key(name)] = name

    def _was_read(self, column: str) -> bool:
        return key(column) in self._names and key(self._prefix + column) in self._asked

    def _advice(self, *columns: str) -> str:
        """A sentence on the unused column that may stand for one of these; empty if none does."""
        headers = [self._header(name) for name in self.unused()[:500]]
        meanings = [guess for header in headers if (guess := meaning_of(header, columns))]
        if not meanings:
            return ""
        best = max(meanings, key=lambda meaning: meaning.same)
        verb = "Did you mean" if best.same else "Can it be worked out from"
        return f"{verb} {quoted(best.header)}? If so, {best.advice}."

    def _other_meaning(self, column: str) -> str:
        """A sentence for a header, such as "lives", that some files use for an amount."""
        if (amount := ALSO_AN_AMOUNT.get(column)) is None or key(amount) in self._names:
            return ""
        guess = Meaning(self._header(self._names[key(column)]), amount, same=True)
        return f' Is this column "{amount}"? If so, {guess.advice}.'

    def _find(self, column: str, required: bool = False) -> "Column | None":
        try:
            return self._column(column, required)
        except InputError as error:
            if self._audit is None:
                raise
            self._audit.lacks(self._prefix + column, error)
            return None

    def _column(self, column: str, required: bool) -> "Column | None":
        its_key = key(column)
        self._ask(column)
        if its_key in self._repeated:
            raise InputError(
                f'{self.name}: several columns are headed "{column}". Rename or remove all but one.'
            )
        if its_key in self._names:
            return self._cells[self._names[its_key]]
        if not required:
            return None
        if self._prefix:
            raise InputError(f'{self.name}: there is no column "{self._prefix}{column}". Add it.')
        listed = ", ".join(name[:40] for name in self.columns[:30])
        hint = self._advice(*next((g for g in ALTERNATIVES if column == g[0]), [column])) or (
            f"Its columns are {listed}. To use another header, set "
            f'columns = {{ {column} = "its header" }}.'
        )
        raise InputError(f'{self.name}: there is no column "{column}". {hint}')

    def _decimal_mark(self, name: str) -> str | None:
        column = self._cells[name]
        if not numbers.has_marks(column):
            return "."
        if settled := self._decimals.settled(name):
            return settled
        if self._point_is_usual and not numbers.has_marks(column, ","):
            return None if "," in self._decimals.shown() else "."
        return self._decimals.of(name)

    def _check(
        self,
        column: str,
        given: BoolArray,
        good: BoolArray,
        required: bool,
        why: Callable[[int], str],
    ) -> BoolArray:
        """Refuse the bad cells. Under audit, say which they are, to be given stand-ins."""
        bad = ~(good & given) if required else given & ~good
        empty = "the cell is empty. Fill it in."
        self.refuse(bad, column, lambda i: why(i) if given[i] else empty, alone=True)
        return bad
