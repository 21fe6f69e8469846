"""The three decoders in the plainest Python, on problem dictionaries with whole times."""


def options_of(operation):
    return [(option["machine"], option["duration"]) for option in operation.get("options", [operation])]


class Twin:
    """Steps through time one unit after another. `placed` maps (job, step) to (machine, start, end)."""

    def __init__(self, data):
        self.jobs = data["jobs"]
        self.rules = {m["name"]: m.get("downtime", []) + data.get("downtime", []) for m in data["machines"]}
        self.busy = {name: [] for name in self.rules}
        self.free = [job.get("release", 0) for job in self.jobs]
        self.step = [0] * len(self.jobs)
        self.placed = {}

    def stops_at(self, machine, time):
        def covers(rule):
            since = time - rule["start"]
            return since >= 0 and since % rule.get("every", since + 1) < rule["end"] - rule["start"]

        return [rule for rule in self.rules[machine] if covers(rule)]

    def end_from(self, machine, start, work):
        """When work that starts exactly here ends, or None if it cannot."""
        time = start
        while work:
            stops = self.stops_at(machine, time)
            if stops and (time == start or not all(rule.get("resumable") for rule in stops)):
                return None
            time, work = time + 1, work - (not stops)
        return time

    def fit(self, machine, ready, work, others):
        for start in range(ready, ready + 2000):
            end = self.end_from(machine, start, work)
            if end is not None and (not work or all(end <= a or b <= start for a, b in others)):
                return start, end
        raise OverflowError("the work fits nowhere")

    def tail(self, machine):
        return max((end for _, end in self.busy[machine]), default=0)

    def try_job(self, job, fill_gaps):
        """The (machine, start, end) where a job's next operation ends first."""
        spots = [
            (name, *self.fit(name, self.free[job], work, self.busy[name] if fill_gaps else [(0, self.tail(name))]))
            for name, work in options_of(self.jobs[job]["operations"][self.step[job]])
        ]
        return min(spots, key=lambda spot: spot[2])

    def put(self, job, spot):
        machine, start, end = self.placed[job, self.step[job]] = spot
        self.free[job], self.step[job] = end, self.step[job] + 1
        if end > start:
            self.busy[machine].append((start, end))


def decode(data, sequence, kind):
    """Each operation's (machine name, start, end), job by job."""
    twin, left = Twin(data), list(sequence)
    while left:
        job = left[0]
        if kind == "non-delay":  # skipped steps go before the machines choose
            spots = {job: twin.try_job(job, False) for job in left}
            job = min(left, key=lambda job: (spots[job][1], spots[job][2] > spots[job][1]))
        left.remove(job)
        twin.put(job, twin.try_job(job, kind == "active"))
    return [twin.placed[key] for key in sorted(twin.placed)]
