"""Treaties in the standard formula: what they are worth, what they save, and who may default."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property

import attrs
import numpy as np

from actuarial import WITHIN_STEP, Counterparty, Curve, FloatArray, Treaty, TreatyValues, Valuation
from actuarial.solvency.amounts import Amount
from actuarial.solvency.counterparty import Reinsurer, default_type1
from actuarial.solvency.requirement import Formula
from actuarial.solvency.risk import Charge, Volumes
from actuarial.solvency.rules import Rules

Cash = Mapping[tuple[str, str], FloatArray]
_LOSS_ON_DEFAULT = 0.5  # Art. 42(4) allows no more than half to be taken as recovered


@attrs.frozen(kw_only=True, eq=False)
class TreatyCapital:
    """What one treaty does to the capital requirement.

    It is measured by taking the treaty away, while every other treaty's amounts stay as they are.

    Attributes
    ----------
    risk_mitigation : float
        The life module without it, less the life module with it (Art. 196).
    scr_freed, own_funds_gained, ratio_without : float
        Today's, with the default risk that it brings and its effect on the risk margin.
    future_scr_freed : array
        At years 0, 1, ..., of the capital that the risk margin pays for.
    """

    risk_mitigation: float
    loss_given_default: float
    scr_freed: float
    own_funds_gained: float
    ratio_without: float | None
    future_scr_freed: FloatArray


@attrs.frozen(eq=False)
class Recoverables:
    """`treaties` on the balance sheet. They may be only some of the valuation's."""

    valuation: Valuation
    treaties: Mapping[str, Treaty]
    curve: Curve
    rules: Rules

    @cached_property
    def adjustments(self) -> dict[str, float]:
        """For default, by treaty."""
        return {name: self._adjustment(name) for name in self.treaties}

    def adjusted(self, treaty: str | None = None) -> float:
        """Those of one treaty or of all, after the adjustment for default."""
        names = self.treaties if treaty is None else [treaty]
        return sum(self.valuation.recoverables(name) + self.adjustments[name] for name in names)

    def by_row(self, portfolio: str) -> FloatArray | float:
        """Before the adjustment, and without the lump sums."""
        return sum(its.recoverables for its in self._on(portfolio).values())

    def adjusted_by_row(self, portfolio: str) -> FloatArray | float:
        """A treaty's adjustment is shared by what each of its portfolios would need alone."""
        total = self.by_row(portfolio)
        for name, its in self._on(portfolio).items():
            if alone := self._adjustment(name, portfolio):
                every = sum(self._adjustment(name, n) for n in cash_of(self.valuation, name) if n)
                size = np.abs(its.recoverables) if its.recoverables.any() else its.recoverables + 1
                total = total + self.adjustments[name] * alone / every * size / size.sum()
        return total

    def adjusted_cash(self) -> Iterator[tuple[str | None, FloatArray]]:
        """By step, what each portfolio receives less pays, net of the expected loss by default.

        The lump sums come under None.
        """
        per_year = self.valuation.grid.steps_per_year
        for name in self.treaties:
            _, lost = self._expected_default(name)
            kept = np.repeat(1 - lost.cumsum(), per_year)
            for portfolio, cash in cash_of(self.valuation, name, central=False).items():
                for amounts in cash.values():
                    yield portfolio, -amounts * kept[: len(amounts)]

    def discretionary(self, portfolio: str) -> float:
        """What participation adds to the portfolio's recoverables."""
        each = self._on(portfolio).values()
        return float(sum((its.recoverables - its.guaranteed).sum() for its in each))

    @property
    def lump_sums(self) -> float:
        """The value of what is owed for treaties as a whole, which is a liability."""
        owed = self.valuation.lump_sums
        return float(sum(owed[name].bel.sum() for name in self.treaties if name in owed))

    def lump_sum_loss(self, shock: str) -> float:
        owed = [x.losses for name, x in self.valuation.lump_sums.items() if name in self.treaties]
        return float(sum(losses[shock].net.sum() for losses in owed if shock in losses))

    def _on(self, portfolio: str) -> dict[str, TreatyValues]:
        held = self.valuation.portfolios[portfolio].treaties
        return {name: its for name, its in held.items() if name in self.treaties}

    def _adjustment(self, treaty: str, portfolio: str | None = None) -> float:
        to_recover, lost = self._expected_default(treaty, portfolio)
        return 0 - float(lost @ to_recover)

    def _expected_default(
        self, treaty: str, portfolio: str | None = None
    ) -> tuple[FloatArray, FloatArray]:
        """By year: what is still to recover, and the share of it that default is expected to cost.

        A reinsurer that is owed more than it owes costs nothing by its default (Art. 42).
        """
        cash, reinsurer = cash_of(self.valuation, treaty), self.treaties[treaty].reinsurer
        chosen = cash.values() if portfolio is None else [cash[portfolio]]
        to_recover = still_to_recover(chosen, self.valuation, self.curve)
        chance = reinsurer.adjustment_probability
        if chance is None:
            chance = exposure(reinsurer).default_probability(self.rules)
        chances = chance * (1 - chance) ** np.arange(len(to_recover))
        return to_recover, np.where(to_recover > 0, _LOSS_ON_DEFAULT * chances, 0.0)


