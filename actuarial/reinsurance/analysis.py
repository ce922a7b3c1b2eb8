"""The figures under ``reinsurance``, which every run with a treaty has."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, ClassVar

import attrs
import numpy as np
import pandas as pd

from actuarial import CEDED_FLOWS, Analysis, Findings, InputError, Labels, Solvency
from actuarial.reinsurance import presentation

if TYPE_CHECKING:
    from actuarial import Office, Valuation
    from actuarial.solvency import TreatyCapital


@attrs.frozen(kw_only=True)
class Reinsurance(Analysis):
    """The recoverables and the cash flows of each treaty.

    If the run has ``[solvency]``, this also gives the capital that each treaty frees.
    """

    section: ClassVar[str] = "reinsurance"
    headline_figures: ClassVar[tuple[str, ...]] = ("recoverables",)
    labels: ClassVar[Labels] = presentation.LABELS
    present = staticmethod(presentation.present)

    def compute(self, office: Office) -> Findings:
        if not office.treaties:
            raise InputError("the run has no [[treaty]], so there is no reinsurance to value.")
        office = office.before_reinsurance()
        valuation, solvency = office.valuation(), office.analysis(Solvency)
        adjustments = Solvency.of(office).default_adjustments(office)
        capital = solvency.treaty_capital(office) if solvency else {}
        treaties: dict[str, dict[str, Any]] = {}
        for name, treaty in office.treaties.items():
            recoverables = valuation.recoverables(name)
            given_up = 0 - recoverables - adjustments[name]
            treaties[name] = {
                "reinsurer": treaty.reinsurer.name,
                "recoverables": recoverables,
                "default_adjustment": adjustments[name],
                "profit_given_up": given_up,
                **(_capital(office, capital[name], given_up) if capital else {}),
            }
        figures: dict[str, Any] = {
            "recoverables": valuation.recoverables(),
            "default_adjustment": sum(adjustments.values()),
            "retained_bel": valuation.bel - valuation.recoverables(),
            "treaties": treaties,
        }
        if solvency:
            figures["without"] = {"life": solvency.life_without_treaties(office)}
        flows = _cash_flows(valuation)
        tables = {
            "treaties": pd.DataFrame([{"treaty": name, **its} for name, its in treaties.items()]),
            "ceded_cash_flows": flows,
        }
        by_policy = {
            name: {"recoverables": values.recoverables}
            for name, values in valuation.portfolios.items()
            if values.treaties
        }
        warnings = tuple(_idle(office, flows))
        return Findings(figures=figures, tables=tables, by_policy=by_policy, warnings=warnings)


def _capital(office: Office, capital: TreatyCapital, given_up: float) -> dict[str, float | None]:
    """The cost of capital is the yearly rate at which the capital freed is worth what is given up.

    As in the risk margin, each year's cost falls at its end.
    """
    figures = attrs.asdict(capital)
    by_year = figures.pop("future_scr_freed")
    freed = float(by_year @ office.curve.basic().discount(np.arange(len(by_year)) + 1))
    return figures | {"cost_of_capital": given_up / freed if freed > 0 and given_up >= 0 else None}


def _cash_flows(valuation: Valuation) -> pd.DataFrame:
    """By treaty, portfolio and step. They are not discounted, and what is paid is positive."""
    parts = [
        (treaty, values.prepared, its.cash)
        for values in valuation.portfolios.values()
        for treaty, its in values.treaties.items()
    ]
    parts += [(treaty, x.prepared, x.cash) for treaty, x in valuation.lump_sums.items()]
    frames, keys = [], ["treaty", "portfolio", "step", "time"]
    for treaty, prepared, cash in parts:
        steps = np.arange(max(prepared.steps, 1))
        flows = {flow: np.zeros(len(steps)) for flow in CEDED_FLOWS}
        for (flow, _), amounts in cash.items():
            flows[flow] += amounts[: len(steps)]
        where = treaty, prepared.name, steps, steps / valuation.grid.steps_per_year
        columns = dict(zip(keys, where, strict=True)) | flows | {"net": sum(flows.values())}
        frames.append(pd.DataFrame(columns))
    if not frames:
        return pd.DataFrame(columns=[*keys, *CEDED_FLOWS, "net"])
    return pd.concat(frames, ignore_index=True)


def _idle(office: Office, flows: pd.DataFrame) -> Iterator[str]:
    """A treaty that no flow passes under may still cover a mass lapse."""
    paying = flows[flows[list(CEDED_FLOWS)].ne(0).any(axis=1)]
    for name, treaty in office.treaties.items():
        held = [one for one in treaty.portfolios if one in office.portfolios]
        active = set(paying.loc[paying["treaty"] == name, "portfolio"])
        if idle := [one for one in held if one not in active and not _covers(office, name, one)]:
            where = "" if idle == held else f" on {', '.join(idle)}"
            yield (
                f'The treaty "{name}" cedes nothing{where}. Check its share, its retention and '
                "its portfolios."
            )


def _covers(office: Office, treaty: str, portfolio: str) -> bool:
    """Whether it would repay anything in the standard formula's mass lapse."""
    shocks = attrs.evolve(Solvency.of(office), modules=None).needs(office).shocks
    mass = {name: shock for name, shock in shocks.items() if shock.surrender}
    losses = office.valuation(mass).portfolios[portfolio].losses.values()
    return any(np.any(loss.reliefs.get(treaty, 0)) for loss in losses)
