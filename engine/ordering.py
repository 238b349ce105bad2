"""Items in an order that follows from their data, so that a search cannot favour the first rows."""

import numpy as np

from engine.arrays import Floats, Ints


def content_ranks(items: int, *tables: Floats) -> Ints:
    """Each item's place among the different ones. Items with the same data have the same rank.

    A table has a value or a row for each item, or one row that serves them all.
    """
    columns = [table.reshape(items, -1) for table in tables if len(table) == items]
    # The bytes of a float that is not negative sort as the number does. Adding 0 turns −0 into 0.
    rows = np.ascontiguousarray(np.hstack(columns) + 0.0, dtype=">f8")
    return np.unique(rows.view(f"V{rows[0].nbytes}")[:, 0], return_inverse=True)[1].astype(np.int64)


def content_order(items: int, *tables: Floats) -> Ints:
    """The items by `content_ranks`."""
    return content_ranks(items, *tables).argsort(kind="stable").astype(np.int64)