def still_to_recover(cash: Iterable[Cash], valuation: Valuation, curve: Curve) -> FloatArray:
    """For t = 0, 1, ...: today's value of what is received less paid in steps from year t on."""
    per_year = valuation.grid.steps_per_year
    flows = [(at, amounts) for its in cash for (_, at), amounts in its.items()]
    steps = max([valuation.grid.steps, *(len(amounts) for _, amounts in flows)])
    worth = np.zeros(steps)
    for at, amounts in flows:
        times = (np.arange(len(amounts)) + WITHIN_STEP[at]) / per_year
        worth[: len(amounts)] -= amounts * curve.discount(times)
    return worth[::-1].cumsum()[::-1][::per_year]


def cash_of(valuation: Valuation, treaty: str, central: bool = True) -> dict[str | None, Cash]:
    """A treaty's expected flows by portfolio. What is paid for it as a whole is under None."""
    portfolios = (valuation.central if central else valuation.portfolios).items()
    cash: dict[str | None, Cash]
    cash = {name: x.treaties[treaty].cash for name, x in portfolios if treaty in x.treaties}
    if treaty in valuation.lump_sums:
        cash[None] = valuation.lump_sums[treaty].cash
    return cash


def exposure(reinsurer: Counterparty, recoverables: float = 0, mitigation: float = 0) -> Reinsurer:
    """As if it had been typed in."""
    keys = attrs.asdict(reinsurer, recurse=False)
    del keys["adjustment_probability"]
    return Reinsurer(**keys, recoverables=recoverables, risk_mitigation=mitigation)


def risk_mitigation(
    formula: Formula,
    retained: Mapping[str, Charge],
    reliefs: Mapping[str, Mapping[str, Charge]],
    volumes: Volumes,
) -> dict[str, Amount]:
    """By treaty: the life module with its relief put back, less the module on `retained` losses."""

    def life(losses: Mapping[str, Charge]) -> Amount:
        return formula.life(losses, volumes).modules["life"].gross

    def without(relief: Mapping[str, Charge]) -> Amount:
        pairs = {name: (loss, relief[name]) for name, loss in retained.items()}
        return life({n: Charge(a.gross + b.gross, a.net + b.net) for n, (a, b) in pairs.items()})

    with_all = life(retained) if reliefs else 0.0
    return {name: np.maximum(without(relief) - with_all, 0) for name, relief in reliefs.items()}


def future_default(
    treaties: Mapping[str, Treaty],
    recoverables: Mapping[str, FloatArray],
    mitigation: Mapping[str, FloatArray],
    rules: Rules,
) -> FloatArray:
    """Type 1 default risk on the treaties alone in each year, with no collateral or adjustment."""
    losses, chances, names = [], [], []
    for name, treaty in treaties.items():
        reinsurer = exposure(attrs.evolve(treaty.reinsurer, collateral=0.0))
        amounts = np.broadcast_arrays(recoverables[name], mitigation[name])
        yearly = [
            attrs.evolve(reinsurer, recoverables=owed, risk_mitigation=saved)
            for owed, saved in zip(*amounts, strict=True)
        ]
        losses.append([year.loss_given_default(rules) for year in yearly])
        chances.append(reinsurer.default_probability(rules))
        names.append(reinsurer.group)
    return np.array(
        [default_type1(x, chances, names=names, rules=rules) for x in np.transpose(losses)]
    )
