"""Minimise the worst delay of any train, in place of the weighted sum, with a column of our own."""

from railmilp import api

problem = api.with_delay(api.load("example-demo"), "R 4821", "2min")
compiled = api.compile(problem)

worst = compiled.column("worst_delay")
rows = compiled.with_rows([compiled.delay(train.id) - worst for train in problem.trains], upper=0)
fairest = api.solve(rows.with_costs(worst))

# Many plans share that worst delay. Of those, take the one with the least weighted sum.
cheapest = api.solve(rows.with_rows(worst, upper=fairest.objective))
for name, result in (("least sum", api.solve(problem)), ("least worst", cheapest)):
    delays = [run.exit_delay for run in result.plan.trains]
    print(f"{name}: cost {result.plan.objective:.1f}, worst delay {max(delays):.1f} s")
