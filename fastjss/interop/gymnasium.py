"""Dispatching step by step, as Gymnasium environments.

>>> import fastjss
>>> from fastjss.interop.gymnasium import DispatchEnv
>>> env = DispatchEnv(fastjss.read("ft06"))
>>> observation, info = env.reset()
>>> total, over = 0.0, False
>>> while not over:
...     observation, reward, over, _, info = env.step(observation["action_mask"].argmax())
...     total += reward
>>> total, env.schedule().objective
(-152.0, 152.0)
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fastjss.interop.support import at_operation, refuse, require
from fastjss.kernels.stepping.view import FEATURES, View
from fastjss.model.arguments import scalar, whole_number
from fastjss.model.errors import InputError, unknown
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule
from fastjss.search.stepping.batch import Batch

if TYPE_CHECKING:
    import gymnasium
else:
    gymnasium = require("gymnasium")

__all__ = ["DispatchEnv", "DispatchVectorEnv"]

Observation = dict[str, NDArray[Any]]
Info = dict[str, Any]

_MODES = gymnasium.vector.AutoresetMode
_LARGEST = float(np.finfo(np.float32).max)


class DispatchEnv(gymnasium.Env[Observation, Any]):
    """Builds a schedule one operation at a time. An episode's rewards add up to minus its objective.

    Action `job * width + option` puts the job's next operation last on that option's machine, as early as it can
    start. In place of an action that is masked, the allowed one that ends first is taken. `features` names the columns
    of the observation's tables.

    Args:
        problems: A problem; or several, of which each episode draws one.
        kind: What the mask allows: "semi-active" for every ready operation, "active" or "non-delay".
        render_mode: None. To see a schedule, use `fastjss.gantt`.

    Raises:
        InputError: An argument is wrong, or a problem has `max_wait` or blocking.
        InfeasibleError: A problem plainly has no schedule.
    """

    features: ClassVar[Mapping[str, tuple[str, ...]]] = FEATURES

    def __init__(
        self, problems: Problem | Iterable[Problem], kind: str = "semi-active", render_mode: None = None
    ) -> None:
        self.problems = _checked(problems, render_mode)
        self._batch = Batch(self.problems, 1, kind)
        self._begun = False
        self.width = self._batch.width
        self.observation_space, self.action_space = _spaces(self._batch)

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Observation, Info]:
        """Begin an episode.

        Args:
            seed: Fixes which problems are drawn.
            options: `{"problem": index}` picks the problem.

        Returns:
            The observation and the info.
        """
        super().reset(seed=_seed(seed))
        picked = _options(options, ["problem"]).get("problem")
        view = self._batch.advance(_problems_for(1, len(self.problems), picked, self.np_random))
        self._begun = True
        return self._seen(view)

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, Info]:
        """Place one operation.

        Args:
            action: A number of the action space.

        Returns:
            The observation, the reward, whether the schedule is complete, False, and the info.

        Raises:
            InputError: There is no such action, or no episode is under way.
        """
        if not self._begun or self._batch.over[0]:
            raise InputError("no episode is under way: call reset")
        view = self._batch.advance(None, _numbers(action, "action", (), self._batch.shapes["actions"][0])[None])
        observation, info = self._seen(view)
        return observation, float(view.rewards[0]), bool(self._batch.over[0]), False, info

    def action_masks(self) -> NDArray[np.bool_]:
        """The mask, as sb3-contrib asks for it.

        Returns:
            Whether each action is allowed.
        """
        return self._batch.mask[0]

    def placements(self) -> NDArray[np.float64]:
        """The schedule so far, from which to build features of your own.

        Returns:
            A row per operation, counted job by job: its machine, start and end, or NaN if it is not placed.
        """
        return _placements(self._batch, self._begun)[0]

    def schedule(self) -> Schedule:
        """The finished episode's schedule.

        Returns:
            The schedule, checked.

        Raises:
            InputError: The episode is not finished.
            InfeasibleError: It breaks a hard limit.
        """
        return self._batch.schedule(0)

    def _seen(self, view: View) -> tuple[Observation, Info]:
        observation = {name: table[0] for name, table in _observation(view).items()}
        return observation, {name: column.item() for name, column in _info(self._batch, view).items()}


class DispatchVectorEnv(gymnasium.vector.VectorEnv[Observation, Any, Any]):
    """Many `DispatchEnv`s that take their steps in one compiled call. Smaller shops are padded with zeros.

    Args:
        problems: The environments take them in turn and keep them. With more problems than environments, each episode
            draws one.
        num_envs: Default: one for each problem.
        kind, render_mode: As for `DispatchEnv`.
        autoreset_mode: With "NextStep", the step after an episode's last begins a new one and ignores its action.
            With "Disabled", a finished episode stays as it is, with rewards of 0, until `reset`.

    Raises:
        InputError: An argument is wrong, or a problem has `max_wait` or blocking.
        InfeasibleError: A problem plainly has no schedule.
    """

    features: ClassVar[Mapping[str, tuple[str, ...]]] = FEATURES
    metadata = {"autoreset_mode": _MODES.NEXT_STEP, "render_modes": []}  # noqa: RUF012

    def __init__(
        self,
        problems: Problem | Iterable[Problem],
        num_envs: int | None = None,
        kind: str = "semi-active",
        autoreset_mode: "str | gymnasium.vector.AutoresetMode" = "NextStep",
        render_mode: None = None,
    ) -> None:
        self.problems = _checked(problems, render_mode)
        self.num_envs = len(self.problems) if num_envs is None else whole_number(num_envs, "num_envs", 1)
        if str(getattr(autoreset_mode, "value", autoreset_mode)) not in ("NextStep", "Disabled"):
            raise InputError(f'autoreset_mode must be "NextStep" or "Disabled", not {autoreset_mode!r}')
        self.metadata = self.metadata | {"autoreset_mode": _MODES(autoreset_mode)}
        self._batch = Batch(self.problems, self.num_envs, kind)
        self._begun = False
        self.width = self._batch.width
        self.single_observation_space, self.single_action_space = _spaces(self._batch)
        self.observation_space = gymnasium.vector.utils.batch_space(self.single_observation_space, self.num_envs)
        self.action_space = gymnasium.vector.utils.batch_space(self.single_action_space, self.num_envs)

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Observation, Info]:
        """Begin new episodes.

        Args:
            seed: Fixes which problems are drawn.
            options: "problem" picks each environment's problem by its index, and "reset_mask" which ones begin anew.

        Returns:
            The observations and the info.

        Raises:
            InputError: An option is wrong.
        """
        super().reset(seed=_seed(seed))
        given = _options(options, ["problem", "reset_mask"])
        chosen = np.asarray(given.get("reset_mask", np.ones(self.num_envs, np.bool_)))
        if chosen.shape != (self.num_envs,) or chosen.dtype != np.bool_:
            raise InputError(f"reset_mask must hold {self.num_envs} truth values")
        if not (self._begun or chosen.all()):
            raise InputError("reset_mask: the first reset must be of all environments")
        shops = _problems_for(self.num_envs, len(self.problems), given.get("problem"), self.np_random)
        view = self._batch.advance(np.where(chosen, shops, -1))
        self._begun = True
        return _observation(view), self._info(view)

    def step(self, actions: ArrayLike) -> tuple[Observation, NDArray[Any], NDArray[Any], NDArray[Any], Info]:
        """Place one operation in each environment.

        Args:
            actions: One for each environment.

        Returns:
            The observations, the rewards, whether each schedule is complete, all False, and the info.

        Raises:
            InputError: There is no such action, or `reset` has not been called.
        """
        if not self._begun:
            raise InputError("no episode is under way: call reset")
        batch, restarts = self._batch, None
        checked = _numbers(actions, "actions", (self.num_envs,), batch.shapes["actions"][0])
        if self.metadata["autoreset_mode"] is _MODES.NEXT_STEP and (over := batch.over).any():
            draws = len(self.problems) > self.num_envs
            shops = _problems_for(self.num_envs, len(self.problems), None, self.np_random) if draws else batch.shop
            restarts = np.where(over, shops, -1)
        view = batch.advance(restarts, checked)
        return _observation(view), view.rewards, batch.over, np.zeros(self.num_envs, np.bool_), self._info(view)

    def action_masks(self) -> NDArray[np.bool_]:
        """The masks as truth values.

        Returns:
            By environment, whether each action is allowed.
        """
        return self._batch.mask

    def placements(self) -> NDArray[np.float64]:
        """The schedules so far.

        Returns:
            By environment, what `DispatchEnv.placements` gives.
        """
        return _placements(self._batch, self._begun)

    def schedule(self, index: int) -> Schedule:
        """The schedule of an episode that has just finished.

        Args:
            index: The environment.

        Returns:
            The schedule, checked.

        Raises:
            InputError: The episode is not finished.
            InfeasibleError: It breaks a hard limit.
        """
        return self._batch.schedule(whole_number(index, "index", 0, self.num_envs - 1))

    def _info(self, view: View) -> Info:
        """Gymnasium's wrappers expect beside each key a mask of the environments that have it."""
        info = _info(self._batch, view)
        return info | {f"_{name}": np.ones(self.num_envs, np.bool_) for name in info}


