"""A fund's assets on many paths at once, at market value and at book value."""

from collections.abc import Sequence

import attrs
import numpy as np

from actuarial.engine.funds.prices import whole_years
from actuarial.model.assets import Assets
from actuarial.model.bonds import BondFlows
from actuarial.model.curve import Curve
from actuarial.values import FloatArray


@attrs.frozen(kw_only=True, eq=False)
class Opening:
    """A fund's holdings as its first year starts. Equity stands for property too.

    Attributes
    ----------
    flows, books : array
        By bond and year: what it pays at the end of the year, and its book value at the start.
    scales : array
        By bond: the factor on its flows that makes the curve price them at its market value.
    """

    flows: FloatArray
    books: FloatArray
    scales: FloatArray
    equity: float
    equity_book: float
    cash: float

    @classmethod
    def of(cls, assets: Assets, curve: Curve) -> "Opening":
        bonds, cash, promised = assets.of_kind("bond"), assets.of_kind("cash"), assets.bond_flows
        due = whole_years(promised.times).astype(np.intp)
        years = np.arange(1.0, due.max(initial=1) + 1)
        flows = np.zeros((len(due), len(years)))
        np.add.at(flows, (np.arange(len(due))[:, None], due - 1), promised.amounts)
        prices = (flows * curve.discount(years)).sum(axis=1)
        scales = np.divide(assets.values[bonds], prices, np.zeros(len(due)), where=prices > 0)
        flows *= scales[:, None]
        rates = BondFlows(np.broadcast_to(years, flows.shape), flows).yields(
            assets.book_values[bonds]
        )
        books, later = np.zeros_like(flows), np.zeros(len(due))
        for year in reversed(range(len(years))):
            books[:, year] = later = (later + flows[:, year]) / (1 + rates)
        # No rate fits a bond that a shock has left worthless. It is written off in the first year.
        books[np.isnan(rates)] = 0
        books[:, 0] = assets.book_values[bonds]
        return cls(
            flows=flows,
            books=books,
            scales=scales,
            equity=float(assets.values[~bonds & ~cash].sum()),
            equity_book=float(assets.book_values[~bonds & ~cash].sum()),
            cash=float(assets.values[cash].sum()),
        )

    @property
    def book(self) -> float:
        return float(self.books[:, 0].sum()) + self.equity_book + self.cash


def par_yield(prices: FloatArray, term: int) -> FloatArray:
    """`prices` are those of 1 due in 1, 2, ... years, by path."""
    return np.asarray((1 - prices[term - 1]) / prices[:term].sum(axis=0))


def share_sold(held: FloatArray, wanted: FloatArray) -> FloatArray:
    return np.asarray(np.divide(held - wanted, held, np.zeros(len(held)), where=held > wanted))


class Bonds:
    """A sale takes the same share of every bond, so they are held as one ladder, by year and path.

    `prices` holds, for the start of each year, the price of 1 due in 1, 2, ... years.
    """

    def __init__(self, opening: Opening, prices: Sequence[FloatArray], paths: int) -> None:
        self.prices, longest = prices, opening.flows.shape[1]
        years = max(year + len(row) for year, row in enumerate(prices)) + 1
        self.flows, self.books = np.zeros((2, max(years, longest), paths))
        self.flows[:longest] = opening.flows.sum(axis=0)[:, None]
        self.books[:longest] = opening.books.sum(axis=0)[:, None]

    def _ahead(self, year: int) -> slice:
        return slice(year, year + len(self.prices[year]))

    def value(self, year: int) -> FloatArray:
        """At the start of that year, counted from 0."""
        return np.asarray((self.flows[self._ahead(year)] * self.prices[year]).sum(axis=0))

    def sell(self, year: int, share: FloatArray) -> None:
        if share.any():
            self.flows[self._ahead(year)] *= 1 - share
            self.books[self._ahead(year)] *= 1 - share

    def buy(self, year: int, amount: FloatArray, coupon: FloatArray, term: int) -> None:
        """At par."""
        self.flows[year : year + term] += amount * coupon
        self.flows[year + term - 1] += amount
        self.books[year : year + term] += amount
