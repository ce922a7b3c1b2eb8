"""An office's values today, which it remembers, and its reserves at future dates."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import NDArray

from actuarial.engine.dispatch.jobs import Job
from actuarial.engine.dispatch.projector import Projector
from actuarial.engine.funds.values import FundValues as FundValues
from actuarial.engine.preparing import changes
from actuarial.engine.preparing.portfolio import PreparedPortfolio
from actuarial.engine.valuation import value_today
from actuarial.engine.values import FutureValues as FutureValues
from actuarial.engine.values import Loss as Loss
from actuarial.engine.values import PortfolioValues as PortfolioValues
from actuarial.engine.values import TreatyValues as TreatyValues
from actuarial.engine.values import Valuation as Valuation
from actuarial.errors import InputError
from actuarial.model.shock import Shock
from actuarial.office.arguments import is_measuring
from actuarial.office.groups import By, groups_of
from actuarial.office.projecting import totals_of
from actuarial.office.reinsuring import refuse_shocks, value_lump_sums
from actuarial.values import FloatArray

if TYPE_CHECKING:
    from actuarial.office.office import Office


def _valuations(office: Office) -> list[tuple[Mapping[str, Shock] | None, Valuation]]:
    return office.remember("valuations", list, whatever_assets=True)


def valuation(office: Office, shocks: Mapping[str, Shock] | None) -> Valuation:
    """Any earlier one will do, if it had the same shocks among its own."""
    for known, valued in _valuations(office):
        if shocks is None:
            return valued
        if known is not None and all(_same(shock, known.get(n)) for n, shock in shocks.items()):
            portfolios = {
                name: attrs.evolve(x, losses={n: x.losses[n] for n in shocks if n in x.losses})
                for name, x in valued.portfolios.items()
            }
            return attrs.evolve(valued, portfolios=portfolios)
    refuse_shocks(office, shocks)
    projector = with_flags(office._projector, shocks)
    valued = value_today(projector, shocks)
    if valued.funds and not office._view:
        from actuarial.office.funds.shocks import with_reruns

        valued = with_reruns(projector, valued, shocks or {})
    valued = attrs.evolve(valued, lump_sums=value_lump_sums(office, shocks))
    _valuations(office).append((shocks, valued))
    return valued


def net_assets(office: Office) -> float:
    if is_measuring(office):
        raise InputError(
            "an office that has a custom measure has no net assets. Ask the office from before "
            "measuring()."
        )
    valued = office.valuation()
    assets = office.assets.total + sum(fund.assets.total for fund in office.funds.values())
    return assets + valued.unit_funds + valued.recoverables() - valued.bel


def _same(shock: Shock, other: Shock | None) -> bool:
    if other is None or shock is other:
        return shock is other
    return attrs.astuple(shock, recurse=False) == attrs.astuple(other, recurse=False)


def central(office: Office) -> Office:
    """Its valuation is a part of any that the office already has."""
    projector = attrs.evolve(office._projector, generator=None, real_world_paths=None)
    without = attrs.evolve(office, projector=projector, history=None)
    for _, valued in _valuations(office)[:1]:
        known = Valuation(
            grid=valued.grid,
            portfolios=valued.central,
            central=valued.central,
            funds=valued.central_funds,
            central_funds=valued.central_funds,
            lump_sums=value_lump_sums(without, None),
        )
        _valuations(without).append((None, known))
    return without


def real_world(office: Office) -> Office:
    projector = office._projector
    projector.log.real_world_used = True
    generator = projector.real_world_paths or projector.generator
    projector = attrs.evolve(projector, generator=generator, real_world=True, real_world_paths=None)
    return attrs.evolve(office, projector=projector, history=None)


def with_flags(projector: Projector, shocks: Mapping[str, Shock] | None) -> Projector:
    """With the yes-or-no columns that `shocks` go by, if they were not read at the start."""
    settings = projector.settings
    columns = {shock.share.column or "" for shock in (shocks or {}).values()}
    if not (missing := sorted(columns - {"", *settings.marks})):
        return projector
    projector.log.columns_read.update(missing)
    settings = attrs.evolve(settings, marks=(*settings.marks, *missing))
    portfolios = {
        name: prepared.changed(projector.workers, changes.marked, settings.marks)
        for name, prepared in projector.portfolios.items()
    }
    return attrs.evolve(projector, settings=settings, portfolios=portfolios)


@attrs.frozen(kw_only=True, eq=False)
class RunOff:
    """The reserves at years 0, 1, and so on, each in that date's money. The last is 0.

    Attributes
    ----------
    sold, brought_forward : array
        `sold` is the total for the policies sold on or before each date. `brought_forward` leaves
        out those sold on that date itself.
    by_policy : mapping
        Today's reserve for each row of each portfolio.
    groups : mapping
        If groups were asked for, the run-off of each, under its portfolio and its label.
    """

    sold: FloatArray
    brought_forward: FloatArray
    by_policy: Mapping[str, FloatArray] = attrs.field(factory=dict)
    groups: Mapping[tuple[str, Any], RunOff] = attrs.field(factory=dict)
    warnings: tuple[str, ...] = ()


def reserves(office: Office, basis: Office | None, by: By | None) -> RunOff:
    from actuarial.engine.measures.prospective_value import Reserve
    from actuarial.office.funds.changing import on_held_rates

    projector, grid = office._projector, office.grid
    for one in (office, basis or office):
        one._projector.require_market_consistent()
    if basis is not None:
        projector = _on_basis(on_held_rates(office)._projector, basis._projector)
    groups = {} if by is None else groups_of(office, by)
    numbers = {name: its.numbers for name, its in groups.items()}
    jobs = {
        name: Job(measure=Reserve(late=prepared.late), groups=numbers.get(name))
        for name, prepared in projector.portfolios.items()
    }
    years = -(-grid.steps // grid.steps_per_year) + 1
    total, by_policy, by_group = np.zeros((2, years)), {}, {}
    for name, totals in totals_of(projector, jobs).items():
        held: NDArray[Any] = np.zeros((len(groups[name].labels) if groups else 1, 2, years))
        for number, key in enumerate(("sold", "brought_forward")):
            held[:, number, :-1] = totals.get(("year", key), 0.0)
        total += held.sum(axis=0)
        by_policy[name] = totals.get(("policy", "sold"), np.zeros(len(office.portfolios[name])))
        for label, its in zip(groups[name].labels.tolist(), held, strict=True) if groups else ():
            by_group[name, label] = RunOff(sold=its[0], brought_forward=its[1])
    return RunOff(sold=total[0], brought_forward=total[1], by_policy=by_policy, groups=by_group)


def _same_policies(one: PreparedPortfolio, other: PreparedPortfolio) -> bool:
    """Ids are slow to compare, so they are read only if the rows of the files differ."""
    if one.rows() != other.rows() or not np.array_equal(one.elapsed, other.elapsed):
        return False
    pairs = zip(one.parts, other.parts, strict=True)
    same_rows = all(np.array_equal(a.labels.rows, b.labels.rows) for a, b in pairs)
    return same_rows or np.array_equal(one.ids, other.ids)


def _on_basis(projector: Projector, basis: Projector) -> Projector:
    portfolios = {}
    for name, prepared in projector.portfolios.items():
        other = basis.portfolios.get(name)
        if other is None or not _same_policies(prepared, other):
            raise InputError(f"a reserve's basis must hold the same policies, and {name} differs.")
        pairs = zip(prepared.chunks, other.chunks, strict=True)
        chunks = [projector.workers.submit(changes.on_basis, *pair) for pair in pairs]
        readings = tuple(prepared.readings | other.readings)
        parts = [attrs.evolve(x, indexes=other.indexes, readings=readings) for x in prepared.parts]
        portfolios[name] = attrs.evolve(prepared, chunks=chunks, parts=parts)
    return attrs.evolve(
        projector, portfolios=portfolios, basis=(basis.curve, basis.settings.series)
    )
