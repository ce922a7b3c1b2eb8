import numpy as np
import pytest

from actuarial import InputError, read_sheet
from actuarial.sheets import delimited
from tests.support import sample

CLEAN = "id,name,age,sum_assured\n007,Zoë,40,1500.5\n008,Al,51,20000\n009,Bo,62,300\n"
ITALIAN = "id;name;age;sum_assured\n007;Zoë;40;1.500,5\n008;Al;51;20.000\n009;Bo;62;300\n"
RESAVED = {
    "clean": CLEAN,
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "aligned": "  " + CLEAN.replace(",", "    "),
    "padded": CLEAN.replace(",", " , "),
    "decimal commas": ITALIAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "windows-1252": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.strip(),
    "dos end mark": CLEAN + "\x1a",
    "excel hint": "sep=;\n" + ITALIAN,
    "titles": '"Best" book, at year end, all of it, in euro, final\nRun by: us\n\n' + CLEAN,
    "titles with commas above semicolons": "Book, 2024\nEuro, gross\n" + ITALIAN,
    "title that names columns": "Policies by id and age\n" + CLEAN,
    "padded title": "Book,,,\n,,,\n" + CLEAN + ",,,\n",
    "notes": CLEAN + "\nSource: our system, 2024\nAll amounts in euro\n",
    "total": CLEAN + "Total,,,21800.5\n",
    "empty rows": CLEAN.replace("\n", "\n\n"),
    "spare separators": CLEAN.replace("\n", ",,\n"),
    "spare separators in the data only": CLEAN.replace("\n", ",\n").replace("assured,", "assured"),
    "empty first column": "," + CLEAN.strip().replace("\n", "\n,"),
    "header case": CLEAN.replace("id,name,age,sum_assured", " ID ,Name,AGE,Sum  Assured"),
    "camel case": CLEAN.replace("sum_assured", "SumAssured"),
    "quoted": '"' + CLEAN.strip().replace(",", '","').replace("\n", '"\n"') + '"',
    "excel's text formula": CLEAN.replace("007", '="007"'),
}


@pytest.mark.parametrize("expect", [(), ("id", "age")])
@pytest.mark.parametrize("way", RESAVED)
def test_a_resaved_file_reads_as_the_clean_one(read, way, expect):
    sheet = read(RESAVED[way], expect)

    assert sheet.text("id").tolist() == ["007", "008", "009"]
    assert sheet.text("name").tolist() == ["Zoë", "Al", "Bo"]
    assert sheet.numbers("age").tolist() == [40, 51, 62]
    assert sheet.numbers("sum_assured").tolist() == [1500.5, 20000, 300]


def test_rows_are_numbered_as_the_editor_shows_them(read):
    sheet = read('Title\n\nid,age\n"two\nlines",40\n\nB,41\n')

    assert [sheet.rows[0], sheet.rows[1]] == [4, 7]
    assert sheet.where(1, "age") == 'p.csv, row 7, column "age"'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,age,term\nA,40\nB,41,5\n", "row 2: the header has 3 columns, but this row has 2"),
        ("id,age,term\nA,40,5\nB,41", "row 3: the header has 3 columns, but this row has 2"),
        ("id,age,term\nA,40,5\nB", "row 3: the header has 3 columns, but this row has 1"),
        ("id,age,sum\nA,40,1,000\nB,41,5\n", "row 2: .* this row has 4"),
        ("id,sum,term\nA,1,000,\nB,41,\nC,4,\n", "row 2: .* this row has 4"),
        ("id,age\nA,40\nsee the memo\nB,41\n", "row 3: .* this row has 1"),
        ("id,age\nA,40\nSubtotal,40\nB,41\n", 'row 3: "Subtotal" looks like a total'),
        ('id,age\n"A,40\nB,41\n"C",42\n', "row 2: a quote is not closed"),
        ("", "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a table"),
        ("<html><body>Not found</body></html>", "web page"),
    ],
)
def test_a_row_that_does_not_fit_is_refused_by_number(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_half_filled_last_row_is_data(read):
    with pytest.raises(InputError, match=r'row 3, column "age" \(id B\): the cell is empty'):
        read("id,age\nA,40\nB,\n").numbers("age")


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("id,age\nA,40\nTOTAL,40\n", 'row 3: "TOTAL 40" was skipped as a total'),
        ("id,age\nA,40\nEnd of report\n", 'row 3: "End of report" was skipped as a note'),
        ("Z,39,1\nid,age,n\nA,40,1\n", "row 1 was skipped"),
        ("id,age,\nA,40,7\n", "column 3 has no header"),
    ],
)
def test_what_might_be_data_is_never_skipped_silently(read, text, warning):
    sheet = read(text)

    assert len(sheet) == 1
    assert warning in sheet.warnings[0]


def test_an_issuer_called_total_is_data(read):
    assert len(read("issuer,kind,value\nTotal,bond,5\nEni,bond,6\nTotal,equity,7\n")) == 3


