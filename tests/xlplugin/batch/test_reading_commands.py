"""`lotwise inspect`, saved answers, questions at a terminal, and plain files for any model."""

import json

import pytest
from typer.testing import CliRunner

from templates.reading.options import as_typed
from xlplugin.batch.jobs import JOBS
from xlplugin.cli import _reading, application

COSTS = ("--setup-cost", "5", "--holding-cost", "1")
UNCLEAR = "Item,Date,Foo,Bar,Note\na,2026-03-02,5,2,x\na,2026-03-19,1,1,y\n"
SALES = "Item,Week,Qty\n" + "".join(
    f"{item},{week},{3 + (week * k) % 7}\n"
    for k, item in enumerate("ab", 2)
    for week in range(1, 13)
)


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, typed=None, **files):
        for name, text in files.items():
            (tmp_path / f"{name}.csv").write_text(text)
        monkeypatch.setattr(_reading.Terminal, "attended", typed is not None)
        return CliRunner().invoke(application(), arguments, input=typed, catch_exceptions=False)

    return run


def test_inspect_shows_each_column_and_writes_nothing(command, tmp_path):
    text = (
        "Item,Order date,Due date,Qty,Status\na,2026-01-05,2026-03-02,5,Open\nb,,2026-03-02,1,Void"
    )
    shown = " ".join(command("inspect", "a.csv", a=text).stdout.split())
    assert "1 item in 1 period, total quantity 5" in shown
    assert "B Order date left out: another date" in shown
    assert "C Due date date D Qty quantity E Status chooses the rows" in shown
    assert "Left out as cancelled (Status: Void): row 3 (b)" in shown
    assert [path.name for path in tmp_path.iterdir()] == ["a.csv"]


def test_a_terminal_is_asked_and_its_answers_read_next_weeks_export(command, tmp_path):
    refused = command("plan", "a.csv", *COSTS, a=UNCLEAR)
    assert refused.exit_code == 2
    assert "--quantity-column Bar" in refused.stderr
    assert command("inspect", "a.csv", "--save-answers", "s.json", typed="9\n2\n1\n").exit_code == 0
    saved = json.loads((tmp_path / "s.json").read_text())["answers"]
    assert (saved["--quantity-column"], saved["--bucket"]) == (["Bar"], ["week"])
    later = "Bar,Foo,Item,Date\n7,1,b,2026-04-01\n3,1,b,2026-04-07\n"
    done = command("plan", "b.csv", *COSTS, "--answers", "s.json", b=later)
    assert "1 item in 2 periods, total quantity 10" in done.stdout
    assert (tmp_path / "b-report.xlsx").exists()
    other = command("inspect", "b.csv", "--answers", "s.json", "--quantity-column", "Foo")
    assert "total quantity 2" in other.stdout


def test_a_terminal_is_asked_for_costs_and_may_stop(command, tmp_path):
    done = command("plan", "a.csv", "-o", "o.csv", typed="1\n1\n50\nx\n0,5\n", a=UNCLEAR)
    assert (tmp_path / "o.csv").read_text().splitlines()[1] == '"a",6,0,0'
    assert "--quantity-column Foo --bucket week" in done.stdout
    assert command("plan", "a.csv", typed="\n").exit_code == 2


@pytest.mark.parametrize("text", ["[]", "{", '{"format": 1, "answers": {"--output": "x"}}'])
def test_a_file_that_holds_no_answers(command, tmp_path, text):
    (tmp_path / "s.json").write_text(text)
    assert command("inspect", "a.csv", "--answers", "s.json", a=SALES).exit_code == 2


def test_the_advice_of_run_works(command):
    assert "--setup-cost and --holding-cost" in command("run", "a.csv", a=SALES).stderr
    assert command("run", "a.csv", *COSTS).exit_code == 0
    assert "--where" in command("run", "-h").stdout


MORE = {
    "dynamic-joint": ["--set", "Joint cost=20"],
    "constant-joint": ["--set", "Joint cost=20"],
    "stochastic-joint": ["--set", "Joint cost=20", "--lead-time", "1", "--set", "Backorder cost=9"],
    "reorder": ["--lead-time", "1", "--fill-rate", "95%"],
    "reorder-history": ["--lead-time", "1", "--fill-rate", "95%"],
    "capacity": ["--table", "Capacity=hours.csv", "--set", "Unit time=1", "--set", "Setup time=2"],
    "cyclic-schedule": ["--set", "Production rate=50", "--set", "Setup time=0.1"],
    "aggregation": [],
    "stability": [],
}


@pytest.mark.parametrize("model", MORE)
def test_a_plain_sales_file_for_any_model(command, model):
    hours = f"Machine,{','.join(map(str, range(1, 13)))}\nPress{',40' * 12}"
    brief = ["--set", "Time limit=0.5"] * any(
        s.name == "time_limit" for s in JOBS[model].layout.settings
    )
    options = ["--model", model, *COSTS, *MORE[model], *brief, "-o", "o.csv"]
    done = command("run", "a.csv", *options, a=SALES, hours=hours)
    assert done.exit_code == 0, done.stderr
    assert "a.csv: 2 " in done.stdout


def test_three_files_join_and_a_percentage_is_a_rate(command, tmp_path):
    files = {
        "a": "Item,W1,W2\na,10,10\n",
        "items": "SKU,Stock,Price\na,4,100\nz,1,1\n",
        "orders": "Item,Week,Open qty\na,2,3\n",
    }
    options = ["--items", "items.csv", "--open-orders", "orders.csv", "-o", "o.csv"]
    done = command("plan", "a.csv", "--setup-cost", "9", "--holding-cost", "1%", *options, **files)
    assert (tmp_path / "o.csv").read_text().splitlines()[1] == '"a",13,0'
    assert "items.csv: 1 id matches no item: z" in done.stdout


def test_a_suggested_option_holds_nothing_that_a_shell_would_run():
    assert (
        as_typed([("--where", "A=$(x)"), ("--sheet", "a b")]) == "--where 'A=$(x)' --sheet \"a b\""
    )
