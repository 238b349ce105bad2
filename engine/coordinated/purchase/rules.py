"""What buyers do without a search: the ERP system's top-up, and ordering on a fixed cycle."""

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.coordinated.purchase.lines import Lines


def topped_up(lines: Lines, alone: Floats) -> Floats:
    """Each item's own lots, with any order below the minimum value raised by days of cover.

    The item that would run out first gets another period's need, and so on until the order is
    worth enough. Past the horizon, need goes on at its average. What is bought early is netted
    from later lots. The result may break a limit where maximums leave no room.
    """
    (items, slots), terms = lines.shape, lines.terms
    if not terms.min_value:
        return alone
    most = np.minimum.accumulate(lines.most[:, ::-1], axis=1)[:, ::-1]
    further = np.append(np.arange(1, 2 * slots), np.ldexp(2.0 * slots, np.arange(24)))
    covers = np.hstack([lines.least, lines.least[:, -1:] * (1 + further / slots)])
    planned = alone.cumsum(axis=1)
    orders, total = np.zeros((items, slots)), np.zeros(items)
    for k in range(slots):
        due = lines.least[:, k] > total + lines.noise
        if not (due.any() or terms.forced[k]):
            continue
        lot = np.where(due, planned[:, k] - total, 0.0)[:, None]
        room = np.where(lines.open[:, k], np.minimum(lines.largest, most[:, k] - total), 0.0)
        room = np.where(room >= lines.smallest - lines.noise, room, 0.0)[:, None]
        for last in (min(k + 8, slots), None):  # few orders need more than the first few
            wanted = np.hstack([lot, np.maximum(lot, covers[:, k:last] - total[:, None])])
            sizes = np.minimum(lines.rounded_up(wanted), room)
            values = sizes * lines.paid(sizes, k)
            enough = values.sum(axis=0) + terms.value[k] >= terms.min_value
            if enough.any():
                break
        step = int(enough.argmax())
        orders[:, k] = sizes[:, max(step - 1, 0)]
        if step:
            need = covers[:, k + step - 1]
            turn = ((total + orders[:, k]) / np.maximum(need, 1e-300)).argsort(kind="stable")
            worth = (values[turn, step] - values[turn, step - 1]).cumsum()
            lacking = terms.min_value - terms.value[k] - values[:, step - 1].sum()
            raised = turn[: np.append(worth >= lacking, True).argmax() + 1]
            orders[raised, k] = sizes[raised, step]
        total += orders[:, k]
    return orders


def cycles(lines: Lines) -> tuple[Bools, Ints]:
    """The slots of every fixed cycle that starts in time, with its length in periods.

    An order that falls on a closed period goes in the last open one before it. A last order that
    the horizon cuts short may join the one before. Of very long cycles, only some are listed.
    """
    period, due = lines.terms.period, lines.due
    found: dict[bytes, tuple[Bools, int]] = {}
    span = int(period[-1] - period[0]) + 1
    for length in (n for n in range(1, span + 1) if n <= 60 or n % (n // 20) == 0 or n == span):
        for first in period[max(0, due - min(length, 4) + 1) : due + 1][::-1].tolist():
            dates = np.arange(first, period[-1] + 1, length)
            stub = len(dates) > 1 and period[-1] + 1 - dates[-1] < length
            for kept in (dates, dates[:-1]) if stub else (dates,):
                pattern = lines.terms.forced.copy()
                pattern[period.searchsorted(kept, side="right") - 1] = True
                found.setdefault(pattern.tobytes(), (pattern, length))
    patterns, lengths = zip(*found.values(), strict=True)
    return np.array(patterns), np.array(lengths)
