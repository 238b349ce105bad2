"""One item at a time under varying demand: the optimum, the rules and the cost evaluator."""
