"""What the reader takes for each purpose, and what it asks."""
# ruff: noqa: E501

from datetime import date, datetime

import pytest

from templates.errors import FileError
from templates.layouts.read import read_input
from templates.reading.book import Book, Grid
from templates.reading.options import Question, ReadOptions, as_typed, settled
from templates.reading.tables.joining import match_ids, onto
from tests.templates.reading.made_up import DEMAND, WEEKLY, book, by_item, grid, read

WIDE = "Item|2026-03-02|2026-03-09\nBolt|{}|1"


def outcomes(layout=DEMAND, **sheets):
    """The question's option, and the total quantity that each of its choices gives."""
    with pytest.raises(Question) as asked:
        read(layout, **sheets)
    choices = asked.value.choices
    assert all(as_typed([choice[:2]]) in str(asked.value) for choice in choices)
    totals = [
        sum(t.total for t in read(layout, *choice[:2], **sheets).tables) for choice in choices
    ]
    return choices[0].option, totals


def test_forecast_and_sales_each_serve_their_purpose():
    long = "Item|Month|Forecast|Sales\na|2026-01|1|7\na|2026-02|2|8"
    rows = "Item|Measure|Jan|Feb\na|Prognose|1|2\na|Ist|7|8"
    columns = "Item|Jan forecast|Jan actual|Feb forecast|Feb actual\na|1|7|2|8"
    blocks = "|Forecast||Actual\nItem|Jan|Feb|Jan|Feb\na|1|2|7|8"
    for text in (long, rows, columns, blocks):
        assert by_item(read(DEMAND, S=text).items) == {"a": [1, 2]}
        assert by_item(read(WEEKLY, S=text).items) == {"a": [7, 8]}
    assert outcomes(WEEKLY, S="Item|Month|Forecast\na|2026-01|1") == ("--quantity-column", [1])


def test_an_order_book_is_demand_by_its_due_dates_and_what_is_open():
    text = """Item|Order date|Ship date|Qty ordered|Qty shipped|Status
        a|2026-01-05|2026-03-02|10|4|Open
        a|2026-01-05|2026-03-09|7000|0|Closed
        a|2026-01-12|2026-03-16|5|0|Open"""
    table = read(DEMAND, S=text).items
    assert (table.periods[0], table.series) == ("2026-03-02", [[6, 0, 5]])
    assert table.left_out == ["Left out as closed (Status: Closed): row 3 (a)."]
    assert read(WEEKLY, S=text).items.series == [[7010, 5]]


@pytest.mark.parametrize(
    ("text", "option", "totals"),
    [
        ("Item|Date|Ordered|Shipped\na|2026-03-02|5|2", "--quantity-column", [5, 2, 3]),
        ("Item|Date|Foo|Bar\na|2026-03-02|5|2", "--quantity-column", [5, 2]),
        ("Item|Order date|Dag X|Qty\na|2026-03-02|2026-04-06|5", "--date-column", [5, 5]),
        ("Item|Week|Qty|Status\na|1|5|10\na|2|2|90", "--where", [7, 2, 5]),
        (
            "Item|Order date|Qty|Status\na|2026-03-02|5|Open\na|2026-03-09|2|Closed",
            "--where",
            [5, 7],
        ),
        ("Item|Key figure|W1\na|Forecast|5\na|Customer orders|2", "--where", [5, 2, 7]),
        ("Item|MvT|Week|Qty\na|261|1|-5\na|Z61|1|-2\na|101|1|9", "--where", [5, 7]),
        ("Item|Ordered|W1\na|9|5", "--column", [5, 5]),
        ("Item|Week|Qty\na|1|20\na|1|-5\na|2|-3", "--sign", [8, -12, 12]),
        ("Item|Date|Qty\na|2026-03-02|5\na|2026-03-19|2", "--bucket", [7, 7, 7]),
    ],
)
def test_a_guess_that_would_change_the_plan_is_a_question(text, option, totals):
    assert outcomes(S=text) == (option, totals)


