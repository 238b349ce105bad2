"""One time limit among several searches, on a clock that the test moves."""

import pytest

from xlplugin.batch.sharing import TimeShares


def test_time_is_shared_by_number_and_size_and_what_is_left_goes_on(monkeypatch):
    now = [0.0]
    monkeypatch.setattr("engine.evidence.time.perf_counter", lambda: now[0])
    shares = TimeShares(12, [10, 10, 40])
    assert shares.next() == pytest.approx(3)
    assert shares.next() == pytest.approx(4)
    now[0] = 4.0
    assert shares.next() == pytest.approx(8)
