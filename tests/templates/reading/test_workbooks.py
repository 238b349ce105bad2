import re
import shutil
import subprocess
import sys

import openpyxl
import pytest
import xlsxwriter
import xlwt

from templates.errors import FileError
from templates.reading.book import UNSAVED
from templates.reading.files import SUFFIXES, open_book
from templates.reading.options import ReadOptions
from tests.templates.reading.samples import (
    LONG,
    WIDE,
    WRITERS,
    Error,
    Padded,
    as_text,
    assert_catalogue,
    rewrite,
    write_ods,
    write_xlsx,
)

SHEET = "xl/worksheets/sheet1.xml"
HEADER = ["Item", "W1", "W2"]


@pytest.fixture(params=WRITERS)
def save(request, tmp_path):
    def run(**sheets):
        path = tmp_path / f"in.{request.param}"
        WRITERS[request.param](path, sheets)
        return path

    return run


def by_openpyxl(path, rows):
    workbook = openpyxl.Workbook()
    for row in rows:
        workbook.active.append(row)
    workbook.save(path)
    return path


@pytest.mark.parametrize("rows", [WIDE, LONG], ids=["wide", "long"])
def test_every_format_gives_the_same_table(read, save, rows):
    path = save(Notes=[["Checked", "yes"], ["By", "planning"]], Data=rows)
    assert path.suffix in SUFFIXES
    table = read(path)
    assert_catalogue(table)
    assert table.periods == ["2026-01-05", "2026-01-12", "2026-01-19", "2026-01-26"]
    assert table.sheet == "Data"


def test_errors_are_not_blanks_even_at_the_edge(read, save):
    rows = [[], [None, *HEADER], [None, "a", Error("#N/A"), 2], [None, "b", None, Error("#DIV/0!")]]
    table = read(save(S=[*rows, [None, None, Error("#N/A")]]))
    assert table.series[:2] == [["#N/A", 2], [None, "#DIV/0!"]]
    assert [table.address(0, 0), table.address(1, 1), table.address(2, None)] == ["C3", "D4", "B5"]


def test_leading_zeros_of_a_format_belong_to_the_id(read, save):
    table = read(save(S=[HEADER, [Padded(123), Padded(7), 2], [123, 3, 4]]))
    assert (table.ids, table.series) == (["00123", "123"], [[7, 2], [3, 4]])


def test_a_far_off_cell_is_refused_by_name(read, save):
    cells = {(0, 0): "Item", (0, 1): "W1", (1, 0): "a", (1, 1): 5, (65535, 255): "x"}
    with pytest.raises(FileError, match="cell IV65536"):
        read(save(S=cells))


@pytest.mark.parametrize("kind", ["xlsx", "xlsb", "ods"])
def test_the_very_last_cell_of_a_sheet(read, tmp_path, kind):
    path = tmp_path / f"in.{kind}"
    WRITERS[kind](path, {"Data": WIDE, "Other": {(0, 0): "x", (1048575, 16383): 1}})
    with pytest.raises(FileError, match="Other, reaches as far as cell XFD1048576"):
        read(path)


def test_a_far_off_format_is_no_cell(read, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "in.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        sheet.write_row(0, 0, HEADER)
        sheet.write_row(1, 0, ["a", 1, 2])
        sheet.write_blank("XFD1048576", None, workbook.add_format({"bold": True}))
    assert read(tmp_path / "in.xlsx").series == [[1, 2]]


def test_formulas_without_a_saved_value(read, tmp_path):
    table = read(by_openpyxl(tmp_path / "in.xlsx", [HEADER, ["a", "=1+1", 2], ["b", 0, "=B2"]]))
    assert table.series == [[UNSAVED, 2], [0, UNSAVED]]


@pytest.mark.parametrize(("saved", "expected"), [(0, [UNSAVED] * 2), (5, [0, 5])])
def test_the_zero_that_a_program_writes_for_every_formula(read, tmp_path, saved, expected):
    with xlsxwriter.Workbook(tmp_path / "in.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        sheet.write_row(0, 0, HEADER)
        sheet.write_row(1, 0, ["a", "=1-1"])
        sheet.write_formula(1, 2, "=2+3", None, saved)
    assert read(tmp_path / "in.xlsx").series == [expected]


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("><f>1-1</f><v>0</v>", 0),
        ('><f t="shared" si="0"/><v>3</v>', 3),
        (' t="str"><f>""</f><v></v>', None),
        (' t="str"><f>""</f><v/>', None),
        ('><f t="shared" si="0"/>', UNSAVED),
        ("><f>1+1</f>", UNSAVED),
        (' t="e" vm="1"><v>#SPILL!</v>', "#SPILL!"),
    ],
)
def test_formulas_as_a_spreadsheet_saves_them(read, tmp_path, cell, expected):
    path = tmp_path / "in.xlsx"
    write_xlsx(path, {"S": [HEADER, ["a", 77, 2]]})
    rewrite(path, "xl/workbook.xml", lambda xml: xml.replace(b' fullCalcOnLoad="1"', b""))
    rewrite(path, SHEET, lambda xml: xml.replace(b"><v>77</v>", cell.encode()))
    assert read(path).series == [[expected, 2]]


def test_uncalculated_formulas_in_xls_and_ods(read, tmp_path):
    workbook = xlwt.Workbook()
    sheet = workbook.add_sheet("S")
    for c, (heading, cell) in enumerate(zip(HEADER, ["a", xlwt.Formula("1+1"), 2], strict=True)):
        sheet.write(0, c, heading)
        sheet.write(1, c, cell)
    workbook.save(tmp_path / "in.xls")
    write_ods(tmp_path / "in.ods", {"S": [HEADER, ["a", 77, 2]]})
    saved = b'office:value-type="float" office:value="77"><text:p>77</text:p>'
    rewrite(
        tmp_path / "in.ods", "content.xml", lambda x: x.replace(saved, b'table:formula="of:=1">')
    )
    assert read(tmp_path / "in.xls").series == read(tmp_path / "in.ods").series == [[UNSAVED, 2]]


