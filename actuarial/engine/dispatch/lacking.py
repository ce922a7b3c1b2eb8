"""Refusing paths that lack something which a step reads."""

from collections.abc import Collection, Iterator

from actuarial.engine.dispatch.readings import Readings
from actuarial.errors import InputError, suggest
from actuarial.model.scenarios import Paths, ScenarioGenerator, spot_name
from actuarial.scenarios.generator import Scenarios
from actuarial.scenarios.imported import ImportedScenarios
from actuarial.scenarios.path_tables import term_of


def refuse_lacking(
    generator: ScenarioGenerator, paths: Paths, indexes: Collection[str], readings: Readings
) -> None:
    """Each fault names something that a step reads and the paths lack, and the key to add."""
    if faults := list(_lacking(generator, paths, indexes, readings)):
        raise InputError(faults)


def _lacking(
    generator: ScenarioGenerator, paths: Paths, indexes: Collection[str], readings: Readings
) -> Iterator[str]:
    imported = generator if isinstance(generator, ImportedScenarios) else None

    def add(key: str, otherwise: str) -> str:
        if imported is None:
            return otherwise
        if imported.saved is not None:
            return f"Save {imported.saved.name} again from a run file that has {key}."
        section = "returns" if imported.returns and not term_of(key) else "files"
        return f'Add {key} = "FILE" under [scenarios.{section}].'

    for name in sorted(set(indexes) - paths.indexes.keys() - {"cash"}):
        fix = "Add it to them."
        if isinstance(generator, Scenarios):
            fix = f'Add indexes.{name} = {{ model = "gbm", volatility = ... }} under [scenarios].'
        fix = f"Add [series.{name}]." if name in paths.series else add(name, fix)
        hint = suggest(name, [*paths.indexes, *readings.models])
        yield f'a product invests in "{name}", and the scenarios have no such index. {fix} {hint}'
    for name in readings.series:
        if name not in paths.series and name in readings.models and readings.models[name].is_random:
            fix = add(name, "The generator must take it in with_series, and give Paths its series.")
            yield (
                f'a step reads the series "{name}", which is random, and the scenarios have no '
                f"paths of it. {fix} Or give it no volatility, to keep it on its central path."
            )
    for term in readings.terms:
        if term not in paths.spots and paths.bond is None and (imported or not paths.certain):
            fix = add(spot_name(term), "The generator must give Paths its bond prices, or spots.")
            if imported and imported.saved:
                fix = f"Save {imported.saved.name} again, with --spots {term:g}."
            yield f"a step reads the {term:g}-year spot rate, and the scenarios lack it. {fix}"
