"""A time limit is for searching, and none of it goes on loading scipy."""

import subprocess
import sys

import pytest

from tests.conftest import ROOT

SLOW_IMPORT = """
import sys, time

class Slow:
    '''The only time that passes is an hour for each of scipy's modules.'''
    now = 0.0
    def find_spec(self, name, *_):
        Slow.now += 3600 * name.startswith("scipy")

sys.meta_path.insert(0, Slow())
time.perf_counter = lambda: Slow.now
from xlplugin.functions import CLSP_PLAN, ELSP_PLAN, MRP_PLAN
print({call}[0][0], "scipy.optimize" in sys.modules)
"""


@pytest.mark.parametrize(
    ("call", "status"),
    [
        ("CLSP_PLAN([[25, 25, 75], [20, 50, 25]], 0, 1, 1, 15, 100, 'status')", "optimal"),
        ("ELSP_PLAN([40, 30, 20], 100, 0.01, [1, 5, 90], 1, 'status')", "feasible"),
        (
            "MRP_PLAN([9, 9, 9], 5, 1, 'status', min_order=50, shelf_life=2, waste_cost=1)",
            "optimal",
        ),
    ],
)
def test_the_first_search_has_its_whole_time_limit(call, status):
    command = [sys.executable, "-c", SLOW_IMPORT.format(call=call)]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    assert run.stdout.split() == [status, "True"]