def test_all_the_questions_come_at_once_and_three_answers_settle_them():
    text = "Buyer|Thing|Date|Foo|Bar\nx|a|2026-03-02|5|2\ny|a|2026-03-19|1|1"
    with pytest.raises(Question, match=r"(?s)--quantity-column Foo.*5, 1.*--id-column.*--bucket"):
        read(DEMAND, S=text)
    filled = settled(lambda o: read_input(DEMAND, book(S=text), o), ReadOptions(), lambda _: 1)
    assert by_item(filled.items) == {"a": [3]}


def test_options_overrule_the_words():
    text = (
        "Item|Qty\nItem|Due "
        "date|When|Qty|N|Buyer|Frei\na|2026-03-02|2026-05-04|1|-3|x|9\na|2026-03-09|2026-05-11|1|-4|y|9"
    )
    options = ["--header-row", "2", "--date-column", "When", "--quantity-column", "E"]
    table = read(DEMAND, *options, "--where", "buyer!=Y", "--column", "On hand=Frei", S=text).items
    assert (table.periods, table.series) == (["2026-05-04"], [[3]])
    assert table.columns == {"opening_stock": [9]}
    for option, value in (("--where", "Buyer=z"), ("--where", "Sort=x"), ("--header-row", "9")):
        with pytest.raises(FileError, match=option):
            read(DEMAND, *options, option, value, S=text)


def test_the_sheet_is_chosen_by_its_name_or_asked_for():
    one, two = WIDE.format(1), WIDE.format(2)
    table = read(DEMAND, Machine_rates=one, Bedarf_2026=two).items
    assert table.total == 3
    assert "Machine rates" in table.left_out[0]
    assert read(DEMAND, Stock=one, Sheet2=two).items.total == 3
    assert read(WEEKLY, Prévisions=one, Ventes=two).items.total == 3
    assert outcomes(North=one, South=two) == ("--sheet", [2, 3])
    assert outcomes(Capacity=one, Notes="Ask Jo") == ("--sheet", [2])
    lines = "Item|Due date|Qty\nBolt|2026-03-02|10"
    assert outcomes(Demand=one, Orders=lines) == ("--sheet", [12, 2])
    assert outcomes(Demand=one, Open_POs=lines, In_transit=lines) == ("--sheet", [12, 12, 22, 2])
    assert not read(DEMAND, Demand=one, Open_orders=f"Customer|{lines}".replace("\n", "\nA|")).sides


@pytest.mark.parametrize(
    ("days", "periods"),
    [
        ([(11, 26), (12, 26), (1, 27)], ["2026-11", "2026-12", "2027-01"]),
        ([(12, 21), (12, 28), (1, 4)], ["2026-12-21", "2026-12-28", "2027-01-04"]),
        ([(12, 1), (1, 1), (2, 1)], ["2026-12-01", "2027-01-01", "2027-02-01"]),
    ],
)
def test_typed_headings_that_were_all_stored_in_one_year(days, periods):
    rows = [["Item", *(datetime(2026, *day) for day in days)], ["a", 1.0, 2.0, 3.0]]
    table = read_input(DEMAND, Book("b", [Grid("S", rows)]), ReadOptions()).items
    assert (table.periods, table.series) == (periods, [[1, 2, 3]])


def test_a_row_without_a_date_is_a_total_only_if_it_adds_up():
    text = "Date|Qty\n2026-03-02|10\n2026-03-09|20\n|{}"
    assert read(DEMAND, S=text.format(30)).items.series == [[10, 20]]
    assert read(DEMAND, S=text.format(5)).items.flaws == {
        ("S", "A4"): "the row has a quantity, but no date"
    }


def test_a_year_is_known_by_its_figures_and_what_is_overdue_is_owed():
    text = "Item|Ejerc|Mes|Piezas\na|2025|Dic|1\na|2026|Ene|2"
    assert read(DEMAND, S=text).items.periods == ["2025-12", "2026-01"]
    assert read(DEMAND, S="Item|Rückstand|W1|W2\na|5|1|2").items.series == [[6, 2]]


