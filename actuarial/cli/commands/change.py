"""``actuarial change``."""

from pathlib import Path

from actuarial.cli.commands.run import Out, check_out, save
from actuarial.cli.options import Compute, Json, Plugins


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
    import pandas as pd

    from actuarial.change.analysis import analyse_change
    from actuarial.cli.terminal import print_table, warn
    from actuarial.report.sections import change_table
    from actuarial.run.file import load

    check_out(out)
    runs = [load(file, plugins=plugins) for file in (old, new)]
    with compute.options() as options:
        result = analyse_change(*runs, **options)
    warn(result.warnings)
    save(result, out)
    if json:
        print(result.to_json())
    else:
        table = change_table(result)
        print_table(table.title, pd.DataFrame(table.rows, columns=table.header))


COMMANDS = (change,)
