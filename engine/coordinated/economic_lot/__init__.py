"""One item's lot size under constant demand: the cheapest, and the quickest through a queue."""
