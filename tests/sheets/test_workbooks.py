import datetime
import zipfile

import openpyxl
import pytest
import xlsxwriter

from actuarial import InputError, Source, read_sheet
from actuarial.sheets import open_workbooks, workbooks

TABLE = [["id", "age", "term"], ["A", 40, 5], ["B", 41, 6]]


@pytest.fixture
def save(tmp_path):
    def save(edit=None, **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        if edit:
            edit(sheet)
        book.save(tmp_path / "book.dat")
        return tmp_path / "book.dat"

    return save


def test_a_table_is_found_anywhere_on_its_sheet(save):
    born = datetime.datetime(1970, 3, 4)
    rows = [[], [None, "Book"], [None, "ID", "Age", "Born", 2020], [None, 7, "40", born, 1.234]]

    path = save(Cover=[["Read me"]], Data=[*rows, [None, "008", 41, "1971-05-06", "2,5"]])
    sheet = read_sheet(path, ("id", "age"))

    assert sheet.text("id").tolist() == ["7", "008"]
    assert sheet.numbers("age").tolist() == [40, 41]
    assert sheet.numbers("2020").tolist() == [1.234, 2.5]
    assert sheet.dates("born").astype(str).tolist() == ["1970-03-04", "1971-05-06"]
    assert sheet.where(0) == 'book.dat, sheet "Data", row 4'
    assert open_workbooks(path)[0].cells("Data")[2][1] == "ID"


def test_between_two_tables_the_user_chooses(save):
    path = save(Men=TABLE, Women=TABLE[:2])

    assert len(read_sheet(Source(path, sheet="women"))) == 1
    with pytest.raises(InputError, match='Set sheet to one of "Men", "Women"'):
        read_sheet(path, ("id", "age"))
    with pytest.raises(InputError, match='Did you mean "Women"'):
        read_sheet(Source(path, sheet="Woman"))


@pytest.mark.parametrize(("cell", "message"), [("#N/A", '"#N/A" is not'), ("=2+3", "a formula")])
def test_an_error_or_a_lost_formula_never_takes_the_default(save, cell, message):
    sheet = read_sheet(save(Data=[*TABLE, ["C", 42, cell]]))

    with pytest.raises(InputError, match=f"row 4.*{message}"):
        sheet.numbers("term", default=0)


def test_a_formula_gives_its_saved_result(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "f.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["a", "b", "c"])
        sheet.write_formula(1, 0, "=2+3", value=5)
        sheet.write_formula(1, 1, "=1/0", value="#DIV/0!")
        sheet.write_formula(1, 2, '=" "', value=" ")

    sheet = read_sheet(tmp_path / "f.xlsx")

    assert [sheet.text(name, "")[0] for name in "abc"] == ["5", "#DIV/0!", ""]


def test_a_cell_merged_over_rows_of_data_is_refused(save):
    with pytest.raises(InputError, match="row 2: a cell is merged down to row 3"):
        read_sheet(save(lambda sheet: sheet.merge_cells("C2:C3"), Data=TABLE))


def test_a_total_among_numbered_rows_is_refused(save):
    with pytest.raises(InputError, match=r"row 3: .* looks like a total"):
        read_sheet(save(Data=[["id", "sum"], [1, 5], ["Total", 5], [2, 6]]))


def test_a_stray_cell_in_the_far_corner_is_refused_before_allocating(save):
    with pytest.raises(InputError, match="spans 1,048,576 rows and 16,384 columns"):
        read_sheet(save(lambda sheet: sheet.cell(2**20, 2**14, 1), Data=TABLE))


def test_a_zip_gives_its_workbooks_whatever_their_names(save, tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "download", "w") as archive:
        archive.write(save(Data=TABLE), "2024/first")
        archive.writestr("readme.xlsx", "not a workbook")
    (tmp_path / "plain.xlsx").write_text("a,b\n1,2\n")

    (book,) = open_workbooks(tmp_path / "download")

    assert (book.name, book.sheet_names, book.cells("Data")) == ("first", ["Data"], TABLE)
    assert open_workbooks(tmp_path / "plain.xlsx") == []
    monkeypatch.setattr(workbooks, "MAX_UNPACKED_BYTES", 10_000)  # only the inner one exceeds it
    with pytest.raises(InputError, match="unpacks to"):
        open_workbooks(tmp_path / "download")


def test_a_workbook_cut_short_is_refused(save):
    path = save(Data=TABLE)
    path.write_bytes(path.read_bytes()[:-200])

    with pytest.raises(InputError, match="cut short"):
        read_sheet(path)
