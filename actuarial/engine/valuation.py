"""Valuing every portfolio, today and at each future year, under any set of shocks."""

import math
from collections import Counter
from collections.abc import Hashable, Mapping
from typing import Any

import attrs
import numpy as np

from actuarial.engine.dispatch.batches import groups_per_batch
from actuarial.engine.dispatch.jobs import Job, Projected
from actuarial.engine.dispatch.projector import Projector
from actuarial.engine.measures.present_value import PresentValue
from actuarial.engine.preparing.portfolio import PreparedPortfolio
from actuarial.engine.stress import ROUNDING
from actuarial.engine.values import FutureValues, Loss, PortfolioValues, TreatyValues, Valuation
from actuarial.errors import InputError
from actuarial.model.product import FLOWS, WITHIN_STEP
from actuarial.model.shock import Shock
from actuarial.values import FloatArray, IntArray

_DISABLED = "on disablement"


def value_today(projector: Projector, shocks: Mapping[str, Shock] | None = None) -> Valuation:
    """Best estimates. With `shocks`, even none, what each would cost and what a death would pay."""
    generator, portfolios, exits = projector.generator, projector.portfolios, shocks is not None
    projector.require_market_consistent()
    projector.refuse_what_paths_lack()
    random = projector.on_paths()
    wanted = {
        name: _touching(projector, prepared, shocks or {}) for name, prepared in portfolios.items()
    }
    asked = {n: {} if n in random else wanted[n] for n in portfolios}
    projected = projector.central({n: _jobs(portfolios[n], asked[n], exits) for n in portfolios})
    funds = projector.fund_values[False]
    disabling = [n for n in portfolios if exits and "disablement" in portfolios[n].risks]
    if disabling:
        from actuarial.engine.measures.prospective_value import OnDisablement

        job = Job(measure=OnDisablement())
        for name, more in projector.central({n: {_DISABLED: job} for n in disabling}).items():
            projected[name] |= more
    central = {
        n: _values(projector, portfolios[n], asked[n], projected[n], exits) for n in portfolios
    }
    if generator is None:
        return Valuation(
            grid=projector.grid,
            portfolios=central,
            central=central,
            funds=funds,
            central_funds=funds,
        )
    jobs = {name: _jobs(portfolios[name], wanted[name], exits) for name in random}
    split = groups_per_batch(generator) > 1
    if split:
        for by_job in jobs.values():
            by_job["groups"] = Job(measure=_lean(Shock()), grouped=True)
    projected, martingale = projector.stochastic(jobs)
    return Valuation(
        grid=projector.grid,
        portfolios=central
        | {n: _values(projector, portfolios[n], wanted[n], projected[n], exits) for n in random},
        central=central,
        standard_error=_standard_error(
            [by_job["groups" if split else (False, None)] for by_job in projected.values()]
        ),
        martingale=martingale,
        funds=projector.fund_values[True],
        central_funds=funds,
    )


def value_in_future(
    projector: Projector,
    shocks: Mapping[str, Shock] | None = None,
    groups: Mapping[str, IntArray] | None = None,
) -> dict[str, FutureValues]:
    """Each portfolio's best estimate, and what each shock would cost, at every future year.

    `groups` numbers each row's group, for each portfolio. Arrays then go by group first.
    """
    from actuarial.engine.measures.prospective_value import ProspectiveValue

    projector.require_market_consistent()
    for name, shock in (shocks or {}).items():
        if shock.moves_markets:
            raise InputError(
                f"the shock {name} moves the markets, so it cannot be projected to future years."
            )
    jobs: dict[str, dict[Hashable, Job]] = {}
    for name, prepared in projector.portfolios.items():
        measure = ProspectiveValue(
            shocks=_touching(projector, prepared, shocks or {}),
            late=prepared.late,
        )
        jobs[name] = {None: Job(measure=measure, groups=groups[name] if groups else None)}
    grid = projector.grid
    discount = projector.curve.discount(grid.times[: -1 : grid.steps_per_year])
    future = {}
    for name, projected in projector.central(jobs).items():
        years = {key: values for (_, key), values in projected[None].totals.items()}
        nothing = np.zeros((groups[name].max() + 1, len(discount)) if groups else len(discount))
        future[name] = FutureValues(
            bel=years.get("value", nothing) / discount,
            losses={
                shock: years.get(("loss", shock), nothing) / discount for shock in shocks or {}
            },
            account=years.get("account"),
            reliefs={
                treaty: {
                    shock: years.get(("relief", treaty, shock), nothing) / discount
                    for shock in shocks or {}
                }
                for treaty in projector.portfolios[name].treaties
            },
        )
    return future


