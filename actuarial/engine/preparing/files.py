"""Reading each policy file once, and accounting for all its rows and columns."""

import os
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence

import attrs
import numpy as np

from actuarial.engine.preparing.chunk import Chunk, expected_columns, open_chunk
from actuarial.engine.preparing.portfolio import ChunkSummary, PreparedPortfolio
from actuarial.engine.preparing.review import Accounts, Review, all_defaults, doubts
from actuarial.engine.splitting import even_slices
from actuarial.engine.workers import Workers
from actuarial.errors import Faults, InputError
from actuarial.model.assumptions.reading import unread_warnings
from actuarial.model.portfolio import Portfolio, ValuationSettings
from actuarial.sheets import Sheet, Source, parquet_rows
from actuarial.sheets.cells import quoted
from actuarial.sheets.names import key
from actuarial.sheets.picking import counted, holds, kept, picked
from actuarial.sheets.reader import read_cells, whole_sheet
from actuarial.sheets.unused import refuse_lookalikes
from actuarial.values import BoolArray

PART = 131_072  # rows at most; fixed, so that results do not depend on the number of workers


def prepare_portfolios(
    portfolios: Sequence[Portfolio],
    settings: ValuationSettings,
    workers: Workers,
    report: Callable[[str, int, int], None],
    columns_read: Collection[str],
) -> tuple[dict[str, PreparedPortfolio], Accounts]:
    """All their faults are raised together. `columns_read` are those that analyses will read."""
    faults, files, chunks = Faults(), [], {}
    light = {portfolio.name: portfolio._without_frame() for portfolio in portfolios}
    for group in _by_file(portfolios):
        with faults.gather():
            file = _PolicyFile.read(group)
            for portfolio in group:
                chunks[portfolio.name] = [
                    workers.submit(open_chunk, light[portfolio.name], settings, part)
                    for part in file.parts[portfolio.name]
                ]
            files.append(file)
    parts: dict[str, list[ChunkSummary]] = {name: [] for name in chunks}
    reviews: dict[str, list[Review]] = {name: [] for name in chunks}
    for number, portfolio in enumerate(portfolios):
        report("Reading", number, len(portfolios))
        name = portfolio.name
        for done in [workers.submit(_summarise, light[name], c) for c in chunks.get(name, ())]:
            with faults.gather():
                summary, review = done.result()
                parts[name].append(summary)
                reviews[name].append(review)
    columns, warnings = [], [warning for file in files for warning in file.warnings]
    for file in files:
        if all(len(parts[name]) == len(chunks[name]) for name in file.parts):
            uses = [one.columns for name in file.parts for one in reviews[name]]
            columns.append([use.with_read(columns_read) for use in uses])
            with faults.gather():
                refuse_lookalikes(columns[-1])
    faults.raise_any()
    warnings += [
        doubt for portfolio in portfolios for doubt in doubts(portfolio, reviews[portfolio.name])
    ]
    lookups = (
        use for by_chunk in reviews.values() for review in by_chunk for use in review.lookups
    )
    warnings += unread_warnings(lookups)
    prepared = {
        portfolio.name: PreparedPortfolio(
            portfolio=portfolio, chunks=chunks[portfolio.name], parts=parts[portfolio.name]
        )
        for portfolio in portfolios
    }
    defaults = {name: all_defaults(reviews[name]) for name in prepared}
    return prepared, Accounts(columns=columns, defaults=defaults, warnings=tuple(warnings))


def _summarise(portfolio: Portfolio, chunk: Chunk) -> tuple[ChunkSummary, Review]:
    return ChunkSummary.of(chunk), Review.of(portfolio, chunk)


@attrs.frozen(eq=False)
class _PolicyFile:
    """A file, and the portfolios that name it.

    Attributes
    ----------
    parts : dict
        Each portfolio's rows in equal parts: slices of Parquet for a worker to read, or sheets.
    warnings : tuple of str
        About its rows.
    """

    parts: Mapping[str, Iterable[Sheet | slice]]
    warnings: tuple[str, ...]

    @classmethod
    def read(cls, portfolios: Sequence[Portfolio]) -> "_PolicyFile":
        source = portfolios[0].policies
        picking = any(portfolio.policies.where for portfolio in portfolios)
        if not picking and (rows := parquet_rows(source)) is not None:
            slices = _slices(source, rows)
            return cls(
                {portfolio.name: slices for portfolio in portfolios}, _valued_twice(portfolios)
            )
        expect = [name for portfolio in portfolios for name in expected_columns(portfolio)]
        cells = read_cells(source, expect)
        sheets = [
            whole_sheet(cells, portfolio.policies, expected_columns(portfolio))
            for portfolio in portfolios
        ]
        for sheet in sheets:
            sheet._codes = sheets[0]._codes  # they have the same cells
        taken = [
            picked(sheet, portfolio.policies.where)
            for sheet, portfolio in zip(sheets, portfolios, strict=True)
        ]
        if picking:
            _refuse_shared_rows(portfolios, sheets[0], taken)
        parts = {
            portfolio.name: _parts(source, whole, mask)
            for portfolio, whole, mask in zip(portfolios, sheets, taken, strict=True)
        }
        warnings = _rows_left(portfolios, sheets, taken) if picking else _valued_twice(portfolios)
        return cls(parts, warnings)


