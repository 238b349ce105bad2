import itertools
import unicodedata

import pytest

from templates.errors import FileError
from templates.numbers import readings
from templates.reading.book import Grid
from templates.reading.cells.numbers import Numbers
from templates.reports.csv_file import write_csv
from templates.reports.model import Table
from tests.templates.reading.samples import LONG, WIDE, as_text, assert_catalogue


def german(value):
    return f"{value:,.2f}".translate(str.maketrans(",.", ".,"))


@pytest.mark.parametrize("rows", [WIDE, LONG], ids=["wide", "long"])
@pytest.mark.parametrize(
    "spell",
    [
        lambda rows: as_text(rows, ";"),
        lambda rows: as_text(rows, "\t"),
        lambda rows: as_text(rows, "|"),
        lambda rows: as_text(rows, ", "),
        lambda rows: as_text(rows, ";", german),
        lambda rows: as_text(rows, ",", german),
        lambda rows: as_text(rows, "\t", lambda x: german(x).replace(".", "\xa0") + " €"),
        lambda rows: as_text(rows, ",", lambda x: f"${x:,.2f}" if x >= 0 else f"$ ({-x})"),
        lambda rows: as_text(rows, ";", lambda x: f"{x:,.2f}".replace(",", "'")),
        lambda rows: as_text(rows, ",", lambda x: f"{x:,g} pcs" if x != 1500.25 else str(x)),
        lambda rows: as_text(rows, ",", lambda x: f"{x:E}" if x else " - "),
        lambda rows: "sep=;\n" + as_text(rows, ";"),
        lambda rows: "Demand, all plants, March\n\n" + as_text(rows, ";", german),
        lambda rows: "# From,2026-01-01,to,2026-03-31\nItem:,all\n" + as_text(rows),
        lambda rows: "```csv\n" + as_text(rows) + "```\n",
        lambda rows: as_text(rows).replace("\n", "\r"),
        lambda rows: as_text(rows).replace("\n", "\r\r\n") + "\x1a",
        lambda rows: as_text(rows).replace("\n", ",\n") + ",,,\n  \n",
        lambda rows: unicodedata.normalize("NFD", as_text(rows)),
    ],
)
def test_spellings_of_one_table(read, rows, spell):
    assert_catalogue(read(spell(rows)))


@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850"],
)
def test_encodings(read, encoding):
    names = ["Schraube für Tür", "Größe 8"]
    table = read(as_text([["Item", "W1"], *([name, 1] for name in names)]).encode(encoding))
    assert table.ids == names
    assert encoding[:5].upper() in table.notes[0]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Écrou à tête", "Crème 5 €", "Tube Ø12"]),
        ("cp1252", ["Café"]),
        ("cp1250", ["Śruba łącząca", "Nakrętka"]),
        ("cp1250", ["Hřídel", "Šroub", "Těsnění"]),
        ("cp1251", ["Болт оцинкованный", "Гайка М8", "Шайба"]),
        ("cp1253", ["Βίδα ανοξείδωτη", "Παξιμάδι", "Ροδέλα"]),
        ("cp1254", ["Cıvata", "Bağlantı parçası", "Dişli"]),
        ("cp932", ["六角ボルト", "ナット", "ばね座金"]),
        ("gbk", ["六角螺栓", "不锈钢螺母", "弹簧垫圈"]),
        ("cp950", ["六角螺栓", "不銹鋼螺母", "彈簧墊圈"]),
        ("mac_roman", ["Schraube für Tür", "Größe"]),
    ],
)
def test_code_pages_are_told_by_their_words(read, encoding, names):
    data = as_text([["Item", "W1"], *([name, 1] for name in names)]).encode(encoding)
    assert read(data).ids == names


def test_a_code_page_in_doubt_is_asked_for(read):
    data = "Item,W1\na,1\n볼트,1\n".encode("cp949")
    with pytest.raises(FileError, match=r'(?s)line 3.*--encoding cp949 +It reads "볼트"'):
        read(data)
    assert read(data, encoding="cp949").ids == ["a", "볼트"]
    with pytest.raises(FileError, match="line 3: this is not utf-8"):
        read(data, encoding="utf-8")
    with pytest.raises(FileError, match="--encoding ansi9 is not known"):
        read(data, encoding="ansi9")


def test_one_stray_byte_in_utf_8(read):
    assert read("Item,W1\nTür,1\n".encode() + b"Caf\xe9,2\n").ids == ["Tür", "Café"]


