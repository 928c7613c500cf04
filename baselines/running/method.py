"""The description of a method, and of all that the baselines know about one problem."""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from baselines.running.run import Run, Solution
from sched_env import Instance
from sched_env.core import fields
from sched_env.core.instance import Floats
from sched_env.engine.batch import Batch
from sched_env.engine.episodes import Episodes

SEARCH_SECONDS, EXACT_SECONDS = 2.0, 60.0
"""The default time limits."""

# The first argument is an instance of the method's own problem, so its class differs by method.
Solver = Callable[[Any, Run], Solution]
CostToCome = Callable[[Any, Episodes], Floats | float]
"""It returns a lower bound on what each episode of the instance has yet to pay."""


class Player(NamedTuple):
    """A policy and the environment that it needs, as `from_policy` describes them."""

    policy: Callable[[Any], object]
    options: Mapping[str, object]
    batched: bool = False
    wrappers: Sequence[Callable[[Any], object]] = ()
    takes_any_queue: bool = False
    """Whether the policy plays a queue of any size, so that it can be shown every job."""

    def wrapped(self, env: object) -> Any:
        """Return the environment inside the wrappers. They may give it any interface."""
        return functools.reduce(lambda inner, wrapper: wrapper(inner), self.wrappers, env)


@dataclass(frozen=True)
class Method:
    """A way to schedule an instance. Code asks for its capabilities, and never for its name."""

    name: str
    solve: Solver
    summary: str
    time_limit: float = math.inf
    """The default time limit."""
    max_jobs: int = fields.MAX_JOBS
    applies: Callable[[Any], bool] = lambda instance: True
    """It says whether tables include the method by default. If not, `solve` may refuse."""
    problem: str | None = None
    """The only problem that the method is for, as with a checkpoint."""
    fingerprint: str | Callable[[], str] | None = None
    """Its weights, parameters or options, which tell it from another method of the same name."""
    is_users_code: bool = False
    """If so, it runs on the caller's thread, and only running it shows whether it has changed."""
    environment: str | None = None
    """The environment that it plays in, if that is not the problem's first."""
    prepare: Callable[[], object] = lambda: None
    """It does slow imports and checks for an extra, before the clock starts."""
    solve_many: Callable[[Sequence[Instance], Run], list[Solution]] | None = None
    """It solves many instances of one size at once, if that is quicker."""
    play_batch: Callable[[Batch, Run], None] | None = None
    """It plays a shop's started episodes to their end, if the method needs no instance."""
    decide: Callable[[Batch], int] | None = None
    """It returns a rule's action in a single episode as it stands, whatever was played before."""
    player: Callable[[], Player] | None = None
    """It returns the policy of a method that decides from each observation."""
    revision: int = 0
    """Raise it whenever the method's results change, so that no result folder mixes the two."""
    takes_iterations: bool = False
    """Whether the `iterations` of `solve` sets how much work it does."""
    is_search: bool = False
    """Whether it is its problem's general heuristic, which gets better with more work. Such a
    method gets the `iterations` of `evaluate`, and they replace its default time limit."""
    sees_future: bool = False
    """Whether it reads the jobs and events that its environment hides from a policy."""
    for_settings: "Callable[[Mapping[str, Any]], Method] | None" = None
    """It returns the method with parameters that are tuned for these settings of the generator.
    Evaluations call it, so that no parameter depends on an instance that is evaluated."""

    @property
    def kind(self) -> str:
        """The name without a checkpoint's path."""
        return self.name.partition(":")[0]

    def current_fingerprint(self) -> str | None:
        return self.fingerprint() if callable(self.fingerprint) else self.fingerprint

    @property
    def is_time_limited(self) -> bool:
        """Whether it stops by the clock unless told otherwise, so that its results may vary."""
        return self.time_limit < math.inf

    @property
    def is_simple_rule(self) -> bool:
        """Whether a method of a `Family` builds one schedule, with no search and no hindsight."""
        return not (self.is_time_limited or self.is_search or self.sees_future)

    def tuned_for(self, settings: Mapping[str, object] | None) -> "Method":
        """Return the method as it is best for the generator's settings, if those are known."""
        return self.for_settings(settings) if self.for_settings and settings is not None else self

    def suits(self, instance: Instance) -> bool:
        """Return whether a table on this instance has the method by default."""
        return instance.num_jobs <= self.max_jobs and self.applies(instance)

    @property
    def is_anytime(self) -> bool:
        """Whether it goes on until a limit stops it, so that using all its time is no time-out."""
        return self.is_search and self.is_time_limited


@dataclass(frozen=True)
class Family:
    """The methods of one problem."""

    problem: str
    methods: tuple[Method, ...]
    baseline: str
    """The method that others are compared with by default."""
    lower_bound: Callable[[Any], float]
    cost_to_come: CostToCome = lambda instance, episodes: 0.0
    """A bound on each episode's cost to come, which lets `finish` reach larger instances."""
    seconds_per_operation: float = 4e-6
    """Building and checking the schedule count against a time limit, at about this rate."""

    @property
    def usual_method(self) -> str:
        """The name of the method that `solve` runs by default."""
        return next((each.name for each in self.methods if each.is_search), self.baseline)


def search_and_oracle(
    search: Solver, oracle: Solver, revisions: tuple[int, int] = (0, 0)
) -> tuple[Method, Method]:
    """Return the two methods that every problem has, with their usual names and time limits."""
    anytime, exact = "our best anytime heuristic", "exact: our best; out of time, a proved bound"
    return (
        search_method(search, anytime, SEARCH_SECONDS, revision=revisions[0]),
        Method("oracle", oracle, exact, EXACT_SECONDS, revision=revisions[1]),
    )


search_method = functools.partial(Method, "search", takes_iterations=True, is_search=True)
"""It makes a problem's `search` from the other fields of a `Method`."""
