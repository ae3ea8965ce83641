"""Follow the railway: plan again as reports and other news come in. Each plan keeps all that it was told."""

from railmilp import api

problem = api.load("example-demo")
results = [api.solve(problem)]
print("at first:", results[-1])

# By the time at which it is known: where trains have been seen since the last time, and what else is new.
news = {
    "17:06": {"reports": [("R 4821", "LineE", "17:05:10")]},
    "17:08": {"reports": [("IC 912", "LineW", "17:06:50"), ("R 4821", "Loop", "17:07:20")]},
    "17:09": {"hold": {"R 4821": "3min"}, "slow": {"LineE": 60}},
    "17:10": {"reports": [("IC 912", "LineE", "17:09:40")], "cancel": ["Freight 4410"]},
}
for now, told in news.items():
    results.append(
        api.replan(problem, results[-1].plan, now, look_ahead="30min", notice=30, time_limit=10, **told)
    )
    print(f"at {now}:", results[-1])
