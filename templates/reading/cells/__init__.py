"""What one cell says: as text, as a number, or as a point in time."""
