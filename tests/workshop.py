"""A user's side of a live shop, written out with no code of the environments."""

import math

import numpy as np

import agents
from sched_env.shops.model.ticks import times_on

FACTS = ("machines", "objective", "speeds", "setup_times", "first_setup_times", "stops", "cycle")


def ticks(time):
    return round(time * 1000)


class Workshop:
    """Plays a scenario by its own bookkeeping, in thousandths, and asks a `LiveShop` what to do."""

    def __init__(self, scenario, **options):
        self.scenario, self.now, self.queue, self.starts = scenario, 0, [], []
        facts = {key: getattr(scenario, key, None) for key in FACTS}
        self.live = agents.LiveShop(**facts, problem=scenario.problem, **options)
        self.coming = sorted(range(scenario.num_jobs), key=scenario.release_dates.__getitem__)
        self.states, self.left = [{} for _ in range(scenario.machines)], {}
        while len(self.starts) < scenario.num_operations:
            self.take_in_events()
            while any(map(self.ask, range(scenario.machines))):
                self.take_in_events()  # An operation may take no time.
            self.pass_time()

    def stops(self, machine):
        listed = self.scenario.stops[machine] if self.scenario.stops else ()
        cycle = ticks(self.scenario.cycle or 0)
        offsets = [(self.now // cycle + k) * cycle for k in (0, 1)] if cycle else [0]
        return [(ticks(a) + offset, ticks(b) + offset) for a, b in listed for offset in offsets]

    def breakdowns(self, machine):
        return [(ticks(a), ticks(b)) for a, b in self.scenario.breakdowns[machine]]

    def is_up(self, machine):
        return not any(a <= self.now < b for a, b in self.stops(machine) + self.breakdowns(machine))

    def take_in_events(self):
        before = len(self.coming), [set(state) for state in self.states]
        while self.coming and ticks(self.scenario.release_dates[self.coming[0]]) == self.now:
            self.arrive(self.coming.pop(0))
        for machine, state in enumerate(self.states):
            if self.left.get(machine) == 0:
                del self.left[machine], state["busy_since"]
                del state["estimated_work"], state["work_done"]
                self.finish(state)
            state.pop("broken_since", None)
            for start, end in self.breakdowns(machine):
                if start <= self.now < end:
                    state["broken_since"] = start / 1000
        if before != (len(self.coming), [set(state) for state in self.states]):
            for state in self.states:
                state.pop("waits_until", None)

    def arrive(self, job):
        self.queue.append(job)

    def finish(self, state):
        pass

    def may_ask(self, machine):
        is_waiting = self.states[machine].get("waits_until", 0) > self.now / 1000
        return machine not in self.left and self.is_up(machine) and not is_waiting

    def ask(self, machine):
        """Returns whether the machine started a job."""
        x, state, now = self.scenario, self.states[machine], self.now / 1000
        if not self.may_ask(machine):
            return False
        families = x.families or [0] * x.num_jobs
        columns = x.processing_times, x.release_dates, x.due_dates, x.weights, families
        keys = "processing_time", "release_date", "due_date", "weight", "family"
        queue = [{key: c[job] for key, c in zip(keys, columns, strict=True)} for job in self.queue]
        decision = self.live.decide(now, machine, queue, self.states)
        if decision.job is not None:
            job, setup = self.queue.pop(decision.job), 0
            if x.setup_times:
                between, first = np.array(x.setup_times), np.array(x.first_setup_times)
                between = between[machine] if between.ndim == 3 else between
                first = first[machine] if first.ndim == 2 else first
                row = between[state["family"]] if "family" in state else first
                setup = ticks(row[families[job]])
            self.starts.append((job, machine, now))
            self.left[machine] = setup + times_on(x, x.actual_times)[job, machine]
            estimate = (setup + times_on(x, x.processing_times)[job, machine]) / 1000
            state = {"family": families[job], "busy_since": now, "estimated_work": estimate}
            self.states[machine] = state | {"work_done": 0}
        elif decision.wait < math.inf:
            state["waits"] = state.get("waits", 0) + 1
            state["waits_until"] = (self.now + ticks(decision.wait)) / 1000
        assert decision.machine == state
        return decision.job is not None

    def pass_time(self):
        working = [machine for machine in self.left if self.is_up(machine)]
        times = [ticks(self.scenario.release_dates[job]) for job in self.coming[:1]]
        times += [self.now + self.left[machine] for machine in working]
        for machine, state in enumerate(self.states):
            times.append(ticks(state.get("waits_until", 0)))
            times += [edge for w in self.stops(machine) + self.breakdowns(machine) for edge in w]
        step = int(min((time for time in times if time > self.now), default=self.now)) - self.now
        for machine in working:
            self.left[machine] -= step
            self.states[machine]["work_done"] = (
                ticks(self.states[machine]["work_done"]) + step
            ) / 1000
        self.now += step


class RoutedWorkshop(Workshop):
    """Its queue holds the jobs as a user keeps them, and it relies on `Decision.machine`."""

    def arrive(self, job):
        x = self.scenario
        record = {"id": job, "route": x.routes[job], "release_date": x.release_dates[job]}
        record |= {"due_date": x.due_dates[job], "weight": x.weights[job]}
        self.queue.append(record | ({"family": x.families[job]} if x.families else {}))

    def finish(self, state):
        if (job := state.pop("job"))["route"]:
            self.queue.insert(0, job | {"ready_at": self.now / 1000})

    def ask(self, machine):
        if not self.may_ask(machine):
            return False
        x, before = self.scenario, self.states[machine].get("family")
        decision = self.live.decide(self.now / 1000, machine, self.queue, self.states)
        self.states[machine] = decision.machine
        if decision.job is None:
            return decision.wait == 0
        job = decision.id
        step, setup = len(x.routes[job]) - len(self.queue.pop(decision.job)["route"]), 0
        if x.setup_times:
            row = x.first_setup_times if before is None else x.setup_times[before]
            setup = row[x.families[job][step]]
        alternative = [m for m, _ in x.routes[job][step]].index(machine)
        self.left[machine] = ticks(setup + x.actual_times[job][step][alternative])
        self.states[machine]["work_done"] = 0
        self.starts.append((job, machine, self.now / 1000))
        return True
