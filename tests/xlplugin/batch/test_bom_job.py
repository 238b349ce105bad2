"""Bills as people keep them, through the job behind `lotwise run --model bom`."""

import pytest

from templates.errors import FileError
from templates.reading.files import open_book
from templates.reading.options import ReadOptions
from xlplugin.batch.plan import PlanOptions, plan_book

DEMAND = "Item,Week 1,Week 2,Week 3\nBike,0,10,5\nCart,0,0,2\n"
ITEMS = (
    "Item,Description,Setup cost,Holding cost,On hand,Lead time\n"
    "Bike,Town bike,1,9,0,0\nCart,Hand cart,1,9,0,0\nWheel,28 inch,1,4,0,0\n"
    "Spoke,Steel,1,0.1,0,1\nBell,Brass,1,1,3,0\n"
)
PLAN = {
    "Bike": [0, 10, 5],
    "Cart": [0, 0, 2],
    "Wheel": [0, 20, 18],
    "Spoke": [600, 540, 0],
    "Bell": [0, 7, 5],
}
LINES = "Bike,Wheel,2\nBike,Bell,1\nCart,Wheel,4\nWheel,Spoke,30\n"
INDENTED = [
    ("Bike", ""),
    ("Wheel", 2),
    ("Spoke", 30),
    ("Bell", 1),
    ("Cart", ""),
    ("Wheel", 4),
    ("Spoke", 30),
]


def indented(levels, header="Level,Item,Qty"):
    rows = (
        f"{at},{name},{each}" for at, (name, each) in zip(levels.split(" "), INDENTED, strict=True)
    )
    return "\n".join([header, *rows])


@pytest.fixture
def run(tmp_path):
    def planned(bill, demand=DEMAND, items=ITEMS, **options):
        paths = {}
        for name, text in {"demand": demand, "items": items, "bill": bill}.items():
            if text:
                paths[name] = tmp_path / f"{name}.csv"
                paths[name].write_text(text, encoding="utf-8")
        book = open_book(paths.pop("demand"), ReadOptions())
        return plan_book(book, PlanOptions(model="bom", files=paths, **options))

    return planned


def table(outcome, key):
    return [list(row) for row in next(t for t in outcome.report.tables if t.key == key).rows]


def plan(outcome):
    return {name: cells for name, *cells in table(outcome, "plan")}


def said(outcome):
    return "\n".join(map(str, [*outcome.failures, *outcome.notes]))


BILLS = {
    "plain": "Parent,Component,Quantity per\n" + LINES,
    "item as parent": "Item,Component,Qty\n" + LINES,
    "item as component": "Parent item,Item,Qty per\n" + LINES,
    "SAP": "Material,Component,Component quantity\n" + LINES,
    "Business Central": "Production BOM No.,No.,Quantity per\n" + LINES,
    "German": "Baugruppe;Komponente;Menge\n" + LINES.replace(",", ";"),
    "Odoo": "Product,Quantity,BoM Lines/Component,BoM Lines/Quantity\n"
    "Bike,1,Wheel,2\n,,Bell,1\nCart,1,Wheel,4\nWheel,10,Spoke,300\n",
    "base quantity and scrap": "Parent,Component,Qty,Base quantity,Scrap %\n"
    "Bike,Wheel,200,100,\nBike,Bell,1,,\nCart,Wheel,4,,\nWheel,Spoke,24,1,20\n",
    "levels from 0": indented("0 1 2 1 0 1 2"),
    "levels from 1": indented("1 2 3 2 1 2 3", "BOM level,Part number,Quantity"),
    "dotted": indented(" .1 ..2 .1  .1 ..2", "Explosion level,Component number,Comp. qty"),
    "dotted, through a spreadsheet": indented("0 0.1 ..2 0.1 0 0.1 ..2"),
    "outline": indented("1 1.1 1.1.1 1.10 2 2.1 2.1.1"),
    "levels and parents": "Level,Parent,Component,Qty\n0,,Bike,\n1,Bike,Wheel,2\n2,Wheel,Spoke,30\n"
    "1,Bike,Bell,1\n0,,Cart,\n1,Cart,Wheel,4\n2,Wheel,Spoke,30\n",
    "levels and parents, without the products": "Level,Parent,Component,Qty\n1,Bike,Wheel,2\n"
    "2,Wheel,Spoke,30\n1,Bike,Bell,1\n1,Cart,Wheel,4\n2,Wheel,Spoke,30\n",
    "sorted by level": "Level,Parent,Component,Qty\n1,Bike,Wheel,2\n1,Cart,Wheel,4\n"
    "1,Bike,Bell,1\n2,Wheel,Spoke,30\n",
}


