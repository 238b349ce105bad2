"""`lotwise.read` and `lotwise.run`."""

import lotwise
import pandas as pd
import pytest

from xlplugin.batch.jobs import JOBS
from xlplugin.batch.template import write_template

WIDE = "Item,Setup cost,2026-01,2026-02,2026-03,2026-04\n007,500,90,120,80,70\nNut,30,10,,10,5\n"


@pytest.fixture
def wide(tmp_path):
    (tmp_path / "wide.csv").write_text(WIDE)
    return tmp_path / "wide.csv"


def test_what_is_read_plans_as_the_file_runs(wide):
    data = lotwise.read(str(wide))
    assert list(data.demand.index) == ["007", "Nut"]
    assert list(data.demand.columns) == list(pd.date_range("2026-01-01", periods=4, freq="MS"))
    orders = lotwise.ww_plan(data.demand, data.items["setup_cost"][::-1], 2)
    run = lotwise.run(wide, holding_cost=2)
    assert run["main"].values.tolist() == orders.values.tolist()
    assert orders.values.tolist() == [[210, 0, 150, 0], [10, 0, 15, 0]]
    assert run["cost"] == 1450


def test_a_long_table_with_the_commands_options(tmp_path):
    lines = ["Item,Date,Quantity,Site", "a,2026-01-05,3,N", "a,2026-01-06,4,N", "a,2026-01-13,5,S"]
    (tmp_path / "long.csv").write_text("\n".join([*lines, "a,2026-01-14,1,N"]))
    data = lotwise.read(tmp_path / "long.csv", bucket="week", where=["Site=N"])
    assert data.demand.values.tolist() == [[7, 1]]


def test_errors_speak_of_keywords_and_items(wide):
    with pytest.raises(lotwise.FileError, match="holding_cost"):
        lotwise.run(wide)
    with pytest.raises(lotwise.FileError, match='no use for "colour"'):
        lotwise.run(wide, colour=1)
    wide.write_text(WIDE.replace("10,,10", "10,x,10"))
    with pytest.raises(lotwise.ItemErrors, match=r"Nut .*cell D3"):
        lotwise.run(wide, holding_cost=2)
    with pytest.raises(lotwise.ItemErrors, match="item 'Nut', period 2026-02-01"):
        lotwise.ww_plan(lotwise.read(wide).demand, 1, 1)
    run = lotwise.run(wide, holding_cost=2, errors="coerce")
    assert run["main"].isna().all(axis=1).tolist() == [False, True]
    assert "Nut" in run["attention"].index
    with pytest.raises(lotwise.LotwiseError, match="Nut"):
        run["cost"]


def test_a_question_lists_the_keywords_that_answer_it(tmp_path):
    (tmp_path / "a.csv").write_text(
        "Item,Date,Quantity\na,2026-01-02,3\na,2026-01-07,0\na,2026-03-05,4\n"
    )
    with pytest.raises(lotwise.FileError, match="bucket='week'"):
        lotwise.read(tmp_path / "a.csv")
    assert lotwise.read(tmp_path / "a.csv", bucket="month").demand.values.sum() == 7


def test_saving_never_overwrites_the_input(wide):
    run = lotwise.run(wide, holding_cost=2)
    run.save(wide.with_name("plan.csv"))
    assert '"007",210' in wide.with_name("plan.csv").read_text("utf-8-sig")
    with pytest.raises(lotwise.FileError):
        run.save(wide)
    assert wide.read_text() == WIDE


@pytest.mark.parametrize("model", JOBS)
def test_every_template_is_read_and_run(model, tmp_path):
    write_template(model, tmp_path / "a.xlsx")
    data, run = lotwise.read(tmp_path / "a.xlsx"), lotwise.run(tmp_path / "a.xlsx")
    assert len(data.items) == len(data.demand) > 0
    assert data.demand.empty is (JOBS[model].layout.items.series is None)
    assert {type(run[name]) for name in run.tables} == {pd.DataFrame}
    assert len(run["main"]) > 0
