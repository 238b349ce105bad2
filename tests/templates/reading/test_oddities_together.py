"""Random tables with several oddities at once: each reads true, or names an option that does."""

import datetime
import random

import pytest

from templates.errors import FileError
from tests.templates.reading.samples import as_text

NAMES = ["Bolt M8", "00123", "1E5", "MAR-01", "Total Care", "W1", "Tür, links", "2026", "x;y", "10"]
DATES = {
    "%Y-%m-%d": None,
    "%d/%m/%Y": "dmy",
    "%m/%d/%y": "mdy",
    "%d.%m.%Y": "dmy",
    "%d %b %Y": None,
}


def odd_file(chance):
    """The file's bytes, the options that describe it, and its ids, demand and setup costs."""
    ids = chance.sample(NAMES, chance.randint(1, 6))
    start = datetime.date(2026, 1, 5) + datetime.timedelta(weeks=chance.randrange(60))
    form = chance.choice(list(DATES))
    days = [f"{start + datetime.timedelta(weeks=k):{form}}" for k in range(chance.randint(2, 7))]
    amounts = chance.choice([(1.0, 2.0, 3.0), (0.0, 7.0, 1200.0), (-3.0, 0.125, 2.5, 1234.5, 2e6)])
    series = [[chance.choice(amounts) for _ in days] for _ in ids]
    setup = [chance.choice((20.0, 1500.0)) for _ in ids]
    items = list(zip(ids, setup, series, strict=True))
    label = chance.choice(["Item", "SKU", "part no."])
    if chance.random() < 0.5:
        rows = [[label, "Price", "Order cost", *days, "Total"]]
        rows += [[name, 3.0, cost, *row, sum(row)] for name, cost, row in items]
        total = ["Total", None, None, *map(sum, zip(*series, strict=True)), None]
    else:
        rows = [["Due date", label, "Price", "QTY", "Setup"]]
        for name, cost, row in items:
            rows += [[day, name, 3.0, q, cost] for day, q in zip(days, row, strict=True)]
        total = [None, "Total", None, sum(map(sum, series)), None]
    if chance.random() < 0.4:
        rows.append(total)
    if chance.random() < 0.4:
        rows.insert(chance.randint(1, len(rows)), [])
    rows[:0] = chance.choice(
        [[], [["Demand, by week"], []], [["Printed", days[0]], ["Plant", 1.0]]]
    )
    comma, grouping = chance.random() < 0.5, chance.choice(["", ","])
    marks = str.maketrans(",.", ".," if comma else ",.")
    text = as_text(rows, chance.choice(",;\t"), lambda x: f"{x:{grouping}.15g}".translate(marks))
    options = {"--decimal": "comma" if comma else "point", "--date-order": DATES[form]}
    return text.encode(chance.choice(["utf-8", "utf-16", "cp1252"])), options, (ids, series, setup)


@pytest.mark.parametrize("seed", range(4))
def test_the_table_is_read_true_or_an_option_is_asked_for(read, seed):
    chance, unasked = random.Random(seed), 0
    for _ in range(100):
        data, options, expected = odd_file(chance)
        given = {}
        while True:
            try:
                table = read(data, sign="plus", **given)
                break
            except FileError as error:
                [flag] = [flag for flag in options if flag in str(error)]
                given[flag[2:].replace("-", "_")] = options.pop(flag)
        assert (table.ids, table.series, table.columns["setup_cost"]) == expected, data
        unasked += not given
    assert unasked > 60
