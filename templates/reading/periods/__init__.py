"""Dates read together: their order and rhythm, and the periods that they make."""
