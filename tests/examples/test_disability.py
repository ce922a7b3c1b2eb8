"""The example against a Markov chain that is written here with matrices."""

import json

import attrs
import numpy as np
import pandas as pd
import pytest

from actuarial import load
from actuarial.cli import execute
from actuarial.testing import check_product
from tests.support import ROOT

FOLDER = ROOT / "examples/disability"
POLICIES = pd.read_csv(FOLDER / "policies.csv")
SHOCKS = {
    "mortality": {"death": lambda q, year: 1.15 * q},
    "longevity": {"death": lambda q, year: 0.8 * q},
    "catastrophe": {"death": lambda q, year: q + 0.0015 * (year == 0)},
    "disability": {
        "ill": lambda i, year: i * (1.35 if year == 0 else 1.25),
        "recover": lambda r, year: 0.8 * r,
    },
    "lapse_up": {"lapse": lambda w, year: 1.5 * w},
    "lapse_down": {"lapse": lambda w, year: 0.5 * w},
    "expense": {"expense": lambda e, t: 1.1 * e * (1.03 / 1.02) ** t},
}
# Art. 136: mortality, longevity, disability, expense, lapse, catastrophe.
CORRELATION = np.array(
    [
        [1, -0.25, 0.25, 0.25, 0, 0.25],
        [-0.25, 1, 0, 0.25, 0.25, 0],
        [0.25, 0, 1, 0.5, 0, 0.25],
        [0.25, 0.25, 0.5, 1, 0.5, 0.25],
        [0, 0.25, 0, 0.5, 1, 0.25],
        [0.25, 0, 0.25, 0.25, 0.25, 1],
    ]
)


def law(a, b, c, age):
    return 1 - np.exp(-a - b * c**age * (c - 1) / np.log(c))


def project(policy, m, start, numbers, shock):
    """The value at step `start` of `numbers` active and disabled, and the numbers at each step."""
    steps, value, path = (policy.term - policy.duration) * m, 0.0, []
    for k in range(start, steps):
        age, since = policy.age + k // m, (k - start) / m
        yearly = {
            "death": law(2e-4, 3e-6, 1.12, age),
            "ill": law(2e-3, 1e-4, 1.09, age),
            "recover": 0.25,
            "lapse": 0.05 * (k < steps - 1),
        }
        shocked = (shock[n](x, int(since)) if n in shock else x for n, x in yearly.items())
        q, i, r, w = (1 - (1 - x) ** (1 / m) for x in shocked)
        expense = shock.get("expense", lambda e, t: e)(40 * 1.02 ** (k / m), since)
        path.append(numbers)
        value += 1.03**-since * numbers @ [expense - policy.premium, expense] / m
        numbers = numbers @ ((1 - q) * np.array([[(1 - i) * (1 - w), i], [r, 1 - r]]))
        value += 1.03 ** -(since + 1 / m) * numbers[1] * policy.benefit / m
    return value, path


def capital(m, year):
    """The best estimate, the disability charge and the life charge, at the start of `year`."""
    bel, losses, start = 0.0, dict.fromkeys([*SHOCKS, "lapse_mass"], 0.0), year * m
    for policy in POLICIES.itertuples():
        today = policy.count * np.array([policy.disabled == "no", policy.disabled == "yes"])
        path = project(policy, m, 0, today, {})[1]
        if start < len(path):
            base = project(policy, m, start, path[start], {})[0]
            bel += base
            for name, shock in SHOCKS.items():
                loss = project(policy, m, start, path[start], shock)[0] - base
                losses[name] += loss if name in ("disability", "expense") else max(loss, 0)
            active = project(policy, m, start, path[start] * [1, 0], {})[0]
            losses["lapse_mass"] += max(-0.4 * active, 0)
    losses["lapse"] = max(losses[name] for name in ("lapse_up", "lapse_down", "lapse_mass"))
    names = ("mortality", "longevity", "disability", "expense", "lapse", "catastrophe")
    charges = np.array([losses[name] for name in names])
    return bel, losses["disability"], np.sqrt(charges @ CORRELATION @ charges)


def example():
    return load(FOLDER / "run.toml", plugins=[FOLDER / "disability.py"])


@pytest.mark.parametrize(("step", "m", "years"), [("year", 1, range(25)), ("month", 12, (0, 6))])
def test_capital_today_and_in_each_future_year_is_that_of_the_markov_chain(step, m, years):
    result = attrs.evolve(example(), step=step).value(engine="numpy")

    today = [result[path] for path in ("bel", "solvency/life/disability", "solvency/life/total")]
    assert today == pytest.approx(capital(m, 0), rel=1e-10)
    for year in years:
        assert result[f"solvency/future_scr/{year}"] == pytest.approx(capital(m, year)[2], rel=1e-9)


def test_the_command_in_the_run_file_works(monkeypatch, capsys):
    monkeypatch.chdir(FOLDER)

    assert execute(["run", "run.toml", "--plugin", "disability.py", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["solvency"]["life"]["disability"] > 0


def test_the_product_conforms():
    run = example()

    assert check_product(run.portfolios[0].product, POLICIES[2:], run=run)