def test_one_column_keeps_its_decimal_commas(read):
    assert read("spot\n0,5\n0,25\n", ["spot"]).numbers("spot").tolist() == [0.5, 0.25]


def test_headers_may_be_years(read):
    sheet = read("Deflators\n0;1;2\n1;0,5;0,25\n1;0,9;0,8\n", ())

    assert sheet.columns == ("0", "1", "2")
    assert sheet.numbers("2").tolist() == [0.25, 0.8]


def test_aligned_text_is_read_under_a_long_title(read):
    sheet = read(
        "Utopia, Deaths (period 1x1), \tLast modified: 03 Feb 2025;  Protocol: v6 (2017)\n\n"
        "  Year   Age   Male\n  1950   109   1.50\n  1950   110+  0.25\n",
        (),
    )

    assert sheet.text("age").tolist() == ["109", "110+"]
    assert (sheet.rows[0], sheet.warnings) == (4, ())


def test_the_encoding_can_be_given(read):
    assert read("id,age\nŁódź,1".encode("cp1250"), encoding="cp1250").text("id")[0] == "Łódź"


PROPHET = "NUMLINES, 2\nVARIABLE_TYPES,T1,T4,I\n!,ID,AGE\n&,ID,AGE\n*,A b,30\n*,007,25\n"


def test_prophet_rows_are_those_with_a_star(read):
    sheet = read(PROPHET + "footer\n!,ID,AGE\n*,C,40\n")

    assert sheet.columns == ("id", "age")
    assert sheet.text("id").tolist() == ["A b", "007"]
    assert sheet.rows[0] == 5
    assert "row 9 and what follows it were skipped" in sheet.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PROPHET.replace("*,007,25\n", ""), "NUMLINES says 2 rows, but 1 follow"),
        ("!,ID,AGE\n*,A,30\nB,31\n*,C,32\n", 'row 3: this row has no "\\*"'),
        ("!,ID,AGE\n*,A,30\nB,31\n", 'row 3: this row has no "\\*"'),
        ("!,ID,AGE\n*,A,30\n,B,31\n", 'row 3: this row has no "\\*"'),
        ("!,ID,AGE\n*,A,30\n*,B\n*,C,32\n", "row 3: the header has"),
    ],
)
def test_a_broken_prophet_file_loses_no_row(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("path", "rows", "column", "first"),
    [
        ("data/prophet/C123456.rpt", 3, "annual_prem", 1990),
        ("data/prophet/ampersand_row.rpt", 2, "age", 30),
        ("data/prophet/footer.rpt", 2, "age", 30),
        ("data/prophet/leading_metadata.rpt", 3, "length_m", 12.3),
        ("data/prophet/my_table.fac", 20, "rate", 0.1),
        ("data/hmd/uk_deaths_1x1.txt", 73 * 111, "male", 14770.07),
        ("data/scenarios/deflator.csv", 50, "1", 1.003026792),
        ("cases/inputs/spreadsheet_export/policies.csv", 12, "premium", 1487.48),
    ],
)
def test_samples_load_as_they_came(path, rows, column, first):
    sheet = read_sheet(sample(path))

    assert (len(sheet), sheet.numbers(column)[0]) == (rows, first)


@pytest.fixture
def large():
    """Lines of a file large enough to be split in bulk, and its numbers."""
    values = np.random.default_rng(1).lognormal(0, 9, 3000).tolist()
    rows = [f'{i:05},"a, b", {value!r}' for i, value in enumerate(values)]
    return ["Title", "id,name,value", *rows, "", "Source: our system"], values


def test_a_large_file_is_split_in_bulk_and_read_to_the_last_bit(read, large, monkeypatch):
    lines, values = large
    split, sizes = delimited.split_rows, []
    monkeypatch.setattr(delimited, "split_rows", lambda *a: sizes.append(len(r := split(*a))) or r)

    sheet = read("\n".join(lines))

    assert sum(sizes) < 300
    assert sheet.numbers("value").tolist() == values
    assert (sheet.text("id")[1500], sheet.rows[1500], sheet.rows[2999]) == ("01500", 1503, 3002)
    assert "row 3004" in sheet.warnings[0]


@pytest.mark.parametrize("line", ["X,a", "X,a,1,2", "Total,,5", '"X,a,1', "X,a,one"])
def test_a_fault_deep_in_a_large_file_is_found(read, large, line):
    lines, _ = large
    lines[1499] = line

    with pytest.raises(InputError, match="row 1500"):
        read("\n".join(lines)).numbers("value")


@pytest.mark.parametrize(("line", "rows"), [("", 2999), (",,", 2999), ('X,"a\nb",1', 3000)])
def test_odd_lines_in_a_large_file_keep_the_row_numbers(read, large, line, rows):
    lines, _ = large
    lines[1499] = line

    sheet = read("\n".join(lines))

    assert (len(sheet), sheet.rows[rows - 500]) == (rows, 2503 + line.count("\n"))