@pytest.mark.parametrize(
    "text",
    [
        "Item|Week|D/C|Qty\na|1|H|10\na|2|S|99\na|2|H|20",
        "Artikel|KW|Zugang|Abgang|Bestand\na|1|99|10|89\na|2||20|69",
        "Item|Week|Type|Qty\na|1|Receipt|99\na|1|Issue|10\na|2|Issue|20",
        "Item|Movement type|Week|Qty\na|261 GI for order|1|-10\na|GI for cost center|2|-20",
        "Item|Unit|W1|W2\na|pcs|10|20\na|EUR|99|99",
        "Item|Values|W1|W2\na|Sum of Qty|10|20\na|Sum of Amount|99|99",
        "Item|Status|W1|W2\na|Open|10|20\nb|Closed|7000|0",
        "Item|State|Week|Qty\na|OK|1|10\na|NY|2|20",
    ],
)
def test_only_what_leaves_the_stock_is_demand(text):
    table = read(DEMAND, S=text).items
    assert (by_item(table), table.columns) == ({"a": [10, 20]}, {})


def test_ids_that_look_alike():
    notes = read(DEMAND, S="Item|W1\nAB-1|1\nab-1|1\nＡＢ-1|1\nAB-1.|1\nAB1|1").items.item_notes
    assert [note.split(" only in ")[1][:6] for note in notes.values()] == [
        "case, ",
        "the wi",
        "a mark",
    ]


def test_an_item_list_joins_the_demand():
    stock = """Artikel|Lager|Bestand|Lieferzeit (Tage)|Lieferant
        Bolt|Nord|5|14|Acme
        Bolt|Süd|7|14|Acme
        7|Nord|1|7|Acme
        Pin|Nord|1|7|Acme
        Pin|Süd|1|21|Acme"""
    demand = "Item|W1\nBolt|1\n007|1\nPin|1"
    table = read(DEMAND, Demand=demand, Bestände=stock).items
    assert table.columns["opening_stock"] == [12, None, 2]
    assert table.details["supplier"] == ["Acme", None, "Acme"]
    assert table.flaws[table.place(2, "lead_time")].endswith("7, 21")
    assert 'matches no item: 7. 7: Is it "007"?' in table.left_out[0]
    loosely = read(DEMAND, "--match-ids", "loosely", Demand=demand, Bestände=stock).items
    assert loosely.columns["opening_stock"] == [12, 1, 2]


def test_places_join_where_both_tables_have_them():
    demand, orders = (
        "Item|Plant|Week|Qty\na|N|1|1\na|{}|2|2",
        "Werk|Item|Week|Qty\nN|a|1|5\nS|a|1|6",
    )
    both = read(DEMAND, Demand=demand.format("S"), Receipts=orders)
    assert both.sides["Open orders"].ids == both.items.ids == ["a / N", "a / S"]
    assert read(DEMAND, Demand=demand.format("N"), Receipts=orders).sides["Open orders"].total == 5
    pooled = read(DEMAND, Demand=demand.format("S"), Stock="Item|On hand\na|4").items
    assert (by_item(pooled), pooled.columns) == ({"a": [1, 2]}, {"opening_stock": [4]})


WEEK = {
    "Sales": "Date|SKU|Description|Qty|Price\n2026-03-04|a|Ant|2|1.5\n2026-03-17|a|Ant|6|1.6",
    "Items": "Item|Vendor no|On hand\na|V1|3",
    "Open orders": "Item|Due date|Quantity|Order number\na|46104|5|P1\na||1|",
    "Suppliers": "Supplier name|Supplier no|Order cost|Closed from|Closed to\nAcme|V1|9|01/04/2026|14/04/2026\nAcme|V1|||",
    "Forecast": "Item|Month|Forecast\na|2026-04|300\nb|2026-05|1",
    "Customer orders": "Item|Customer|Due date|Quantity\na|C|2026-03-30|4",
}


