"""A public name is permanent, so adding one takes a line in public_names.txt, and none may go."""

import inspect
from pathlib import Path

import attrs

import actuarial
import actuarial_products

PINNED = Path(__file__).with_name("public_names.txt")


def members(kind):
    """Its own and those of its bases here, whatever the release of Python adds."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("actuarial")]
    names = {name for base in ours for name in vars(base)}
    names |= attrs.fields_dict(kind).keys() if attrs.has(kind) else set()
    return sorted(name for name in names if not name.startswith("_"))


def public_names():
    """One line an export: a class with its members, and a function with its parameters."""
    packages = actuarial, actuarial.solvency, actuarial.testing, actuarial.textbook
    for package in (*packages, actuarial_products):
        for name in sorted(package.__all__):
            found, line = getattr(package, name), f"{package.__name__}.{name}"
            if inspect.isfunction(found):
                line += f"({', '.join(inspect.signature(found).parameters)})"
            elif inspect.isclass(found) and members(found):
                line += f": {' '.join(members(found))}"
            yield line


def test_the_public_names_are_those_pinned():
    assert list(public_names()) == PINNED.read_text(encoding="utf-8").splitlines()
