"""A second, slow model of a run file on the central scenario.

It was written from the stated conventions alone and shares no code with the product. Each policy
is projected forwards on its own, and afresh for every shock and every future year.
"""

import collections
import dataclasses
import math
import tomllib
from pathlib import Path

import numpy as np

from tests.reference import basis
from tests.reference.basis import discount
from tests.reference.contracts import contract

LIFE = ["mortality", "longevity", "expense", "lapse", "catastrophe"]
LAPSES = ["lapse_up", "lapse_down", "lapse_mass"]
SHOCKS = ["mortality", "longevity", "expense", "catastrophe", *LAPSES]
LIFE_MATRIX = [
    [1, -0.25, 0.25, 0, 0.25],
    [-0.25, 1, 0.25, 0.25, 0],
    [0.25, 0.25, 1, 0.5, 0.25],
    [0, 0.25, 0.5, 1, 0.25],
    [0.25, 0, 0.25, 0.25, 1],
]
FLOWS = ["premium", "death", "surrender", "maturity", "annuity", "commission", "expense"]


@dataclasses.dataclass(frozen=True)
class World:
    folder: Path
    dt: float
    horizon: float
    spots: list
    basic: list  # without the volatility adjustment
    pricing_spots: list
    solvency: dict
    mortality: float = 1.0
    participating: bool = True
    falls: dict = dataclasses.field(default_factory=dict)

    but = dataclasses.replace

    def growth(self, t):
        return discount(self.spots, t) / discount(self.spots, t + self.dt)


def read_policies(run, folder, dt):
    """One dict a policy: its product's terms, overridden by the filled cells of its row."""
    for portfolio in run["portfolio"]:
        for row in basis.rows(folder / portfolio["policies"]):
            p = {"count": 1, "duration": 0, "lapse": 0, "expenses": {}}
            p |= portfolio | portfolio["product"]
            p |= {
                key: cell if cell[0].isalpha() else float(cell) for key, cell in row.items() if cell
            }
            p["issue_age"] = int(p["age"]) - int(p["duration"])
            nearest = min(math.floor(p["duration"] / dt + 0.5), p.get("term", 200) / dt - 1)
            p["months"] = round(12 * dt * nearest)
            yield p


def events(p, steps, world, shock=None):
    """For each step, its rates and the outgo per policy on each event, by kind of flow.

    A shock starts with the first of ``steps``.
    """
    e, dt = collections.defaultdict(float, p["expenses"]), world.dt
    level = 1.1 if shock == "expense" else 1.0
    paid = level if world.solvency.get("shock_commission", True) else 1.0
    for s in steps:
        since = s.t - steps[0].t
        q = s.q * world.mortality * {"mortality": 1.15, "longevity": 0.8}.get(shock, 1)
        q += 0.0015 * (shock == "catastrophe" and since < 1 - 1e-9)
        q = 1.0 if s.q == 1 else min(q, 1.0)
        w = {"lapse_up": min(1.5 * s.w, 1), "lapse_down": s.w - min(s.w / 2, 0.2)}.get(shock, s.w)
        inflation = 1 + e["inflation"]
        index = level * inflation ** steps[0].t * (inflation + 0.01 * (shock == "expense")) ** since
        running, claim = e["per_policy"] * dt * index, e["per_claim"] * index
        late = e["timing"] == "end"
        shares = e["of_premium"] * s.premium + e["of_fund"] * s.account * dt
        maturity = s.maturity * s.last
        yield s, 1 - (1 - q) ** dt, 0.0 if s.last else 1 - (1 - w) ** dt, {
            "start": {
                "premium": -s.premium,
                "commission": s.commission * paid,
                "annuity": s.advance,
                "expense": running * (not late) + level * (shares + e["initial"] * s.new),
            },
            "end": {"commission": s.commission_opening * paid},
            "death": {"death": s.death, "expense": claim * (s.death > 0)},
            "lapse": {"surrender": s.surrender, "expense": claim * (s.surrender > 0)},
            "stay": {
                "annuity": s.arrears,
                "maturity": maturity,
                "commission": s.commission_closing * paid,
                "expense": running * late + claim * (maturity > 0),
            },
        }  # fmt: skip


def flows(p, steps, world, shock=None):
    """Expected outgo of one policy now in force: step, whether at its end, kind and amount."""
    alive = 1.0
    for s, q, w, outgo in events(p, steps, world, shock):
        stay = (1 - q) * (1 - w)
        chances = {"start": 1, "end": 1, "death": q, "lapse": (1 - q) * w, "stay": stay}
        for event, amounts in outgo.items():
            for kind, amount in amounts.items():
                if amount:
                    yield s, event != "start", kind, alive * chances[event] * amount
        alive *= stay


