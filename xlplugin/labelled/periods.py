"""Labels of periods: whether they are dates, whether they are in order, and which come next."""

import re
from datetime import date

import pandas as pd
from pandas.api.types import is_integer_dtype

from xlplugin.labelled.errors import LabelError

_ISO_DATE = re.compile(r"(19|20)\d\d-(0[1-9]|1[0-2])(-[0-3]\d)?")
_FURTHEST = 1000


def as_dates(labels: pd.Index) -> pd.DatetimeIndex | pd.PeriodIndex | None:
    if isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex):
        return labels
    if len(labels) and all(isinstance(x, date) or _ISO_DATE.fullmatch(str(x)) for x in labels):
        found = pd.to_datetime(labels, format="ISO8601", errors="coerce")
        return None if found.hasnans else found
    return None


def periods_across(frame: pd.DataFrame) -> pd.DataFrame:
    """The table itself, or turned if its dates run down the index."""
    turned = as_dates(frame.index) is not None and as_dates(frame.columns) is None
    return frame.T if turned else frame


def check_order(argument: str, periods: pd.Index) -> None:
    """A plan follows the order of its periods, so shuffled dates would give a plan for nothing."""
    dates = as_dates(periods)
    if dates is not None and not (dates.is_monotonic_increasing and dates.is_unique):
        at = int((dates[1:] > dates[:-1]).argmin())
        cause = f"has period {shown(periods[at + 1])} after {shown(periods[at])}: sort its dates"
        raise LabelError(f"{cause}, each once", argument=argument)


def following(history: pd.Index, count: int) -> pd.Index:
    """The periods after evenly spaced dates or numbers. After any others they count from 1."""
    dates = as_dates(history)
    if isinstance(dates, pd.PeriodIndex):
        return pd.period_range(dates[-1] + 1, periods=count, name=history.name)
    if dates is not None and (step := dates.freq or pd.DatetimeIndex(dates, freq="infer").freq):
        return pd.date_range(dates[-1], periods=count + 1, freq=step, name=history.name)[1:]
    if is_integer_dtype(history) and set(history[1:] - history[:-1]) <= {1}:
        return pd.RangeIndex(history[-1] + 1, history[-1] + 1 + count, name=history.name)
    return pd.RangeIndex(1, count + 1, name="ahead")


def places_ahead(argument: str, labels: pd.Index, history: pd.Index) -> list[int]:
    """Where each label stands after the history, from 0. Labels that say nothing go in order."""
    dates, ahead = as_dates(labels), following(history, max(_FURTHEST, len(labels)))
    if is_integer_dtype(labels):
        if not is_integer_dtype(ahead) or labels.min() < ahead[0]:
            ahead = pd.RangeIndex(int(0 not in labels), len(ahead))
    elif dates is not None and as_dates(ahead) is not None:
        labels = dates
    else:
        check_order(argument, labels)
        return list(range(len(labels)))
    places = ahead.get_indexer(labels)
    if (places < 0).any():
        cause = f"has period {shown(labels[places.argmin()])}, but the periods after the history"
        raise LabelError(f"{cause} are {shown(ahead[0])}, {shown(ahead[1])}, …", argument=argument)
    return places.tolist()


def shown(label: object) -> str:
    if isinstance(label, pd.Timestamp) and label == label.normalize():
        label = label.date()
    return repr(str(label)) if isinstance(label, str) else str(label)
