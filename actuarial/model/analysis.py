"""The abstract analysis: anything that is worked out from the model office."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

import attrs

from actuarial.model.findings import Findings, flatten, texts
from actuarial.model.presentation import Entry, Headline, Labels, Section, Statement, Table
from actuarial.model.shock import Shock

if TYPE_CHECKING:
    from actuarial.office.office import Office

_MOST_HEADLINES = 4


@attrs.frozen(kw_only=True, eq=False)
class Needs:
    """What an analysis will ask the office for, declared before the policies are read.

    Attributes
    ----------
    shocks : mapping
        The shocks that it will value, by name. One pass over the policies then serves the best
        estimate and the shocks of every analysis.
    columns, flags : sequence of str
        The columns of the policy files that it will read, so that they are not reported as unused;
        and any yes-or-no columns that a `Share` of its own goes by.
    """

    shocks: Mapping[str, Shock] = attrs.field(factory=dict)
    columns: Sequence[str] = attrs.field(default=(), converter=texts)
    flags: Sequence[str] = attrs.field(default=(), converter=texts)


class Analysis(ABC):
    """A calculation on a run's policies, which has its own section in the run file and the results.

    Subclasses are frozen attrs classes whose fields are the keys of that section. Only `compute` is
    required.

    Attributes
    ----------
    section : str
        The name that its figures go under when it is given in Python. By default this is the
        name that it is registered under, or else its class's name in snake case.
    headline_figures : tuple of str
        The paths, within its own figures, that sensitivities and the analysis of change
        tabulate. ``*`` stands for any one name. By default, every number at its top level.
    labels : mapping
        What a reader calls its figures and the columns of its tables, by path or column: some
        text, or a `Label`. The key ``""`` names the analysis itself.
    repeats_the_run : bool
        Whether it does the run's other analyses again, as sensitivities do. Such an analysis is
        not itself repeated.
    carries_balances : bool
        Whether its figures depend on earlier periods as well as on the run, as accounts do. The
        analysis of change then gives their whole movement, and does not split it by cause.
    """

    section: ClassVar[str] = ""
    headline_figures: ClassVar[tuple[str, ...]] = ("*",)
    labels: ClassVar[Labels] = {}
    repeats_the_run: ClassVar[bool] = False
    carries_balances: ClassVar[bool] = False

    def __init_subclass__(cls, **keys: object) -> None:
        super().__init_subclass__(**keys)
        if isinstance(given := vars(cls).get("headline_figures"), str):
            cls.headline_figures = (given,)

    @abstractmethod
    def compute(self, office: Office) -> Findings:
        """Work out the analysis's figures, tables and warnings from `office`.

        The run puts the figures under the analysis's section.
        """

    @classmethod
    def present(cls, findings: Findings) -> Sequence[Section]:
        """Say how the terminal, the page and the workbook show what `compute` returned.

        This method sees only the figures and tables, so a saved result is shown just as a fresh one
        is. By default it lists them all, and leads with the first `headline_figures`.
        """
        title, figures = findings.label("").text, flatten(findings.figures)
        headlines = []
        for path, value in figures.items():
            if type(value) is not bool and isinstance(value, int | float) and cls._leads(path):
                label = findings.label(path)
                if path not in cls.labels:
                    label = attrs.evolve(label, text=f"{title}: {label.text}")
                headlines.append(Headline(label, value))
        entries = [Entry(findings.label(path), value) for path, value in figures.items()]
        blocks: list[Statement | Table] = [
            Statement("Figures", entries, summary=len(entries) > len(headlines[:_MOST_HEADLINES])),
            *(Table(findings.label(name).text, table) for name, table in findings.tables.items()),
        ]
        return [Section(title, blocks, headlines=headlines[:_MOST_HEADLINES])]

    @classmethod
    def _leads(cls, path: str) -> bool:
        return any(
            path.count("/") == pattern.count("/") and fnmatchcase(path, pattern)
            for pattern in cls.headline_figures
        )

    def needs(self, office: Office) -> Needs:
        """Declare the shocks and the columns that `compute` will ask for.

        This is called before the policies are read, so `office` has no portfolios yet.
        """
        return Needs()

    def other_inputs(self, plugins: Sequence[Path]) -> Iterable[Path]:
        """List any files that it reads and that its keys do not name, such as an earlier run's.

        They are recorded for ``verify``, and no output replaces them. `plugins` are the run's
        one-file plugins, to `load` another run with.
        """
        return ()

    def check(self, office: Office) -> Sequence[str]:
        """Read the analysis's files without projecting anything, and return any warnings.

        Raise `InputError` for any fault. ``actuarial check`` calls this method, and so does a run
        before it computes. If a policy file is faulty, `office` has no portfolios.
        """
        return ()
