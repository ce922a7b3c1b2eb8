"""Small random run files that mix every key and rule of the model."""

import csv
import json
import random

from tests.reference.contracts import PRODUCTS

OLDEST = 72


def toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml, value)) + "]"
    return json.dumps(value)


def write_csv(path, rows):
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
        writer.writeheader()
        writer.writerows(rows)


class Dice(random.Random):
    def number(self, low, high):
        return round(self.uniform(low, high), 4)

    def yearly(self, low, high):
        """One rate, or a list by policy year."""
        rates = [self.number(low, high) for _ in range(self.randint(1, 5))]
        return rates if self.random() < 0.6 else rates[0]

    def some(self, chance=0.6, **keys):
        return {key: value for key, value in keys.items() if self.random() < chance}


def mortality(d):
    tables = d.choice([{"table": "a.csv"}, {"by": "sex", "table": {"M": "a.csv", "F": "b.csv"}}])
    if d.random() < 0.15:
        tables = {"table": "soa:3265"}
    return tables | d.some(factor=d.number(0.5, 1.6), multiplier_years=d.randint(1, 6))


def parameters(d, kind):
    """The terms that a product cannot do without, and its optional ones."""
    premiums = {"premium_term": d.randint(1, 6), "premium_frequency": d.choice([1, 2, 3, 4, 12])}
    assured = {"sum_assured": d.randint(10, 90) * 1000}
    commission = {"commission": d.yearly(0, 0.4)}
    penalty = {"surrender_penalty": d.yearly(0, 0.6)}
    if kind in ("term", "endowment"):
        values = {"surrender_value": d.choice([d.yearly(0, 0.9), [0, 0, 0.3]])}
        premium = d.some(0.4, premium=d.choice([0, 900, 4000]))
        return assured, premiums | commission | premium | (values if kind == "endowment" else {})
    if kind == "renewable_term":
        growth = {"growth": d.number(-0.1, 0.1), "boundary": d.randint(1, 5)}
        return assured, premiums | commission | growth
    if kind == "annuity":
        return {"payment": d.randint(500, 9000)}, {
            "timing": d.choice(["advance", "arrears"]),
            "deferral": d.choice([0, 1, 2, 0.5, 1.25]),
            "growth": d.number(-0.02, 0.06),
            "payment_frequency": d.choice([1, 2, 4, 6, 12]),
        }
    premiums["premium"] = d.randint(0, 3000)
    if kind == "unit_linked":
        return {"charge": d.number(0, 0.03)}, premiums | {
            "commission": d.number(0, 0.02),
            "commission_on": d.choice(["opening", "closing"]),
            "death_guarantee": d.randint(0, 60000),
            "maturity_guarantee": d.randint(0, 60000),
            "surrender_fee": d.choice([20, 500, 30000]),
        }
    if kind == "with_profit":
        rates = {"guaranteed_rate": d.yearly(-0.005, 0.04), "participation": d.yearly(0.5, 1)}
        return {"capital": d.randint(0, 50000)} | rates, premiums | penalty
    funds = {"account": d.randint(0, 50000), "rate": d.number(-0.01, 0.05)}
    charges = {"fee": d.number(0, 0.01), "commission": d.yearly(0, 0.01)}
    return funds, penalty | charges | {"single_premium": d.randint(1000, 50000)}


def policy(d, kind, *, monthly, short_table):
    years = d.choice([0, 0, 1, 2, 4])
    months = d.choice([0, d.randint(1, 11)]) if monthly or d.random() < 0.2 else 0
    row = {"sex": d.choice("MF"), "age": d.randint(40, 68), "duration": years + months / 12}
    row["term"] = years + d.randint(1, 3 if monthly else 9)
    if short_table and d.random() < 0.3:
        row |= {"age": OLDEST - d.randint(0, 3), "term": d.choice([None, row["term"]])}
    row |= d.some(count=d.choice([0, 2, 7, 30]), risk_multiplier=d.number(0.5, 3))
    if kind == "unit_linked":
        row |= {"equity": d.randint(1, 30000), "property": d.choice([0, 9000])}
    needed, optional = parameters(d, kind)
    cells = d.some(0.5, **needed) | d.some(0.25, **optional)
    return row | {key: cell for key, cell in cells.items() if not isinstance(cell, list)}


