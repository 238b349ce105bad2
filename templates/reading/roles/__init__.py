"""Stage 2, grid → roles: what each row and column of a sheet is for."""
