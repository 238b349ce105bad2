"""From sales history to an (R,Q) policy, and a policy replayed on that history."""
