"""Damaged files give a result or an InputError, and nothing else."""

import io
import random
import zipfile

import pandas as pd
import pytest

from actuarial import InputError, read_life_table, read_sheet
from actuarial.io.published import published_file

ROUNDS = 60
PIECES = [
    *(bytes([byte]) for byte in b"\n\r\t ,;|\"'*!&%-+.<>=0\x00\xff\xe9"),
    *(b"1e999", b"9" * 400, b"Total", b"31/02/2020", b"\n\n", b"nan", "²٣".encode(), b"2021"),
]
FRAME = pd.DataFrame({"id": ["a", "b"], "age": [1, 2], "qx": [0.1, 0.2], "day": "2020-01-31"})
TEXTS = {
    "csv": b'Title\nid,age,qx,day\n"a, b",1,0.1,2020-01-31\nb,2,0.2,13/01/2020\n\nSource: us\n',
    "semicolons": b"age;2020;2021\n1;0,1;0,2\n2+;0,3;1\n",
    "select": b"issue_age,1,2,ultimate\n1,0.1,0.2,0.3\n2,0.2,0.3,0.4\n",
    "long": b"age,issue_age,duration,year,qx\n1,1,1,,0.1\n1,,,2020,0.2\n2,,,2020,0.3\n",
    "aligned": b"Title, long\n\n year  age  lx\n 2000  1  100\n 2000  2+  50\n",
    "prophet": b"NUMLINES, 2\n!2,age,qx\n&,age,qx\n*,1,0.1\n*,2,0.2\nend\n",
}


def damaged(data, chance):
    for _ in range(chance.randint(1, 3)):
        at, length = chance.randrange(len(data) + 1), chance.choice([0, 0, 1, 1, 5, 30])
        data = data[:at] + chance.choice([b"", *PIECES]) + data[at + length :]
    return data


def damaged_inside(data, chance):
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(packed, "w") as new:
        for name in old.namelist():
            part = old.read(name)
            new.writestr(name, damaged(part, chance) if "sheet1" in name else part)
    return packed.getvalue()


def original(kind):
    packed = io.BytesIO()
    if kind == "xtbml":
        return published_file("soa:2332").read_bytes()
    if kind == "parquet":
        FRAME.to_parquet(packed)
    elif kind.startswith("xlsx"):
        FRAME.to_excel(packed, index=False)
    return TEXTS.get(kind) or packed.getvalue()


def refusals(action, *arguments):
    try:
        action(*arguments)
    except InputError:
        return 1
    return 0


def read_every_way(path):
    sheet = read_sheet(path, ("id", "age"))
    for name in sheet.columns:
        for method in (sheet.numbers, sheet.text, sheet.dates, sheet.flags, sheet.is_date):
            refusals(method, name)
        refusals(sheet.choices, name, "ab")


@pytest.mark.parametrize("kind", [*TEXTS, "xtbml", "parquet", "xlsx", "xlsx inside"])
def test_damage_gives_a_result_or_our_own_error(kind, tmp_path):
    chance, data, path = random.Random(kind), original(kind), tmp_path / "file"
    refused = 0
    for _ in range(ROUNDS):
        path.write_bytes((damaged_inside if kind == "xlsx inside" else damaged)(data, chance))
        refusals(read_every_way, path)
        refused += refusals(read_life_table, path)

    assert refused
