"""The few figures that a report leads with."""

from actuarial.model.findings import flatten
from actuarial.report.wording import figure_text, label
from actuarial.run.result import Result


def headlines(result: Result) -> list[tuple[str, str, str]]:
    """The answer: each a name, a figure and a few words under it."""
    flat, cards = flatten({k: x for k, x in result.figures.items() if k != "run"}), []

    def card(path: str, name: str = "", under: str = "") -> None:
        if flat.get(path) is not None:
            cards.append((name or label(path), figure_text(path, flat[path]), under))

    for name in ("ratio", "own_funds", "scr", "bel"):
        if (moved := flat.get(f"change/total/{name}")) is not None:
            since = figure_text(name, flat[f"change/opening/{name}"])
            points = f"{100 * moved:+z.1f} points"
            by = points if name == "ratio" else figure_text(name, moved, signed=True)
            under = f"{by} from {since}"
            card(f"change/closing/{name}", label(f"solvency/{name}"), under)
    if "solvency" in result.figures:
        partial = "partial: some risks are left out" if flat["solvency/partial"] else ""
        card("solvency/ratio", under=partial)
        card("solvency/own_funds")
        card("solvency/scr", under=partial)
    for name in ("value", "pv_profit", "margin", "irr"):
        card(f"profit_test/{name}")
    error = flat.get("bel_standard_error")
    card("bel", under=f"standard error {figure_text('', error)}" if error else "")
    for method in result.figures.get("reserves", ()):
        tails = [path for path in flat if path.startswith(f"reserves/{method}/var/")]
        if tails:
            highest = max(tails, key=flat.__getitem__)
            mean = figure_text("", flat[f"reserves/{method}/value"])
            card(highest, f"{label(method)}, VaR {highest.rpartition('/')[2]}%", f"mean {mean}")
        elif method != "deterministic":
            card(f"reserves/{method}/value", f"{label(method)} reserve")
    card("optimise/yield", "Yield of the chosen bonds")
    if not cards:
        for name, fit in result.figures.get("scenarios", {}).get("calibration", {}).items():
            quotes = f"{fit['quotes']} quotes" if "quotes" in fit else ""
            card(f"scenarios/calibration/{name}/error", f"Calibration error, {name}", quotes)
        if gaps := [x for path, x in flat.items() if path.startswith("scenarios/martingale/")]:
            cards.append(("Largest martingale gap", f"{max(gaps):.2f}", "standard errors"))
    if not cards:
        for year in (1, 10, 30):
            if (spot := flat.get(f"curve/spot/{year}")) is not None:
                cards.append((f"Spot rate, year {year}", f"{spot:.3%}", ""))
        for name in result.figures.get("tables", ()):
            card(f"tables/{name}/deviance", f"Deviance, {name}")
    return cards
