"""The market sub-modules that are factors on values (Art. 168-188), on plain numbers."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from actuarial.errors import InputError, suggest
from actuarial.model.assets import EQUITY_KINDS
from actuarial.solvency.amounts import Amount, amount, amounts, plain
from actuarial.solvency.correlation import aggregate
from actuarial.solvency.rules import RULES_2016, Rules
from actuarial.values import FloatArray

ISSUERS = ("ordinary", "government", "other_government", "covered", "unrated_bank")
UNRATED = 7  # as an index, after the seven steps


def step_indexes(cqs: Any) -> NDArray[np.int64]:
    """Credit quality steps as indexes; None and NaN become `UNRATED`."""
    steps = np.asarray(cqs, dtype=np.float64)
    if (bad := ~(np.isnan(steps) | np.isin(steps, range(UNRATED)))).any():
        raise InputError(
            f"cqs must be a whole number from 0 to 6, or None if unrated, not {steps[bad][0]:g}."
        )
    return np.where(np.isnan(steps), UNRATED, steps).astype(np.int64)


def checked_choices(name: str, given: ArrayLike, choices: tuple[str, ...]) -> NDArray[np.str_]:
    words = np.asarray(given, dtype=np.str_)
    if (unknown := words[~np.isin(words, choices)]).size:
        raise InputError(f'{name} cannot be "{unknown[0]}". {suggest(str(unknown[0]), choices)}')
    return words


def symmetric_adjustment(*, index: float, average: float, rules: Rules) -> float:
    """Return the symmetric adjustment to the equity shock, as a decimal (Art. 172).

    `index` is the level of the equity index today, and `average` is its daily average over the last
    36 months.
    """
    rise = amount("index", index, low=0) / amount("average", average, low=1e-9) - 1
    raw = rules.symmetric_adjustment_weight * (rise - rules.symmetric_adjustment_offset)
    return _in_corridor(raw, rules)


def _in_corridor(adjustment: float, rules: Rules) -> float:
    return min(max(adjustment, -rules.symmetric_adjustment_limit), rules.symmetric_adjustment_limit)


def equity_shock(
    kind: str, *, symmetric_adjustment: float, treatment: str = "ordinary", rules: Rules
) -> float:
    """Return the share of its value that one class of equity loses, such as 0.39 (Art. 169).

    `kind` is ``"equity"`` (type 1), ``"equity_type2"``, ``"infrastructure"`` or
    ``"infrastructure_corporate"``; `treatment` may be ``"strategic"`` or ``"long_term"``.
    The adjustment is held within the rules' corridor.
    """
    checked_choices("kind", kind, EQUITY_KINDS)
    checked_choices("treatment", treatment, ("ordinary", "strategic", "long_term"))
    adjustment = _in_corridor(
        amount("symmetric_adjustment", symmetric_adjustment, -0.3, 0.3), rules
    )
    if treatment == "strategic":
        return rules.strategic_equity_shock
    if treatment == "long_term":
        return rules.long_term_equity_shock
    base, share = {
        "equity": (rules.equity_type1_shock, 1.0),
        "equity_type2": (rules.equity_type2_shock, 1.0),
        "infrastructure": (rules.infrastructure_shock, rules.infrastructure_adjustment_share),
        "infrastructure_corporate": (
            rules.infrastructure_corporate_shock,
            rules.infrastructure_corporate_adjustment_share,
        ),
    }[kind]
    return min(max(base + share * adjustment, 0.0), 1.0)


def equity_risk(*, type1: ArrayLike, type2: ArrayLike, rules: Rules = RULES_2016) -> Amount:
    """Return the equity charge, from the losses on type 1 and type 2 equity (Art. 168).

    Infrastructure belongs in type 2. A gain counts as 0.
    """
    losses = {"type1": amounts("type1", type1), "type2": amounts("type2", type2)}
    charges = {name: np.maximum(loss, 0) for name, loss in losses.items()}
    return aggregate(charges, {"type1/type2": rules.equity_type_correlation})


def spread_shock(
    cqs: Any, duration: ArrayLike, *, treatment: ArrayLike = "ordinary", rules: Rules = RULES_2016
) -> Amount:
    """Return the share of its value that a bond loses under the spread shock (Art. 176, 180).

    `duration` is the bond's modified duration, in years.

    `cqs` None is unrated. `treatment` may be ``"government"`` (exempt), ``"other_government"``
    (outside the EEA, in its own currency) or ``"covered"``. Any argument may be an array.
    """
    steps, durations, treatments = np.broadcast_arrays(
        step_indexes(cqs),
        np.maximum(amounts("duration", duration, low=0), rules.spread_minimum_duration),
        checked_choices("treatment", treatment, ISSUERS),
    )
    edges = np.array(rules.spread_bucket_edges)
    buckets = np.maximum(np.searchsorted(edges, durations, side="left") - 1, 0)
    shocks = np.zeros(steps.shape)
    for step, issuer in set(zip(steps.ravel().tolist(), treatments.ravel().tolist(), strict=True)):
        if issuer != "government":
            row = "unrated" if step == UNRATED else str(step)
            row = f"{issuer}_{row}" if f"{issuer}_{row}" in rules.spread_base else row
            base, slope = np.array(rules.spread_base[row]), np.array(rules.spread_slope[row])
            shock = base[buckets] + slope[buckets] * (durations - edges[buckets])
            shocks = np.where((steps == step) & (treatments == issuer), shock, shocks)
    return plain(np.minimum(shocks, 1))


def spread_risk(
    values: ArrayLike,
    cqs: Any,
    durations: ArrayLike,
    *,
    treatments: ArrayLike = "ordinary",
    rules: Rules = RULES_2016,
) -> float:
    """Return the spread charge: the sum of each market value times its `spread_shock`."""
    shocks = spread_shock(cqs, durations, treatment=treatments, rules=rules)
    return float(np.sum(amounts("values", values, low=0) * shocks))


def name_charges(
    graded: FloatArray,
    exposures: FloatArray,
    total: ArrayLike,
    rules: Rules,
    treatments: ArrayLike = "ordinary",
) -> FloatArray:
    """Return the concentration charge on each single name.

    For each name, `exposures` is the sum of its values, and `graded` is the sum of each value times
    its credit quality step.
    """
    # A mean that is a whole number must not be pushed up a step by rounding noise.
    step = np.ceil(graded / np.where(exposures > 0, exposures, 1) - 1e-9).astype(np.int64)
    kind = np.asarray(treatments)
    thresholds = np.select(
        [kind == "property", kind == "covered"],
        [rules.concentration_property_threshold, rules.concentration_covered_threshold],
        np.array(rules.concentration_thresholds)[step],
    )
    factors = np.select(
        [kind == "property", kind == "government", kind == "other_government"],
        [
            rules.concentration_property_factor,
            0.0,
            np.array(rules.concentration_other_government_factors)[step],
        ],
        np.array(rules.concentration_factors)[step],
    )
    return np.asarray(factors * np.maximum(exposures - thresholds * total, 0))


def concentration_risk(
    values: ArrayLike,
    cqs: Any,
    *,
    names: ArrayLike | None = None,
    treatments: ArrayLike = "ordinary",
    total_assets: float | None = None,
    rules: Rules = RULES_2016,
) -> float:
    """Return the charge on large exposures to single names (Art. 182-187).

    Exposures that share a name are added up; without `names` each stands alone. `treatments` are
    those of `spread_shock`, ``"property"`` or ``"unrated_bank"``. `total_assets`, by default the
    sum of `values`, leaves out unit funds and all that the default module covers.
    """
    values = np.atleast_1d(amounts("values", values, low=0))
    values, steps, names, treatments = np.broadcast_arrays(
        values,
        step_indexes(cqs),
        np.asarray(np.arange(len(values)) if names is None else names, dtype=np.str_),
        checked_choices("treatments", treatments, (*ISSUERS, "property")),
    )
    held = float(values.sum())
    total = (
        held if total_assets is None else amount("total_assets", total_assets, held * (1 - 1e-9))
    )

    bank = treatments == "unrated_bank"
    unrated = np.where(
        bank, rules.concentration_unrated_bank_step, rules.concentration_unrated_step
    )
    grades = np.where(steps == UNRATED, unrated, steps)
    treatments = np.where(bank | ((treatments == "covered") & (steps > 1)), "ordinary", treatments)
    keys = list(zip(names.tolist(), treatments.tolist(), strict=True))
    numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
    group = np.array([numbers[key] for key in keys], dtype=np.int64)
    exposures: FloatArray = np.bincount(group, values).astype(np.float64)
    graded = np.bincount(group, values * grades).astype(np.float64)

    kind = np.array([treatment for _, treatment in numbers], dtype=np.str_)
    return float(np.linalg.norm(name_charges(graded, exposures, total, rules, kind)))


def currency_shock(foreign: str, *, local: str = "EUR", rules: Rules = RULES_2016) -> float:
    """Return the share by which a foreign currency rises or falls against ours (Art. 188)."""
    foreign, local, pegs = foreign.upper(), local.upper(), rules.currency_pegs
    if foreign == local:
        return 0.0
    return pegs.get(f"{local}/{foreign}", pegs.get(f"{foreign}/{local}", rules.currency_shock))


def currency_risk(
    exposures: Mapping[str, float], *, local: str = "EUR", rules: Rules = RULES_2016
) -> float:
    """Return the currency charge: each currency's loss in its worse direction, added up.

    An exposure is the assets less the liabilities in that currency.
    """
    return math.fsum(
        currency_shock(name, local=local, rules=rules) * abs(amount(f"the {name} exposure", net))
        for name, net in exposures.items()
    )
