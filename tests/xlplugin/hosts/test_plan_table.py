"""PLAN_TABLE through each host's own way of passing cells."""

import pytest

from tests.xlplugin.hosts.test_lite import lite

__all__ = ["lite"]

LONG_NAME = "n" * 300
ROWS = [
    ["Item", "Setup cost", "Holding cost", 46027, 46034, 46041, 46048],
    ["007", 500, 2, 90, 120, 80, 70],
    [LONG_NAME, 100, 1, 40, None, 90, 20],
    ["Washer", 100, 1, 5, 5, 5, 5],
]
PLAN = [
    ["Item", "2026-01-05", "2026-01-12", "2026-01-19", "2026-01-26"],
    ["007", 210, 0, 150, 0],
    [LONG_NAME, 40, 0, 110, 0],
    ["Washer", *["#N/A"] * 4],
]


@pytest.mark.parametrize("cells", ["J1:P4", "J1:Z40", "J:P"])
def test_in_the_stand_in_for_excel(excel, cells):
    sheet = excel.sheet
    sheet.Range("J1:J4").NumberFormat = "@"
    sheet.Range("J1:P4").Value = ROWS
    sheet.Range("M1:P1").NumberFormat = "d mmm yy"
    sheet.Range("N4").Formula = "=NA()"
    sheet.Range("B8").Formula2 = f'=PLAN_TABLE("lot-sizing",{cells})'
    shown = excel.read(sheet.Range("B8").SpillingToRange.Address)
    assert shown == [*PLAN[:2], [f"{LONG_NAME[:254]}…", *PLAN[2][1:]], PLAN[3]]
    sheet.Range("B8").Select()
    assert excel.press("explain").startswith("PLAN_TABLE: Washer (Items, cell E4): ")


def test_in_lite(lite):
    rows = [["" if cell is None else cell for cell in row] for row in ROWS]
    rows[3][4] = "#N/A"
    assert lite.PLAN_TABLE([["lot-sizing"]], rows) == PLAN


def test_in_calc(calc):
    document = calc.open()
    document.write("A1", ROWS)
    document.enter("J1:N4", '=PLAN_TABLE("lot-sizing";A1:G4;;A9:B9;A11)')
    assert document.read("J1:N4") == [*PLAN[:3], ["Washer", 20, 0, 0, 0]]
    document.enter("E4", "=NA()")
    document.enter("J6:N9", '=PLAN_TABLE("lot-sizing";IFERROR(IF(A1:G4="";"";A1:G4);"#N/A"))')
    assert document.read("J6:N9") == PLAN
