import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

import fastjss
from fastjss import Decoder, InfeasibleError, InputError
from fastjss.formats.json.problem_json import problem_from_dict
from fastjss.search.decoding.evaluator import KINDS
from tests.search.decoding.naive_decoders import Twin, decode, options_of
from tests.strategies import FEATURES, problems, random_problem

quick = settings(max_examples=60, deadline=None, derandomize=True, database=None)
SIMPLE = ("skipped", "release", "due", "weights", "downtime", "periodic", "resumable", "objective")
REWARDS_WAITING = ("idle_setup", "economics", "idle_limits", "preferences")


def decoder_or_reject(data, kind):
    try:
        return Decoder(problem_from_dict(data), kind)
    except InfeasibleError:
        reject()


def random_sequences(problem, count, seed=0):
    return np.random.default_rng(seed).permuted(np.tile(problem.job_of, (count, 1)), axis=1)


def spots(schedule):
    names = [schedule.problem.machines[machine].name for machine in schedule.machine]
    return list(zip(names, schedule.start, schedule.end))


def one_machine(*operations, **machine):
    """A job per operation, all on machine M."""
    jobs = [{"name": f"J{j}", "operations": [{"machine": "M", **op}]} for j, op in enumerate(operations)]
    return {"machines": [{"name": "M", **machine}], "jobs": jobs}


@pytest.mark.parametrize("kind", KINDS)
@quick
@given(st.data(), st.integers(0, 99))
def test_matches_the_naive_twin(kind, source, seed):
    """Machines, times and the objective are those of a step-by-step decoder."""
    data = source.draw(problems(SIMPLE if kind == "non-delay" else (*SIMPLE, "alternatives"), jobs=6, steps=4))
    decoder = decoder_or_reject(data, kind)
    rows = random_sequences(decoder.problem, 3, seed)
    for row, objective in zip(rows, decoder.evaluate(rows)):
        try:
            expected = decode(data, row, kind)
        except OverflowError:
            reject()
        schedule = decoder.schedule(row)
        assert spots(schedule) == expected
        assert objective == pytest.approx(schedule.objective)


@pytest.mark.parametrize("kind", ["active", "non-delay"])
@quick
@given(problems((*SIMPLE, "alternatives"), jobs=6, steps=4), st.integers(0, 99))
def test_no_operation_could_move_left(kind, data, seed):
    """With all others staying where they are, no operation fits any sooner on its machine."""
    decoder, twin = decoder_or_reject(data, kind), Twin(data)
    row = np.random.default_rng(seed).random(decoder.width)
    if decoder.evaluate([row])[0] == np.inf:
        reject()
    placed, op = [(name, int(start), int(end)) for name, start, end in spots(decoder.schedule(row))], 0
    for job in data["jobs"]:
        ready = job.get("release", 0)
        for operation in job["operations"]:
            machine, start, end = placed[op]
            others = [(a, b) for other, (name, a, b) in enumerate(placed) if name == machine and other != op and a < b]
            assert twin.fit(machine, ready, dict(options_of(operation))[machine], others) == (start, end)
            ready, op = end, op + 1


@pytest.mark.parametrize("kind", KINDS)
def test_the_check_agrees_on_the_whole_model(kind):
    """A finite objective is that of a feasible schedule, and an infinite one comes with a violation."""
    feasible = broken = 0
    for seed in range(120):
        try:
            decoder = Decoder(problem_from_dict(random_problem(seed)), kind)
        except InfeasibleError:
            continue
        full = np.random.default_rng(seed).random((2, decoder.width))
        for rows in (full, full[:, : len(decoder.problem.operations)]):
            for row, objective, violation in zip(rows, decoder.evaluate(rows), decoder.grade(rows)[1]):
                assert (violation > 0) == (objective == np.inf)
                feasible, broken = feasible + (not violation), broken + (violation > 0)
                if not violation:
                    assert decoder.schedule(row).objective == pytest.approx(objective), seed
    assert feasible > 2 * broken > 0


@pytest.mark.parametrize("kind", ["semi-active", "active"])
def test_an_encoded_schedule_is_no_worse(kind):
    """Whatever decoder made a schedule, its full row keeps its objective where waiting is never rewarded."""
    tried = 0
    for seed in range(120):
        data = random_problem(seed, [name for name in FEATURES if name not in REWARDS_WAITING])
        if data.get("objective", {}).get("earliness"):
            continue
        try:
            decoder, maker = (Decoder(problem_from_dict(data), name) for name in (kind, KINDS[seed % 3]))
        except InfeasibleError:
            continue
        rows = np.random.default_rng(seed).random((3, maker.width))
        for row in rows[maker.evaluate(rows) < np.inf]:
            schedule, tried = maker.schedule(row), tried + 1
            assert decoder.evaluate([decoder.encode(schedule)])[0] <= schedule.objective + 1e-6, seed
    assert tried > 100


