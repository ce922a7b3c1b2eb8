"""The risks that a run counts, and their way up to the requirement before tax."""

from collections.abc import Mapping
from typing import get_args

import attrs
import numpy as np

from actuarial.errors import InputError, located, suggest
from actuarial.model.shock import Shock
from actuarial.registry import Registry
from actuarial.solvency.amounts import Amount, amounts, plain
from actuarial.solvency.correlation import aggregate, check_correlations
from actuarial.solvency.formulas import adjustment_for_provisions
from actuarial.solvency.risk import Charge, Exposure, Insurer, Module, RiskModule, Volumes
from actuarial.solvency.tables import LIFE_RISKS, MARKET_RISKS

# The standard risks, each with its module.
STANDARD = {
    **dict.fromkeys(MARKET_RISKS, "market"),
    "default": "basic",
    **dict.fromkeys(LIFE_RISKS, "life"),
    **dict.fromkeys(("health", "non_life"), "basic"),
    "intangible": "intangible",
    "operational": "operational",
}
# A risk's charge is reported under its name, beside these.
_FIGURES = (
    *("life", "market", "total", "net", "rules", "partial", "left_out", "losses", "binding"),
    *("bscr", "net_bscr", "adjustment_provisions", "adjustment_taxes", "scr", "future_scr"),
    *("risk_margin", "risk_margin_scale", "risk_margin_proxies", "technical_provisions"),
    *("other_assets", "own_funds", "eligible_own_funds", "ratio", "mcr_linear", "mcr"),
    *("mcr_ratio", "allocation", "cells", "year", "best_estimate", "epifp"),
)
# A life insurer's ratio is whole without these, unless an amount was given for one.
_OPTIONAL = {"health": "health", "non_life": "non_life", "intangible": "intangible_assets"}


@attrs.frozen(kw_only=True, eq=False)
class Requirement:
    """Charges and their totals, as numbers or as arrays by year.

    `modules` holds what the basic requirement aggregates: life, market, and the risks beside them.
    """

    charges: Mapping[str, Charge]
    modules: Mapping[str, Charge]
    correlations: Mapping[str, Mapping[str, float]]
    intangible: Amount
    bscr: Amount
    net_bscr: Amount
    operational: Amount
    adjustment_provisions: Amount

    @property
    def before_tax(self) -> Amount:
        return self.bscr + self.adjustment_provisions + self.operational

    def charge(self, risk: str) -> Charge:
        """It is 0 for a risk that is not counted."""
        return self.charges.get(risk, Charge(0.0))


