"""Small problems, as the dictionaries of the problem file, that mix any chosen features."""

import random

from hypothesis import strategies as st

BASIC = ("decimals", "skipped", "release", "due", "weights", "alternatives", "downtime", "periodic", "resumable")
BASIC += ("retired", "objective")
FEATURES = (*BASIC, "deadline", "pinned", "setups", "idle_setup", "maintenance", "economics", "idle_limits")
FEATURES += ("preferences", "costs", "capacity", "compression", "earliest")
_FAMILIES = "ABC"
_TERMS = {
    "makespan": None,
    "flow_time": None,
    "tardiness": "due",
    "earliness": "due",
    "tardy_jobs": "due",
    "max_tardiness": "due",
    "setup_time": "setups",
    "maintenance_shift": "maintenance",
    "processing_cost": "costs compression",
    "machine_cost": "economics",
    "machine_preference": "preferences",
}


def random_problem(seed, features=FEATURES, *, share=0.5, jobs=4, machines=3, steps=3):
    """A valid problem, mostly feasible, of at most the given size. Each feature is on with probability `share`."""
    return _draw(random.Random(seed), features, share, jobs, machines, steps)


def problems(features=FEATURES, *, share=0.5, jobs=4, machines=3, steps=3):
    """The Hypothesis strategy of `random_problem`; it shrinks towards few jobs and few features."""
    return st.randoms(use_true_random=False).map(lambda rng: _draw(rng, features, share, jobs, machines, steps))


def _draw(rng, features, share, jobs, machines, steps):
    if unknown := set(features) - set(FEATURES):
        raise ValueError(f"unknown features: {sorted(unknown)}")
    chosen = {name for name in FEATURES if name in features and rng.randint(1, 100) > 100 * (1 - share)}
    return _Shop(rng, chosen).problem(rng.randint(1, jobs), rng.randint(1, machines), steps)