def check_week(filled):
    sales, sides = filled.items, filled.sides
    assert (sales.series, sales.details) == ([[2, 0, 6]], {"description": ["Ant"], "price": [1.6]})
    assert sales.timeline.dates[-1] == (date(2026, 3, 16), date(2026, 3, 22))
    assert sales.timeline.seen == (date(2026, 3, 4), date(2026, 3, 17))
    assert sales.timeline.weekdays == (0, 0.75, 0.25, 0, 0, 0, 0)
    assert sides["Items"].columns == {"group": ["V1"], "opening_stock": [3]}
    assert [line[:5] for line in sides["Open orders"].lines] == [
        ("a", 5, date(2026, 3, 23), "C2", "P1"),
        ("a", 1, None, "C3", ""),
    ]
    assert sides["Suppliers"].ids == ["V1", "V1"]
    assert sides["Suppliers"].columns["closed_from"] == [date(2026, 4, 1), None]
    assert match_ids(sides["Customer orders"], ["z", "a"]) == ([1], [])
    forecast, notes = onto(sides["Forecast"], ["a"], sales.timeline.ahead(3))
    assert forecast == [[None, pytest.approx(70), pytest.approx(70)]]
    assert notes[0].endswith("matches no item: b.")


def test_the_tables_of_a_week_in_one_book_in_files_and_without_names():
    check_week(read(WEEKLY, **WEEK))
    names = [
        "Verkäufe",
        "Artikelstamm",
        "Bestellungen",
        "Lieferanten",
        "Prognose",
        "Kundenaufträge",
    ]
    check_week(read(WEEKLY, **dict(reversed([*zip(names, WEEK.values(), strict=True)]))))
    sales, *others = (Book(name, [grid("x.csv", text)]) for name, text in WEEK.items())
    check_week(read_input(WEEKLY, sales, ReadOptions(), {own.name: own for own in others}))
    loose = [grid(f"table_{k}", text) for k, text in enumerate(reversed([*WEEK.values()][1:]))]
    check_week(read_input(WEEKLY, sales, ReadOptions(), loose=loose))


def test_each_file_has_its_own_order_of_day_and_month():
    sales = book(S="Item|Date|Qty\na|30/11/2026|1,5\na|07/12/2026|1")
    orders = book(S="Item|Due date|Qty\na|12/16/2026|2.5\na|12/11/2026|1")
    filled = read_input(WEEKLY, sales, ReadOptions(), {"Open orders": orders})
    again = read_input(WEEKLY, sales, filled.answers(ReadOptions()), {"Open orders": orders})
    for lines in (filled.sides["Open orders"].lines, again.sides["Open orders"].lines):
        assert [(line.quantity, line.due.day) for line in lines] == [(2.5, 16), (1, 11)]


def test_an_option_finds_the_table_that_has_its_column():
    sheets = {
        "Demand": WIDE.format(1),
        "Receipts": "Item|Date|Qty|Buyer\nBolt|2026-03-02|5|x\nBolt|2026-03-02|6|y",
    }
    for value in ("Buyer=y", "open-orders:Buyer=y"):
        assert read(DEMAND, "--where", value, **sheets).sides["Open orders"].total == 6
    assert not read(DEMAND, "--sheet", "receipts:none", **sheets).sides


@pytest.mark.parametrize("names", ["A", "ABC"])
def test_a_row_of_nothing_but_dates_is_no_heading(names):
    rows = [f"{name}|2026-05-31|2026-06-12" for name in names]
    suppliers = "\n".join(["Supplier|Closed from|Closed to", *rows])
    table = read(WEEKLY, Sales=WIDE.format(1), Suppliers=suppliers).sides["Suppliers"]
    assert (table.ids, table.columns["closed_to"][0]) == ([*names], date(2026, 6, 12))