def _touching(
    projector: Projector, prepared: PreparedPortfolio, shocks: Mapping[str, Shock]
) -> dict[str, Shock]:
    """The shocks that can change this portfolio's value."""

    def touches(shock: Shock) -> bool:
        if prepared.pooled_in and shock.moves_markets:
            return False  # its fund is rerun
        moved = shock.jumps(projector.curve, projector.settings.indexes)
        return bool(np.any(prepared.share(shock.share))) and bool(
            shock.curve
            or shock.flows
            or shock.expense_inflation
            or moved.keys() & prepared.indexes
            or prepared.risks & {*shock.rates, *shock.first_year}
            or (shock.surrender and "lapse" in prepared.risks)
        )

    return {name: shock for name, shock in shocks.items() if touches(shock)}


def _lean(shock: Shock) -> PresentValue:
    life = attrs.evolve(shock, curve=None, falls={}, index_falls={}, currency_falls={})
    return PresentValue(shocks={None: life})


def _jobs(
    prepared: PreparedPortfolio, shocks: Mapping[str, Shock], exits: bool
) -> dict[Hashable, Job]:
    """Life shocks reweight the base pass. Each market shock projects again."""
    life: dict[Any, Shock] = {
        n: s for n, s in shocks.items() if not (s.moves_markets or s.surrender)
    }
    base = PresentValue(
        shocks={None: Shock(), **life} if shocks else {},
        detail=True,
        exits=exits,
        mass_lapses={name: shock.share for name, shock in shocks.items() if shock.surrender},
        running=any(shock.overhead_share for shock in shocks.values()),
    )
    plain = _lean(Shock())
    jobs: dict[Hashable, Job] = {}
    for guaranteed in (False, True) if prepared.discretionary else (False,):
        lean = guaranteed and prepared.pooled_in  # its gross losses come from reruns
        jobs[guaranteed, None] = Job(
            measure=PresentValue(detail=True) if lean else base, guaranteed=guaranteed
        )
        for name, shock in shocks.items():
            if shock.moves_markets:
                measure = _lean(shock) if shock.moves_assumptions else plain
                jobs[guaranteed, name] = Job(
                    measure=measure, guaranteed=guaranteed, shock=(name, shock)
                )
    return jobs


@attrs.frozen(eq=False)
class _Reading:
    """A job's totals. One that the measure never added to is nil."""

    projected: Projected
    rows: int

    def by_policy(self, key: Hashable) -> FloatArray:
        totals = self.projected.totals
        return totals["policy", key] if ("policy", key) in totals else np.zeros(self.rows)

    def has(self, key: Hashable) -> bool:
        return ("policy", key) in self.projected.totals

    def ceded(self, treaty: str) -> FloatArray:
        """The value of all that the insurer pays under the treaty, less what it receives."""
        return self.by_policy(("ceded", treaty, None)) + self.by_policy(("fixed", treaty))

    def named(self, by: str, kind: str) -> dict[Any, FloatArray]:
        return {
            key[1] if len(key) == 2 else key[1:]: values
            for (its_by, key), values in self.projected.totals.items()
            if its_by == by and isinstance(key, tuple) and key[0] == kind
        }

    @property
    def bel(self) -> FloatArray:
        total = np.zeros(self.rows)
        for flow in self.named("policy", "flow").values():
            total += flow
        return total


