"""Curves and mortality tables of the reference model, as plain functions."""

import csv
import functools
import math
from pathlib import Path

import numpy as np
from pymort import MortXML

YEARS = range(1, 151)
KNOTS = [*range(1, 21), 90]
UP = [70, 70, 64, 59, 55, 52, 49, 47, 44, 42, 39, 37, 35, 34, 33, 31, 30, 29, 27, 26, 20]
DOWN = [75, 65, 56, 50, 46, 42, 39, 36, 33, 31, 30, 29, 28, 28, 27, 28, 28, 28, 29, 29, 20]
# Per cent of the rate, and basis points.
SHOCKS_2027 = {
    "up": (
        [61, 53, 49, 46, 45, 41, 37, 34, 32, 30, 30, 30],
        [214, 186, 172, 161, 158, 144, 130, 119, 112, 105, 105, 105],
    ),
    "down": (
        [58, 51, 44, 40, 40, 38, 37, 38, 39, 40, 41, 42],
        [116, 99, 83, 74, 71, 67, 63, 62, 61, 61, 60, 60],
    ),
}


def rows(path):
    with Path(path).open() as file:
        return list(csv.DictReader(file))


def discount(spots, t):
    """Log-linear between whole years; the last forward continues."""
    year = min(int(t), len(spots) - 1)
    before = (1 + spots[year - 1]) ** -year if year else 1.0
    after = (1 + spots[year]) ** -(year + 1)
    return before * (after / before) ** (t - year)


def read_spots(curve, folder, column="spot"):
    if "file" in curve:
        given = [float(row.get(column, row["spot"])) for row in rows(folder / curve["file"])]
    else:
        given = curve.get("rates") or [curve["flat"]]
    return [discount(given, year) ** (-1 / year) - 1 for year in YEARS]


def shocked_spots(spots, basic, direction, rules):
    """Articles 166 and 167. Under the 2027 rules, only the first 12 years."""
    spots, r = np.array(spots), np.array(basic)
    if rules == "2027":
        spots, r, years = spots[:12], r[:12], YEARS[:12]
        size, shift = (np.array(row) for row in SHOCKS_2027[direction])
        move = r * size / 100 + shift / 10_000
        moved = (1 + r + (move if direction == "up" else -move)) * (1 + spots) / (1 + r) - 1
        floor = np.interp(years, [7, 20], [-0.0125, -0.00893]) if direction == "down" else -1
        return np.maximum(moved, floor).tolist()
    if direction == "up":
        return (spots + np.maximum(0.01, np.interp(YEARS, KNOTS, UP) / 100 * abs(r))).tolist()
    return (spots - np.interp(YEARS, KNOTS, DOWN) / 100 * np.maximum(r, 0)).tolist()


def shifted_spots(spots, sensitivity):
    twist = sensitivity.get("twist", {"short": 0, "long": 0, "until": 2})
    moves = np.interp(YEARS, [1, twist["until"]], [twist["short"], twist["long"]])
    return [r + move + sensitivity.get("rates", 0) for r, move in zip(spots, moves, strict=True)]


@functools.cache
def read_table(name):
    """Select rates by issue age and policy year from 1, and ultimate rates by age."""
    if not name.startswith("soa:"):
        return {}, {int(row["age"]): float(row["qx"]) for row in rows(name)}
    parts = [part.Values["vals"].to_dict() for part in MortXML.from_id(int(name[4:])).Tables]
    return (parts[0] if len(parts) > 1 else {}), parts[-1]


def death_rates(mortality, policy, folder):
    """The yearly rate of a policy as a function of its policy year, counted from 0."""
    name = mortality["table"][policy[mortality["by"]]] if "by" in mortality else mortality["table"]
    select, ultimate = read_table(name if name.startswith("soa:") else str(folder / name))
    issue_age = policy["issue_age"]

    @functools.cache
    def rate(year):
        q = select.get((issue_age, year + 1))
        if q is None:
            q = 1.0 if issue_age + year > max(ultimate) else ultimate[issue_age + year]
        factor = mortality.get("factor", 1)
        if year < mortality.get("multiplier_years", math.inf):
            factor *= policy.get("risk_multiplier", 1)
        return 1.0 if q == 1 else min(1.0, q * factor)

    return rate
