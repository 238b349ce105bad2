"""The public sales histories, which are read in place from beside the checkout."""

import csv
from pathlib import Path

import numpy as np

DATA = Path(__file__).parent.parent.parent / "shared" / "data"
SETS = {
    "Hospital": ("hospital.csv", 12),
    "Jewelry": ("jewelry.csv", 52),
    "Car parts": ("carparts.csv", 12),
    "Retail": ("online_retail_weekly.csv", 52),
}


def table(name: str) -> np.ndarray:
    with (DATA / name).open(newline="", encoding="utf-8") as file:
        rows = list(csv.reader(file))[1:]
    return np.array([[float(cell or "nan") for cell in row[1:]] for row in rows])


def sales(name: str, most: int | None = None) -> tuple[np.ndarray, int]:
    """Items × periods without returns, or a fixed sample of the items; and the season's length."""
    file, season = SETS[name]
    values = table(file)[:, int(name == "Retail") :].clip(0)  # retail has its prices first
    return values[np.sort(np.random.default_rng(0).permutation(len(values))[:most])], season


def cells(values: np.ndarray) -> list:
    return np.where(np.isnan(values), None, values.astype(object)).tolist()
