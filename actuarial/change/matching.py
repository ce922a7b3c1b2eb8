"""Matching the policies of two runs by id."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd

from actuarial.change.rolling import some_of, with_counts
from actuarial.engine.book import Book
from actuarial.engine.holding import Holding, ids


def counts_by_id(holding: Holding) -> "pd.Series[float] | None":
    """None unless every row has an id of its own: a row's number says nothing of who it is."""
    if not all(part.labels.filled("id").all() for part in holding.parts):
        return None
    labels = pd.Index(np.concatenate([ids(part.labels) for part in holding.parts]))
    return pd.Series(holding.count, index=labels) if labels.is_unique else None


@attrs.frozen(eq=False)
class Match:
    """One portfolio's counts by id, in the old file and the new."""

    old: "pd.Series[float]"
    new: "pd.Series[float]"

    @property
    def has_new_business(self) -> bool:
        return not self.new.index.isin(self.old.index).all()

    def actual(self, expected: Sequence[Book]) -> list[Book] | None:
        """`expected`, with the policies that did stay. None if they are the same.

        A count that rose is no exit, so it is held at the old one.
        """
        books, moved = [], False
        for book in expected:
            before, after = (self._at(counts, book) for counts in (self.old, self.new))
            stayed = np.minimum(before, after)
            moved |= not np.array_equal(stayed, book.policies.count)
            books += some_of(with_counts(book, stayed), stayed > 0)
        return books if moved else None

    def new_business(self, books: Sequence[Book]) -> list[Book]:
        return [
            own
            for book in books
            for own in some_of(book, self.old.index.get_indexer(self._ids(book)) < 0)
        ]

    def _at(self, counts: "pd.Series[float]", book: Book) -> Any:
        return counts.reindex(self._ids(book), fill_value=0.0).to_numpy()

    @staticmethod
    def _ids(book: Book) -> Any:
        return pd.Index(ids(book.policies.sheet))
