"""pandas tables given to a worksheet function, which has no use for labels but must heed them.

Only a caller that has imported pandas gets here, so nothing here imports it.
"""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from engine.arrays import Ints
from xlplugin.cells.faults import VALUE, CallFault, Fault
from xlplugin.cells.kinds import Arg, Axis, Series, leading

if TYPE_CHECKING:
    import pandas as pd

_MATCHED = (Axis.ITEMS, Axis.PERIODS, Axis.FACILITIES)


def is_counted(labels: "pd.Index") -> bool:
    """Whether these are the labels that pandas gives where nobody gave any: 0, 1, 2, …"""
    counts = labels.dtype.kind == "i" and np.array_equal(labels, np.arange(len(labels)))
    return counts and labels.name is None


def places_of(wanted: "pd.Index", among: "pd.Index") -> Ints:
    """Where each wanted label stands among others, which are distinct, or −1."""
    if wanted.nlevels != among.nlevels or not len(among):
        return np.full(len(wanted), -1)
    return among.get_indexer(wanted)


def in_one_order(args: Sequence[Arg], cells: Mapping[str, object]) -> Mapping[str, object]:
    """The cells, with tables that share labels in the order of the first that has them.

    Tables whose labels have nothing to do with each other go by position, as lists do.
    """
    tables = {name: given for name, given in cells.items() if hasattr(given, "iloc")}
    if len(tables) < 2:
        return cells
    lead = leading(args)
    one_series = lead is not None and _is_line(cells.get(lead.name))
    known: dict[Axis, tuple[str, pd.Index]] = {}
    ordered = dict(cells)
    for arg in sorted(args, key=lambda arg: arg is not lead):
        table: pd.DataFrame | None = tables.get(arg.name)
        if table is None:
            continue
        if table.ndim == 1:
            table = table.to_frame()
            if not _per_item(arg, table.index, known, one_series):
                table = table.T
        for axis, over in enumerate(arg.kind.runs_over(table.shape, one_series=one_series)):
            if over in _MATCHED and table.shape[axis] > 1:
                source, wanted = known.setdefault(over, (arg.name, table.axes[axis]))
                places = _order(arg, table.axes[axis], wanted, source)
                table = table if places is None else table.take(places, axis=axis)
        ordered[arg.name] = table
    return ordered


def _is_line(cells: object) -> bool:
    try:
        shape = np.shape(cells)  # type: ignore[call-overload]
    except ValueError:  # ragged rows, which are refused later
        return False
    return len(shape) < 2 or 1 in shape


def _per_item(
    arg: Arg, labels: "pd.Index", known: Mapping[Axis, tuple[str, "pd.Index"]], one_series: bool
) -> bool:
    """A series beside a table is a row, and so per period, unless its labels are the items'."""
    if one_series or Axis.ITEMS not in known or Axis.PERIODS not in known:
        return False
    if arg.kind.axes != (Axis.ITEMS, Axis.PERIODS) or isinstance(arg.kind, Series):
        return False
    items, periods = (places_of(known[over][1], labels.unique()) >= 0 for over in _MATCHED[:2])
    may_be_periods = periods.all() or (is_counted(labels) and len(labels) == len(periods))
    return bool(items.mean() > periods.mean()) and not may_be_periods


def _order(arg: Arg, labels: "pd.Index", wanted: "pd.Index", source: str) -> Ints | None:
    """The places to take, or None to go by position."""
    if labels.equals(wanted):
        return None
    places = places_of(wanted, labels.unique())
    if labels.is_unique and (places >= 0).all():
        return places
    if len(labels) != len(wanted) or is_counted(labels) or is_counted(wanted):
        return None
    for at in np.flatnonzero(places >= 0).tolist():
        if labels[at] != wanted[at]:
            cause = f"has other labels than {source}, and {wanted[at]} in another place"
            raise CallFault(Fault(VALUE, cause, arg.name))
    return None