@pytest.mark.parametrize("kind", BILLS)
def test_every_way_to_keep_a_bill_gives_the_same_plan(run, kind):
    outcome = run(BILLS[kind])
    assert plan(outcome) == PLAN
    assert not outcome.failures and "added up" not in said(outcome)


def test_the_report_shows_records_sources_and_lists(run):
    outcome = run(BILLS["plain"])
    bell = [row[1:] for row in table(outcome, "records") if row[0] == "Bell"]
    assert bell[0] == ["Gross requirements", 1, None, 0, 10, 5]
    assert bell[2] == ["Projected stock", 1, 3, 3, 0, 0]
    wheel = [row[1:] for row in table(outcome, "sources") if row[0] == "Wheel"]
    assert wheel == [["Bike", 2, 0, 20, 10], ["Cart", 4, 0, 0, 8]]
    assert {row[0] for row in table(outcome, "make")} == {"Bike", "Cart", "Wheel"}
    assert table(outcome, "buy")[0] == ["Spoke", "Week 1", 600, "Week 2", "Steel"]
    assert outcome.report.advice.startswith("Release 1 order line now")


def test_a_shortage_is_listed_with_the_end_items_that_wait(run):
    outcome = run(BILLS["plain"], items=ITEMS.replace("0.1,0,1", "0.1,0,2"))
    assert table(outcome, "shortages") == [["Spoke", "Week 2", "Week 2", 600, "Bike"]]
    assert "1 item will run short" in outcome.report.advice


def test_an_unknown_component_is_bought_as_needed_and_pointed_out(run):
    outcome = run(BILLS["plain"] + "Bike,Lamp,2\nBike,Lamp,1\n")
    assert plan(outcome)["Lamp"] == [0, 30, 15]
    assert "Lamp (bill.csv, cell B6): is not in items.csv" in said(outcome)
    assert "has 2 lines for Lamp, which are added up" in said(outcome)


def test_one_product_may_be_missing_from_its_own_explosion(run):
    bill = "Level,Item,Qty,Lead time (days)\n.1,Wheel,2,0\n..2,Spoke,30,7\n"
    outcome = run(bill, "Item,Week 1,Week 2\nBike,0,10\n", None, method="lot_for_lot")
    assert plan(outcome) == {"Bike": [0, 10], "Wheel": [0, 20], "Spoke": [600, 0]}


@pytest.mark.parametrize(
    ("bill", "items", "cause"),
    [
        (LINES, ITEMS.replace("Brass,1", "Brass,n.a."), "Bell (items.csv, cell C6)"),
        (LINES.replace("30", "lots"), ITEMS, "Wheel (bill.csv, cell C5): Qty of Spoke"),
    ],
)
def test_a_fault_spoils_only_what_the_bill_links_to_it(run, bill, items, cause):
    bill = "Parent,Component,Qty\n" + bill.replace("Cart,Wheel,4", "Cart,Axle,1")
    outcome = run(bill, items=items)
    assert {remark.item for remark in outcome.failures} == {"Bike", "Wheel", "Spoke", "Bell"}
    assert cause in said(outcome)
    assert plan(outcome)["Axle"] == [0, 0, 2]


@pytest.mark.parametrize(
    ("bill", "cause"),
    [
        (BILLS["plain"] + "Spoke,Bike,1\n", "bill.csv has a cycle.*Bike → Wheel → Spoke → Bike"),
        (indented("0 2 3 1 0 1 2"), "cell A3: Wheel has no row one level up"),
        (indented("0 1 2 1 0 1 2").removesuffix("30") + "120", "not totals for the end item"),
        (None, "has no bill of materials"),
    ],
)
def test_a_bill_that_cannot_be_used_says_why(run, bill, cause):
    with pytest.raises(FileError, match=cause):
        run(bill)


def test_a_standard_cost_serves_the_holding_rate_and_is_not_paid(run):
    items = "Item,Standard cost,Order cost\nBike,100,500\nWheel,20,0\n"
    bill, demand = "Parent,Component,Qty\nBike,Wheel,2\n", "Item,Week 1,Week 2\nBike,5,5\n"
    outcome = run(bill, demand, items, holding_rate=0.01)
    assert outcome.report.facts[0].value == pytest.approx(500 + 5 * 100 * 0.01)
    assert table(outcome, "buy") == [["Wheel", "Week 1", 20, 400]]