def value(p, steps, world, shock=None):
    """The best estimate of one policy in force at the start of ``steps``, at that date."""
    if not steps:
        return 0.0
    if shock == "lapse_mass":
        first, e, bel = steps[0], p["expenses"], value(p, steps, world)
        claim = e.get("per_claim", 0) * (1 + e.get("inflation", 0)) ** first.t * (first.now > 0)
        return bel if p["type"] == "annuity" else 0.6 * bel + 0.4 * (first.now + claim)
    outgo = flows(p, steps, world, shock)
    total = sum(x * discount(world.spots, s.t + end * world.dt) for s, end, _, x in outgo)
    return total / discount(world.spots, steps[0].t)


def book(policies, world, year=0):
    """Each policy with its steps from ``year`` on, and the number then expected in force."""
    start = round(year / world.dt)
    for p in policies:
        steps = contract(p, world)
        stay = math.prod((1 - q) * (1 - w) for _, q, w, _ in events(p, steps[:start], world))
        if steps[start:]:
            yield p, steps[start:], p["count"] * stay


def bel(policies, world, year=0):
    return sum(n * value(p, steps, world) for p, steps, n in book(policies, world, year))


def unit_funds(policies, index):
    return sum(p["count"] * p.get(index, 0) for p in of_type(policies, "unit_linked"))


def of_type(policies, *types):
    return [p for p in policies if p["type"] in types]


def valuation(policies, world):
    out = dict.fromkeys(["bel", *(f"bel_by_flow/{kind}" for kind in FLOWS)], 0.0)
    out |= {f"portfolios/{p['name']}/bel": 0.0 for p in policies}
    moment = 0.0
    for p, steps, n in book(policies, world):
        for s, end, kind, amount in flows(p, steps, world):
            time = s.t + end * world.dt
            present = n * amount * discount(world.spots, time)
            moment += time * present
            for key in ("bel", f"bel_by_flow/{kind}", f"portfolios/{p['name']}/bel"):
                out[key] += present
    out["duration"] = moment / out["bel"] if abs(out["bel"]) > 1e-6 else None
    out["fdb"] = out["bel"] - bel(policies, world.but(participating=False))
    out["assets"] = unit_funds(policies, "equity") + unit_funds(policies, "property")
    if linked := of_type(policies, "unit_linked"):
        out |= {"pvfp": out["assets"] - bel(linked, world), "leakage": 0.0}
    return out


def life_losses(policies, world, year=0):
    """For each life shock, the loss on each row of policies."""
    losses = {shock: [] for shock in SHOCKS}
    for p, steps, n in book(policies, world, year):
        base = value(p, steps, world)
        for shock in SHOCKS:
            losses[shock].append(n * (value(p, steps, world, shock) - base))
    return losses


def aggregate(charges, matrix):
    return math.sqrt(np.array(charges) @ np.array(matrix) @ np.array(charges))


def life(losses, net_losses, chosen):
    def hurt(by_row):
        return sum(max(loss, 0) for loss in by_row)

    worst = max(LAPSES, key=lambda shock: hurt(net_losses[shock]))
    out = {x: hurt(losses[worst if x == "lapse" else x]) * chosen("life", x) for x in LIFE}
    return out | {"total": aggregate([out[x] for x in LIFE], LIFE_MATRIX)}


def market_losses(policies, world):
    base, out = bel(policies, world), {}
    for way in ("up", "down"):
        spots = basis.shocked_spots(world.spots, world.basic, way, world.solvency.get("rules"))
        out[f"interest_{way}"] = bel(policies, world.but(spots=spots)) - base
    adjustment = world.solvency.get("symmetric_adjustment", 0)
    for index, fall in {"equity": 0.39 + adjustment, "property": 0.25}.items():
        rise = bel(policies, world.but(falls={index: fall})) - base
        out[index] = rise + fall * unit_funds(policies, index)
    return out


def market(losses, net_losses, chosen):
    up = net_losses["interest_up"] > net_losses["interest_down"]
    signed = losses | {"interest": losses["interest_up" if up else "interest_down"]}
    out = {x: max(signed[x], 0) * chosen("market", x) for x in ("interest", "equity", "property")}
    a = 0 if up else 0.5
    return out | {"total": aggregate(list(out.values()), [[1, a, a], [a, 1, 0.75], [a, 0.75, 1]])}


def operational(policies, world, bscr, year=0):
    premiums = provisions = expenses = 0.0
    for p, steps, n in book(policies, world, year):
        totals = collections.Counter()
        for _, _, kind, amount in flows(p, steps[: round(1 / world.dt)], world):
            totals[kind] += n * amount
        if p["type"] == "unit_linked":
            initial = n * p["expenses"].get("initial", 0) * steps[0].new
            expenses += totals["expense"] + totals["commission"] - initial
        else:
            premiums -= totals["premium"]
            provisions += n * value(p, steps, world)
    return min(0.3 * bscr, max(0.04 * premiums, 0.0045 * provisions, 0)) + 0.25 * expenses


