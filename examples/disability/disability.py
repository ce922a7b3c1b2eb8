"""Income protection, as a one-file plugin: actuarial run run.toml --plugin disability.py"""

from collections.abc import Sequence
from typing import ClassVar

import attrs
import numpy as np

from actuarial import (
    DecrementModel,
    Market,
    Pay,
    Policies,
    Product,
    State,
    Step,
    Time,
    Transition,
    column,
    hookimpl,
)


@attrs.frozen(kw_only=True)
class IncomeProtection(Product):
    """The active pay a yearly `premium` in advance. The disabled get a yearly `benefit` in arrears.

    `disabled` says who is claiming today. Only the active can lapse.
    """

    matures: ClassVar[bool] = False

    premium: float = column(low=0)
    benefit: float = column(low=0)
    disabled: bool = False
    disablement: DecrementModel
    recovery: DecrementModel

    def transitions(self, policies: Policies) -> Sequence[Transition]:
        # The standard formula knows the last three by these names.
        falls_ill, recovers = self.disablement.prepare(policies), self.recovery.prepare(policies)
        return [
            Transition("death", policies.mortality, source="active"),
            Transition("death", policies.mortality, source="disabled"),
            Transition("disablement", falls_ill, source="active", target="disabled"),
            Transition("recovery", recovers, source="disabled", target="active"),
            Transition("lapse", policies.lapse, source="active"),
        ]

    def start_in(self) -> State:
        return {"active": np.where(self.disabled, 0, 1), "disabled": np.where(self.disabled, 1, 0)}

    def step(self, time: Time, state: State, market: Market) -> Step:
        return Step(
            pays=[
                Pay("premium", self.premium * time.dt, state="active"),
                Pay("benefit", self.benefit * time.dt, on="end", state="disabled"),
            ]
        )


@hookimpl
def register_products() -> dict[str, type[Product]]:
    return {"income_protection": IncomeProtection}
