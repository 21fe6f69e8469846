"""Selection, crossover and mutation by a user's DEAP operators, in place of the compiled ones."""

from typing import Any

import numpy as np

from fastjss.kernels.decode.rows import first_malformed
from fastjss.kernels.runtime.jit import Array
from fastjss.search.population.individuals import Individual, Member, individuals_of
from fastjss.search.population.islands import Island
from fastjss.search.population.operators import Operator, own_randomness
from fastjss.search.seeding.rows import keys_of, places_of


def select_by(operator: Operator, island: Island, mates: Array) -> None:
    """Fill `mates` with the members that the operator selects."""
    individuals = individuals_of(island.members)
    if operator.maximises:
        _rank(individuals)
    with own_randomness(island.generator):
        chosen = operator(individuals, len(mates))
    if not (isinstance(chosen, list | tuple) and chosen and all(isinstance(each, Member) for each in chosen)):
        raise operator.fault("must return a list of the individuals that it was given")
    mates[:] = np.resize([each.row for each in chosen], len(mates))


def mate_by(operator: Operator, island: Island, rate: float, first: int, mates: Array) -> None:
    """Make the children of the members from `first` on. A share `rate` are the operator's first child with the mate."""
    members, children, count = island.members, island.children, len(mates)
    children.orders[:count] = members.orders[first : first + count]
    children.choices[:count] = members.choices[first : first + count]
    rows = np.flatnonzero(island.generator.random(count) < rate)
    own, others = (_individuals(operator, island, parents, bred=False) for parents in (first + rows, mates[rows]))
    with own_randomness(island.generator):
        outcomes = list(map(operator, own, others))
    _write(operator, island, rows, outcomes)


def mutate_by(operator: Operator, island: Island, rate: float, count: int) -> None:
    """Change a share `rate` of the first `count` children."""
    generator, choices, searched = island.generator, island.children.choices, island.evaluator.columns.searched
    rows = np.flatnonzero(generator.random(count) < rate)
    individuals = _individuals(operator, island, rows, bred=True)
    with own_randomness(generator):
        outcomes = list(map(operator, individuals))
    _write(operator, island, rows, outcomes)
    choices[:count, searched:] = 0  # the literal column, so that the decoder may fill gaps in a changed order
    if searched and operator.genes != "keys":  # such genes hold no choices, which would then never change
        choices[rows, generator.integers(searched, size=len(rows))] = generator.random(len(rows))


def _rank(individuals: list[Member]) -> None:
    """Make fitness a number to maximise: how many members are no better."""
    values = np.array([each.fitness.wvalues[0] for each in individuals])
    for each, rank in zip(individuals, np.sort(values).searchsorted(values, "right").tolist()):
        each.fitness.weights, each.fitness.wvalues = (1.0,), (float(rank),)


def _individuals(operator: Operator, island: Island, rows: Array, bred: bool) -> list[Individual]:
    """Some members, or children if `bred`, with the genes that the operator works on."""
    arrays, members = island.run.arrays, island.children if bred else island.members
    genes = members.orders[rows]
    if operator.genes == "keys":
        genes = np.hstack([keys_of(arrays, genes), members.choices[rows, : island.evaluator.columns.searched]])
    elif operator.genes == "permutation":
        np.put_along_axis(genes, places_of(arrays, genes), np.arange(arrays.size), axis=1)
    return list(map(Individual, genes.tolist()))


def _write(operator: Operator, island: Island, rows: Array, outcomes: list[Any]) -> None:
    """Check the first individual of each outcome, and make it the child in that row."""
    if not len(rows):
        return
    arrays, children, evaluator = island.run.arrays, island.children, island.evaluator
    size, searched = arrays.size, evaluator.columns.searched
    genes = _matrix(operator, outcomes, size + searched * (operator.genes == "keys"))
    if operator.genes == "keys":
        sequences = np.empty((len(rows), size), children.orders.dtype)
        evaluator.sort(genes, float(genes.min()), float(genes.max()), sequences)
        children.choices[rows, :searched] = genes[:, size:].clip(0, 1)
    else:
        sequences = genes.clip(-1, size).astype(np.int64)
        if operator.genes == "permutation":
            if (np.sort(genes) != np.arange(size)).any():
                raise operator.fault(f"returned genes that are no permutation of 0 to {size - 1}")
            sequences = evaluator.job_of[sequences]
        elif (sequences != genes).any() or first_malformed(
            arrays.shop, sequences, np.zeros(len(arrays.shop.jobs), np.int64)
        ) >= 0:
            raise operator.fault("returned a sequence that does not hold each job once for each of its operations")
    children.orders[rows] = sequences


def _matrix(operator: Operator, outcomes: list[Any], width: int) -> Array:
    try:
        genes = np.array([outcome[0] for outcome in outcomes], np.float64)
    except (TypeError, ValueError, LookupError):
        genes = np.zeros(0)
    if genes.shape != (len(outcomes), width):
        raise operator.fault(f"must return a tuple of individuals that still have their {width} numbers")
    if not np.isfinite(genes).all():
        raise operator.fault("returned a gene that is NaN or infinite")
    return genes
