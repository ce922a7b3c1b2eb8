"""Models of interest rates and of market indexes."""

from __future__ import annotations

from typing import TYPE_CHECKING

from actuarial import hookimpl

if TYPE_CHECKING:
    from actuarial import IndexModel, RateModel


@hookimpl
def register_rate_models() -> dict[str, type[RateModel]]:
    from actuarial_plugins.scenarios.rates import G2pp, HullWhite

    return {"hull_white": HullWhite, "g2pp": G2pp}


@hookimpl
def register_index_models() -> dict[str, type[IndexModel]]:
    from actuarial_plugins.scenarios.bond_fund import BondFund
    from actuarial_plugins.scenarios.gbm import Gbm
    from actuarial_plugins.scenarios.heston import Heston

    return {"gbm": Gbm, "heston": Heston, "bond_fund": BondFund}
