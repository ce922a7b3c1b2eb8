"""A run's policies in blocks of rows, as the methods of reserving take them."""

from collections.abc import Iterator

import attrs
import numpy as np

from actuarial.engine.batches import central
from actuarial.engine.holding import Holding
from actuarial.engine.market import Series
from actuarial.engine.projector import Projector
from actuarial.engine.workers import Pending

CELLS = 500_000  # rows times steps times paths in one block
_ROWS = 4096


@attrs.frozen(eq=False)
class Block:
    """Some `rows` of a book. `first` is the position of the first in the whole policy file."""

    book: Pending
    rows: slice
    first: int
    lives: float


def blocks(holding: Holding, paths: int = 1) -> Iterator[Block]:
    """Their size depends on the run alone, so that sums do not depend on the workers."""
    size, offset = int(np.clip(CELLS // (max(holding.steps, 1) * paths), 1, _ROWS)), 0
    for book, outline in zip(holding.books, holding.parts, strict=True):
        for start in range(0, len(outline.count), size):
            rows = slice(start, min(start + size, len(outline.count)))
            yield Block(book, rows, offset + start, float(np.ceil(outline.count[rows]).sum()))
        offset += len(outline.count)


def central_series(projector: Projector) -> Series:
    return central(projector.curve, projector.grid, projector.indexes()).whole


def count_warnings(projector: Projector) -> tuple[str, ...]:
    return tuple(
        f"{name}: {rows:,} of {len(holding):,} rows have a count that is not whole. In a loss "
        "distribution, the fraction is one more life with that share of the amounts."
        for name, holding in projector.holdings.items()
        if (rows := np.count_nonzero(holding.count % 1))
    )
