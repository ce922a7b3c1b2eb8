"""What a policy must be like to belong to a pooled fund."""

from collections.abc import Collection

import numpy as np

from actuarial.engine.market import HELD, held_name
from actuarial.engine.model_points import ModelPoints
from actuarial.engine.preparing.trial import first_rates
from actuarial.errors import InputError
from actuarial.model.policies import Policies
from actuarial.model.portfolio import Portfolio
from actuarial.model.product import Step


def refuse_yet_to_be_sold(portfolio: Portfolio, policies: Policies) -> None:
    policies.sheet.refuse(
        policies.unsold,
        None,
        f'the policy is still to be sold, and the fund "{portfolio.product.pooled_in()}" takes '
        "only policies in force. Remove the row.",
    )


def refuse_unfit(
    portfolio: Portfolio, points: ModelPoints, step: Step, markets_read: Collection[str]
) -> None:
    name, product = portfolio.name, type(portfolio.product).__name__
    fund = f'the fund "{portfolio.product.pooled_in()}"'
    if points.opening.keys() != {"capital"} or "guaranteed_rate" not in step.show:
        raise InputError(
            f'{name}: to belong to {fund}, {product} must have the one state "capital", and show '
            'its "guaranteed_rate".'
        )
    if len(points.counts) > 1:
        raise InputError(
            f"{name}: a policy of {fund} can only be in force or have left, so its product cannot "
            "have any other state."
        )
    if _exits_follow_declared(points, portfolio.product.pooled_in() or ""):
        raise InputError(
            f"{name}: its deaths or lapses read the year's own credited rate, which {fund} "
            'declares only after they are known. Read "last_declared" instead.'
        )
    if points.by_year and markets_read:
        read = ", ".join(sorted(key.rpartition("/")[2] for key in markets_read))
        raise InputError(
            f"{name}: {fund} steps by year, so in a monthly run its policies cannot read an index, "
            f'a yield or a series ({read}). Set step = "year".'
        )


def _exits_follow_declared(points: ModelPoints, fund: str) -> bool:
    usual = {held_name(rate, fund): 0.03 for rate in HELD}
    low, high = (first_rates(points, usual | {held_name("declared", fund): x}) for x in (-1, 1))
    return not all(np.array_equal(x, y, equal_nan=True) for x, y in zip(low, high, strict=True))
