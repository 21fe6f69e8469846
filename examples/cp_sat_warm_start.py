"""Start CP-SAT from a fastjss schedule. Needs the extra: pip install "fastjss[pyjobshop]"."""

import pyjobshop

import fastjss
from fastjss.interop.pyjobshop import from_solution, to_data, to_solution

problem = fastjss.read("la03")

# In one call: search, then give CP-SAT up to ten seconds to prove or improve the best schedule.
result = fastjss.solve(problem, evaluations=2_000, cp_sat=10)
print("lower bound", result.lower_bound)

# Step by step, for a PyJobShop model of your own.
data = to_data(problem)
start = to_solution(fastjss.solve(problem, evaluations=2_000).schedule, data)
found = pyjobshop.solve(data, time_limit=10, initial_solution=start)
print("objective", from_solution(found.best, data, problem).objective)
