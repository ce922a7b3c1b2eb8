"""Prophet model-point and table files: a header marked "!", then rows marked "*"."""

import re
from functools import partial

import attrs

from actuarial.errors import InputError
from actuarial.sheets.cells import Cells
from actuarial.sheets.delimited import read_records, split_rows
from actuarial.sheets.layout import under_header
from actuarial.sheets.numbers import is_number

_START = re.compile(
    rb'(?m)^[ ]*"?![0-9]*"?[ ]*(?P<separator>[,;\t|]).*\n'
    rb'(?P<between>(?:[ ]*"?&.*\n|[ ,;\t|]*\n)*+)(?=[ ]*"?\*|\Z)'
)
_NOT_DATA = re.compile(rb'\n(?![ ]*"?\*"?[ ]*[,;\t|])')


def read_prophet(name: str, data: bytes) -> Cells | None:
    """The first table in UTF-8 text, or None if the text is not in this format."""
    start = _START.search(data, 0, 2**20)
    if start is None:
        return None
    separator = start["separator"].decode()
    line = data.count(b"\n", 0, start.start()) + 1
    _, header = split_rows(name, data[start.start() : start.start("between")], separator, line)[0]
    first = data.count(b"\n", 0, start.end()) + 1
    after = _NOT_DATA.search(data, start.end() - 1)
    stop = after.end() if after else len(data)
    table_in = partial(under_header, name, header)
    table = read_records(name, data[start.end() : stop], separator, table_in, first)

    stated = re.search(rb'(?mi)^"?NUMLINES"?[ ,;\t|"]+([0-9]{1,12})', data[: start.start()])
    if stated and int(stated[1]) != len(table.rows):
        raise InputError(
            f"{name}: NUMLINES says {int(stated[1]):,} rows, but {len(table.rows):,} follow the "
            "header. The file may be cut short or edited: export it again, or mend NUMLINES."
        )
    ended = first + data.count(b"\n", start.end(), stop)
    warnings = _after_the_table(name, data[stop:], ended, separator, len(header))
    return attrs.evolve(
        table, headers=table.headers[1:], columns=table.columns[1:], warnings=warnings
    )


def _is_row(line: str, separator: str, width: int) -> bool:
    cells = line.split(separator)
    return len(cells) >= width - 1 and any(map(is_number, cells))


def _after_the_table(
    name: str, footer: bytes, first: int, separator: str, width: int
) -> tuple[str, ...]:
    """Prophet ignores what follows the rows. Say so if any of it is marked as data."""
    new_table = False
    for number, line in enumerate(footer.decode().split("\n"), first):
        marker = line.lstrip(' "')[:1]
        new_table |= marker == "!"
        # Directly under the data, a row that is nearly as wide has only lost its star.
        if number == first and marker not in "!*" and _is_row(line, separator, width):
            raise InputError(f'{name}, row {first}: this row has no "*". Mend or remove it.')
        if marker != "*":
            continue
        if not new_table and line.count(separator) >= width - 1:
            raise InputError(
                f'{name}, row {first}: this row has no "*", so it ends the table, but row {number} '
                "holds more data. Mend or remove one of them."
            )
        return (
            f"{name}: the table ends in row {first - 1}, so row {number} and what follows it "
            "were skipped.",
        )
    return ()
