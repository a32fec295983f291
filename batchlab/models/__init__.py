"""The scheduling problem 1|s_j,B|Cmax: instances, formulations, solvers and search."""
