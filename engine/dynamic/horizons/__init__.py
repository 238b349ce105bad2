"""How far ahead the forecast matters, and what cutting the horizon costs."""
