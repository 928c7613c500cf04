"""A scenario's time for tables and charts: also its breakdowns, and what the estimates promised."""

from collections.abc import Sequence

from sched_env.core.schedule import Operation, Stop
from sched_env.core.timeline import Timing
from sched_env.shops.checking.timeline import ShopTimeline
from sched_env.shops.model import ticks
from sched_env.shops.model.scenario import Scenario


class ScenarioTimeline(ShopTimeline):
    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario.revealed)
        self._single = ticks.single_stops(scenario)
        self._breakdowns = ticks.merged(scenario, scenario.breakdowns)
        self._scenario = scenario

    def timings(self, operations: Sequence[Operation]) -> list[Timing]:
        """Return the timings, with an estimated end only where that time has come.

        An estimated end in the future would reveal the breakdowns before it.
        """
        found, present = [], max((operation.end for operation in operations), default=0)
        for timing in super().timings(operations):
            machine, *span = timing.operation[1:4]
            start, end, setup = (round(time * self.scale) for time in (*span, timing.setup))
            length = setup + (self.time_of(timing.operation) or 0)
            is_running = self.uptime(machine).between(start, end) < length
            estimate = self._scenario.estimate_of(timing.operation)
            promised = self.end_of_work(machine, start, setup + estimate)
            has_come = promised / self.scale <= present and (is_running or promised != end)
            estimated_end = promised / self.scale if has_come else None
            found.append(timing._replace(estimated_end=estimated_end, is_running=bool(is_running)))
        return found

    def stops(self, machine: int, start: float, end: float, most: int) -> list[Stop]:
        breakdowns = self.cut("breakdown", machine, self._breakdowns[machine], start, end)
        return super().stops(machine, start, end, most) + breakdowns