@pytest.mark.parametrize("encoding", ["keys", "sequence", "full"])
def test_every_encoding_gives_a_classic_schedule_back(encoding):
    """Without choices, the order is all there is to a schedule."""
    decoder = Decoder(fastjss.read("la01"))
    schedule = decoder.schedule(random_sequences(decoder.problem, 1)[0])
    assert spots(decoder.schedule(decoder.encode(schedule, encoding))) == spots(schedule)


def test_machine_columns_override_the_earliest_end():
    """Below one half a machine column leaves the choice to the decoder; above, it names an option."""
    options = [{"machine": "A", "duration": 9}, {"machine": "B", "duration": 2}, {"machine": "C", "duration": 5}]
    data = {
        "machines": [{"name": name} for name in "ABC"],
        "jobs": [{"name": "J", "operations": [{"options": options}]}],
    }
    decoder = Decoder(problem_from_dict(data))
    assert decoder.evaluate([[0.0]]) == [2]
    assert list(decoder.evaluate([[0, value] for value in (-np.inf, 0.4, 0.5, 0.7, 0.9, np.inf)])) == [2, 2, 9, 2, 5, 5]


def test_speed_columns_compress():
    """A speed of 0 is the full time and 1 the shortest; a plain row compresses only what the capacity forces."""
    operation = {"duration": 10, "compression": {"min_duration": 6, "rate": 1, "tooling": 1, "exponent": -1}}
    decoder = Decoder(problem_from_dict(one_machine(operation)))
    assert list(decoder.evaluate([[0, speed, 0.0] for speed in (0, 0.25, 1)])) == [10, 9, 6]
    assert Decoder(problem_from_dict(one_machine(operation, capacity=7))).evaluate([[0]]) == [7]


def test_maintenance_columns_move_the_task():
    """The task goes before the first operation that would end after the column's point in its window."""
    task = {"duration": 3, "earliest": 0, "latest": 10}
    decoder = Decoder(problem_from_dict(one_machine({"duration": 5}, {"duration": 5}, maintenance=[task])))
    assert [decoder.schedule([0, 1, value, 0.0]).maintenance[0].start for value in (0, 0.5, 1)] == [0, 5, 10]


@pytest.mark.parametrize("kind", KINDS)
def test_work_goes_around_a_pin(kind):
    """A pinned operation keeps its start in any row, and others use the time before it if they fit."""
    data = one_machine({"duration": 2, "fixed_start": 4}, {"duration": 3}, {"duration": 3})
    decoder = Decoder(problem_from_dict(data), kind)
    assert list(decoder.schedule([1, 2, 0]).start) == list(decoder.schedule([0, 1, 2]).start) == [4, 0, 6]


def test_a_full_machine_is_passed_over():
    """The machine that ends first is not chosen once its capacity is used up."""
    operation = {"options": [{"machine": "fast", "duration": 1}, {"machine": "slow", "duration": 9}]}
    machines = [{"name": "fast", "capacity": 1}, {"name": "slow"}]
    decoder = Decoder(problem_from_dict({"machines": machines, "jobs": [{"name": "J", "operations": [operation] * 2}]}))
    assert decoder.evaluate([[0, 0]]) == [10]


def test_a_broken_limit_is_marked_and_named():
    """The objective is infinite, the violation grows with the miss, and no schedule is handed out."""
    data = one_machine({"duration": 2}, {"duration": 3}, {"duration": 4})
    data["jobs"][0]["deadline"] = 2
    decoder, rows = Decoder(problem_from_dict(data)), [[0, 1, 2], [1, 0, 2], [1, 2, 0]]
    objectives, violations = decoder.grade(rows)
    assert list(decoder.evaluate(rows)) == [9, np.inf, np.inf]
    assert list(objectives) == [9, 9, 9] and 0 == violations[0] < violations[1] < violations[2]
    with pytest.raises(InfeasibleError, match=r"J0.*deadline"):
        decoder.schedule(rows[1])


