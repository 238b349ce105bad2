"""Reorder policies for one item at a time, from the parameters of its demand."""