@attrs.frozen(kw_only=True, eq=False)
class Formula:
    """`risks` are all that there are, and `shocks` has an entry for each one that is counted."""

    insurer: Insurer
    risks: Mapping[str, RiskModule]
    shocks: Mapping[str, Mapping[str, Shock]]

    @classmethod
    def of(cls, insurer: Insurer, registry: Registry) -> "Formula":
        settings = insurer.settings
        standard = [name for name in STANDARD if name not in settings.risks]
        modules = {name: registry.find("RiskModule", name)() for name in standard}
        modules.update(settings.risks)
        risks = {name: modules[name] for name in dict.fromkeys([*STANDARD, *modules])}
        for name, risk in risks.items():
            if name in _FIGURES or "/" in name:
                raise InputError(
                    f'solvency.risks: the name "{name}" is taken already, or has a "/" in it. '
                    "Rename it."
                )
            if risk.module not in get_args(Module):
                hint = suggest(str(risk.module), get_args(Module))
                raise InputError(f'solvency.risks.{name}: no module is "{risk.module}". {hint}')
            if name in STANDARD and risk.module != STANDARD[name]:
                raise InputError(
                    f'solvency.risks.{name}: it replaces a risk of the module "{STANDARD[name]}", '
                    f'but is of "{risk.module}". To add a risk, give it a new name.'
                )
        known = [*risks, "life", "market"]
        for name in set(settings.modules or ()) - set(known):
            raise InputError(f'solvency.modules: there is no "{name}". {suggest(name, known)}')
        shocks = {
            name: {n: _with_holdings(s, risk, insurer) for n, s in risk.shocks(insurer).items()}
            for name, risk in risks.items()
            if settings.modules is None or {name, risk.module} & set(settings.modules)
        }
        names = [shock for risk_shocks in shocks.values() for shock in risk_shocks]
        for name in {name for name in names if names.count(name) > 1}:
            raise InputError(f'solvency.risks: two risks have a shock called "{name}".')
        formula = cls(insurer=insurer, risks=risks, shocks=shocks)
        if any(risk.correlations for risk in risks.values()):
            with located("solvency.risks"):
                for up in (True, False):
                    for pairs in formula.correlations(up).values():
                        check_correlations(pairs)
        return formula

    @property
    def all_shocks(self) -> dict[str, Shock]:
        return {name: shock for each in self.shocks.values() for name, shock in each.items()}

    @property
    def left_out(self) -> list[str]:
        settings = self.insurer.settings
        idle = {name for name, key in _OPTIONAL.items() if not getattr(settings, key)}
        return [name for name in self.risks if name not in self.shocks and name not in idle]

    def counted_in(self, module: str) -> list[str]:
        return [name for name in self.shocks if self.risks[name].module == module]

    def for_margin(self) -> "Formula":
        """The risks of the reference undertaking: those that can be projected, and operational."""
        shocks = {
            name: risk_shocks
            for name, risk_shocks in self.shocks.items()
            if self.risks[name].module == "operational"
            or (risk_shocks and not any(shock.moves_markets for shock in risk_shocks.values()))
        }
        return attrs.evolve(self, shocks=shocks)

    def life(self, losses: Mapping[str, Charge], volumes: Volumes) -> Requirement:
        """The requirement of the life module alone."""
        shocks = {name: self.shocks[name] for name in self.counted_in("life")}
        return attrs.evolve(self, shocks=shocks).requirement(losses, volumes)

    def correlations(self, interest_up: bool) -> dict[str, dict[str, float]]:
        rules = self.insurer.rules
        market = rules.market_correlations_up if interest_up else rules.market_correlations_down
        by_module = {
            "life": dict(rules.life_correlations),
            "market": dict(market),
            "basic": dict(rules.module_correlations),
        }
        for name, risk in self.risks.items():
            built_in = name in STANDARD and name not in self.insurer.settings.risks
            if built_in and not risk.correlations:
                continue
            pairs = by_module.get(risk.module, {})
            peers = [other for other, its in self.risks.items() if its.module == risk.module]
            peers += ["life", "market"] if risk.module == "basic" else []
            pairs[f"{name}/{name}"] = 1.0
            for other, value in risk.correlations.items():
                if other not in peers or risk.module not in by_module:
                    raise InputError(
                        f'{name} can be correlated only within its module, and "{other}" is not '
                        f"in it. {suggest(other, peers)}"
                    )
                if other in self.risks and self.risks[other].correlations.get(name, value) != value:
                    raise InputError(f"{name} and {other} each give a different correlation.")
                pairs.pop(f"{other}/{name}", None)
                pairs[f"{name}/{other}"] = value
        return by_module

    def requirement(
        self,
        losses: Mapping[str, Charge],
        volumes: Volumes,
        fdb: Amount = 0.0,
        known: Mapping[str, Charge] | None = None,
    ) -> Requirement:
        """`known` holds charges that need not be worked out again."""
        charges = dict(known or {})

        def of(module: str, bscr: Amount = None) -> dict[str, Charge]:
            for name in self.counted_in(module):
                if name not in charges:
                    risk_losses = {shock: losses[shock] for shock in self.shocks[name]}
                    exposure = Exposure(
                        insurer=self.insurer, losses=risk_losses, volumes=volumes, bscr=bscr
                    )
                    charges[name] = _checked(name, self.risks[name].charge(exposure))
            return {name: charges[name] for name in self.counted_in(module)}

        market = of("market")
        up = "interest" in market and market["interest"].binding == "interest_up"
        correlations = self.correlations(up)
        modules = {
            "market": _aggregated(market, correlations["market"]),
            "life": _aggregated(of("life"), correlations["life"]),
            **of("basic"),
        }
        basic = _aggregated(modules, correlations["basic"])
        intangible = sum(charge.gross for charge in of("intangible").values())
        bscr, net_bscr = basic.gross + intangible, basic.net + intangible
        return Requirement(
            operational=sum(charge.gross for charge in of("operational", bscr).values()),
            charges=charges,
            modules=modules,
            correlations=correlations,
            intangible=intangible,
            bscr=bscr,
            net_bscr=net_bscr,
            adjustment_provisions=adjustment_for_provisions(bscr=bscr, net_bscr=net_bscr, fdb=fdb),
        )


def _with_holdings(shock: Shock, risk: RiskModule, insurer: Insurer) -> Shock:
    """Each pooled fund's holdings fall as the risk says. Bonuses absorb no currency loss."""
    if not (insurer.funds and shock.moves_markets) or shock.currency_falls:
        return shock
    holdings = {}
    for name, assets in insurer.funds.items():
        losses = risk.holding_losses(shock, attrs.evolve(insurer, assets=assets))
        holdings[name] = attrs.evolve(assets, values=assets.values - losses)
    return attrs.evolve(shock, holdings=holdings)


def _checked(name: str, charge: Charge) -> Charge:
    gross, net = (
        plain(amounts(f"the {name} charge", x, low=0)) for x in (charge.gross, charge.net)
    )
    return attrs.evolve(charge, gross=gross, net=net)


def _aggregated(charges: Mapping[str, Charge], correlations: Mapping[str, float]) -> Charge:
    if not charges:
        return Charge(0.0)
    shape = np.broadcast_shapes(*(np.shape(charge.gross) for charge in charges.values()))
    both = {
        name: [np.broadcast_to(amount, shape) for amount in (charge.gross, charge.net)]
        for name, charge in charges.items()
    }
    gross, net = aggregate(both, correlations)
    return Charge(plain(gross), plain(net))
