"""The parameters that the GA and the swarm share, and the sizes that follow from them and from the budget."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from fastjss.arrays.shop import Arrays
from fastjss.kernels.decode.classic import WIDTHS
from fastjss.model.errors import InputError, unknown
from fastjss.search.decoding.columns import columns_of
from fastjss.search.decoding.evaluator import KINDS
from fastjss.search.parallel import REPEATABLE_WIDTH
from fastjss.search.run import Run

_MEMORY = 1 << 29  # bytes for all members
_BATCH_SECONDS = 0.002  # of decoding between two looks at the clock
_EPOCH_SECONDS = 0.02  # of breeding between two reports to the run
_LARGE_SHOP = 500  # operations; from here on, nearly every random change does either nothing or harm
_MOST_MEMBERS = 1 << 20
_USUAL_FAMOUS, _MOST_FAMOUS = 10, 1000  # members in the hall of fame
_FAMOUS_CELLS = 500_000  # of its rows together, unless the user asks for more: they become lists, which takes time
_MOST_ROUNDS, _LEAST_ROUNDS = 50, 4  # of migration in a run
_ROUND_SECONDS = 0.01  # of breeding on each island between two rounds, at least, so that DEAP's part stays small
_MOST_ISLAND_OPERATIONS = 8_000_000  # over all islands, each of which has a decoder's memory
_LOCAL_MOVE_SECONDS = 4e-6  # about one move of local search
_BATCH_OVERHEAD_SECONDS = 3e-5  # Python's part of a batch
_EPOCHS = 25  # at least, for each island, so that migrants get round
# The default population: as many members as leave enough generations.
_GENERATIONS_PER_OPERATION, _FEWEST_GENERATIONS = 20, 500
_FEWEST_USUAL_MEMBERS, _MOST_USUAL_MEMBERS = 16, 1024
# With local search it grows with the root of the moves per operation, and each member gets a few searches.
_SIDE_FACTOR = 3  # side constraints slow decoding by about this
_ROOT_MOVES_PER_MEMBER, _MOST_SEARCHED_MEMBERS = 6, 30
_SEARCHES_PER_MEMBER = 10
_FEWEST_LOCAL_MOVES, _MOST_LOCAL_MOVES = 20, 100_000
_SHORT_RUN_SECONDS, _LONG_RUN_SECONDS = 30, 120  # of decoding; more islands need longer to converge
# A rough model of decoding one operation: seconds, and further seconds for each of its options.
_CLASSIC_SECONDS, _PLAIN_SECONDS, _FULL_SECONDS = (8e-9, 0.0), (2e-8, 2e-8), (1e-7, 3e-8)


@dataclass(frozen=True)
class PopulationParameters:
    """A 0 leaves a size to be chosen from the shop and the budget."""

    population: int = 0
    islands: int = 0
    decoder: str = "auto"
    tolerance: float = 0.01
    local_search: bool = False
    local_evaluations: int = 0
    hall_of_fame: int = field(default=0, kw_only=True)

    def __post_init__(self) -> None:
        self.require("population", 0, whole=True)
        self.require("islands", 0, 1024, whole=True)
        self.require("tolerance", 0, 1)
        self.require("local_evaluations", 0, whole=True)
        self.require("hall_of_fame", 0, _MOST_FAMOUS, whole=True)
        if self.decoder not in ("auto", *KINDS):
            raise InputError(unknown("decoder", self.decoder, ("auto", *KINDS)))
        if not isinstance(self.local_search, bool):
            raise InputError(f"local_search must be true or false, not {self.local_search!r}")

    def require(self, name: str, low: float, high: float = math.inf, whole: bool = False) -> None:
        """Raise InputError unless a field is a number in this range."""
        value = getattr(self, name)
        if isinstance(value, bool) or not isinstance(value, int if whole else int | float) or not low <= value <= high:
            limits = f"from {low} to {high}" if high < math.inf else f"of at least {low}"
            raise InputError(f"{name} must be a {'whole ' * whole}number {limits}, not {value!r}")


class Sizes(NamedTuple):
    """How a population is laid out and paced."""

    kind: str  # of decoder
    islands: int
    members: int  # on each island
    batch: int  # children made in one call
    epoch: int  # evaluations in one task
    local_effort: int  # evaluations of local search for each child
    slack_mutation: bool  # whether the best member gets it
    rounds: int  # of migration and of the logbook, at most
    famous: int  # members in the hall of fame


def choose_sizes(run: Run, parameters: PopulationParameters, cell_bytes: int, breeding: float = 0.0) -> Sizes:
    """Fill in what the parameters leave open. Under an evaluation budget, neither clock nor workers matter.

    `breeding` is the seconds that it takes to make a child, where they count beside decoding.
    """
    arrays = run.arrays
    kind = _suitable_kind(arrays) if parameters.decoder == "auto" else parameters.decoder
    seconds = arrays.size * _seconds_per_operation(arrays, kind) + breeding
    each = min(seconds, _LOCAL_MOVE_SECONDS) if parameters.local_search else seconds
    budget = run.expected_evaluations(each)
    islands = parameters.islands or _suitable_islands(run, budget * seconds)
    population = parameters.population or _suitable_population(arrays, parameters, budget, islands, seconds)
    width = arrays.size + columns_of(arrays).count
    population = min(population, max(_MEMORY // (cell_bytes * width), 2), _MOST_MEMBERS)
    islands = max(min(islands, population // 2, max(_MOST_ISLAND_OPERATIONS // arrays.size, 2)), 1)
    members = -(-population // islands)
    famous = parameters.hall_of_fame or min(max(_FAMOUS_CELLS // width, 1), _USUAL_FAMOUS)
    rounds = int(min(max(budget * each / (islands * _ROUND_SECONDS), _LEAST_ROUNDS), _MOST_ROUNDS))
    if parameters.local_search:
        usual = min(max(budget / (_SEARCHES_PER_MEMBER * population), _FEWEST_LOCAL_MOVES), _MOST_LOCAL_MOVES)
        effort = parameters.local_evaluations or int(usual)
        return Sizes(kind, islands, members, 1, effort + 1, effort, False, rounds, famous)
    batch = min(max(round(_BATCH_SECONDS / seconds), 1), members)
    epoch = min(_EPOCH_SECONDS / (seconds + _BATCH_OVERHEAD_SECONDS / batch), budget / (_EPOCHS * islands))
    # It knows no slack but that of jobs and machines, under the problem's objective.
    slack = arrays.size >= _LARGE_SHOP and not arrays.side and not run.own_objective
    return Sizes(kind, islands, members, batch, batch * max(int(epoch / batch), 1), 0, slack, rounds, famous)


def _suitable_kind(arrays: Arrays) -> str:
    """Active, unless earliness is charged: filling gaps makes jobs early."""
    return "semi-active" if arrays.shop.jobs["early"].any() else "active"


def _suitable_population(
    arrays: Arrays, parameters: PopulationParameters, budget: float, islands: int, seconds: float
) -> int:
    """The members that the budget can breed for long enough. With local search, far fewer."""
    if parameters.local_search:
        members = min(math.sqrt(budget / arrays.size) / _ROOT_MOVES_PER_MEMBER, _MOST_SEARCHED_MEMBERS)
        return max(int(members), 2 * islands)
    # Threads take turns in Python, so a batch should keep the kernels busy, if that leaves enough generations.
    busy = min(islands * _BATCH_SECONDS / 2 / seconds, budget / _FEWEST_GENERATIONS)
    members = min(budget / (_GENERATIONS_PER_OPERATION * arrays.size), _MOST_USUAL_MEMBERS)
    return int(max(members, busy, _FEWEST_USUAL_MEMBERS, 2 * islands))


def _suitable_islands(run: Run, seconds: float) -> int:
    """One per worker. Under an evaluation budget, more for a longer run, whatever the workers."""
    if not run.budget.repeatable:
        return run.workers
    return 2 if seconds < _SHORT_RUN_SECONDS else 4 if seconds < _LONG_RUN_SECONDS else REPEATABLE_WIDTH


def _seconds_per_operation(arrays: Arrays, kind: str) -> float:
    """A rough guess at decoding speed, for pacing only."""
    classic = arrays.calendar is None and not arrays.flexible and not arrays.waiting_pays
    if arrays.extras is not None or kind == "non-delay":
        base, per_option = _FULL_SECONDS
    elif classic and arrays.options_per_machine.max() < WIDTHS[-1]:
        base, per_option = _CLASSIC_SECONDS
    else:
        base, per_option = _PLAIN_SECONDS
    return (base + per_option * (len(arrays.shop.options) / arrays.size)) * (_SIDE_FACTOR if arrays.side else 1)
