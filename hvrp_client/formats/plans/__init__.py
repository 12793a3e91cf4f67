"""Reading plans, and the solution files of other solvers."""
