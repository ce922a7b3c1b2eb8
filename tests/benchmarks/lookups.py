"""One extract of seven product codes with look-ups, against seven files with plain numbers."""

from tests.benchmarks.harness import agree, race, slower, warm

POLICIES = 1_000_000
CODES = {
    **dict.fromkeys(("T1", "T2", "T3"), "term"),
    **dict.fromkeys(("E1", "E2"), "endowment"),
    "R1": "renewable_term",
    "U1": "unit_linked",
}
CHANNELS = ("bank", "broker", "*")
LAPSES, COMMISSIONS, COST = (0.12, 0.09, 0.07, 0.05), (0.02, 0.01, 0.005), 40.0


def rows(folder):
    write(folder, POLICIES)
    for run in ("one.toml", "seven.toml"):
        warm(valuation, folder / run)
    one, seven = race(
        (valuation, folder / "one.toml"), (valuation, folder / "seven.toml"), rounds=7
    )
    agree(one.value, seven.value)
    work = f"{POLICIES:,} policies of seven codes in one file, with look-ups"
    yield slower(work, "seven files with plain numbers", one, seven, most=1.5)


def write(folder, size):
    """Each code has its own assumptions. Its channels have rows of their own with equal values,
    so that the look-ups do all their work and the two runs can still be seen to agree.
    """
    import numpy as np
    import pandas as pd

    random = np.random.default_rng(1)
    term = random.integers(10, 31, size)
    book = pd.DataFrame(
        {
            "id": np.arange(size),
            "code": random.choice(list(CODES), size),
            "channel": random.choice(["bank", "broker", "direct"], size),
            "sex": random.choice(["M", "F"], size),
            "age": random.integers(35, 65, size),
            "duration": random.integers(0, term),
            "term": term,
            "sum_assured": random.integers(20, 400, size) * 1000,
            "premium": random.integers(200, 4000, size),
            "equity": random.integers(1000, 90_000, size),
        }
    )
    book.to_csv(folder / "extract.csv", index=False)
    tables = {"lapse": [], "commission": [], "expenses": []}
    runs = {"one": "[curve]\nflat = 0.03\n", "seven": "[curve]\nflat = 0.03\n"}
    for number, (code, product) in enumerate(CODES.items()):
        book[book["code"] == code].to_csv(folder / f"{code}.csv", index=False)
        lapse, commission = ([x * (1 + number / 10) for x in xs] for xs in (LAPSES, COMMISSIONS))
        cost = COST + number
        for channel in CHANNELS:
            keys = {"code": code, "channel": channel}
            tables["lapse"].append(keys | dict(enumerate(lapse, 1)))
            tables["commission"].append(keys | dict(enumerate(commission, 1)))
            tables["expenses"].append(keys | {"per_policy": cost, "initial": 5 * cost})
        common = (
            f'[[portfolio]]\nname = "{code}"\nproduct.type = "{product}"\n'
            'mortality = { by = "sex", table = { M = "soa:34068", F = "soa:34067" } }\n'
            "expenses.inflation = 0.02\n"
        )
        runs["seven"] += (
            f'{common}policies = "{code}.csv"\nproduct.commission = {commission}\n'
            f"lapse = {lapse}\nexpenses.per_policy = {cost}\nexpenses.initial = {5 * cost}\n"
        )
        runs["one"] += (
            f'{common}policies = {{ file = "extract.csv", where = {{ code = "{code}" }} }}\n'
            'product.commission = { file = "commission.csv" }\nlapse = { file = "lapse.csv" }\n'
            'expenses.per_policy = { file = "expenses.csv", value = "per_policy" }\n'
            'expenses.initial = { file = "expenses.csv", value = "initial" }\n'
        )
    for name, records in tables.items():
        pd.DataFrame(records).to_csv(folder / f"{name}.csv", index=False)
    for name, text in runs.items():
        (folder / f"{name}.toml").write_text(text)


def valuation(file):
    from actuarial import load

    return lambda: load(file).value(engine="compiled")["bel"]
