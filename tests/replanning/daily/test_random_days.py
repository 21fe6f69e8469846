"""Any progress is a fact, in shops with any features, day after day."""

import random
from collections import Counter

import numpy as np

import fastjss
from fastjss.formats.json.problem_json import problem_from_dict, problem_to_dict
from fastjss.formats.json.schedule_json import schedule_from_dict, schedule_to_dict
from fastjss.formats.status import FINISHED, status_of
from tests.replanning.shops import solved_mixes, solved_shops


def random_progress(rng, plan, since, now):
    """Reports on work that is not finished, whatever the rules say."""
    machines, reports = [machine.name for machine in plan.problem.machines], []
    for row, status in zip(plan.records(), status_of(plan)):
        if status == FINISHED or rng.random() > (0.8 if row["start"] < now else 0.15):
            continue
        start, end = sorted(since + rng.randint(0, int(2 * (now - since))) / 2 for _ in range(2))
        if row["start"] >= since and row["end"] <= now and rng.random() < 0.5:
            start, end = row["start"], row["end"]
        told = [{"started": start, "finished": end}] * 4 + [{"finished": end}, {"finished": "x"}, {"started": start}]
        told += [{"started": start, "remaining": rng.randint(1, 6)}, {"remaining": 2.5}]
        machine = rng.choice(machines) if rng.random() < 0.2 else row["machine"]
        reports.append({"job": row["job"], "index": row["index"], "machine": machine, **rng.choice(told)})
    return reports


def run_days(seed, book, plan, outcomes, judge=None):
    """Three days, each from the day before's amended problem or else from the unchanged book."""
    rng, problem, now = random.Random(seed), book, 0
    for _ in range(3):
        since, now = now, now + rng.randint(1, max(int(plan.makespan) // 3, 2))
        reports, name = random_progress(rng, plan, since, now), rng.choice([*book.machines, *book.resources]).name
        events = {"down": [(name, rng.choice([since, now, now + 1]), now + 3)] * (rng.random() < 0.3)}
        events |= {"freeze": rng.choice([None, None, 4]), "restart": rng.random() < 0.2, "progress": reports}
        try:
            result = fastjss.reschedule(problem, plan, now, **events, evaluations=100, workers=1)
        except fastjss.InfeasibleError as error:
            outcomes["no plan"] += 1
            if judge:
                judge(seed, error)
            return
        files = problem_to_dict(result.problem), schedule_to_dict(result.schedule)
        new = schedule_from_dict(files[1], problem_from_dict(files[0]))
        assert new.verdict.violations == (), seed
        if judge:
            judge(seed, *files)
        status = status_of(new)
        finished = Counter(np.array(new.problem.jobs.names)[new.problem.job_of[status == FINISHED]])
        before = Counter(np.array(plan.problem.jobs.names)[plan.problem.job_of[status_of(plan) == FINISHED]])
        assert finished >= before + Counter(report["job"] for report in reports if "finished" in report), seed
        assert (new.start[status == 0] >= now).all(), seed
        if not book.transport:
            assert {r["finished"] for r in reports if r.get("finished", "x") != "x"} <= set(new.end.tolist()), seed
        problem, plan = rng.choice([new.problem, book]), result.schedule
        outcomes["plan"] += 1


def test_random_progress_always_gives_a_plan_that_keeps_it():
    """Only limits that lie ahead, such as deadlines and pins, may leave no plan."""
    outcomes = Counter()
    for seed, book, plan in (*solved_shops(range(6, 11)), *solved_mixes(range(6, 11))):
        run_days(seed, book, plan, outcomes)
    assert outcomes["plan"] > max(6 * outcomes["no plan"], 24)
