"""Reverse stress tests: the search for the shock at which a figure reaches a level."""

from typing import Any, ClassVar

import attrs
import numpy as np
import pandas as pd

from actuarial import (
    Analysis,
    Findings,
    InputError,
    Office,
    Sensitivity,
    Twist,
    flatten,
    located,
    nearest_crossing,
    suggest,
    within,
)
from actuarial.sensitivities import presentation

_FACTORS = (0.0, 5.0)
# Each built-in shock's neutral size, and the range that a reverse stress searches by default.
_SHOCKS = {
    "rates": (0.0, (-0.05, 0.05)),
    "twist": (0.0, (-3.0, 3.0)),
    "mortality": (1.0, _FACTORS),
    "equity": (0.0, (-0.99, 1.0)),
    "property": (0.0, (-0.99, 1.0)),
    "spread": (0.0, (-0.05, 0.2)),
    "lapse_factor": (1.0, _FACTORS),
    "expense_factor": (1.0, _FACTORS),
}


@attrs.frozen(kw_only=True)
class ReverseStress:
    """Find the smallest shock to `input` at which `figure` reaches `level`.

    Attributes
    ----------
    name : str
        What the results call it.
    figure : str
        Its path, such as ``"solvency/ratio"``.
    level : float
        The value that the figure is to reach, such as 1 for a solvency ratio of 100%.
    input : str
        A key of a `Sensitivity`, such as ``"rates"`` or ``"equity"``, finds that key's value, and
        ``"twist"`` a multiple of `twist`. Any other is the path of an input, and finds its value,
        or with `scale` a factor on it.
    scale : bool
        Whether to find a factor on the input, in place of its value.
    twist : Twist
        The shape of the shift, when `input` is ``"twist"``.
    between : pair of float
        Where to look. The value of an input has no default range; a factor has 0 to 5.
    """

    name: str
    figure: str
    level: float = attrs.field(validator=within())
    input: str
    scale: bool = False
    twist: Twist | None = None
    between: tuple[float, float] | None = attrs.field(
        default=None, converter=attrs.converters.optional(tuple), validator=within()
    )

    def __attrs_post_init__(self) -> None:
        if (self.input == "twist") != (self.twist is not None):
            raise InputError('input = "twist" and the key twist go together. Give both or neither.')
        if self.scale and self.input in _SHOCKS:
            raise InputError(f'scale is for the path of an input, not for "{self.input}".')
        if len(self.range) != 2 or not self.range[0] < self.range[1]:
            raise InputError("between needs two sizes, the lower first.")
        for size in self.range:
            self.at(size)

    @property
    def neutral(self) -> float | None:
        """The size of shock that changes nothing.

        It is None when the search is for the value of an input, since the run holds that value.
        """
        return 1.0 if self.scale else _SHOCKS[self.input][0] if self.input in _SHOCKS else None

    @property
    def range(self) -> tuple[float, float]:
        """The least and the greatest size to search: `between`, or else the input's default."""
        if self.between is None and self.neutral is None:
            raise InputError(
                f'"{self.input}" is none of {", ".join(_SHOCKS)}. If it is the path of an input, '
                "say where to look: between = [low, high]."
            )
        return self.between or (_FACTORS if self.scale else _SHOCKS[self.input][1])

    def at(self, size: float) -> Sensitivity:
        """Return the sensitivity that applies this stress at the given `size`."""
        change: dict[str, Any] = {"scale" if self.scale else "set": {self.input: size}}
        if self.twist is not None:
            short, long = self.twist.short * size, self.twist.long * size
            change = {"twist": attrs.evolve(self.twist, short=short, long=long)}
        elif self.input in _SHOCKS:
            change = {self.input: size}
        return Sensitivity(name=self.name, **change)


@attrs.frozen(kw_only=True)
class ReverseStresses(Analysis):
    """The size of shock at which a figure reaches a given level.

    Each reverse stress is found by doing the run again at several sizes.
    """

    section: ClassVar[str] = "reverse_stress"
    headline_figures: ClassVar[tuple[str, ...]] = ()
    repeats_the_run: ClassVar[bool] = True
    present = staticmethod(presentation.present_reverse_stresses)

    each: tuple[ReverseStress, ...]

    def compute(self, office: Office) -> Findings:
        before, findings, rows = flatten(office.findings().figures), Findings(), []
        numbers = [path for path, x in before.items() if x is None or isinstance(x, int | float)]
        for stress in self.each:
            with located(f"reverse_stress[{stress.name}]"):
                if stress.figure not in numbers:
                    hint = suggest(stress.figure, numbers)
                    raise InputError(f'the run has no figure "{stress.figure}". {hint}')
                searched = _search(office, stress)
            findings |= searched.under(stress.name)
            asked = stress.name, stress.input, stress.figure, stress.level
            rows.append((*asked, before[stress.figure], searched.figures["size"]))
        table = pd.DataFrame(rows, columns=["name", "input", "figure", "level", "base", "size"])
        return findings | Findings(
            tables={"reverse_stresses": table.astype({"base": float, "size": float})}
        )


def _search(office: Office, stress: ReverseStress) -> Findings:
    section, seen, notes = stress.figure.partition("/")[0], {}, dict[str, None]()

    def figure(size: float) -> Any:
        """Only the analysis that has the figure is done again."""
        moved = office.stressed(stress.at(size))
        notes.update({text: None for text in moved.warnings if text not in office.warnings})
        if section in moved.analyses:
            findings = moved.findings(section)
        else:
            findings = moved.replace(analyses={}).findings()
        seen[size] = flatten(findings.figures).get(stress.figure)
        return seen[size]

    (low, high), start = stress.range, stress.neutral
    if start is None:
        old = [
            x for x in office.inputs_named(stress.at(low)).values() if isinstance(x, int | float)
        ]
        start = float(np.mean(old)) if old else low
    search = nearest_crossing(figure, stress.level, start, low, high)
    if search.at is None:
        span = "is undefined"
        if search.least is not None and search.most is not None:
            span = f"was seen from {_shown(search.least)} to {_shown(search.most)}"
        reach = f"with {stress.input} from {low:g} to {high:g} it {span}."
        notes[f"{stress.figure} does not reach {_shown(stress.level)}: {reach}"] = None
    elif search.jumps:
        notes[f"{stress.figure} jumps past {_shown(stress.level)} at that size."] = None
    figures = {"input": stress.input, "figure": stress.figure, "level": stress.level}
    return Findings(
        figures={**figures, "size": search.at, "reached": seen.get(search.at)},  # type: ignore[arg-type]
        warnings=tuple(f"Reverse stress {stress.name}: {note}" for note in notes),
    )


def _shown(figure: float) -> str:
    return f"{figure:,.0f}" if abs(figure) >= 100_000 else f"{figure:,.6g}"
