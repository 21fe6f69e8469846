import numpy as np
import pytest

import fastjss
from fastjss import Decoder, InfeasibleError, InputError
from fastjss.arrays.plans import schedule_of, timed
from fastjss.arrays.shop import Arrays
from fastjss.arrays.terms import prices_of, tally_timed
from fastjss.formats.json.problem_json import problem_from_dict
from fastjss.search.decoding import evaluator
from fastjss.search.decoding.evaluator import KINDS, Evaluator
from fastjss.search.decoding.rows import split
from tests.effort import scaled
from tests.side_mixes import random_mix
from tests.strategies import FEATURES, random_problem

PLAIN = [name for name in FEATURES if name in ("skipped", "release", "due", "weights", "costs", "alternatives")]


def shops(count):
    for seed in range(scaled(count, 6)):
        for data in random_problem(seed), random_problem(seed, PLAIN), random_mix(seed):
            try:
                yield seed, Arrays(problem_from_dict(data))
            except InfeasibleError:
                continue


def test_terms_and_completions_are_those_of_the_check():
    seen, broken = set(), 0
    for seed, arrays in shops(30):
        decoder = Decoder(arrays.problem, KINDS[seed % 3])
        rows = np.random.default_rng(seed).random((2, decoder.width))
        terms, completions, measures = decoder.terms(rows), decoder.completions(rows), decoder.measure(rows)
        assert (measures.violations == decoder.grade(rows)[1]).all()
        assert np.isfinite([*measures.terms.values()]).all()
        for number, row in enumerate(rows):
            own = {name: values[number] for name, values in terms.items()}
            if measures.violations[number]:
                assert {*own.values(), *completions[number]} == {np.inf}
                broken += 1
                continue
            schedule = decoder.schedule(row)
            assert own == pytest.approx(dict(schedule.terms)), seed
            assert completions[number].tolist() == measures.completions[number].tolist() == schedule.completion.tolist()
            seen |= {name for name, value in own.items() if value}
    assert broken
    assert seen == set(terms)


def test_the_terms_of_rows_that_wait_are_those_of_their_plans():
    for seed, arrays in shops(8):
        decoding, prices = Evaluator(arrays, "active", waits=True), prices_of(arrays)
        sequences, _ = split(decoding, np.random.default_rng(seed).random((1, arrays.size)))
        tally, again, violations = prices.new_tally(1), prices.new_tally(1), np.zeros(1, np.int64)
        decoding.score(sequences, None, violations, np.zeros(1), tally)
        plan = decoding.plan(sequences[0], None)
        tally_timed(arrays, timed(arrays, plan)[0], again, 0)
        for found in () if violations[0] else (tally, again):
            own = {name: values[0] for name, values in prices.terms(found).items()}
            assert own == pytest.approx(dict(schedule_of(arrays, plan).terms)), seed


@pytest.mark.parametrize("kind", KINDS)
def test_each_row_of_a_long_matrix_gets_its_own_terms(kind, monkeypatch):
    problem = fastjss.read("ft06")
    decoder = Decoder(problem, kind)
    keys = np.random.default_rng(0).random((scaled(2001, 9), 36))
    sequences = problem.job_of[keys.argsort()]
    for rows in keys, sequences:
        assert (decoder.terms(rows)["makespan"] == decoder.evaluate(rows)).all()
        assert (decoder.terms(rows)["flow_time"] == decoder.completions(rows).sum(axis=1)).all()
    whole = decoder.completions(keys[:5])
    monkeypatch.setattr(evaluator, "_SLICE", 10)
    assert (decoder.completions(keys[:5]) == whole).all()
    assert decoder.completions(keys[:0]).shape == (0, 6)


@pytest.mark.parametrize("dtype", [np.float16, np.float32])
def test_narrow_floats_are_keys(dtype):
    decoder = Decoder(fastjss.read("ft06"))
    keys = np.random.default_rng(0).random((5, 36)).astype(dtype)
    assert (decoder.evaluate(keys) == decoder.evaluate(keys.astype(float))).all()
    assert decoder.schedule(keys[0]).objective == decoder.terms(keys)["makespan"][0]


def test_job_sequences_as_floats_are_refused():
    decoder = Decoder(fastjss.read("ft06"))
    rows = np.array([[0.0, 1, 2, 3, 4, 5] * 6] * 2)
    with pytest.raises(InputError, match=r"job sequences counted from 0: pass rows.astype\(int\)\."):
        decoder.evaluate(rows)
    with pytest.raises(InputError, match="job sequences counted from 1"):
        decoder.schedule(rows[0] + 1)
    ranks = rows.argsort(kind="stable").argsort().astype(float)
    assert (decoder.evaluate(rows + 0.5) == decoder.evaluate(ranks)).all()
