"""Planning the products that are sound. A fault spoils all that shares components with it."""

from collections import Counter
from collections.abc import Sequence

from templates.errors import FileError
from xlplugin.batch.jobs.bom.layout import BILL
from xlplugin.batch.jobs.bom.lines import Line
from xlplugin.batch.outcome import Remark
from xlplugin.batch.solved import Solved
from xlplugin.batch.work import Assembled, Work
from xlplugin.cells.faults import NA, VALUE
from xlplugin.functions.bom import BOM_PLAN, Exploded

_SHOWN = 8


def solve_sound_parts(work: Work, lines: Sequence[Line]) -> Solved[Exploded]:
    ids, bill = work.table.ids, work.sides[BILL.sheet]
    place = {name: item for item, name in enumerate(ids)}
    for line in lines:
        if line.fault:
            work.failures[place[line.parent]] = line.fault._replace(item=line.parent)
            work.codes[place[line.parent]] = VALUE
    causes = dict(work.failures)
    work = work.using(items=Assembled([[name] for name in ids]))
    while True:
        _spread_failures(work, lines, place)
        if not (items := work.usable()):
            listed = [str(causes[item]) for item in sorted(causes)[:_SHOWN]]
            raise FileError("\n  ".join(["No item can be planned:", *listed]))
        sound = [line for line in lines if place[line.parent] not in work.failures]
        plan = work.ask(BOM_PLAN, items, "Planning", bom=[line[:4] for line in sound])
        answer = plan.answer
        if answer.failure is None:
            break
        if not answer.faults:
            if answer.failure.argument == "bom" or answer.failure.cause.startswith("bom "):
                raise FileError(f"{bill.sheet} {answer.failure.cause.removeprefix('bom ')}.")
            raise work.unusable(answer.failure)
        for k, fault in answer.faults.items():
            work.fail(items[k], fault)
            causes[items[k]] = work.failures[items[k]]

    for k, text in answer.notes().items():
        if not text.startswith("OK"):
            work.remark(
                items[k],
                text.replace("max_order", "the maximum order")
                .replace("safety_stock", "safety stock")
                .replace("lead_time", "lead time"),
            )
    count, last = Counter(line[:2] for line in sound), {line[:2]: line.row for line in sound}
    for (parent, component), times in count.items():
        if times > 1:
            cause = f"has {times} lines for {component}, which are added up"
            work.remarks.append(Remark(parent, *bill.place(last[parent, component], None), cause))
    return plan


def _spread_failures(work: Work, lines: Sequence[Line], place: dict[str, int]) -> None:
    """Leaving out one item would give wrong requirements, or lots, to all that it is linked to."""
    if not work.failures:
        return
    ids = work.table.ids
    linked: dict[int, list[int]] = {item: [] for item in place.values()}
    for line in lines:
        linked[place[line.parent]].append(place[line.component])
        linked[place[line.component]].append(place[line.parent])
    for source in sorted(work.failures):
        waiting = [source]
        while waiting:
            for item in linked.pop(waiting.pop(), ()):
                if item not in work.failures:
                    cause = (
                        f"is not planned, as the bill links it to {ids[source]}, which has an error"
                    )
                    work.failures[item] = Remark(ids[item], *work.table.place(item, None), cause)
                    work.codes[item] = NA
                    waiting.append(item)
