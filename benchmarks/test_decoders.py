"""Run by `pytest benchmarks/test_decoders.py`."""

import numpy as np
import pytest

import fastjss

ROWS = 200


@pytest.mark.parametrize("kind", ["semi-active", "active", "non-delay"])
@pytest.mark.parametrize("name", ["ft10", "la40", "ta41", "ta71", "windows-30x15", "plant-30x15"])
def test_sequences(benchmark, name, kind):
    """Classic shops with small and large times, downtime, and the whole model."""
    decoder = fastjss.Decoder(fastjss.read(name), kind)
    rows = np.random.default_rng(1).permuted(np.tile(decoder.problem.job_of, (ROWS, 1)), axis=1)
    expected = decoder.evaluate(rows)
    assert np.array_equal(benchmark(decoder.evaluate, rows), expected)


@pytest.mark.parametrize("spread", [1, 1e-9], ids=["uniform", "crowded"])
def test_keys(benchmark, spread):
    """Keys as they are drawn, and so close together that rounding cannot tell them apart."""
    decoder, rng = fastjss.Decoder(fastjss.read("ta41")), np.random.default_rng(1)
    rows = rng.integers(0, 5, (ROWS, decoder.width)) + spread * rng.random((ROWS, decoder.width))
    expected = decoder.evaluate(decoder.problem.job_of[np.argsort(rows, axis=1, kind="stable")])
    assert np.array_equal(benchmark(decoder.evaluate, rows), expected)


@pytest.mark.parametrize("method", ["ga", "pso"])
@pytest.mark.parametrize("name", ["ft10", "la40", "ta41"])
def test_populations(benchmark, name, method):
    """Decoding with all that a generation adds to it."""
    problem, options = fastjss.read(name), {"evaluations": 20_000, "workers": 1, "parameters": {"population": 256}}
    fastjss.solve(problem, method=method, **options)
    assert benchmark(fastjss.solve, problem, method=method, **options).evaluations == 20_000
