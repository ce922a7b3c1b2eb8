"""``actuarial plugins``."""

import inspect
import textwrap
from typing import Any

import attrs

from actuarial.cli.options import Plugins
from actuarial.cli.terminal import print_table, warn
from actuarial.errors import InputError, suggest


def plugins(name: str | None = None, /, *, plugins: Plugins = ()) -> None:
    """List the products and models on offer, or show the keys of one."""
    import pandas as pd

    from actuarial.model.fields import field_types
    from actuarial.registry import KINDS, load_plugins

    registry = load_plugins(plugins)
    offers = [
        (word, *item) for kind, (_, word) in KINDS.items() for item in registry.offers(kind).items()
    ]
    warn(registry.failures.values())
    chosen = [(word, offer.model) for word, its, offer in offers if its == name]
    rows = [
        (word, its, offer.plugin, _summary(offer.model))
        for word, its, offer in offers
        if name in (None, offer.plugin)
    ]
    if name is None or (rows and not chosen):
        print_table("Plugins", pd.DataFrame(rows, columns=["kind", "name", "plugin", "about"]))
        return
    if not chosen:
        raise InputError(
            f'no plugin offers "{name}". {suggest(name, {its for _, its, _ in offers})}'
        )
    for word, model in chosen:
        print(f"{name} ({word})\n\n{inspect.getdoc(model)}\n")
        keys = [(key, _default(attrs.fields_dict(model)[key])) for key in field_types(model)]
        print_table("Keys", pd.DataFrame(keys, columns=["key", "default"]))


def _summary(model: type) -> str:
    opening = " ".join((inspect.getdoc(model) or "").split("\n\n")[0].split())
    return textwrap.shorten(
        opening.split(". ")[0].rstrip(".").replace("`", ""), 70, placeholder=" ..."
    )


def _default(field: Any) -> str:
    value = field.default
    if value is None and "type" in field.metadata:
        return "blank" if field.metadata.get("optional") else "key or column"
    if value is attrs.NOTHING:
        return "required"
    return str(value).lower() if isinstance(value, bool | int | float | str) else "-"
