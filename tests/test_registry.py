"""One-file plugins, plugins that fail, and names that clash."""

import json
import sys
from pathlib import Path

import pytest

from actuarial import registry
from actuarial.cli import execute

PLUGIN = '''\
import attrs
from actuarial import Product, Step, column, hookimpl

@attrs.frozen(kw_only=True)
class Flat(Product):
    """Death pays a flat amount. It has no premium."""
    amount: float = column()

    def step(self, time, state, market):
        return Step(death=self.amount)

@hookimpl
def register_products():
    return {"flat": Flat}
'''
RUN_FILE = """\
curve.flat = 0.25
[[portfolio]]
policies = "policies.csv"
product = { type = "%s" }
mortality = 0.1
"""


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("policies.csv").write_text("age,term,amount,sum_assured\n40,1,1000,500\n")
    for name in ("flat", "term"):
        Path(f"{name}.toml").write_text(RUN_FILE % name)


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Puts a distribution where Python finds it, as an installer would."""
    site, modules = tmp_path / "site", []
    site.mkdir()

    def install(module, point, text):
        (site / f"{module}.py").write_text(text)
        (info := site / f"{module}-1.0.dist-info").mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {module}\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text(f"[actuarial]\n{point} = {module}\n")
        modules.append(module)
        monkeypatch.syspath_prepend(site)
        registry.installed_plugins.cache_clear()

    yield install
    registry.installed_plugins.cache_clear()
    for module in modules:
        sys.modules.pop(module, None)


def refusal(capsys, *arguments):
    assert execute(arguments) == 2
    return capsys.readouterr().err


def test_a_one_file_plugin_is_run_listed_and_explained(capsys):
    Path("my flat.v2.py").write_text(PLUGIN)
    plugin = ["--plugin", "my flat.v2.py"]

    assert execute(["run", "flat.toml", "--json", *plugin, *plugin]) == 0
    assert json.loads(capsys.readouterr().out)["bel"] == pytest.approx(80)
    assert execute(["explain", "flat.toml", "--policy", "2", "--json", *plugin]) == 0
    assert json.loads(capsys.readouterr().out)["bel"] == pytest.approx(80)
    assert execute(["plugins", *plugin]) == execute(["plugins", "flat", *plugin]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert "product flat my flat.v2.py Death pays a flat amount" in printed
    assert "amount key or column" in printed
    assert 'no product called "flat"' in refusal(capsys, "run", "flat.toml")


def test_two_files_of_one_name_both_load():
    for name in ("flat", "level"):
        Path(name).mkdir()
        Path(name, "plugin.py").write_text(PLUGIN.replace('"flat"', f'"{name}"'))

    found = registry.load_plugins(["flat/plugin.py", "level/plugin.py"])

    assert {"flat", "level"} <= found.offers("Product").keys()


FAULTS = [
    ("import no_such_module\n" + PLUGIN, "No module named 'no_such_module', in {}.py, line 1"),
    (PLUGIN + "def (", "SyntaxError"),
    ("raise SystemExit(3)", "SystemExit: 3"),
    (PLUGIN.replace("register_products", "register_product"), "unknown hook 'register_product'"),
    (PLUGIN.replace("@hookimpl", ""), "Put @hookimpl on"),
    (PLUGIN.replace("def step", "def steps"), "Flat lacks step"),
    (PLUGIN.replace(": Flat}", ": Flat()}"), "must be an attrs class derived from Product"),
    (PLUGIN.replace(": Flat}", ": Level}"), "name 'Level' is not defined, in {}.py, line 14"),
]


@pytest.mark.parametrize(("text", "why"), FAULTS)
def test_a_faulty_file_is_named_with_the_reason(capsys, text, why):
    Path("mine.py").write_text(text)

    message = refusal(capsys, "run", "flat.toml", "--plugin", "mine.py")

    assert "The plugin mine.py could not be loaded" in message
    assert why.format("mine") in message


def test_a_file_that_is_missing_or_not_python_is_refused(capsys):
    assert "there is no plugin file" in refusal(capsys, "plugins", "--plugin", "absent.py")
    assert "not a Python file" in refusal(capsys, "plugins", "--plugin", "flat.toml")


@pytest.mark.parametrize(("text", "why"), FAULTS)
def test_an_installed_plugin_that_fails_is_named_and_spares_other_runs(install, capsys, text, why):
    install("acme_flat", "acme", text)

    assert execute(["run", "term.toml", "--json"]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)["bel"] == pytest.approx(40)
    assert "warning: The plugin acme could not be loaded" in printed.err
    assert execute(["plugins"]) == 0
    assert why.format("acme_flat") in capsys.readouterr().err
    assert why.format("acme_flat") in refusal(capsys, "run", "flat.toml")


def test_two_plugins_that_offer_one_name_are_both_named(capsys):
    Path("mine.py").write_text(PLUGIN.replace('"flat"', '"term"'))

    message = refusal(capsys, "run", "term.toml", "--plugin", "mine.py")

    assert 'actuarial_products and mine.py both offer a product called "term"' in message


def test_two_packages_with_one_entry_point_are_both_named(install, capsys):
    install("acme_flat", "acme", PLUGIN)
    install("other_flat", "acme", PLUGIN)

    message = refusal(capsys, "run", "term.toml")

    assert "acme_flat" in message
    assert "other_flat" in message