@pytest.mark.parametrize(
    "respell",
    [
        lambda xml: re.sub(rb' r="\w+"', b"", xml),
        lambda xml: re.sub(rb'<c( r="\w+")( t="\w+")', rb"<c\2\1", xml),
        lambda xml: re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x="),
        lambda xml: re.sub(rb"(?<!</v)><(?=[cfv][ >]|/c>)", b">\n <", xml),
    ],
    ids=["no references", "attribute order", "prefix", "indented"],
)
def test_sheets_as_other_programs_spell_them(read, tmp_path, respell):
    path = tmp_path / "in.xlsx"
    write_xlsx(path, {"S": [HEADER, ["a", 1, 2], ["b", 3, Error("#N/A")]]})
    rewrite(path, SHEET, respell)
    assert read(path).series == [[1, 2], [3, "#N/A"]]


def test_an_error_far_down_a_long_sheet(read, tmp_path):
    rows = [["Item", *range(1, 31)], *([f"i{k}", *[k] * 30] for k in range(2500))]
    rows[2400][30] = Error("#N/A")
    write_xlsx(tmp_path / "in.xlsx", {"S": rows})
    table = read(tmp_path / "in.xlsx")
    assert table.series == [row[1:] for row in rows[1:]]
    assert table.address(2399, 29) == "AE2401"


def test_merged_ids_and_hidden_sheets(read, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "in.xlsx") as workbook:
        hidden, sheet = workbook.add_worksheet("Old"), workbook.add_worksheet("New")
        hidden.write_row(0, 0, HEADER)
        hidden.write_row(1, 0, ["old", 1, 2])
        sheet.activate()
        hidden.hide()
        for r, row in enumerate([["Item", "Week", "Qty"], ["", 1, 5], ["", 2, 6], ["b", 2, 7]]):
            sheet.write_row(r, 0, row)
        sheet.merge_range("A2:A3", "a")
    table = read(tmp_path / "in.xlsx")
    assert (table.ids, table.series) == (["a", "b"], [[5, 6], [0, 7]])
    assert read(tmp_path / "in.xlsx", sheet="Old").ids == ["old"]


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
@pytest.mark.parametrize("kind", ["xls", "ods"])
def test_files_that_libreoffice_saved(read, tmp_path, kind):
    by_openpyxl(tmp_path / "in.xlsx", [HEADER, ["a", "=1/0", '=""'], ["b", "=1+1", "=NA()"]])
    profile = f"-env:UserInstallation={(tmp_path.parent / 'reading-profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", kind, "in.xlsx"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert read(tmp_path / f"in.{kind}").series == [["#DIV/0!", None], [2, "#N/A"]]


def test_the_content_decides_the_format(read, tmp_path):
    path = tmp_path / "export.xls"
    write_xlsx(path, {"S": WIDE})
    assert_catalogue(read(path))
    path.write_text(as_text(WIDE, "\t"), encoding="utf-16")
    assert_catalogue(read(path))
    rows = "".join("<tr>" + "".join(f"<td><b>{cell}</b>" for cell in row) for row in WIDE)
    title = "<tr><th colspan=6>Demand&nbsp;report</th></tr>"
    path.write_text(f'<meta charset="cp1252"><table>{title}{rows}</table>', encoding="cp1252")
    assert_catalogue(read(path))


def test_an_xml_spreadsheet(read, tmp_path):
    def cell(kind, value, more=""):
        return f'<Cell{more}><Data ss:Type="{kind}">{value}</Data></Cell>'

    header = "".join(cell("String", heading) for heading in [*HEADER, "W3"])
    row = cell("String", "a &amp; b") + cell("Number", "1.234", ' ss:Index="3"')
    row += '<Cell ss:Formula="=1+1"/>'
    (tmp_path / "in.xls").write_text(
        f'<?xml version="1.0"?><Workbook><Worksheet ss:Name="Data"><Table><Row>{header}</Row>'
        f'<Row ss:Index="3">{row}</Row></Table></Worksheet></Workbook>'
    )
    table = read(tmp_path / "in.xls")
    assert (table.sheet, table.ids, table.series) == ("Data", ["a & b"], [[None, 1.234, UNSAVED]])
    assert table.address(0, 1) == "C3"


@pytest.mark.parametrize("kept", [0.02, 0.5])
def test_a_file_cut_short_is_damaged(read, save, kept):
    path = save(S=WIDE)
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    with pytest.raises(FileError, match="damaged"):
        read(path)


def test_a_password(read, tmp_path):
    WRITERS["xls"](tmp_path / "in.xls", {"S": WIDE})
    data = (tmp_path / "in.xls").read_bytes()
    names = ["Workbook".ljust(16, "\0").encode("utf-16-le"), "EncryptedPackage".encode("utf-16-le")]
    (tmp_path / "in.xlsx").write_bytes(data.replace(*names))
    with pytest.raises(FileError, match="has a password"):
        read(tmp_path / "in.xlsx")


def test_what_is_no_file(tmp_path):
    for path in (tmp_path, tmp_path / "none.xlsx"):
        with pytest.raises(FileError, match="Cannot read"):
            open_book(path, ReadOptions())


def test_calamine_is_needed_only_for_workbooks(read, tmp_path, monkeypatch):
    write_xlsx(tmp_path / "in.xlsx", {"S": WIDE})
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    assert_catalogue(read(as_text(WIDE)))
    with pytest.raises(FileError, match="python-calamine"):
        read(tmp_path / "in.xlsx")