def _checked(problems: Any, render_mode: Any) -> tuple[Problem, ...]:
    if render_mode is not None:
        raise InputError(f"render_mode must be None, not {render_mode!r}; fastjss.gantt draws an episode's schedule")
    listed = (
        tuple(problems) if isinstance(scalar(problems), Iterable) and not isinstance(problems, str) else (problems,)
    )
    if not listed:
        raise InputError("problems: the list is empty")
    for number, problem in enumerate(listed):
        if not isinstance(problem, Problem):
            raise InputError(f"expected a Problem, found {type(problem).__name__}; fastjss.read opens a file")
        place = f"problem {number} ({problem.name}): " if len(listed) > 1 else ""
        refuse(f"{place}dispatching step by step", _obstacles(problem))
    return listed


def _obstacles(problem: Problem) -> Iterator[str]:
    """What would make a step move work that is placed, or book resources for an option that is not chosen yet."""
    operations = problem.operations
    yield from at_operation(problem, "max_wait", ~np.isnan(operations.max_wait))
    yield from [f"blocking (machine {machine.name})" for machine in problem.machines if machine.blocking][:1]
    needs = np.bincount(problem.operation_of[problem.options.needs.option], minlength=len(operations)) > 0
    undecided = ~np.isnan(operations.fixed_start) & needs & (np.diff(operations.first) > 1)
    yield from at_operation(problem, "fixed_start with needs and several options", undecided)


