"""Finding the plugins that are installed, and what each offers."""

import importlib.metadata
import importlib.util
import inspect
import linecache
import os
import re
import sys
import traceback
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import attrs
import pluggy

import actuarial
from actuarial import hooks
from actuarial.errors import InputError, suggest

# Each abstract class, with its hook and what the manual calls it.
KINDS = {
    "Product": ("register_products", "product"),
    "DecrementModel": ("register_decrement_models", "decrement model"),
    "TableModel": ("register_table_models", "table model"),
    "ScenarioGenerator": ("register_scenario_generators", "scenario generator"),
    "RateModel": ("register_rate_models", "rate model"),
    "IndexModel": ("register_index_models", "index model"),
    "SeriesModel": ("register_series_models", "series model"),
    "CreditingRule": ("register_crediting_rules", "crediting rule"),
    "RiskModule": ("register_risk_modules", "risk module"),
    "ReservingMethod": ("register_reserving_methods", "reserving method"),
    "Treaty": ("register_treaties", "treaty"),
    "Analysis": ("register_analyses", "analysis"),
}
_ONE_FILE = "actuarial_plugin_"  # in front of the module name of a one-file plugin


@attrs.frozen
class Offer:
    model: type[Any]
    plugin: str


@attrs.frozen(eq=False)
class Registry:
    """The models that plugins offer, by kind and name.

    The plugins are asked for each kind of model when a run first needs it.

    Attributes
    ----------
    failures : dict
        For each plugin that could not be loaded, a sentence that says why.
    files : tuple of Path
        The one-file plugins among them.
    """

    manager: pluggy.PluginManager
    failures: dict[str, str]
    files: tuple[Path, ...] = ()
    _offers: dict[str, Mapping[str, Offer]] = attrs.field(factory=dict, init=False)

    def offers(self, kind: str) -> Mapping[str, Offer]:
        """Return the models on offer for `kind`, which names an abstract class."""
        if kind not in self._offers:
            self._offers[kind] = self._gather(kind)
        return self._offers[kind]

    def find(self, kind: str, name: object) -> type[Any]:
        """Return the class on offer as `name`, as in ``find("Product", "term")``."""
        offers = self.offers(kind)
        if not isinstance(name, str) or name not in offers:
            hint = " ".join([suggest(str(name), offers), *self.failures.values()])
            if not self.failures and not hint.startswith("Did you mean"):
                hint += " For one of your own, install its plugin or give --plugin FILE."
            raise InputError(f'there is no {KINDS[kind][1]} called "{name}". {hint}')
        return offers[name].model

    def name_of(self, kind: str, model: object) -> str:
        """Return the name that the class of `model` is offered under.

        A class that no plugin offers gets its own name, in snake case.
        """
        names = (name for name, offer in self.offers(kind).items() if offer.model is type(model))
        return next(names, usual_name(model))

    def _gather(self, kind: str) -> dict[str, Offer]:
        hook, word = KINDS[kind]
        offers: dict[str, Offer] = {}
        for one in getattr(self.manager.hook, hook).get_hookimpls():
            try:
                offered = dict(one.function() or {})
                for model in offered.values():
                    _check(model, kind)
            except (Exception, SystemExit) as error:
                self.failures[one.plugin_name] = _failure(one.plugin_name, error)
                continue
            for name, model in offered.items():
                if name in offers:
                    raise InputError(
                        f"the plugins {offers[name].plugin} and {one.plugin_name} both offer a "
                        f'{word} called "{name}". Rename one, or uninstall it.'
                    )
                offers[name] = Offer(model, one.plugin_name)
        return offers


def _check(model: Any, kind: str) -> None:
    if not (
        inspect.isclass(model) and issubclass(model, getattr(actuarial, kind)) and attrs.has(model)
    ):
        raise TypeError(f"{model!r} must be an attrs class derived from {kind}")
    if inspect.isabstract(model):
        missing = ", ".join(sorted(model.__abstractmethods__))
        raise TypeError(f"{model.__name__} lacks {missing}")


