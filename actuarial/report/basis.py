"""The run record, as tables of assumptions, inputs and versions."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs

from actuarial.errors import printable
from actuarial.model.findings import flatten
from actuarial.model.portfolio import Expenses, Portfolio
from actuarial.profit.settings import Optimise, ProfitTest
from actuarial.report.tables import Table
from actuarial.report.wording import label
from actuarial.reserving.method import Reserves
from actuarial.run.digests import DIGEST
from actuarial.run.result import Result
from actuarial.run.stresses import Sensitivity
from actuarial.solvency.settings import Solvency

_ABSENT = "-"
_NIL_BY_DEFAULT = {
    field.name
    for kind in (Portfolio, Expenses, Solvency, Reserves, ProfitTest, Optimise, Sensitivity)
    for field in attrs.fields(kind)
    if field.default == 0
}


def records_of(result: Result) -> dict[str, Mapping[str, Any]]:
    """An analysis of change has two, which go under "Old" and "New"."""
    record = result.figures.get("run", {})
    if "old" in record:
        return {"Old": record["old"], "New": record["new"]}
    return {"": record} if "settings" in record else {}


def title_of(result: Result) -> tuple[str, str]:
    """A title, and a line that says which run this is."""
    records = records_of(result).values()
    kinds = {
        "change": "Analysis of change",
        "solvency": "Solvency II valuation",
        "profit_test": "Profit test",
        "reserves": "Reserves",
        "bel": "Valuation",
        "scenarios": "Scenarios",
    }
    title = next((name for key, name in kinds.items() if key in result.figures), "Results")
    dates = [own["settings"].get("valuation_date") for own in records]
    files = [own.get("file") or "a run built in Python" for own in records]
    facts = [
        " to ".join(map(str, dates)) if all(dates) else "",
        " to ".join(dict.fromkeys(files)),
        *{f"amounts in {own['settings'].get('currency')}" for own in records},
    ]
    return title, printable(" · ".join(filter(None, facts)))


def assumptions(result: Result) -> Iterator[Table]:
    """Of one run, each setting that is not blank, or nil by default. Of two, each that differs."""
    records = records_of(result)
    if len(records) == 2:
        old, new = (_shown(own["settings"], blanks=True) for own in records.values())
        rows = [[key, old.get(key, _ABSENT), new.get(key, _ABSENT)] for key in old | new]
        yield _text("Settings that differ", [r for r in rows if r[1] != r[2]], "Key", "Old", "New")
    elif records:
        settings = dict(records[""]["settings"])
        portfolios = settings.pop("portfolio") or {}
        groups: dict[str, Mapping[str, Any]]
        groups = {"Run": {k: x for k, x in settings.items() if not isinstance(x, Mapping)}}
        groups |= {label(k): x for k, x in settings.items() if isinstance(x, Mapping)}
        for name, own in portfolios.items():
            groups[f"Portfolio {name}"] = {k: x for k, x in own.items() if k != "name"}
        for title, own in groups.items():
            yield _text(title, [list(pair) for pair in _shown(own).items()])


def provenance(result: Result) -> Iterator[Table]:
    for side, record in records_of(result).items():
        files = record["inputs"] | record["plugin_files"]
        rows = [[name, str(digest).removeprefix(DIGEST)] for name, digest in files.items()]
        yield _text(f"{side} inputs".strip().capitalize(), rows, "Input", "SHA-256")
    for record in list(records_of(result).values())[:1]:
        versions = {"actuarial": record["version"], **record["packages"]}
        seeds = {f"seed of {name}": seed for name, seed in record["seeds"].items()}
        how = {"engine": record.get("engine"), **seeds, **versions}
        for title, own in (("How it was run", how), ("Plugins", record["plugins"])):
            yield _text(title, [[name, str(x)] for name, x in own.items() if x is not None])


def _text(title: str, rows: list[list[str]], *header: str) -> Table:
    return Table(
        title=printable(title),
        header=list(header),
        rows=[[printable(cell) for cell in row] for row in rows],
        numeric=[False] * (len(header) or 2),
    )


def _shown(settings: Mapping[str, Any], blanks: bool = False) -> dict[str, str]:
    shown = {}
    for path, value in flatten(_folded(settings)).items():
        # A nil that is not the default matters, so only what is nil by default is passed over.
        nil = value is None or value == "" or value == [] or (not value and _nil_by_default(path))
        if (blanks and value is not None) or not nil:
            shown[path.replace("/", ".")] = _written(value)
    return shown


def _nil_by_default(path: str) -> bool:
    *sections, key = path.split("/")
    return key in _NIL_BY_DEFAULT and not {"parameters", "set", "scale"} & {*sections}


def _folded(value: Any) -> Any:
    """A life table as its name, a model as its class, and a plain source as its file."""
    if not isinstance(value, Mapping):
        return value
    if value.keys() == {"name", "source", "rates"}:
        return f"{value['name']} ({value['source'] or value['rates'][:19]})"
    if value and all(str(key).isdigit() and isinstance(x, float) for key, x in value.items()):
        return ", ".join(f"{key}: {x:.6g}" for key, x in value.items())
    own = {key: _folded(item) for key, item in value.items() if key != "basic_spots"}
    if isinstance(own.get("class"), str):
        own["class"] = own["class"].rpartition(".")[2]
    return own


def _written(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:,.10g}"
    if isinstance(value, list):
        return f"[{', '.join(map(_written, value))}]"
    return str(value)[:19] + "…" if str(value).startswith(DIGEST) else str(value)