def _values(
    projector: Projector,
    prepared: PreparedPortfolio,
    shocks: Mapping[str, Shock],
    projected: Mapping[Hashable, Projected],
    exits: bool,
) -> PortfolioValues:
    grid, rows = projector.grid, len(prepared)
    base = _Reading(projected[False, None], rows)
    bel = base.bel
    plain = _Reading(projected[True, None], rows) if prepared.discretionary else base
    guaranteed = plain.bel if prepared.discretionary else bel

    def rise(name: str, shock: Shock, gross: bool) -> FloatArray:
        unshocked = _Reading(projected[gross, None], rows)
        if shock.surrender:
            saved = guaranteed if gross else bel
            if shock.overhead_share:
                saved = saved - shock.overhead_share * unshocked.by_policy("running")
            staying = saved * prepared.can_lapse
            return unshocked.by_policy("surrender_cost") - staying
        again = _Reading(projected[gross, name], rows) if shock.moves_markets else None
        shocked = (
            again.by_policy(("value", None)) if again else unshocked.by_policy(("value", name))
        )
        return shocked - unshocked.by_policy(("value", None))

    def reliefs(name: str, shock: Shock, gross: bool, loss: FloatArray) -> dict[str, FloatArray]:
        unshocked = _Reading(projected[gross, None], rows)
        again = _Reading(projected[gross, name], rows) if shock.moves_markets else None
        return _reliefs(prepared, name, shock, unshocked, again, loss)

    funds = prepared.funds
    by_flow = base.named("policy", "flow").values()
    rounding = ROUNDING * sum(map(np.abs, by_flow)) if prepared.treaties else 0.0
    losses = {}
    for name, shock in shocks.items():
        left, share = (
            shock.jumps(projector.curve, projector.settings.indexes),
            prepared.share(shock.share),
        )
        fall = sum(funds[index] * (1 - left[index]) for index in left if index in funds)
        net = (rise(name, shock, False) + fall) * share
        apart = prepared.discretionary and not prepared.pooled_in
        gross = (rise(name, shock, True) + fall) * share if apart else net
        losses[name] = Loss(shock=shock, net=net, gross=gross, units=float(np.sum(fall * share)))
        if prepared.treaties:
            off_net = reliefs(name, shock, False, net)
            off_gross = reliefs(name, shock, True, gross) if prepared.discretionary else off_net
            both = {treaty: (off_gross[treaty], off_net[treaty]) for treaty in off_net}
            losses[name] = attrs.evolve(losses[name], reliefs=both, rounding=rounding)

    def by_step(key: str) -> FloatArray:
        return base.projected.totals.get(("step", key), np.zeros(grid.steps))[: grid.steps]

    discounted = {at: pv[: grid.steps] for at, pv in base.named("step", "discounted").items()}
    flows, claim = base.named("policy", "flow"), base.by_policy("death_benefit")
    kept = claim - sum(base.by_policy(("ceded_death", treaty)) for treaty in prepared.treaties)
    if _DISABLED in projected:
        disabled = _Reading(projected[_DISABLED], rows)
        claim = np.maximum(claim, disabled.by_policy("benefit"))
        kept = np.maximum(kept, disabled.by_policy("retained"))
    treaties = {
        treaty: TreatyValues(
            recoverables=0 - base.ceded(treaty),
            guaranteed=0 - plain.ceded(treaty),
            fixed=base.by_policy(("fixed", treaty)),
            cash={
                key[1:]: cash[: grid.steps]
                for key, cash in base.named("step", "ceded_cash").items()
                if key[0] == treaty
            },
        )
        for treaty in prepared.treaties
    }
    return PortfolioValues(
        prepared=prepared,
        bel=bel,
        guaranteed=guaranteed,
        by_flow={name: flows[name] for name in dict.fromkeys([*FLOWS, *flows]) if name in flows},
        sources=base.named("policy", "source"),
        death_benefit=claim if exits else None,
        cash={key: cash[: grid.steps] for key, cash in base.named("step", "cash").items()},
        guaranteed_cash={key: x[: grid.steps] for key, x in plain.named("step", "cash").items()},
        initial_expense=by_step("initial"),
        in_force=by_step("in_force"),
        weighted_time=float(
            sum(pv @ (grid.times[:-1] + WITHIN_STEP[at] * grid.dt) for at, pv in discounted.items())
        ),
        losses=losses,
        treaties=treaties,
        ceded_death_benefit=claim - kept if treaties else 0.0,
    )


def _reliefs(
    prepared: PreparedPortfolio,
    name: str,
    shock: Shock,
    base: _Reading,
    again: _Reading | None,
    loss: FloatArray,
) -> dict[str, FloatArray]:
    """What each treaty takes off each row's `loss`. `again` is a market shock's own pass."""
    reliefs, share = {}, prepared.share(shock.share)
    for treaty in prepared.treaties:
        outgo = base.by_policy(("ceded", treaty, None))
        if shock.surrender:
            fall = outgo * prepared.can_lapse + base.by_policy(("ceded_surrender", treaty))
        elif again is not None:
            fall = base.ceded(treaty) - again.ceded(treaty)
        elif base.has(("ceded", treaty, name)):
            fall = outgo - base.by_policy(("ceded", treaty, name))
        else:
            continue
        reliefs[treaty] = fall * share
    if covers := [treaty for treaty in reliefs if base.has(("cover", treaty, name))]:
        left = np.maximum(loss - sum(reliefs.values()), 0)
        reliefs |= {t: reliefs[t] + base.by_policy(("cover", t, name)) * left for t in covers}
    return reliefs


def _standard_error(portfolios: list[Projected]) -> float | None:
    """From independent groups of paths, each with its own mirror images and its own rescaling."""
    if not portfolios:
        return 0.0
    totals: Counter[Hashable] = Counter()
    for projected in portfolios:
        for sample, sums in projected.samples.items():
            flows = [value for key, value in sums.items() if key[0] == "flow"]
            totals[sample] += sum(flows) if flows else sums["value", None]
    sizes = portfolios[0].sizes
    if len(sizes) < 2:
        return None
    weights = np.array(list(sizes.values())) / sum(sizes.values())
    means = np.array([totals[sample] for sample in sizes])
    return math.sqrt(weights @ (means - weights @ means) ** 2 / (len(sizes) - 1))