def _failure(name: str, error: BaseException) -> str:
    """With the last line of the plugin's own code that ran, unless the error names one."""
    frames = traceback.extract_tb(error.__traceback__)
    plugin_frames = [f for f in frames if f.name == "<module>" or f.name.startswith("register_")]
    line = ""
    if plugin_frames:
        line = f", in {Path(plugin_frames[-1].filename).name}, line {plugin_frames[-1].lineno}"
    return f"The plugin {name} could not be loaded ({type(error).__name__}: {error}{line})."


def fault_in_a_plugin(error: Exception) -> str | None:
    """The last line of someone else's plugin that led to `error`, if there is one."""
    packages = {
        point.module.partition(".")[0]
        for point in installed_plugins()
        if not (point.dist and point.dist.name == "actuarial-framework")
    }
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        module, code = frame.f_globals.get("__name__", ""), frame.f_code
        if module.startswith(_ONE_FILE) or module.partition(".")[0] in packages:
            source = linecache.getline(code.co_filename, line).strip()
            return (
                f"a plugin failed at {code.co_filename}, line {line}, in {code.co_name} "
                f"({source}): {type(error).__name__}: {error}"
            )
    return None


def load_plugins(files: Sequence[str | os.PathLike[str]] = ()) -> Registry:
    """Every installed plugin, and the one-file plugins in `files`."""
    manager = pluggy.PluginManager("actuarial")
    manager.add_hookspecs(hooks)
    failures = {}
    for point in installed_plugins():
        try:
            _register(manager, point.load(), point.name)
        except (Exception, SystemExit) as error:
            failures[point.name] = _failure(point.name, error)
    paths = tuple(dict.fromkeys(Path(file).resolve() for file in files))
    for file in paths:
        if not file.is_file():
            raise InputError(f"there is no plugin file {file}.")
        name = str(file) if manager.has_plugin(file.name) else file.name
        try:
            _register(manager, import_file(file), name)
        except (Exception, SystemExit) as error:
            raise InputError(_failure(name, error)) from None
    return Registry(manager, failures, paths)


def _register(manager: pluggy.PluginManager, plugin: object, name: str) -> None:
    try:
        manager.register(plugin, name)
        manager.check_pending()  # a misspelt hook would never be called
    except pluggy.PluginValidationError:
        manager.unregister(name=name)
        raise
    if not manager.get_hookcallers(plugin):
        manager.unregister(name=name)
        raise TypeError("it offers nothing. Put @hookimpl on a function such as register_products")


@cache
def installed_plugins() -> tuple[importlib.metadata.EntryPoint, ...]:
    points: dict[str, importlib.metadata.EntryPoint] = {}
    for point in importlib.metadata.entry_points(group="actuarial"):
        if (other := points.setdefault(point.name, point)).value != point.value:
            sides = [f"{p.dist.name if p.dist else '?'} ({p.value})" for p in (other, point)]
            raise InputError(
                f'{sides[0]} and {sides[1]} both install a plugin called "{point.name}". '
                "Rename one entry point, or uninstall it."
            )
    return tuple(points[name] for name in sorted(points))


def import_file(file: Path) -> ModuleType:
    """Import a Python file once, under a name that cannot hide an installed package."""
    name = _ONE_FILE + file.stem
    if name in sys.modules and sys.modules[name].__file__ == str(file):
        return sys.modules[name]
    spec = importlib.util.spec_from_file_location(name, file)
    if spec is None or spec.loader is None:
        raise ImportError("it is not a Python file")
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except BaseException:
        del sys.modules[name]
        raise
    return module


def usual_name(model: object) -> str:
    """Its class's name in snake case, for a model that is not registered."""
    return re.sub(r"(?<=.)(?=[A-Z])", "_", type(model).__name__).lower()