def choice(modules):
    return lambda *names: modules is None or any(name in modules for name in names)


def years_left(policies, world):
    return range(max(int(steps[-1].t + 1e-9) + 1 for _, steps, _ in book(policies, world)))


def future_scr(policies, world, chosen):
    world = world.but(spots=world.basic)
    for year in years_left(policies, world):
        losses = life_losses(policies, world, year)
        charge = life(losses, losses, chosen)["total"]
        yield charge + operational(policies, world, charge, year) * chosen("operational")


def linear_mcr(policies, world, fdb):
    guaranteed = bel(of_type(policies, "with_profit"), world) - fdb
    linked = bel(of_type(policies, "unit_linked"), world)
    other = bel(policies, world) - guaranteed - fdb - linked
    at_risk = sum(n * max(s[0].death - value(p, s, world), 0) for p, s, n in book(policies, world))
    parts = np.maximum([guaranteed, fdb, linked, other, at_risk], 0)
    return parts @ [0.037, -0.052, 0.007, 0.021, 0.0007]


def solvency(policies, world, terms, base):
    chosen, gross = choice(terms.get("modules")), world.but(participating=False)
    net_life, net_market = life_losses(policies, world), market_losses(policies, world)
    out = {f"losses/{x}": np.sum(loss) for x, loss in (net_life | net_market).items()}
    modules = {
        "life": life(life_losses(policies, gross), net_life, chosen),
        "market": market(market_losses(policies, gross), net_market, chosen),
    }
    out |= {f"{name}/{x}": charge for name, parts in modules.items() for x, charge in parts.items()}
    net = [life(net_life, net_life, chosen), market(net_market, net_market, chosen)]
    for key, parts in {"bscr": modules.values(), "net_bscr": net}.items():
        out[key] = aggregate([part["total"] for part in parts], [[1, 0.25], [0.25, 1]])
    out["operational"] = operational(policies, world, out["bscr"]) * chosen("operational")
    out["adjustment_provisions"] = -max(0, min(out["bscr"] - out["net_bscr"], base["fdb"]))
    loss = out["bscr"] + out["adjustment_provisions"] + out["operational"]
    deferred = terms.get("deferred_tax_liability", 0)
    out["adjustment_taxes"] = -min(terms.get("tax_rate", 0) * loss, deferred)
    scr = out["scr"] = loss + out["adjustment_taxes"]
    out["risk_margin"] = 0.0
    for t, capital in enumerate(future_scr(policies, world, chosen)):
        cost = 0.0475 * max(0.96**t, 0.5) if terms.get("rules") == "2027" else 0.06
        out[f"future_scr/{t}"] = capital
        out["risk_margin"] += cost * capital * discount(world.basic, t + 1)
    linear = out["mcr_linear"] = linear_mcr(policies, world, base["fdb"])
    out["mcr"] = max(terms.get("mcr_floor", 4e6), min(max(linear, 0.25 * scr), 0.45 * scr))
    provisions = out["technical_provisions"] = base["bel"] + out["risk_margin"]
    out["own_funds"] = base["assets"] - provisions - terms.get("other_liabilities", 0) - deferred
    out["ratio"] = out["own_funds"] / scr if scr > 1e-6 else None
    return out


def net_premium_reserve(policies, world, interest, *, year=0, floor=False):
    flat, total = world.but(spots=[interest]), 0.0
    for p, steps, n in book(policies, world, year):
        plain = p | {"lapse": 0, "expenses": {}, "commission": 0}
        if p["type"] in ("term", "endowment") and p.get("premium", "pricing" in p):
            # The premium that leaves no reserve at issue, on the run's own steps.
            sold = flat.but(horizon=world.horizon + p["months"] / 12)
            free, paid = (
                value(plain, contract(plain | {"months": 0, "premium": x}, sold), sold)
                for x in (0, 1000)
            )
            plain["premium"] = 1000 * free / (free - paid)
        reserve = value(plain, contract(plain, flat)[-len(steps) :], flat)
        total += n * (max(reserve, 0) if floor else reserve)
    return total


