"""Order cycles that fit together, for items with constant demand."""