def portfolio(d, kind, name, folder, *, monthly):
    needed, optional = parameters(d, kind)
    product, deaths = {"type": kind} | needed | d.some(**optional), mortality(d)
    short_table = deaths["table"] != "soa:3265"
    rows = [policy(d, kind, monthly=monthly, short_table=short_table) for _ in range(3)]
    if kind == "with_profit":
        product["mix"] = d.choice([{"cash": 1}, {"equity": 0.02, "property": 0.03, "cash": 0.95}])
    if kind == "renewable_term":
        product["pricing"] = {"mortality": mortality(d)} | d.some(interest=0.01, loading=0.2)
    if kind in ("term", "endowment") and d.random() < 0.8:
        product["pricing"] = {"interest": d.number(-0.005, 0.04)}
        product["pricing"] |= d.some(0.4, mortality=mortality(d), loading=d.number(0, 0.4))
        rows[0] |= d.some(pricing_interest=0.05)
    write_csv(folder / f"{name}.csv", [{"id": i} | row for i, row in enumerate(rows)])
    expenses = d.some(per_policy=40, per_claim=150, initial=300, of_premium=0.03, timing="end")
    expenses |= d.some(inflation=d.number(-0.01, 0.05))
    if kind in ("savings", "unit_linked", "with_profit"):
        expenses |= d.some(of_fund=0.004)
    lapse = d.choice([d.yearly(0, 0.2), d.yearly(0, 0.8), [0.1, 0.05, 0.2, 0.1, 0.1, 1]])
    terms = {"name": name, "policies": f"{name}.csv", "product": product, "mortality": deaths}
    return terms | d.some(0.85, expenses=expenses) | d.some(0.8 * (kind != "annuity"), lapse=lapse)


def studies(d, kinds):
    modules = d.sample(["market", "life", "operational", "lapse", "equity", "mortality"], 3)
    solvency = d.some(symmetric_adjustment=0.05, tax_rate=0.25, deferred_tax_liability=3000)
    solvency |= d.some(0.3, modules=modules, shock_commission=False, other_liabilities=500)
    solvency |= d.some(mcr_floor=100)
    solvency |= d.some(0.3, rules="2027")
    reserves = {"methods": ["deterministic", "exact"]}
    profit = {"earned_rate": 0.04, "cost_of_capital": 0.06, "solvency_ratio": 1.5}
    profit |= {"reserve": d.choice(["none", "best_estimate"])}
    profit |= d.some(discount_rate=0.08, capital_timing="start")
    if kinds <= {"term", "endowment", "annuity"}:
        reserves = {"methods": [*reserves["methods"], "net_premium"], "interest": 0.03}
        reserves |= d.some(floor=True)
        profit |= d.some(0.7, reserve="net_premium") | {"reserve_interest": 0.02}
    if kinds <= {"savings", "unit_linked", "with_profit"}:
        profit |= d.some(reserve="account")
    twist = {"short": 0.01, "long": -0.005, "until": 4}
    sensitivity = {"name": "moved"} | d.some(rates=-0.01, twist=twist, mortality=1.2)
    chosen = d.some(solvency=solvency, reserves=reserves, profit_test=profit)
    return chosen | d.some(0.3 * (len(sensitivity) > 1), sensitivity=[sensitivity])


def write_run(seed, folder):
    """Write the run of this seed and its files, and return the run file."""
    d = Dice(seed)
    monthly = d.random() < 0.5
    for name, last in {"a.csv": 1, "b.csv": 0.3}.items():
        rates = [{"age": x, "qx": round(0.002 * 1.11 ** (x - 30), 6)} for x in range(30, OLDEST)]
        write_csv(folder / name, [*rates, {"age": OLDEST, "qx": last}])
    spots = [d.number(-0.008, 0.004) + 0.004 * year for year in range(d.choice([3, 12]))]
    run = {"step": "month" if monthly else "year"} | d.some(0.25, horizon=d.randint(1, 5))
    run["curve"] = d.choice([{"flat": d.number(-0.01, 0.06)}, {"rates": spots}, {"file": "va.csv"}])
    adjusted = [
        {"maturity": t + 1, "spot": r + 0.003, "basic_spot": r} for t, r in enumerate(spots)
    ]
    write_csv(folder / "va.csv", adjusted)
    kinds = [list(PRODUCTS)[seed % 7], *d.sample(list(PRODUCTS), d.choice([0, 0, 1, 2]))]
    run["portfolio"] = [
        portfolio(d, kind, f"{kind}_{i}", folder, monthly=monthly) for i, kind in enumerate(kinds)
    ]
    run |= studies(d, set(kinds))
    path = folder / "run.toml"
    path.write_text("".join(f"{key} = {toml(value)}\n" for key, value in run.items()))
    return path