def _by_file(portfolios: Sequence[Portfolio]) -> list[list[Portfolio]]:
    """Those that name one table, together. Equal DataFrames count as one if rows are picked."""
    groups: list[list[Portfolio]] = []
    for portfolio in portfolios:
        same = (group for group in groups if _same_table(group[0].policies, portfolio.policies))
        if group := next(same, None):
            group.append(portfolio)
        else:
            groups.append([portfolio])
    return groups


def _same_table(one: Source, other: Source) -> bool:
    if _place(one) != _place(other):
        return False
    if _place(one) is not None:
        return True
    return bool(one.where or other.where) and one.file.equals(other.file)  # type: ignore[union-attr, arg-type]


def _place(source: Source) -> Hashable:
    if not isinstance(source.file, os.PathLike):
        return None
    return os.path.realpath(source.file), source.sheet and source.sheet.strip().casefold()


def _parts(source: Source, whole: Sheet, rows: BoolArray) -> Iterator[Sheet]:
    """Cut only when asked for, so that the workers prepare one portfolio while the next is cut."""
    sheet = kept(whole, rows)
    for part in _slices(source, len(sheet)):
        yield sheet.take(part)


def _slices(source: Source, rows: int) -> Sequence[slice]:
    if not rows:
        raise InputError(f"{source.name} has no policies.")
    return even_slices(rows, -(-rows // PART))


def _valued_twice(portfolios: Sequence[Portfolio]) -> tuple[str, ...]:
    """Without `where` this may be meant, as for a rider on the same lives."""
    if len(portfolios) == 1:
        return ()
    names = ", ".join(portfolio.name for portfolio in portfolios)
    return (
        f"{portfolios[0].policies.name}: every row is valued in each of the portfolios {names}. "
        "To share the rows out, give each portfolio a where.",
    )


def _refuse_shared_rows(
    portfolios: Sequence[Portfolio], sheet: Sheet, taken: Sequence[BoolArray]
) -> None:
    def why(row: int) -> str:
        takers = [portfolio for portfolio, rows in zip(portfolios, taken, strict=True) if rows[row]]
        names = [quoted(portfolio.name) for portfolio in takers]
        columns = dict.fromkeys(name for portfolio in takers for name in portfolio.policies.where)
        cells = {name: sheet.take([row]).text(name, "")[0] for name in columns if name in sheet}
        keys = ", ".join(f"{name} {quoted(cell)}" for name, cell in cells.items())
        return (
            f"the portfolios {' and '.join(names)} each take this row, so it would count more "
            f"than once. It has {keys or 'no keys'}. Change their where so that only one does."
        )

    sheet.refuse(sum(taken, np.uint16(0)) > 1, None, why)


def _rows_left(
    portfolios: Sequence[Portfolio], sheets: Sequence[Sheet], taken: Sequence[BoolArray]
) -> tuple[str, ...]:
    left = ~np.any(taken, axis=0)
    if not left.any():
        return ()
    reasons = "; ".join(_reasons(portfolios, [sheet.take(left) for sheet in sheets]))
    return (
        f"{sheets[0].name}: no portfolio takes {left.sum():,} of its {len(left):,} rows, so they "
        f"are not valued. They have {reasons}.",
    )


def _reasons(portfolios: Sequence[Portfolio], sheets: Sequence[Sheet]) -> Iterator[str]:
    """The values that no portfolio takes; then, for the other rows, their values together."""
    wheres = [portfolio.policies.where for portfolio in portfolios]
    columns = {name: s for where, s in zip(wheres, sheets, strict=True) for name in where}
    unexplained = np.ones(len(sheets[0]), dtype=bool)
    for name, sheet in columns.items():
        if all(name in where for where in wheres):
            wanted = [holds(s, name, where[name]) for where, s in zip(wheres, sheets, strict=True)]
            if (rows := unexplained & ~np.any(wanted, axis=0)).any():
                yield f"{name} {counted(sheet.take(rows), [name])}"
                unexplained &= ~rows
    if unexplained.any():
        names = [name for name in columns if key(name) in sheets[0]._names]
        yield f"{' with '.join(names)} {counted(sheets[0].take(unexplained), names)}"
