"""A page on which the spreadsheet itself calculates each function's example and judges it."""

from collections.abc import Mapping, Sequence
from typing import Any

from templates.reading.book import column_letters
from xlplugin.cells.blocks import as_rows
from xlplugin.cells.faults import VALUE
from xlplugin.cells.outputs import padded
from xlplugin.declaration import Example
from xlplugin.hosts.host import Formula, Page
from xlplugin.hosts.zeros import KEEP_BLANKS
from xlplugin.worksheet_function import WorksheetFunction

FIRST_VERDICT = 3
"""The row, counting from 0, at which the checks' names and verdicts start."""

_BLANK_COST = "A blank cost is not 0"
_BLANK_IN_RANGE = "A blank in a range is not 0"
_BLANKS_ARE_ZEROS = (
    "Blank cells reach Lotwise as 0 here, which changes answers. Wherever a range has blanks, "
    f"{KEEP_BLANKS}."
)


def checks(
    functions: Mapping[str, WorksheetFunction],
) -> dict[str, tuple[WorksheetFunction, Example]]:
    """Each function's example, and what the route between cell and Python could get wrong."""
    plan = functions["WW_PLAN"]
    costs = {"setup_cost": 100, "holding_cost": 1}
    special = {
        "A column stays a column": Example(
            {"demand": [[5], [None], [5]], **costs}, [[10], [0], [0]]
        ),
        "A bad item is a true error": Example(
            {"demand": [[5, 5], [5, "five"]], **costs, "output": "cost"}, [[105], [VALUE]]
        ),
        _BLANK_COST: Example(
            {"demand": [7, 7], **costs, "setup_cost": None, "output": "why"},
            [["setup_cost is blank"]],
        ),
    }
    # With the two blanks taken for zeros, the forecast would be 65.
    gaps = Example(
        {"history": [112, 96, 84, 106, 110, None, None], "alpha": 0.2, "level": 100, "mad": 10},
        [[101.485, 0, 10.5638]],
    )
    return (
        {name: (function, function.example) for name, function in functions.items()}
        | {name: (plan, example) for name, example in special.items()}
        | {_BLANK_IN_RANGE: (functions["SMOOTH_FORECAST"], gaps)}
    )


def self_test_page(functions: Mapping[str, WorksheetFunction]) -> Page:
    cases = checks(functions)
    rows: list[list[Any]] = [["Lotwise self-test"], [], ["Check", "Result"]]
    rows += [[name] for name in cases]
    headings, calls, verdicts = [0, 2], [], []

    def put(label: str, block: Sequence[Sequence[object]]) -> str:
        top, size = len(rows), (len(block), len(block[0]))
        rows.extend([None if r else label, *cells] for r, cells in enumerate(block))
        last = f":{column_letters(size[1])}{len(rows)}"
        return f"B{top + 1}{'' if size == (1, 1) else last}"

    for index, (name, (function, example)) in enumerate(cases.items()):
        rows += [[], [name]]
        headings.append(len(rows) - 1)
        arguments = [
            put(arg.name, as_rows(arg.name, example.cells[arg.name]))
            if arg.name in example.cells
            else ""
            for arg in function.parameters
        ]
        expected = put("Expected", example.result)
        height, width = len(example.result), len(example.result[0])
        call = f"={function.name}({','.join(arguments).rstrip(',')})"
        calls.append(Formula(call, len(rows), 1, height, width))
        actual = put("Calculated", [[None] * width] * height)
        verdicts.append(
            Formula(_verdict(actual, expected, height * width), FIRST_VERDICT + index, 1)
        )
    listed = f"B{FIRST_VERDICT + 1}:B{FIRST_VERDICT + len(cases)}"
    total = Formula(f'=COUNTIF({listed},"pass")&" of {len(cases)} pass"', 0, 1)
    formulas = [*calls, *verdicts, total, _advice_on_blanks(list(cases))]
    return Page("Self-test", padded(rows), (30, 14), headings, formulas)


def _advice_on_blanks(names: list[str]) -> Formula:
    """Under the title, and only if the same function passes on cells without blanks."""

    def verdict(name: str) -> str:
        return f"B{FIRST_VERDICT + 1 + names.index(name)}"

    lost = (
        f'AND({verdict(control)}="pass",{verdict(check)}="FAIL")'
        for check, control in ((_BLANK_COST, "WW_PLAN"), (_BLANK_IN_RANGE, "SMOOTH_FORECAST"))
    )
    advice = _BLANKS_ARE_ZEROS.replace('"', '""')
    return Formula(f'=IF(OR({",".join(lost)}),"{advice}","")', 1, 0)


def _verdict(actual: str, expected: str, count: int) -> str:
    near = f"ISNUMBER({actual})*(ABS({actual}-{expected})<=ABS({expected})/10^4+1/10^9)"
    # Calc 7.4 finds an add-in's text equal to nothing until it has been joined to some.
    same = f'IF(LEFT({expected},1)="#",ISERROR({actual}),{actual}&""={expected}&"")'
    agree = f"SUM(1*IF(ISNUMBER({expected}),{near},{same}))"
    return f'=IF(IFERROR({agree},0)={count},"pass","FAIL")'
