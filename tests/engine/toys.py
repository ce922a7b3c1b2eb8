"""Small products, each to show one thing that the engine must do."""

import attrs
import numpy as np

from actuarial import ByPolicyYear, Pay, Product, Step, Transition, column


@attrs.frozen(kw_only=True)
class Pays(Product):
    """1 on one event, at one time."""

    on: str = "start"
    at: str | None = None

    def step(self, time, state, market):
        return Step(pays=[Pay("benefit", 1.0, on=self.on, at=self.at)])


@attrs.frozen(kw_only=True)
class Sickness(Product):
    """A premium while well, and an income while sick."""

    sick: bool = False

    def transitions(self, policies):
        return [
            Transition("death", policies.mortality, source="well"),
            Transition("death", policies.mortality, source="sick"),
            Transition("disablement", ByPolicyYear(0.1), source="well", target="sick"),
            Transition("recovery", ByPolicyYear(0.3), source="sick", target="well"),
            Transition("lapse", policies.lapse, source="well"),
        ]

    def start_in(self):
        return {"well": ~self.sick, "sick": self.sick}

    def step(self, time, state, market):
        pays = [Pay("premium", 2.0, state="well"), Pay("annuity", 10.0, on="end", state="sick")]
        return Step(death=5.0, pays=pays)


@attrs.frozen(kw_only=True)
class Ratchet(Product):
    """Maturity pays the highest value that the fund has had at the end of a step."""

    fund: float = column(100.0)

    def start(self):
        return {"fund": self.fund, "highest": self.fund, "fell": False}

    def step(self, time, state, market):
        fund = state["fund"] * market.growth("equity")
        highest, fell = np.maximum(state["highest"], fund), state["fell"] | (fund < self.fund)
        return Step(
            maturity=highest,
            death=np.where(fell, self.fund, fund),
            next={"fund": fund, "highest": highest, "fell": fell},
        )


@attrs.frozen(kw_only=True)
class Formula(Product):
    """Pays `formula(x, time)` at the start of each step."""

    formula: object
    x: float = column(1.0)

    def step(self, time, state, market):
        return Step(pays=[Pay("benefit", self.formula(self.x, time))])
