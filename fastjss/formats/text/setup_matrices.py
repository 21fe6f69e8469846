"""The setup times that end some flexible files: a square matrix for each machine, by operation or by job."""

from dataclasses import replace

import numpy as np

from fastjss.formats.spec.mistakes import refuse, worded
from fastjss.formats.spec.numbers import denoised
from fastjss.formats.spec.validation import problem_mistakes
from fastjss.formats.text.text_blocks import Block
from fastjss.model.problem import Problem


def split_off_matrices(block: Block) -> tuple[Block, Block] | None:
    """The lines of the jobs and those of the matrices; None unless the lines after the jobs have that shape."""
    (jobs, machines), lengths = block.sizes, block.lengths
    if len(lengths) <= jobs or block.has_captions:
        return None
    size = int(lengths[jobs])
    if len(lengths) != jobs + machines * size or (lengths[jobs:] != size).any():
        return None
    parts = slice(jobs + 1), slice(jobs, None)  # the last job's line stands in for the line of sizes
    head, tail = (Block(block.label, block.name, block.lines[part], block.numbers[part]) for part in parts)
    return head, tail


def with_setups(problem: Problem, matrices: Block) -> Problem:
    """The problem with the setups in `matrices`, from row to column. An operation becomes its own family."""
    size, count = int(matrices.lengths[0]), len(problem.operations)
    if size not in (count, len(problem.jobs)):
        wanted = f"a row for each of the {count} operations or {len(problem.jobs)} jobs"
        raise matrices.error(0, f"these lines look like setup times, which need {wanted}, not {size}")
    by_operation = size != len(problem.jobs)
    families = [problem.label(operation) for operation in range(count)] if by_operation else problem.jobs.names
    owner = problem.operation_of if by_operation else problem.job_of[problem.operation_of]
    machines = []
    for number, matrix in enumerate(denoised(matrices.values).reshape(-1, size, size)):
        able = np.unique(owner[problem.options.machine == number])  # other entries are fillers such as 1000000
        times, setups = matrix[np.ix_(able, able)], dict[str, dict[str, float]]()
        if by_operation:
            np.fill_diagonal(times, 0)
        for old, new in np.argwhere(times).tolist():
            setups.setdefault(families[able[old]], {})[families[able[new]]] = float(times[old, new])
        machines.append(replace(problem.machines[number], setups=setups))
    what = "operation" if by_operation else "job"
    fact = f"The lines from {matrices.numbers[1]} on are setup times, from each row's {what} to each column's."
    problem = replace(
        problem,
        machines=tuple(machines),
        operations=replace(problem.operations, families=dict(enumerate(families)) if by_operation else {}),
        reading=replace(problem.reading, facts=(*problem.reading.facts, fact)),
    )
    refuse(matrices.label, worded(problem_mistakes(problem)))
    return problem
