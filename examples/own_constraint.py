"""Add two rules of our own to the matrix, and solve it with railmilp and with SciPy."""

from scipy.optimize import Bounds, LinearConstraint, milp

from railmilp import api

problem = api.load("example-demo")
print("as it is:  ", api.solve(problem))

compiled = api.compile(problem)
# The stopping train waits for a bus until 17:09, and the intercity may lose no more than half a minute.
changed = compiled.with_rows(compiled.departure("R 4821"), lower="17:09")
changed = changed.with_rows(compiled.delay("IC 912"), upper=30)
ours = api.solve(changed)
print("with rules:", ours)

model = changed.model
found = milp(
    model.cost,
    constraints=LinearConstraint(model.matrix, model.row_lower, model.row_upper),
    integrality=model.integer,
    bounds=Bounds(model.column_lower, model.column_upper),
    options={"mip_rel_gap": 0},
)
theirs = api.decode(changed, found.x, bound=found.mip_dual_bound)
print("by SciPy:  ", theirs)