def variance(p, steps, world):
    """Of the present value of one life's outgo, over every way in which it can leave."""
    alive, so_far, outcomes = 1.0, 0.0, []
    for s, q, w, outgo in events(p, steps, world):
        due = {event: sum(amounts.values()) for event, amounts in outgo.items()}
        v = discount(world.spots, s.t + world.dt)
        so_far += due["start"] * discount(world.spots, s.t) + due["end"] * v
        outcomes += [(alive * q, so_far + due["death"] * v)]
        outcomes += [(alive * (1 - q) * w, so_far + due["lapse"] * v)]
        alive *= (1 - q) * (1 - w)
        so_far += due["stay"] * v
    chances, losses = np.array([*outcomes, (alive, so_far)]).T
    return chances @ (losses - chances @ losses) ** 2


def reserves(policies, world, terms):
    out, base = {}, bel(policies, world)
    if "deterministic" in terms["methods"]:
        low, high = (world.but(spots=[r + h for r in world.spots]) for h in (-0.001, 0.001))
        light, heavy = (world.but(mortality=world.mortality * f) for f in (0.99, 1.01))
        by_interest = (bel(policies, low) - bel(policies, high)) / 0.002
        by_mortality = (bel(policies, heavy) - bel(policies, light)) / 0.02
        out["deterministic/value"], defined = base, abs(base) > 1e-6
        out["deterministic/interest_duration"] = by_interest / base if defined else None
        out["deterministic/mortality_elasticity"] = by_mortality / base if defined else None
    if "net_premium" in terms["methods"]:
        floor = terms.get("floor", False)
        out["net_premium/value"] = net_premium_reserve(
            policies, world, terms["interest"], floor=floor
        )
    if "exact" in terms["methods"]:
        spread = sum(n * variance(p, steps, world) for p, steps, n in book(policies, world))
        out |= {"exact/value": base, "exact/standard_deviation": math.sqrt(spread)}
    return out


def profit_test(policies, world, terms, chosen):
    def reserve(year):
        held = [p for p in policies if year or p["duration"]]
        if terms["reserve"] == "net_premium":
            return net_premium_reserve(held, world, terms["reserve_interest"], year=year)
        if terms["reserve"] == "account":
            rows = book(held, world, year)
            return sum(n * (s[0].account - s[0].premium) for _, s, n in rows if s[0].account)
        return bel(held, world, year) if terms["reserve"] == "best_estimate" else 0.0

    years, earned = years_left(policies, world), 1 + terms["earned_rate"]
    spots = [terms["discount_rate"]] if "discount_rate" in terms else world.spots
    profits, premiums = [reserve(k) * earned - reserve(k + 1) for k in years], 0.0
    for p, steps, n in book(policies, world):
        for s, end, kind, amount in flows(p, steps, world):
            k = int(s.t + 1e-9)
            profits[k] -= n * amount * earned ** (k + 1 - s.t - end * world.dt)
            premiums -= n * amount * discount(spots, s.t) * (kind == "premium")
    out = {f"profit/{k + 1}": profits[k] for k in years}
    out["pv_profit"] = sum(profits[k] * discount(spots, k + 1) for k in years)
    out["margin"] = out["pv_profit"] / premiums if premiums else None
    lag = terms.get("capital_timing") != "start"
    held = sum(
        x * discount(spots, k + lag) for k, x in enumerate(future_scr(policies, world, chosen))
    )
    out["pv_cost_of_capital"] = held * terms["cost_of_capital"] * terms["solvency_ratio"]
    return out | {"value": out["pv_profit"] - out["pv_cost_of_capital"]}


def under(prefix, figures):
    return {f"{prefix}/{name}": figure for name, figure in figures.items()}


def run_figures(run, policies, world):
    out = valuation(policies, world)
    if "solvency" in run:
        out |= under("solvency", solvency(policies, world, run["solvency"], out))
    if "reserves" in run:
        out |= under("reserves", reserves(policies, world, run["reserves"]))
    if "profit_test" in run:
        chosen = choice(run.get("solvency", {}).get("modules"))
        out |= under("profit_test", profit_test(policies, world, run["profit_test"], chosen))
    return out


def figures(path):
    """Every figure of the run file at ``path``, by its name in the product's output."""
    run, folder = tomllib.loads(path.read_text()), path.parent
    dt = 1 / 12 if run.get("step") == "month" else 1
    spots = basis.read_spots(run["curve"], folder)
    basic = basis.read_spots(run["curve"], folder, "basic_spot")
    horizon = run.get("horizon", math.inf)
    world = World(folder, dt, horizon, spots, basic, spots, run.get("solvency", {}))
    policies = list(read_policies(run, folder, dt))
    out = run_figures(run, policies, world)
    for change in run.get("sensitivity", []):
        moved = world.but(
            spots=basis.shifted_spots(spots, change),
            basic=basis.shifted_spots(basic, change),
            mortality=change.get("mortality", 1),
        )
        out |= under(f"sensitivities/{change['name']}", run_figures(run, policies, moved))
    return out