def _spaces(batch: Batch) -> tuple[Any, Any]:
    spaces, actions = gymnasium.spaces, batch.shapes["actions"][0]
    tables = {name: spaces.Box(-_LARGEST, _LARGEST, shape) for name, shape in batch.shapes.items()}
    return spaces.Dict({"action_mask": spaces.MultiBinary(actions), **tables}), spaces.Discrete(actions)


def _observation(view: View) -> Observation:
    return {"action_mask": view.mask, "actions": view.actions, "jobs": view.jobs, "machines": view.machines}


def _info(batch: Batch, view: View) -> Info:
    return {"problem": batch.shop, "objective": batch.cost, "violation": batch.violation, "replaced": view.replaced}


def _placements(batch: Batch, begun: bool) -> NDArray[np.float64]:
    if not begun:
        raise InputError("no episode is under way: call reset")
    return batch.placements()


def _seed(seed: Any) -> int | None:
    return None if seed is None else whole_number(seed, "seed", 0, 2**128)


def _options(options: Any, known: list[str]) -> Mapping[str, Any]:
    if not isinstance(options, Mapping | None):
        raise InputError(f"options: expected a mapping, found {options!r}")
    for name in (options or {}).keys() - set(known):
        raise InputError(unknown("option", name, known))
    return options or {}


def _problems_for(environments: int, problems: int, picked: Any, generator: np.random.Generator) -> NDArray[np.int64]:
    if picked is not None:
        shape = (environments,) if isinstance(picked, Iterable) else ()
        return np.broadcast_to(_numbers(picked, "problem", shape, problems), environments)
    if problems > environments:
        return generator.integers(problems, size=environments)
    return np.arange(environments) % problems


def _numbers(given: Any, name: str, shape: tuple[int, ...], end: int) -> NDArray[Any]:
    """Whole numbers below `end`, in this shape. Kernels index with them unchecked."""
    try:
        numbers = np.asarray(given)
    except (ValueError, TypeError):
        numbers = np.array(None)
    if numbers.shape != shape or numbers.dtype.kind not in "iu" or numbers.min() < 0 or numbers.max() >= end:
        wanted = f"{shape[0]} whole numbers" if shape else "a whole number"
        raise InputError(f"{name} must be {wanted} from 0 to {end - 1}, not {given!r:.200}")
    return numbers


gymnasium.register(
    "fastjss/Dispatch-v0", entry_point=f"{__name__}:DispatchEnv", vector_entry_point=f"{__name__}:DispatchVectorEnv"
)
