"""One simulated annealing for every rule and every term. Nothing here proves anything."""