@pytest.mark.parametrize("name", ["ft06", "ta01"])
@pytest.mark.parametrize(
    "reshape",
    [
        lambda keys: keys,
        lambda keys: keys.round(1),
        lambda keys: 0 * keys,
        lambda keys: keys.astype(np.float32),
        lambda keys: np.asfortranarray(-1e300 * keys),
        lambda keys: np.where(keys > 0.9, 1e9, keys * 1e-9),
        lambda keys: np.where(keys > 0.9, np.inf, np.where(keys < 0.1, -np.inf, keys)),
        lambda keys: np.where(keys > 0.5, 1.7e308, -1.7e308) * keys,
        lambda keys: keys.round(2) + 1e-12 * keys[::-1],
        lambda keys: keys * 5e-320,
    ],
)
def test_keys_sort_exactly(name, reshape):
    """Ties go by column, and no scale, crowding or infinity disturbs the order."""
    decoder = Decoder(fastjss.read(name), "semi-active")
    keys = reshape(np.random.default_rng(1).random((40, decoder.width)))
    sequences = decoder.problem.job_of[np.argsort(keys, axis=1, kind="stable")]
    assert list(decoder.evaluate(keys)) == list(decoder.evaluate(sequences))


def test_keys_of_a_large_shop_sort_exactly():
    """Beyond 4,096 operations, keys and columns are packed in wider integers."""
    decoder = Decoder(problem_from_dict(one_machine(*({"duration": 1} for _ in range(5000)))))
    keys = np.random.default_rng(1).normal(size=5000).round(3)
    assert list(np.argsort(decoder.schedule(keys).start)) == list(np.argsort(keys, kind="stable"))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("row", "column", "value", "message"),
    [
        (3, 5, 6, "row 3, column 5: 6 is not a job number from 0 to 5"),
        (0, 0, -1, "row 0, column 0: -1 is not a job number"),
        (2000, 35, 2**32 + 5, "row 2000, column 35: 4294967301 is not a job number"),
        (2002, 1, 0, r"row 2002: job 0 \(J0\) appears 7 times, but has 6 operations"),
        (9, slice(None), 5, r"row 9: job 0 \(J0\) appears 0 times"),
        (2001, 7, np.nan, "row 2001, column 7: NaN"),
    ],
)
def test_bad_values_are_named(kind, row, column, value, message):
    """The message gives the row, wherever it lies in the matrix."""
    matrix = np.tile(np.arange(6, dtype=type(value)), (2003, 6))
    matrix[row, column] = value
    with pytest.raises(InputError, match=message):
        Decoder(fastjss.read("ft06"), kind).evaluate(matrix)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (np.zeros(36), r"shape \(36,\)"),
        (np.zeros((1, 1, 36)), r"shape \(1, 1, 36\)"),
        (np.zeros((2, 35)), "needs 36 columns.*found 35"),
        ([[0.0] * 36, [0.0]], "differ in length"),
        (np.zeros((1, 36), bool), "not bool"),
        ([["0"] * 36], "floats .* or integers"),
        (None, "floats .* or integers"),
    ],
)
def test_bad_shapes_are_named(matrix, message):
    """Nothing but a matrix of numbers of the right width is taken."""
    with pytest.raises(InputError, match=message):
        Decoder(fastjss.read("ft06")).evaluate(matrix)


def test_bad_arguments_are_named():
    """A misspelt kind or encoding gets the nearest known one."""
    decoder = Decoder(fastjss.read("ft06"))
    with pytest.raises(InputError, match="'semi-active'"):
        Decoder(decoder.problem, "semiactive")
    with pytest.raises(InputError, match="needs a Problem"):
        Decoder("ft06")
    with pytest.raises(InputError, match="'keys'"):
        decoder.encode(decoder.schedule(np.zeros(36)), "key")
    with pytest.raises(InputError, match="only a Schedule"):
        decoder.encode(np.zeros(36))
    with pytest.raises(InputError, match="another shop"):
        Decoder(fastjss.read("la01")).encode(decoder.schedule(np.zeros(36)))


def test_any_integer_matrix_will_do():
    """Narrow, strided, read-only and empty matrices are read as they are, and left alone."""
    decoder = Decoder(fastjss.read("la01"))
    rows = random_sequences(decoder.problem, 10)
    expected, frozen = decoder.evaluate(rows), rows.copy()
    frozen.flags.writeable = False
    for matrix in (rows.astype(np.uint8), rows.astype(">i4"), np.asfortranarray(rows), rows.tolist(), frozen):
        assert list(decoder.evaluate(matrix)) == list(expected)
    assert list(decoder.evaluate(rows[::-3])) == list(expected[::-3])
    assert decoder.evaluate(rows[:0]).shape == (0,)


@pytest.mark.parametrize("name", ["ta01", "priorities-6x10"])
def test_threads_and_pickles_agree(name):
    """A decoder shared by threads, and a pickled copy of it, give the same objectives."""
    decoder = Decoder(fastjss.read(name))
    batches = np.random.default_rng(2).random((16, 200, decoder.width))
    with ThreadPoolExecutor(4) as pool:
        shared = list(pool.map(decoder.evaluate, batches))
    copy = pickle.loads(pickle.dumps(decoder))
    assert np.array_equal(shared, [copy.evaluate(batch) for batch in batches])
