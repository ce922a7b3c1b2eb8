"""A pooled fund at a later date: its holdings, their book values, its reserve and its last rate."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from actuarial.engine.dispatch.fund_runs import markets
from actuarial.engine.dispatch.fund_tasks import FundRun, one_path
from actuarial.engine.dispatch.projector import Projector
from actuarial.engine.funds.holdings import Opening
from actuarial.engine.funds.prepared import PreparedFund
from actuarial.engine.funds.prices import whole_years
from actuarial.engine.funds.years import opening_transfer
from actuarial.errors import InputError
from actuarial.model.assets import Assets
from actuarial.model.curve import Curve
from actuarial.values import FloatArray

# Equity that follows an index is spread over so many names, and so is not concentrated.
_INDEX_NAMES = 100


def refuse_to_roll(funds: Mapping[str, PreparedFund], years: float) -> None:
    for name, fund in funds.items():
        if years % 1:
            raise InputError(f'the fund "{name}" steps by year, so it cannot roll {years:g} years.')
        if fund.members is not None:
            raise InputError(
                f'the fund "{name}" cannot roll, because this office holds a selection or a '
                "changed copy of its policies. Roll the office first."
            )


def _unused_returns(
    funds: Mapping[str, PreparedFund], returns: Mapping[str, float]
) -> Iterator[str]:
    """A warning for each kind of a fund's holdings that does not earn the return given for it."""
    for name, fund in funds.items():
        pooled = fund.assets.kinds[~fund.assets.of_kind("bond", "cash")] if fund.indexes else ()
        for kind in dict.fromkeys(pooled):
            if kind in returns and returns[kind] != returns.get("equity"):
                yield (
                    f'The fund "{name}" holds {kind}, which earns the return on equity there. So '
                    f"the return that is given for {kind} does not reach it."
                )


def rolled_funds(
    passing: Projector, years: int, growth: Callable[[Any], FloatArray]
) -> tuple[dict[str, PreparedFund], float]:
    """The funds that still have policies, and what shareholders have had from all of them.

    That is net of expenses. ``growth(start)`` is what 1 of their cash grows to by the end.
    """
    submit, setting, later, received = passing.workers.submit, passing.fund_setting(False), {}, 0.0
    passing.log.notices.extend(_unused_returns(passing.funds, passing.returns))
    for name, fund in passing.funds.items():
        if not passing.members_of(fund):
            received += fund.assets.total * float(growth(0.0))
            continue
        run, batch = passing.open_fund(fund), markets(passing, None)
        _, lines = submit(one_path, batch, setting, run, 0, years).result()
        opening, today, left = submit(_opening, run).result()
        starts = np.arange(float(len(lines["declared"])))
        received += today * float(growth(0.0)) - float(lines["opening_costs"] @ growth(starts))
        received += float((lines["shareholders"] - lines["closing_costs"]) @ growth(starts + 1))
        if left > years:
            reserve, declared = float(lines["reserve"][-1]), float(lines["declared"][-1])
            later[name] = PreparedFund(
                terms=attrs.evolve(fund.terms, reserve=reserve, last_declared=declared),
                assets=_holdings(fund, opening, lines, passing.curve.later(years)),
            )
    return later, received


def _opening(run: FundRun) -> tuple[Opening, float, int]:
    return run.opening, opening_transfer(run.terms, run.opening, run.pool), run.pool.years


def _holdings(
    fund: PreparedFund, opening: Opening, lines: Mapping[str, FloatArray], curve: Curve
) -> Assets:
    """Each bond is left with the flows that the fund expects of it, on the ends of the years."""
    assets, years = fund.assets, len(lines["declared"])
    kept = np.append(np.cumprod(1 - lines["bonds_sold"][::-1])[::-1], 1)  # from each year's start
    old = assets.take(assets.of_kind("bond"))
    books = opening.books[:, years] if years < opening.books.shape[1] else 0 * opening.scales
    old = attrs.evolve(
        old,
        nominals=old.nominals * opening.scales * kept[0],
        maturities=whole_years(old.maturities) - years,
        book_values=books * kept[0],
    )
    bought, numbers = lines["bonds_bought"] * kept[1:], np.arange(years)
    new = _rows(
        assets,
        "bond",
        "new bond",
        nominals=bought,
        book_values=bought,
        coupons=lines["coupon"],
        maturities=numbers + fund.terms.new_bond_term - years,
    )
    bonds = old.joined(new)
    bonds = bonds.take((bonds.maturities > 0) & (bonds.nominals > 0))
    bonds = attrs.evolve(bonds, values=bonds.bond_flows.values(curve))

    equity = assets.take(~assets.of_kind("bond", "cash"))
    if not equity.total:
        equity = _rows(assets, "equity", "new equity", values=np.ones(_INDEX_NAMES))
    books = equity.book_values if equity.book_values.any() else equity.values
    equity = attrs.evolve(
        equity,
        values=equity.values * (lines["equity"][-1] / equity.total),
        book_values=books * (lines["equity_book"][-1] / books.sum()),
    )
    held = bonds.joined(equity.take(equity.values > 0))
    banked, cash = assets.take(assets.of_kind("cash") & (assets.values > 0)), lines["cash"][-1]
    if cash <= 0 or not len(banked):
        return held.with_cash(float(cash))
    return held.joined(attrs.evolve(banked, values=banked.values * (cash / banked.total)))


def _rows(assets: Assets, kind: str, name: str, **numbers: Any) -> Assets:
    """New holdings, under ids that `assets` does not have. Bonds bought at par bear no spread."""
    count = len(next(iter(numbers.values())))
    taken = set(assets.ids.tolist())
    labels = (f"{name} {number}" for number in range(1, len(taken) + count + 1))
    ids = [label for label in labels if label not in taken][:count]
    zeros: dict[str, Any] = dict.fromkeys(
        ("values", "nominals", "coupons", "maturities"), np.zeros(count)
    )
    return Assets(
        ids=ids,
        names=ids,
        kinds=[kind] * count,
        currencies=[assets.currency] * count,
        treatments=["government" if kind == "bond" else "ordinary"] * count,
        cqs=np.full(count, 0 if kind == "bond" else np.nan),
        currency=assets.currency,
        **zeros | numbers,
    )
