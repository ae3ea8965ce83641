"""What does each minute of one train's delay cost the others? Needs pandas."""

import pandas as pd

from railmilp import api

problem = api.load("example-demo")
rows = []
for minutes in range(7):
    result = api.solve(api.with_delay(problem, "IC 912", 60 * minutes))
    row = {"minutes late": minutes, "status": result.status, "cost": result.objective}
    if result.plan is not None:
        row |= {run.id: run.exit_delay for run in result.plan.trains}
    rows.append(row)

sweep = pd.DataFrame(rows).set_index("minutes late")
print(sweep.round(1).to_string())
