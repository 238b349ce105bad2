import numpy as np
import pytest

from xlplugin.functions import (
    STOCHASTIC_JRP,
)


def test_stochastic_jrp_shows_its_search_and_what_ordering_together_saves():
    answer = STOCHASTIC_JRP.answer(STOCHASTIC_JRP.example.cells)
    period, *costs = min(answer.cells("review_costs"), key=lambda row: row[1])
    singles = [answer.cells(name)[0][0] for name in ("review_period", "cost_every_review", "cost")]
    assert singles == [period, *costs]
    alone = answer.cells("cost_alone")[0][0]
    assert alone == pytest.approx(np.sum(answer.cells("item_cost_alone")))
    assert np.sum(answer.cells("item_cost")) < costs[1] < alone


def test_stochastic_jrp_says_when_ordering_alone_is_cheaper():
    assert "alone costs less" in STOCHASTIC_JRP(3, 1, 50, 5, 1, 9, "why")[0][0]
