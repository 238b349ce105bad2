import pytest

from templates.errors import FileError
from templates.reading.book import Book, Grid
from templates.reading.options import ReadOptions
from templates.reading.tables import read_aligned, read_table

WEEKS = "Item,2026-01-05,2026-01-12,2026-01-19\na,1,1,1\n007,1,1,1"
COUNTED = "Item,Week 1,Week 2,Week 3\na,1,1,1\n007,1,1,1"
NOTHING = [None] * 3


def receipts(demand, text, **given):
    sheets = {"Receipts": text, "Needs": demand}
    grids = [Grid(name, [line.split(",") for line in t.splitlines()]) for name, t in sheets.items()]
    book, options = Book("book", grids), ReadOptions(**given)
    return read_aligned(book, "Receipts", read_table(book, {}, options), options)


@pytest.mark.parametrize(
    ("demand", "text", "cell"),
    [
        (WEEKS, "Item,2026-01-12,2026-01-19\n007,5,", "B2"),
        (WEEKS, "Item,2026-W03\na,\n007,2\n007,3", "B3"),
        (WEEKS, "Qty,Due date,Part\n2,14/01/2026,007\n3,18/01/2026,007", "A2"),
        (COUNTED, "Item,W2,W9\nold,0,\n007,5,", "B3"),
        (COUNTED, "Item,Period,Receipts\n007,2,5", "C2"),
    ],
)
def test_receipts_meet_their_item_and_period(demand, text, cell):
    table = receipts(demand, text)
    assert table.series == [NOTHING, [None, 5, None]]
    assert (table.sheet, table.address(1, 1)) == ("Receipts", cell)


@pytest.mark.parametrize("text", ["", "Item,Week 1,Week 2", "Item,Date,Qty", "Receipts go here"])
def test_an_unused_sheet(text):
    assert receipts(COUNTED, text).series == [NOTHING, NOTHING]


def test_dates_go_into_months_and_into_weeks_that_end_on_a_date():
    text = "Item,Date,Qty\na,2026-02-01,5"
    assert receipts("Item,Jan 2026,Feb 2026\na,1,1", text).series == [[None, 5]]
    assert receipts("Item,2026-01-31,2026-02-28\na,1,1", text).series == [[None, 5]]
    assert receipts("Item,w/e 2026-01-30,w/e 2026-02-06\na,1,1", text).series == [[None, 5]]


def test_the_first_table_settles_day_or_month_first():
    demand = "Item,26/01/2026,02/02/2026\na,1,1"
    assert receipts(demand, "Item,Date,Qty\na,03/02/2026,5").series == [[None, 5]]


def test_ids_over_two_columns_and_periods_by_any_name():
    demand = "Item,Plant,Early,Late\na,N,1,1\na,S,1,1"
    table = receipts(demand, "Plant,Item,Early,Late\nS,a,,5", periods="C:D")
    assert table.series == [[None, None], [None, 5]]


def test_a_bad_cell_spoils_only_its_item():
    table = receipts(COUNTED, "Item,Week,Qty\na,2,4\na,2,x\n007,1,3")
    assert (table.series, table.address(0, 1)) == ([[None, "x", None], [3, None, None]], "C3")


@pytest.mark.parametrize(
    ("demand", "text", "message"),
    [
        (COUNTED, "Item,W1\n7,5", 'Receipts, cell A2: "7" is not an item of Needs. Is it "007"'),
        (COUNTED, "Item,W1,W4\na,1,5", "cell C2: W4 is not one of the periods of Needs"),
        (COUNTED, "Item,Date,Qty\na,2026-01-05,5", "cell C2: 2026-01-05 is not one of"),
        (WEEKS, "Item,Date,Qty\na,2026-01-04,5", "2026-01-04 is not one of"),
        (WEEKS, "Item,Date,Qty\na,2026-01-26,5", "2026-01-26 is not one of"),
        (WEEKS, "Item,Jan 2026\na,5", "Jan 2026 is not one of"),
        (COUNTED + "\na,2,2,2", "Item,W1\na,5", '"a" has 2 rows in Needs'),
        (COUNTED, "a,5", "Receipts has no header row"),
    ],
)
def test_what_does_not_match_is_an_error(demand, text, message):
    with pytest.raises(FileError, match=message):
        receipts(demand, text)