@pytest.mark.parametrize("text", ['Item,W1,W2\na,5,"1,234"\n', "Item;W1;W2\na;5;1,234\n"])
def test_an_unclear_number_names_its_cell_and_the_option(read, text):
    with pytest.raises(FileError, match=r'cell C2: "1,234" is 1234 with --decimal point'):
        read(text)
    assert read(text, decimal="point").series == [[5, 1234]]
    assert read(text, decimal="comma").series == [[5, 1.234]]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("Item;W1;W2\na;1,234;0,5\n", 1.234),
        ("Item;W1;W2\na;1,234;0.5\n", 1234),
        ("Item;W1;Setup\na;1.234;0,5\n", 1234),
        ("Item;W1;W2\na;1.234;1.000.000\n", 1234),
        ("Item;W1;Price\na;1.234;2,50\n", 1234),
        ("Item,W1,W2\na,1.234,5\n", 1.234),
    ],
)
def test_other_cells_settle_the_decimal_mark(read, text, value):
    assert read(text).series[0][0] == value


@pytest.mark.parametrize(
    "text", ["Item;W1;W2;W3\na;1,234;0,5;0.5\n", "Item,W1,W2\na,1.200,950\n", "Item;W1\na;1.234\n"]
)
def test_cells_that_do_not_settle_it(read, text):
    with pytest.raises(FileError, match=r"cell B2.*--decimal"):
        read(text)


def test_unclear_text_among_true_numbers_spoils_only_its_item(read):
    table = read([["Item", "W1"], ["a", "1,234"], ["b", 2.0]])
    assert table.series == [["1,234 (give --decimal)"], [2]]


def test_a_number_against_the_stated_mark_stays_no_number(read):
    [[cell]] = read("Item;W1\na;12,5\n", decimal="point").series
    assert "--decimal" in cell
    assert readings(cell) == (None, None)


@pytest.mark.parametrize(
    "cell", ["n/a", "NaN", "inf", "1e999", "12 kg", "1_000", "1-2", "=A1", "2²"]
)
def test_what_is_no_number_stays_text(read, cell):
    assert read(f"Item,W1,W2\na,{cell},1\n").series == [[cell, 1]]


@pytest.mark.parametrize(
    ("text", "value"),
    [("１２", 12), ("−5", -5), ("5-", -5), ("12 Kč", 12), ("CHF 1'200.50", 1200.5), ("25%", 0.25)],
)
def test_numbers_as_they_are_typed(text, value):
    assert readings(text)[0] == value


@pytest.mark.parametrize("row", ["b,1,5,2", "b, hex,1,2", "b,1,5,"])
def test_a_stray_separator_spoils_its_row(read, row):
    table = read(f"Item,W1,W2\na,1,2\n{row}\nc,3,4\n")
    assert table.series[::2] == [[1, 2], [3, 4]]
    assert "too many fields" in table.series[1][0]
    assert table.address(1, 0) == "D3"


def test_a_short_row_is_noted(read):
    table = read("Item,W1,W2\na,1,2\nb,1")
    assert (table.series[1], list(table.item_notes)) == ([1, None], [1])


def test_quotation_marks(read):
    assert read('Item,W1,W2\n12" pipe,1,2\n"two\nlines, ""x""",3,4\n').ids == [
        '12" pipe',
        'two\nlines, "x"',
    ]
    with pytest.raises(FileError, match="line 3: a field opens with a quotation mark"):
        read('Item,W1,W2\na,1,2\n"b,1,2\nc 5",3,4\n')


def test_ids_stay_text(read):
    ids = ["00123", "1E5", "MAR-01", "1.50", "TRUE", "NA", "'tis"]
    text = "Item,W1,W2\n" + "".join(f"{name},1,2\n" for name in [*ids, '="0042"'])
    assert read(text).ids == [*ids, "0042"]


def test_our_own_csv_reads_back(read, tmp_path):
    rows = [[name, 1.125, -3.0] for name in ["=1+1", "@x", "-5", "00123", "a,b", "Ü"]]
    headers = [("Item", "text"), ("Week 1", "quantity"), ("Week 2", "quantity")]
    write_csv(Table("plan", "Plan", headers, rows), tmp_path / "out.csv")
    table = read(tmp_path / "out.csv")
    assert [[name, *row] for name, row in zip(table.ids, table.series, strict=True)] == rows


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("\n , \n", "is empty"),
        ("Item,W1,W2\n", "no items"),
        ("Item,Date,Qty\n", "no items"),
        ("%PDF-1.7\n", "PDF"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\x01", "not a workbook or a text file"),
    ],
)
def test_files_with_nothing_to_read(read, content, message):
    with pytest.raises(FileError, match=message):
        read(content)


@pytest.mark.parametrize("decimal", ["point", "comma"])
def test_the_quick_reading_of_numbers_agrees_with_the_full_one(decimal):
    parts = (
        ["", "-"],
        ["0", "12", "012", "1234"],
        ["", ".500", ",500"],
        ["", ".", ".5", ",5", ",250"],
    )
    for text in map("".join, itertools.product(*parts)):
        value = Numbers(Grid("S", []), decimal).one(text)
        assert (None if isinstance(value, str) else value) == readings(text)[decimal == "comma"]
