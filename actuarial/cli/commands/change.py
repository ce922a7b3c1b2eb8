"""``actuarial change``."""

from pathlib import Path

from actuarial.cli.commands.run import show
from actuarial.cli.options import Compute, Json, Out, Plugins, check_out


def change(
    old: Path,
    new: Path,
    /,
    *,
    json: Json = False,
    out: Out = None,
    compute: Compute = Compute(),
    plugins: Plugins = (),
) -> None:
    """Explain, cause by cause, how the best estimate, SCR and ratio moved between two run files."""
    from actuarial.change.analysis import analyse_change
    from actuarial.run.file import load

    check_out(out)
    runs = [load(file, plugins=plugins) for file in (old, new)]
    with compute.options() as options:
        result = analyse_change(*runs, **options)
    show(result, json=json, full=False, out=out)
