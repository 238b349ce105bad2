from dataclasses import replace

import numpy as np
import pytest

from engine.coordinated.cyclic_schedule import Schedule, ScheduleFault, check_schedule

# Two items with demand 1, made at 4 a time unit after a setup of 1. The first runs twice in 16.
DATA = np.array([[1, 1], [4, 4], [1, 1], [8, 16], [1, 2]], dtype=float)
EVEN = Schedule(
    item=np.array([0, 1, 0]),
    setup_start=np.array([0.0, 3, 8]),
    run_start=np.array([1.0, 4, 9]),
    end=np.array([3.0, 8, 11]),
    quantity=np.array([8.0, 16, 8]),
    repeat_length=16.0,
    opening_stock=np.array([1.0, 4]),
)


def last_run_moved(by, opening=1.0):
    shift = np.array([0, 0, by])
    times = {name: getattr(EVEN, name) + shift for name in ("setup_start", "run_start", "end")}
    return replace(EVEN, **times, opening_stock=np.array([opening, 4]))


def test_even_runs_cost_what_7_11_says():
    assert check_schedule(EVEN, *DATA) == pytest.approx([8 / 8 + 0.75 * 4, 16 / 16 + 2 * 0.75 * 8])


def test_a_run_two_late_needs_two_more_in_stock_for_half_the_time():
    assert check_schedule(last_run_moved(2, opening=3), *DATA)[0] == pytest.approx(4 + 1)


@pytest.mark.parametrize(
    ("schedule", "fault"),
    [
        (last_run_moved(-0.001), "item 2 overlaps the next run"),
        (last_run_moved(0.001), "item 1 runs out of stock"),
        (last_run_moved(5.001, opening=9), "item 1 runs on into the next repeat"),
        (replace(EVEN, opening_stock=np.array([1, 3.999])), "item 2 runs out of stock"),
        (replace(EVEN, repeat_length=16.001), "item 1 is not made as it is used"),
        (replace(EVEN, setup_start=np.array([0, 3.001, 8])), "item 2 has too short a setup"),
        (replace(EVEN, setup_start=np.array([-1.0, 3, 8])), "before time 0"),
        (replace(EVEN, end=np.array([3, 7.999, 11])), "item 2 has a run that does not match"),
        (replace(EVEN, item=np.array([0, 0, 0])), "item 1 is not made as it is used"),
        (replace(EVEN, end=np.array([3, np.nan, 11])), "item 2 has a run that does not match"),
    ],
)
def test_each_kind_of_fault_is_found(schedule, fault):
    with pytest.raises(ScheduleFault, match=fault):
        check_schedule(schedule, *DATA)
