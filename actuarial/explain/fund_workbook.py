"""A fund's years on one path, as a workbook of live formulas.

The year is worked out here a second time, cell by cell, and must agree with the projection. The
crediting rule's formulas are traced from its own code.
"""

import os
from collections.abc import Iterable, Mapping
from functools import reduce
from typing import Any

import attrs
import numpy as np

from actuarial.engine.blame import naming_the_line
from actuarial.engine.dispatch.fund_tasks import FundRun
from actuarial.engine.funds.years import FundMarket
from actuarial.engine.graph import Level
from actuarial.errors import InputError, located
from actuarial.explain.live_cells import LiveCells
from actuarial.explain.workbook import new_workbook
from actuarial.model.binding import replaced
from actuarial.model.fund import FundYear
from actuarial.model.lookup import Value
from actuarial.values import FloatArray

_TOP = 3  # rows above the first line of each sheet
_MOST_GROUPS = 100
_NO_RATE = 1e300  # where nobody has so low a guarantee
_GUIDE = (
    "Yellow cells are live. Grey ones come from the projection: the path, the expenses, and the "
    "shares that leave, which do not follow a change in the declared rate here."
)


def write_fund_workbook(
    title: str,
    run: FundRun,
    market: FundMarket,
    lines: Mapping[str, FloatArray],
    file: str | os.PathLike[str],
) -> None:
    with new_workbook(file) as book, located("the fund's year cannot be written as formulas"):
        _Writer(LiveCells(book), title, run, market, lines).write()


class _Column:
    """One year of a sheet that has a line for each amount."""

    def __init__(self, cells: LiveCells, sheet: Any, year: int) -> None:
        self.cells, self.sheet, self.column, self.row = cells, sheet, year + 1, _TOP - 1
        cells.text(sheet, _TOP - 1, year + 1, f"Year {year + 1}", "column")

    def _next(self, label: str, style: str = "plain") -> tuple[Any, int, int]:
        self.row += 1
        if self.column == 1:
            self.cells.text(self.sheet, self.row, 0, label, style)
        return self.sheet, self.row, self.column

    def heading(self, label: str) -> None:
        self._next(label, "heading")

    def __call__(self, label: str, value: Value, style: str = "amount") -> Value:
        return self.cells.worked(*self._next(label), value, style)

    def given(self, label: str, value: float, style: str = "amount") -> Value:
        return self.cells.given(*self._next(label), value, style, "fixed")

    def priced(self, label: str, flows: list[Value], prices: list[Value]) -> Value:
        return self.cells.sum_product(
            *self._next(label), flows[: len(prices)], prices[: len(flows)]
        )


