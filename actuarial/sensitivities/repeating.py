"""The run again under each sensitivity."""

from typing import ClassVar

import attrs
import pandas as pd

from actuarial import Analysis, Findings, Office, Sensitivity, flatten, located
from actuarial.sensitivities import presentation


@attrs.frozen(kw_only=True)
class Sensitivities(Analysis):
    """The run done again under each sensitivity.

    It gives every figure under each one, and a table of how the headline figures move.
    """

    section: ClassVar[str] = "sensitivities"
    headline_figures: ClassVar[tuple[str, ...]] = ()
    repeats_the_run: ClassVar[bool] = True
    present = staticmethod(presentation.present_sensitivities)

    each: tuple[Sensitivity, ...]

    def compute(self, office: Office) -> Findings:
        base, figures, rows, warnings = office.findings(), {}, [], []
        before, said = flatten(base.figures), {*office.warnings, *base.warnings}
        shown = [
            path
            for path, value in office.headlines().items()
            if value is not None and (path != "assets" or value)
        ]
        for sensitivity in self.each:
            with located(f"sensitivity[{sensitivity.name}]"):
                moved = office.stressed(sensitivity)
                again = moved.findings()
            figures[sensitivity.name], after = again.figures, flatten(again.figures)
            rows += [(sensitivity.name, path, before[path], after.get(path)) for path in shown]
            fresh = [text for text in (*moved.warnings, *again.warnings) if text not in said]
            if after == {path: before.get(path) for path in after}:
                fresh.append("it changes no figure.")
            warnings += [f"Sensitivity {sensitivity.name}: {warning}" for warning in fresh]
        table = pd.DataFrame(rows, columns=["sensitivity", "figure", "base", "value"])
        table = table.astype({"base": float, "value": float})
        return Findings(
            figures=figures,
            tables={"sensitivities": table.assign(change=table["value"] - table["base"])},
            warnings=tuple(warnings),
        )
