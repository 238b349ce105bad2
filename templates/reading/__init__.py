"""Planners' files, read in three stages.

1. `files`: a file becomes a `Book` of grids of plain cells.
2. `roles`: given what the table is for and the planner's `options`, a sheet is chosen and each of
   its rows and columns gets a role. That is one plain value, `Roles`, or else a `Question`.
3. `tables`: the grid and its roles become an `ItemTable`, which joins others by item and period.

All stages use `cells` (one cell as text, number or date), `periods` (dates read together) and
`vocabulary` (every word that is known).
"""