class _Writer:
    def __init__(
        self,
        cells: LiveCells,
        title: str,
        run: FundRun,
        market: FundMarket,
        lines: Mapping[str, FloatArray],
    ) -> None:
        self.cells, self.run, self.market, self.lines = cells, run, market, lines
        self.guarantees, self.sums = run.pool.by_guarantees(
            market.series, lines["last_declared"], lines["last_target"]
        )
        if len(self.guarantees) > _MOST_GROUPS:
            raise InputError(
                f"its policies have {len(self.guarantees):,} different guarantees, and the "
                f"workbook holds {_MOST_GROUPS}."
            )
        notes = {
            "Fund": _GUIDE,
            "Years": "Each column is one year, from its premiums to what shareholders take.",
            "Policies": "The policies, added up over the rows that have the same guarantees.",
            "Flows": "What the bonds will pay at the end of each year, after each year's trades.",
            "Books": "The bonds' book value at the start of each year, after each year's trades.",
            "Prices": "The price of 1 due in so many years, today and at the end of each year.",
        }
        self.sheets = {}
        for name, note in notes.items():
            width = 46 if name in ("Fund", "Years", "Policies") else 18
            self.sheets[name] = cells.sheet(name, title, note, width)
            if name != "Fund":
                self.sheets[name].freeze_panes(_TOP, 1)

    def write(self) -> None:
        self._inputs()
        self._markets()
        present = [self._year(year) for year in range(self.run.pool.years)]
        front, cells = self.sheets["Fund"], self.cells
        for row, (label, today) in enumerate(
            (("Best estimate on this path", 0), ("Shareholders' value on this path", self.transfer))
        ):
            flows, deflators = zip(*((year[row], year[2]) for year in present), strict=True)
            cells.text(front, _TOP + row, 0, label, "result")
            later = cells.sum_product(front, self.row + 2 + row, 1, flows, deflators)
            cells.text(front, self.row + 2 + row, 0, f"{label}, from year 1", "quiet")
            cells.worked(front, _TOP + row, 1, later + today, "result")

    def _inputs(self) -> None:
        terms, opening, front = self.run.terms, self.run.opening, self.sheets["Fund"]
        self.row = _TOP + 2

        def live(label: str, value: float, style: str = "rate", kind: str = "live") -> Value:
            self.row += 1
            self.cells.text(front, self.row, 0, label)
            return self.cells.given(front, self.row, 1, value, style, kind)

        self.reserve = live("reserve", terms.reserve, "amount")
        self.declared = live("last_declared", terms.last_declared)
        self.mix = live("mix.bond", terms.mix.bond), live("mix.equity", terms.mix.equity)
        self.dividend = live("dividend", terms.dividend)
        self.turnover = live("turnover", terms.turnover)
        numbers = attrs.asdict(terms.crediting, recurse=False)  # type: ignore[arg-type]
        self.rule = terms.crediting
        for key, value in numbers.items():
            if isinstance(value, float) and _traces(self.cells, self.rule, key):
                self.rule = replaced(self.rule, **{key: live(f"crediting.{key}", value)})
        self.equity = live("Equity and property, market value", opening.equity, "amount")
        self.equity_book = live("Equity and property, book value", opening.equity_book, "amount")
        self.cash = live("Cash", opening.cash, "amount")
        capital = self.sums["accounts"][:, 0] - self.sums["premiums"][:, 0]
        self.capital = [
            live(f"Capital today, group {group + 1}", x, "amount", "fixed")
            for group, x in enumerate(capital.tolist())
        ]

    def _markets(self) -> None:
        cells, opening, front = self.cells, self.run.opening, self.sheets["Fund"]
        self.prices = []
        for year, prices in enumerate(self.market.prices):
            label = f"End of year {year}" if year else "Today"
            cells.text(self.sheets["Prices"], _TOP + year, 0, label)
            self.prices.append(self._given("Prices", year, prices[:, 0], "rate"))
        width = max(year + len(prices) for year, prices in enumerate(self.prices)) + 1
        for column in range(width):
            for name, heading in (("Flows", "Year"), ("Books", "Year"), ("Prices", "Term")):
                label = f"{heading} {column + 1}"
                cells.text(self.sheets[name], _TOP - 1, column + 1, label, "column")
        self.ladders = {}
        for name, by_bond in (("Flows", opening.flows), ("Books", opening.books)):
            cells.text(self.sheets[name], _TOP, 0, "Today")
            totals = np.pad(by_bond.sum(axis=0), (0, width))[:width]
            self.ladders[name] = self._given(name, 0, totals, "amount")
        self.row += 1
        cells.text(front, self.row, 0, "Shareholders take out today")
        book = self.ladders["Books"][0] + self.equity_book + self.cash
        owed = _sum(self.capital) + self.reserve
        self.transfer = cells.worked(front, self.row, 1, book - owed, "amount")
        self.cash = self.cash - self.transfer

    def _given(self, sheet: str, row: int, values: FloatArray, style: str) -> list[Value]:
        return [
            self.cells.given(self.sheets[sheet], _TOP + row, column, value, style, "fixed")
            for column, value in enumerate(values, start=1)
        ]

    def _par_yield(self, year: int) -> Value:
        prices = self.prices[year][: self.run.terms.new_bond_term]
        return (1 - prices[-1]) / _sum(prices)

    def _policies(self, year: int) -> tuple[_Column, list[dict[str, Value]]]:
        line, groups = _Column(self.cells, self.sheets["Policies"], year), []
        for number, capital in enumerate(self.capital):
            sums = {key: by_group[number, year] for key, by_group in self.sums.items()}
            rate, whole = self.guarantees[number, year], sums["accounts"] or 1
            kept_back = (sums["accounts"] - sums["staying"]) * (1 + rate) - sums["exits"]
            line.heading(f"Group {number + 1}")
            group = {"guarantee": line.given("Guaranteed rate", rate, "rate")}
            group["premiums"] = line.given("Premiums", sums["premiums"])
            group["accounts"] = accounts = line("Accounts", capital + group["premiums"])
            for key, label, amount in (
                ("staying", "stays or matures", sums["staying"]),
                ("maturing", "matures", sums["maturing"]),
                ("penalties", "is kept back on surrenders", kept_back),
            ):
                share = line.given(f"Share that {label}", amount / whole, "rate")
                group[key] = line(f"Amount that {label}", accounts * share)
            groups.append(group)
        return line, groups

    def _traded(self, year: int, sold: Value, bought: Value, coupon: Value) -> None:
        term = self.run.terms.new_bond_term
        for name, ladder in self.ladders.items():
            self.cells.text(self.sheets[name], _TOP + year + 1, 0, f"In year {year + 1}")
            for ahead, before in enumerate(ladder[year:]):
                after = before * (1 - sold)
                if ahead < term and name == "Books":
                    after = after + bought
                elif ahead < term:
                    after = after + bought * (coupon + 1 if ahead == term - 1 else coupon)
                place = self.sheets[name], _TOP + year + 1, year + ahead + 1
                ladder[year + ahead] = self.cells.worked(*place, after, "amount")

    def _year(self, year: int) -> tuple[Value, Value, Value]:
        """Its net claims and expenses, its shareholders' flow less expenses, and its deflator."""
        line = _Column(self.cells, self.sheets["Years"], year)
        last = year == self.run.pool.years - 1
        flows, books = self.ladders.values()
        policies, groups = self._policies(year)

        def total(key: str) -> Value:
            return _sum(group[key] for group in groups)

        line.heading("Premiums and trades")
        premiums = line("Premiums", total("premiums"))
        bonds = line.priced("Bonds, market value", flows[year:], self.prices[year])
        worth = line("Fund, market value", bonds + self.equity + self.cash + premiums)
        in_bonds = line("Bonds wanted", self.mix[0] * np.maximum(worth, 0))
        in_equity = line("Equity wanted", self.mix[1] * np.maximum(worth, 0))
        bonds_sold = line("Share of bonds sold", _share_sold(bonds, in_bonds), "rate")
        equity_sold = line("Share of equity sold", _share_sold(self.equity, in_equity), "rate")
        gains = bonds_sold * (bonds - books[year]) + equity_sold * (self.equity - self.equity_book)
        trading = line("Gains realised by sales", gains)
        bought = line("Bonds bought at par", np.maximum(in_bonds - bonds, 0))
        self._traded(year, bonds_sold, bought, line("Their coupon", self._par_yield(year), "rate"))
        added = np.maximum(in_equity - self.equity, 0)
        equity_book = line("Equity, book value", self.equity_book * (1 - equity_sold) + added)
        cash = line("Cash", worth - in_bonds - in_equity)

        line.heading("The year passes")
        index = line.given("Growth of the equity index", self.market.equity[year, 0], "rate")
        grown = in_equity * index
        interest = line("Interest on cash", cash * (1 / self.prices[year][0] - 1))
        dividends = line("Dividends", self.dividend * grown)
        from_bonds = flows[year] + books[year + 1] - books[year]
        earned = line("Bond flows and change in book value", from_bonds)
        income = line("Income", interest + dividends + earned)
        book = books[year] + equity_book + cash
        line("Book yield", np.where(book != 0, income / book, 0), "rate")
        equity = line("Equity, market value", grown - dividends)
        bonds = line.priced("Bonds, market value", flows[year + 1 :], self.prices[year + 1])
        turnover, bond_gains = (1, bonds - books[year + 1]) if last else (self.turnover, 0)
        turned = line("Equity gains realised", (equity - equity_book) * turnover)
        wound_up = line("Bond gains realised in the wind-up", bond_gains)

        line.heading("Sharing")
        par = line("Par yield at the year's end", self._par_yield(year + 1), "rate")
        with naming_the_line():
            target = line("Target rate", self.rule.target(par), "rate")
            state = FundYear(
                result=line("Result", income + trading + turned + wound_up),
                accounts=line("Accounts", total("accounts")),
                guarantees=line(
                    "Cost of the guarantees", _sum(x["accounts"] * x["guarantee"] for x in groups)
                ),
                staying=line("Accounts that stay or mature", total("staying")),
                target=target,
                wanted=line(
                    "Bonus that the target asks for",
                    _sum(x["staying"] * np.maximum(target - x["guarantee"], 0) for x in groups),
                ),
                reserve=line("Reserve brought forward", self.reserve),
                gains=line("Unrealised equity gains", equity - equity_book - turned),
                last_declared=self.declared,
                last=np.bool_(last),
            )
            sharing = self.rule.share(state)
        harvested = line("Further gains realised", sharing.realised)
        shared = line("Policyholders' share", sharing.to_reserve)
        bonus = line("Bonus", np.where(state.staying > 0, sharing.bonus, 0))
        declared = self._declared(policies, groups, bonus, state)
        self.declared = line("Declared rate", declared, "rate")

        line.heading("Paid at the year's end")
        penalties = line("Surrender penalties", total("penalties"))
        leaving = _sum((x["accounts"] - x["staying"]) * (1 + x["guarantee"]) for x in groups)
        growth = [1 + np.maximum(one["guarantee"], self.declared) for one in groups]
        matured = _sum(one["maturing"] * x for one, x in zip(groups, growth, strict=True))
        claims = line("Deaths and surrenders", leaving - penalties) + line("Maturities", matured)
        left = line("Reserve after the bonus", state.reserve + shared - bonus)
        profit = state.result + harvested - state.guarantees - shared + penalties
        shareholders = line("Shareholders take", profit + left if last else profit)
        self.capital = [
            (x["staying"] - x["maturing"]) * g for x, g in zip(groups, growth, strict=True)
        ]
        self.reserve, self.equity = left, equity
        self.equity_book = line("Equity, book value", equity_book + turned + harvested)
        received = interest + dividends + flows[year] + (bonds + equity if last else 0)
        self.cash = line("Cash", cash + received - claims - shareholders)
        for name, cell in (("declared", self.declared), ("shareholders", shareholders)):
            self._agree(name, year, cell)
        return self._present(line, year, premiums, claims, shareholders)

    def _declared(
        self, line: _Column, groups: list[dict[str, Value]], bonus: Value, state: FundYear
    ) -> Value:
        """The least of the rates that would spend the bonus on the lowest few guarantees alone."""
        line.heading("The declared rate is the least of these rates")
        held, guaranteed, rates = 0, 0, []
        lowest_first = sorted(groups, key=lambda x: self.cells.value(x["guarantee"]))
        for rank, one in enumerate(lowest_first, start=1):
            held = line(f"Staying, lowest {rank} of the guarantees", held + one["staying"])
            interest = one["staying"] * one["guarantee"]
            guaranteed = line("Their guaranteed interest", guaranteed + interest)
            rate = np.where(held > 0, (bonus + guaranteed) / held, _NO_RATE)
            rates.append(line("Rate if they alone shared the bonus", rate, "rate"))
        return np.where(state.staying > 0, reduce(np.minimum, rates), 0)

    def _present(
        self, line: _Column, year: int, premiums: Value, claims: Value, shareholders: Value
    ) -> tuple[Value, Value, Value]:
        line.heading("Carried to the year's end on the deflator")
        start = line.given("Deflator at the start", self.market.deflator[year, 0], "rate")
        end = line.given("Deflator at the end", self.market.deflator[year + 1, 0], "rate")
        opening = line.given("Expenses at the start", self.lines["opening_costs"][year])
        closing = line.given("Expenses at the end", self.lines["closing_costs"][year])
        costs = opening * start / end + closing
        outgo = line("Claims and expenses less premiums", claims + costs - premiums * start / end)
        return outgo, line("Shareholders' flow less expenses", shareholders - costs), end

    def _agree(self, name: str, year: int, cell: Value) -> None:
        slack = 1e-8 * (1 if name == "declared" else abs(self.lines["accounts"]).max())
        if not abs(self.cells.value(cell) - self.lines[name][year]) <= slack:
            raise InputError("traced, the crediting rule gives other values than it does on NumPy.")


def _sum(values: Iterable[Value]) -> Value:
    """Unlike `sum`, it does not start the formula with 0."""
    return reduce(np.add, values)


def _share_sold(held: Value, wanted: Value) -> Value:
    return np.where(held > wanted, 1 - wanted / held, 0)


def _traces(cells: LiveCells, rule: Any, key: str) -> bool:
    """A number that the rule needs as a plain one, as in ``if self.fee``, stays in the formulas."""
    blank = cells.graph.leaf("input", "trial", Level.STEP)
    state = dict.fromkeys(attrs.fields_dict(FundYear), blank) | {"last": np.False_}
    try:
        with naming_the_line():
            trial = replaced(rule, **{key: blank})
            trial.target(blank)
            trial.share(FundYear(**state))
    except (InputError, TypeError):
        return False
    return True
