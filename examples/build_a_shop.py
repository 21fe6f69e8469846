"""Describe a shop in Python, solve it, and print the plan."""

import fastjss

shop = fastjss.Builder("joinery", machines=["saw", "router"], objective="tardiness=10,makespan")
shop.machine("booth", setups={"oak": {"white": 2}, "white": {"oak": 1}}, initial_family="oak")
shop.downtime(8, 24, every=24, resumable=True)  # the shop works eight hours a day
shop.maintenance("saw", duration=1, earliest=0, latest=6)

shop.job("table", [("saw", 3), ("router", 2), ("booth", 1.5)], family="oak", due=8)
shop.job("shelf", [("saw", 1), ("booth", 1)], family="white", due=30)
shop.job("door", family="white", due=28, weight=2)
shop.operation("door", options=[("saw", 2), ("router", 3)])
shop.operation("door", "booth", 2)

result = fastjss.solve(shop.build(), evaluations=5_000)
for row in result.schedule.records():
    print("{job:6} {machine:7} {start:5g} to {end:g}".format(**row))
print("objective", result.objective)
