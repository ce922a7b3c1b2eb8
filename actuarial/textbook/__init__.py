"""The life contingencies of the textbooks, on any life table, for checking a model by hand.

Steps are whole years, interest is yearly effective, and death benefits fall at the year's end.
"""

from actuarial.textbook.lives import Life, joint, last_survivor, makeham
from actuarial.textbook.values import (
    annuity_due,
    annuity_immediate,
    assurance,
    endowment,
    life_expectancy,
    net_premium,
    net_premium_reserve,
    pure_endowment,
    survival,
)

__all__ = [
    "Life",
    "annuity_due",
    "annuity_immediate",
    "assurance",
    "endowment",
    "joint",
    "last_survivor",
    "life_expectancy",
    "makeham",
    "net_premium",
    "net_premium_reserve",
    "pure_endowment",
    "survival",
]
