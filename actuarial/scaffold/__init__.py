"""Writing a new plugin package, ready to install and to test."""

import importlib.util
import re
import shutil
from importlib.resources import files
from pathlib import Path
from string import Template

from actuarial.errors import InputError
from actuarial.io.atomic import replacing_together
from actuarial.registry import KINDS, load_plugins
from actuarial.run.run import Run

_TREATY = """model = "$name"
name = "large claims"
portfolios = ["term"]
reinsurer = { name = "Re A", cqs = 2 }
retention = 500"""
# For each kind: its abstract class, the last word of the new class's name, and its run-file line.
STARTERS = {
    "product": ("Product", "Product", 'product = { type = "$name", bonus = 0.02 }'),
    "scenarios": ("IndexModel", "Index", 'indexes.equity = { model = "$name", first = 0.25 }'),
    "series": ("SeriesModel", "Series", 'wages = { model = "$name", growth = 0.03 }'),
    "decrement": ("DecrementModel", "Rates", 'lapse = { model = "$name", first = 0.12 }'),
    "crediting": ("CreditingRule", "Rule", 'crediting = { model = "$name", payout = 0.25 }'),
    "risk": ("RiskModule", "Risk", 'risks.pandemic = { model = "$name", rise = 0.003 }'),
    "reserving": ("ReservingMethod", "Reserve", 'methods = ["deterministic", "$name"]'),
    "treaty": ("Treaty", "Treaty", _TREATY),
    "analysis": ("Analysis", "Analysis", "rise = 0.2"),
}
_SECTIONS = {
    "scenarios": "[scenarios]",
    "series": "[series]",
    "crediting": "[[fund]]",
    "risk": "[solvency]",
    "reserving": "[reserves]",
    "treaty": "[[treaty]]",
}
_TESTS = {"product": "test_product.py", "treaty": "test_treaty.py"}  # their checks need more


def write_plugin(name: str, kind: str) -> Path:
    """Write the folder `name`, whole or not at all, and return it."""
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*([-_][A-Za-z0-9]+)*", name) or len(name) > 50:
        raise InputError(
            f"{name!r} cannot name a plugin. Start with a letter, and use up to 50 letters and "
            "digits, with single hyphens or underscores between them, as in funeral-plan."
        )
    folder, words = Path(name), re.split("[-_]", name.lower())
    abstract, last_word, line = STARTERS[kind]
    # With the prefix, no name can hide a module such as json, or be a keyword.
    module = "_".join(["actuarial", *words])
    if folder.exists() or folder.is_symlink():
        raise InputError(f"{folder} is already there, and is left as it is. Choose another name.")
    _refuse_if_taken(name, module, abstract)
    fields = {
        "name": name,
        "module": module,
        "distribution": module.replace("_", "-"),
        "Model": "".join(map(str.capitalize, words)) + last_word,
        "check": "check" + re.sub("(?=[A-Z])", "_", abstract).lower(),  # as in check_risk_module
        "section": f"[{name}]" if kind == "analysis" else _SECTIONS.get(kind, "[[portfolio]]"),
        "line": Template(line).substitute(name=name),
    }
    templates = {
        "pyproject.toml": "pyproject.toml",
        "README.md": "README.md",
        f"{module}/__init__.py": f"{kind}.py",
        f"tests/test_{'_'.join(words)}.py": _TESTS.get(kind, "test.py"),
    }
    try:
        folder.mkdir()
    except OSError as error:
        raise InputError(f"{folder} cannot be written: {error.strerror}.") from None
    try:
        with replacing_together(folder, templates) as drafts:
            for target, template in templates.items():
                text = files(__name__).joinpath("templates", f"{template}.txt").read_text("utf-8")
                drafts[target].write_text(Template(text).substitute(fields), encoding="utf-8")
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    return folder


def _refuse_if_taken(name: str, module: str, abstract: str) -> None:
    registry = load_plugins()
    if offer := registry.offers(abstract).get(name):
        what = f'{offer.plugin} already offers a {KINDS[abstract][1]} called "{name}"'
    elif registry.manager.has_plugin(name) or name in registry.failures:
        what = f'a plugin called "{name}" is already installed'
    elif abstract == "Analysis" and Run._is_taken(name):
        what = f'runs and their results use the name "{name}" already'
    elif module == "actuarial_framework" or importlib.util.find_spec(module):
        what = f"its package would be {module}, which is already installed"
    else:
        return
    raise InputError(f"{what}. Choose another name.")
