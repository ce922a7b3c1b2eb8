"""``actuarial verify``."""

from collections import Counter
from json import dumps
from pathlib import Path
from typing import Annotated, Any

import attrs
from cyclopts import Parameter

from actuarial.cli.options import Plugins
from actuarial.cli.terminal import progress_bar
from actuarial.errors import printable


def verify(
    folder: Path,
    /,
    *,
    file: Path | None = None,
    tolerance: float = 0.0,
    json: Annotated[bool, Parameter(negative=(), help="Print the differences as JSON.")] = False,
    threads: int | None = None,
    plugins: Plugins = (),
) -> int:
    """Rerun saved results, and name each input, version or figure that differs.

    Parameters
    ----------
    folder
        What run --out wrote.
    file
        The run file, if it has moved apart from the results.
    tolerance
        The relative gap to let pass. Another processor may need 1e-9.
    threads
        By default, one for each processor.
    """
    from actuarial.run.result import Result
    from actuarial.run.verification import ROUNDING, earlier_release, verify_result

    saved = Result.load(folder)
    with progress_bar() as progress:
        differences = verify_result(
            saved,
            folder,
            file,
            plugins=plugins,
            tolerance=tolerance,
            threads=threads,
            progress=progress,
        )
    if json:
        listed = [attrs.asdict(difference) for difference in differences]
        print(dumps({"verified": not differences, "differences": listed}, indent=2))
    elif differences:
        for one in differences:
            print(printable(f"{one.kind} {one.name}: was {_text(one.saved)}, is {_text(one.now)}"))
        counts = Counter(one.kind for one in differences).items()
        summary = ", ".join(f"{count:,} {kind}{'s' * (count > 1)}" for kind, count in counts)
        # A change of input moves many figures, so the cause is repeated where it will be seen.
        causes = ", ".join(one.name for one in differences if one.kind in ("input", "version"))
        changed = f" Changed: {causes}." if causes else ""
        print(printable(f"Not verified. Differences: {summary}.{changed}"))
    elif release := earlier_release(saved):
        print(
            f"Verified. Inputs are unchanged, and every figure that release {printable(release)} "
            f"saved agrees to within {max(tolerance, ROUNDING):g}."
        )
    else:
        within = f"to within {tolerance:g}" if tolerance else "to the last digit"
        print(f"Verified. Inputs and versions are unchanged, and every figure agrees {within}.")
    return int(bool(differences))


def _text(value: Any) -> str:
    if isinstance(value, str) and value.startswith("sha256:"):
        return value[:19]
    return "missing" if value is None else str(value)
