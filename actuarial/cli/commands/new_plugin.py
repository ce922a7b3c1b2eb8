"""``actuarial new-plugin``."""

from typing import Literal

Kind = Literal[
    "product",
    "scenarios",
    "series",
    "decrement",
    "crediting",
    "risk",
    "reserving",
    "treaty",
    "analysis",
]


def new_plugin(name: str, /, *, kind: Kind = "product") -> None:
    """Write a plugin package in a new folder, with a working model and its test.

    Parameters
    ----------
    name
        Of the folder, and of the model in run files.
    kind
        What the plugin offers. For scenarios, it starts as a model of an index.
    """
    from actuarial.scaffold import write_plugin

    folder = write_plugin(name, kind)
    print(f"Wrote {folder}. To install, test and see it:\n")
    print(f"  pip install -e ./{name} pytest\n  pytest {name}\n  actuarial plugins {name}")
