"""The compiled part of the annealing. Its modules share their helpers and their cache."""
