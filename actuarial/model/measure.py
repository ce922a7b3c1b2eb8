"""An analysis's own sum over the steps, which is traced and compiled like ours."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Self

import attrs

from actuarial.model.binding import replaced
from actuarial.model.decrement import State
from actuarial.model.lookup import Value
from actuarial.model.product import Market, Pay, Product, Step
from actuarial.model.time import Time

if TYPE_CHECKING:
    from actuarial.model.policies import Policies


@attrs.frozen(kw_only=True, eq=False)
class PolicyStep:
    """One step of one policy, before any amount is weighted by probability or discounted.

    Attributes
    ----------
    product : Product
        The product, with the policy's own values in its fields.
    step : Step
        The step as the product returned it.
    payments : sequence of Pay
        Every cash flow of the step, expenses included. Outgo is positive, so a premium is
        negative. Each has its `kind`, its timing and its state filled in. In `Office.retained`
        and `Office.ceded`, a treaty's have its name as their `party`; one that is due whoever
        dies has ``on="fixed"``, and is for the whole row.
    surrender_now : mapping
        What an immediate surrender pays in each state that a policy can lapse from.
    exits : mapping
        The risk, ``"death"`` or ``"lapse"``, of each transition that pays the step's death or
        surrender, by the transition's name. That name is the `on` of its payments.
    retained_share : value
        In `Office.retained`, the part of the policy that quota shares and surpluses leave with the
        insurer. Before reinsurance it is 1.
    """

    time: Time
    state: State
    market: Market
    product: Product
    step: Step
    payments: Sequence[Pay]
    surrender_now: Mapping[str, Value]
    exits: Mapping[str, str] = attrs.field(factory=dict)
    retained_share: Value = 1.0


@attrs.frozen(kw_only=True, eq=False)
class CustomMeasure:
    """Amounts that the engine projects in place of the cash flows. See `Office.measuring`.

    Subclasses are frozen attrs classes, written in NumPy style like a product. An array among the
    fields holds one value for each row of a portfolio, and a step sees the policy's own.
    """

    def amounts(self, now: PolicyStep) -> Sequence[Pay]:
        """Return the payments to add up in this step. By default these are its cash flows.

        Each amount is added with the sign that you give it.
        """
        return now.payments

    def reserve(self, now: PolicyStep, state: str, value: Value) -> Value:
        """Return what `Office.reserves` holds for one policy in `state`, at the start of the step.

        `value` is the present value, at that date, of the amounts still to come. By default the
        reserve is that value.
        """
        return value

    def prepare(self, policies: "Policies") -> Self:
        """Read any columns that the measure needs, and return it with them, by way of `replace`."""
        return self

    def replace(self, **fields: object) -> Self:
        """Return a copy with some fields changed. A new value may be an array by policy."""
        return replaced(self, **fields)