class _Shop:
    def __init__(self, rng, features):
        self.rng, self.features = rng, features
        self.grain = rng.choice([2, 10, 100]) if "decimals" in features else 1

    def has(self, feature, percent=50):
        return feature in self.features and self.chance(percent)

    def chance(self, percent=50):
        return self.rng.randint(1, 100) > 100 - percent

    def number(self, low, high):
        ticks = self.rng.randint(round(low * self.grain), round(high * self.grain))
        return ticks if self.grain == 1 else ticks / self.grain

    def some(self, **ranges):
        return {name: self.number(*limits) for name, limits in ranges.items() if self.chance(60)}

    def problem(self, jobs, machines, steps):
        self.names = [f"M{m + 1}" for m in range(machines)]
        self.horizon = 5 * jobs * steps // min(machines, 2) + 5
        self.period = self.rng.randint(12, 18)
        data = {
            "machines": [self.machine(name) for name in self.names],
            "jobs": [self.job(f"J{j + 1}", self.rng.randint(1, steps)) for j in range(jobs)],
        }
        if rules := self.downtime(25):
            data["downtime"] = rules
        if "earliest" in self.features:
            data["timing"] = "earliest"
        if "objective" in self.features:
            terms = [term for term, needs in _TERMS.items() if not needs or self.features & set(needs.split())]
            chosen = [term for term in terms if self.chance(40)] or [self.rng.choice(terms)]
            data["objective"] = {term: self.number(1, 3) for term in chosen}
        return data

    def downtime(self, percent):
        rules = [self.stop(self.number(0, self.horizon), 6) for _ in range(2) if self.has("downtime", percent)]
        if self.has("periodic", percent):
            every = self.period if self.chance(70) else self.number(20, 30)
            rules.append(self.stop(self.number(0, 12), 3) | {"every": every})
        return rules

    def stop(self, start, longest):
        rule = {"start": start, "end": round(start + self.number(1, longest), 6)}
        return rule | {"resumable": True} if self.has("resumable", 60) else rule

    def machine(self, name):
        machine = {"name": name}
        rules = self.downtime(50)
        if self.has("retired", 30):
            rules.append({"start": self.number(self.horizon // 2, 4 * self.horizon)})
        if rules:
            machine["downtime"] = rules
        if self.has("setups", 75):
            machine["setups"] = {
                old: {new: self.number(0, 4) for new in _FAMILIES if self.chance(15 if old == new else 80)}
                for old in _FAMILIES
            }
            if self.chance():
                machine["initial_family"] = self.rng.choice(_FAMILIES)
        if tasks := [self.task() for _ in range(2) if self.has("maintenance", 40)]:
            machine["maintenance"] = tasks
        if rules := self.economics():
            machine["economics"] = rules
        if self.has("capacity", 40):
            machine["capacity"] = self.number(self.horizon // 2, self.horizon)
        return machine

    def task(self):
        earliest, width = self.number(0, self.horizon // 2), self.number(4, 20)
        task = {"duration": self.number(1, 4), "earliest": earliest, "latest": round(earliest + width, 6)}
        if self.chance(70):
            task["preferred"] = round(earliest + self.number(0, width), 6)
        if self.chance(40):
            task["skip_if_finished"] = True
        return task | self.some(early_cost=(0, 3), late_cost=(0, 3))

    def economics(self):
        rules = {}
        if self.has("economics", 75):
            costs = ("on_cost", "operation_cost", "setup_cost", "maintenance_cost", "idle_cost")
            rules |= self.some(switch_on_cost=(0, 20), min_on_time=(0, 15), **dict.fromkeys(costs, (0, 3)))
            if self.chance():
                rules["switch_on_times"] = sorted({self.number(0, 3), self.number(0, 12)})
        if self.has("idle_limits"):
            rules |= self.some(max_idle_length=(5, self.horizon), max_idle_total=(8, self.horizon + 8))
            if self.chance():
                rules["max_idle_count"] = self.rng.randint(1, 3)
        if self.has("preferences"):
            rules["preferred_on_time"] = self.wish(self.number(0, self.horizon))
        if self.has("preferences"):
            rules["preferred_setups"] = self.wish(self.rng.randint(0, 3))
        return rules

    def wish(self, value):
        return {"value": value, "over_cost": self.number(0, 3), "under_cost": self.number(0, 3)}

    def job(self, name, steps):
        job = {"name": name, "operations": [self.operation() for _ in range(steps)]}
        if self.has("release"):
            job["release"] = self.number(0, 10)
        release = job.get("release", 0)
        if self.has("due", 80):
            job["due"] = self.number(0, self.horizon)
        if self.has("deadline", 30):
            job["deadline"] = self.number(release + 9 * steps, release + 9 * steps + 2 * self.horizon)
        if self.has("weights", 75):
            job |= self.some(weight=(1, 4), earliness_cost=(0, 3), tardiness_cost=(0, 5))
        if self.has("setups", 90):
            job["family"] = self.rng.choice(_FAMILIES)
        if self.has("pinned", 25) and "deadline" not in job:
            step = self.rng.randrange(steps)
            job["operations"][step]["fixed_start"] = self.number(release + 10 * step, release + 10 * step + 20)
        return job

    def operation(self):
        count = self.rng.randint(1, len(self.names)) if self.has("alternatives", 70) else 1
        options = [self.option(name) for name in self.rng.sample(self.names, count)]
        operation = {"options": options} if count > 1 else options[0]
        if self.has("setups", 20):
            operation["family"] = self.rng.choice(_FAMILIES)
        return operation

    def option(self, machine):
        option = {"machine": machine, "duration": 0 if self.has("skipped", 20) else self.number(1, 6)}
        if self.has("costs"):
            option["cost"] = self.number(0, 9)
        if self.has("preferences"):
            option["penalty"] = self.number(-4, 6)
        if self.has("idle_setup", 40):
            option["idle_setup"] = self.number(0, 3)
        if option["duration"] and self.has("compression", 40):
            option["compression"] = {
                "min_duration": self.number(1, option["duration"]),
                "rate": self.number(0, 3),
                "tooling": self.number(0, 30),
                "exponent": self.rng.choice([-1, -0.5, -1.5, -2]),
            }
        return option
