"""The command line. Nothing heavy is imported until a command runs, so that help is quick."""

import errno
import io
import os
import sys
from collections.abc import Callable, Sequence

from cyclopts import App, CycloptsError

from actuarial.cli.commands.change import change
from actuarial.cli.commands.check import check
from actuarial.cli.commands.compare import compare
from actuarial.cli.commands.curve import curve
from actuarial.cli.commands.explain import explain
from actuarial.cli.commands.init import init
from actuarial.cli.commands.new_plugin import new_plugin
from actuarial.cli.commands.plugins import plugins
from actuarial.cli.commands.rules import rules
from actuarial.cli.commands.run import demo, run
from actuarial.cli.commands.scenarios import calibrate, scenarios
from actuarial.cli.commands.table import table
from actuarial.cli.commands.verify import verify
from actuarial.errors import InputError, printable
from actuarial.version import VERSION

_COMMANDS: Sequence[Callable[..., int | None]] = (
    calibrate,
    change,
    check,
    compare,
    curve,
    demo,
    explain,
    init,
    new_plugin,
    plugins,
    rules,
    run,
    scenarios,
    table,
    verify,
)


def application() -> App:
    app = App(
        name="actuarial",
        help="Life actuarial modelling: best estimates, Solvency II, profit tests and reserves.",
        help_format="plaintext",
        version=VERSION,
    )
    for command in _COMMANDS:
        app.command(command)
    return app


def execute(arguments: Sequence[str]) -> int:
    """Run one command. The status is 2 for bad input, and 1 where a rerun differs."""
    try:
        command, bound, _ = application().parse_args(
            arguments, exit_on_error=False, print_error=False
        )
        return int(command(*bound.args, **bound.kwargs) or 0)
    except (InputError, CycloptsError) as error:
        return _refuse(error)
    except Exception as error:
        from actuarial.registry import fault_in_a_plugin

        if (fault := fault_in_a_plugin(error)) is None:
            raise
        return _refuse(fault)


def _refuse(why: object) -> int:
    print(f"error: {printable(why)}", file=sys.stderr)
    return 2


def main() -> None:
    if sys.stdout is None:
        sys.exit(_refuse("standard output is closed, so there is nowhere to print the results."))
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a terminal may not know every letter
    try:
        status = execute(sys.argv[1:])
        sys.stdout.flush()
    except KeyboardInterrupt:
        print("Stopped. Nothing was written.", file=sys.stderr, flush=True)
        os._exit(130)  # without waiting for the blocks that are under way
    except BrokenPipeError:
        os._exit(141)
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        _refuse(f"the output cannot be written: {error.strerror}.")
        sys.stderr.flush()
        os._exit(2)  # Python would try to flush standard output again on the way out
    sys.exit(status)
