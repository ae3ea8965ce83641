"""Plans without a MILP solver: trains are fitted, one at a time, into the time that the others leave free.

To be used from outside: `flatten`, `first_plan`, `annealing_run` with its driver `annealer`, `fusion` and
`repair`. The kernel is `reservations`, `path_search`, `moves` and `tasks`, in the order in which to read
them. It reads the tables of `tables`, and writes those of `state`. No lower bound comes from here.
"""
