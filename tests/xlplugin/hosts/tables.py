"""The small table on which every host's buttons are tried, and its known plan."""

TABLE = [
    ["Item", "Setup cost", "Holding cost", "Week 1", "Week 2", "Week 3", "Week 4"],
    ["Bolt", 500, 2, 90, 120, 80, 70],
    ["Nut", 1, 2, 5, 0, 5, 5],
]
WITHOUT_COSTS = [[row[0], *row[3:]] for row in TABLE[:2]]
BOLT = ["Bolt", 210, 0, 150, 0]
NUT = ["Nut", 5, 0, 5, 5]
PLAN_SHEET = "Plan (run 1)"
STEADY_SALES = [
    ["Item", "On hand", "Unit cost", *(f"Week {week}" for week in range(1, 13))],
    ["Bolt", 250, 20, *[100] * 12],
    ["bolt", 1, 900, *[3] * 12],
]
"""Three weeks' sales less the stock are 50 and 8, worth 8,200."""


def planned(rows):
    """The items and their orders, from a report's Plan sheet."""
    first = rows[0].index("Week 1")
    return [[row[0], *row[first : first + 4]] for row in rows[1:]]
