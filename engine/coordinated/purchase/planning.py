"""From a problem and a method's name to a checked plan with its evidence."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.arrays import Floats, Ints, single
from engine.coordinated.purchase.bound import floor
from engine.coordinated.purchase.causes import contradictions, no_plan, out_of_reach, overstocked
from engine.coordinated.purchase.evaluation import PurchasePlan, broken_terms, evaluate_purchase
from engine.coordinated.purchase.exact import exactly
from engine.coordinated.purchase.ladder import Ladder
from engine.coordinated.purchase.lines import Lines, lines_of
from engine.coordinated.purchase.problem import PurchaseProblem
from engine.coordinated.purchase.proving import any_plan, prove
from engine.coordinated.purchase.reasons import reasons_for
from engine.coordinated.purchase.search import Search
from engine.errors import InfeasibleError, InputError, ItemErrors, LimitError, TimeLimitError
from engine.evidence import Deadline, Progress, Status, relative_gap, status_of

METHODS = ("optimal", "quick", "cycle", "erp")


@dataclass(frozen=True, eq=False)
class PurchaseResult:
    """A plan with its evidence. All costs include the purchases."""

    problem: PurchaseProblem
    method: str
    plan: PurchasePlan
    bound: float
    timed_out: bool
    erp_cost: float
    """Each item planned alone, and orders topped up by days of cover. NaN if that fails."""
    cycle_cost: float
    """Ordering every `cycle` periods, the best such cycle. NaN and 0 if none has a plan."""
    cycle: int
    _lines: Lines | None = None

    @property
    def cost(self) -> float:
        return self.plan.cost

    @property
    def unavoidable(self) -> float:
        """What every plan pays for the units that are needed. The gap leaves it out."""
        return self.problem.unavoidable

    @property
    def gap(self) -> float:
        if self.bound >= self.cost:
            return 0.0
        return float(relative_gap(self.cost - self.unavoidable, self.bound - self.unavoidable))

    @property
    def status(self) -> Status:
        return status_of(self.gap, timed_out=self.timed_out)

    @cached_property
    def reasons(self) -> Ints:
        """Items × periods: why each line is there, as an index in `REASONS`."""
        lines, unfilled = self._lines, self.plan.orders
        if lines is not None and lines.terms.bind:
            slots = np.flatnonzero(self.plan.placed[lines.terms.period])
            own = (unfilled - self.problem.fixed)[lines.row][:, lines.terms.period[slots]]
            orders, _ = Ladder(lines.at(slots), own / lines.unit[:, None]).cheapest()
            unfilled = lines.quantities(self.problem, lines.spread(slots, orders))
        return reasons_for(self.problem, self.plan, unfilled)


def plan_purchase(
    problem: PurchaseProblem,
    method: str = "optimal",
    *,
    time_limit: float = 10.0,
    gap: float = 0.0,
    progress: Progress | None = None,
) -> PurchaseResult:
    """Plan one supplier's orders, by one of `METHODS`.

    "quick" does a fixed amount of work, so it gives the same plan on any machine. "optimal" goes
    on from there until it has proven `gap`, has nothing left to try, or runs out of time.
    Contradictions raise `ItemErrors`, or `InfeasibleError` for `min_value`; the `argument` of
    each error names the term to relax.

    >>> from engine.coordinated.purchase import purchase_problem
    >>> terms = {"unit_cost": 2, "multiple": 5, "min_value": 60}
    >>> result = plan_purchase(purchase_problem([[10, 10, 10], [4, 4, 4]], 10, 1, 0.5, **terms))
    >>> result.plan.orders.tolist(), result.cost, result.status
    ([[30.0, 0.0, 0.0], [15.0, 0.0, 0.0]], 127.5, 'optimal')
    """
    if method not in METHODS:
        raise InputError(f"must be one of {', '.join(METHODS)}, not {method!r}", argument="method")
    gap, clock = single("gap", gap), Deadline(single("time_limit", time_limit, "positive"))
    if errors := contradictions(problem):
        raise ItemErrors(dict(sorted(errors.items())))
    if not (problem.need.any() or problem.fixed.any()):
        plan = evaluate_purchase(problem, problem.fixed)
        return PurchaseResult(problem, method, plan, plan.cost, False, plan.cost, plan.cost, 0)

    lines, ladder, alone = _each_alone(problem)
    if lines.terms.min_value and (error := out_of_reach(lines)):
        raise error
    # Checking and costing the plan at the end takes less time than all the above.
    deadline = Deadline(clock.remaining - 0.5 * (clock.seconds - clock.remaining))
    search = Search(lines, alone, deadline)
    by_erp, (by_cycle, cycle) = search.by_erp(), search.by_cycle()
    bound = floor(lines)
    chosen = {"erp": by_erp, "cycle": by_cycle}.get(method)
    if chosen is None:
        search.quickly()
        if search.cost == np.inf and not any_plan(search):
            raise no_plan(lines)
        if search.cost == np.inf:
            raise TimeLimitError("passed before a plan was found", argument="time_limit")
        if method in ("erp", "cycle"):
            raise InfeasibleError(
                f'"{method}" finds no plan that keeps all the limits, but "optimal" does',
                argument="method",
            )
    timed_out = deadline.passed
    if method != "quick":
        bound, timed_out = prove(search, ladder, bound, gap, progress)

    plan = _checked(problem, lines, search.orders if chosen is None else chosen)
    bound += problem.unavoidable
    if (chosen is None and bound >= search.cost + problem.unavoidable) or bound > plan.cost:
        bound = plan.cost
    erp_cost, cycle_cost = (
        np.nan if orders is None else _checked(problem, lines, orders).cost
        for orders in (by_erp, by_cycle)
    )
    if progress:
        progress(1.0)
    timed_out &= chosen is None
    return PurchaseResult(
        problem, method, plan, bound, timed_out, erp_cost, cycle_cost, cycle, lines
    )


def _each_alone(
    problem: PurchaseProblem, lenient: Ints | None = None
) -> tuple[Lines, Ladder, Floats]:
    """The lines, a ladder that has a plan for every item, and each item's own best orders."""
    lines = lines_of(problem, lenient)
    ladder = Ladder(lines)
    orders, costs = ladder.cheapest()
    stuck = np.flatnonzero(np.isinf(costs))
    if not stuck.size:
        return lines, ladder, orders
    orders[stuck] = exactly(lines.take(stuck))[0]
    rows = lines.row[~lines.keeps(orders)]
    if not rows.size:
        return lines, Ladder(lines, orders), orders
    if lenient is None:
        return _each_alone(problem, rows)
    raise ItemErrors({row: overstocked(problem, row) for row in sorted(rows.tolist())})


def _checked(problem: PurchaseProblem, lines: Lines, orders: Floats) -> PurchasePlan:
    plan = evaluate_purchase(problem, lines.quantities(problem, orders))
    if broken := broken_terms(problem, plan):
        raise LimitError(f"the quantities differ too much in size to keep {broken[0]} exactly")
    return plan
