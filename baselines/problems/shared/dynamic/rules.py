"""A dynamic shop's dispatching rules as methods."""

import dataclasses
import functools
from collections.abc import Mapping
from dataclasses import dataclass

from baselines.problems.shared.dynamic.tuning import Tuner, Values
from baselines.running.episodes import started
from baselines.running.method import Method
from baselines.running.run import Run, Solution
from sched_env import Instance
from sched_env.engine.batch import Batch
from sched_env.engine.playing import Compiled, next_actions, play


@dataclass(frozen=True, eq=False)
class Rules:
    summaries: Mapping[str, str]
    """By the rules' names, from the weakest to the strongest."""
    tuner: Tuner
    revision: int = 0

    @property
    def methods(self) -> tuple[Method, ...]:
        """They are tuned for the reference shop, until an evaluation gives them its settings."""
        return tuple(map(self._usual_method, self.summaries))

    def policy(self, rule: str, batch: Batch, values: Values | None = None) -> Compiled:
        """Return the rule as a policy for the batch. By default it suits the reference shop."""
        return self.tuner.dispatcher(rule, values or self._usual_values(rule), batch)

    def with_values(self, rule: str, values: Values) -> Method:
        listed = ", ".join(f"{name}={value:g}" for name, value in values.items())
        method = self._method(rule, values, f"{self.summaries[rule]}: {listed}")
        return dataclasses.replace(method, problem=self.tuner.problem, fingerprint=listed)

    def tuned_for(self, rule: str, settings: Mapping[str, object]) -> Method:
        return self.with_values(rule, self.tuner.for_settings(rule, settings))

    @functools.cache  # noqa: B019 (There is one set of rules per problem.)
    def _usual_values(self, rule: str) -> Values:
        return self.tuner.for_settings(rule, {}) if rule in self.tuner.grids else {}

    def _usual_method(self, rule: str) -> Method:
        tuned = functools.partial(self.tuned_for, rule) if rule in self.tuner.grids else None
        method = self._method(rule, None, self.summaries[rule])
        return dataclasses.replace(method, for_settings=tuned)

    def _method(self, rule: str, values: Values | None, summary: str) -> Method:
        solve = functools.partial(self._solve, rule, values)
        decide = functools.partial(self._decide, rule, values)
        return Method(rule, solve, summary, decide=decide, revision=self.revision)

    def _solve(self, rule: str, values: Values | None, scenario: Instance, run: Run) -> Solution:
        batch = started([scenario], run)
        play(batch, self.policy(rule, batch, values))
        return Solution.of_episode(batch, 0)

    def _decide(self, rule: str, values: Values | None, batch: Batch) -> int:
        return next_actions(batch, self.policy(rule, batch, values)).item()
