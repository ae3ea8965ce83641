"""Follow a plan, and plan again whenever news comes in. Each new plan keeps the past of the one before."""

from railmilp import api

problem = api.load("example-demo")
results = [api.solve(problem)]
print("at first:", results[-1])

news = [
    ("17:03", "the intercity is 4 minutes late", lambda known: api.with_delay(known, "IC 912", "4min")),
    ("17:06", "the freight is 2 minutes late", lambda known: api.with_delay(known, "Freight 4410", "2min")),
    ("17:08", "the freight is cancelled", lambda known: api.without_train(known, "Freight 4410")),
]
for now, what, change in news:
    problem = change(problem)
    results.append(api.replan(problem, results[-1].plan, now, time_limit=10))
    print(f"{now}, {what}:", results[-1])
