"""The text formats in which scheduling benchmarks are published.

- Taillard's: instances one after another, each with a worded header and a row a machine.
- `n m`, then a row of `machine time` pairs a job; then, optionally, `Reldue` and a row of
  `-1 due -1 weight` a job, and `LB` with a bound on the makespan. The due dates and the bound play
  no part here.
- Tanaka and Araki's: `#` comments, `n m`, then `job time due` rows.
"""

import re
from typing import Any, NamedTuple

from sched_env.errors import SchedEnvError

_TAILLARD_HEADER = "number of jobs"


class _Line(NamedTuple):
    number: int
    text: str

    def error(self, cause: str) -> SchedEnvError:
        return SchedEnvError(f"line {self.number}: {cause}")

    def numbers(self, count: int, meaning: str) -> list[int]:
        words = self.text.split()
        for word in words:
            if not re.fullmatch(r"-?[0-9]{1,18}", word):
                raise self.error(f"{word[:20]!r} is not a whole number")
        if len(words) != count:
            raise self.error(f"expected {count} numbers ({meaning}), found {len(words)}")
        return list(map(int, words))


def _lines(text: str) -> list[_Line]:
    numbered = (_Line(number, line.strip()) for number, line in enumerate(text.splitlines(), 1))
    return [line for line in numbered if line.text and not line.text.startswith("#")]


def is_published(text: str) -> bool:
    lines = _lines(text[:10_000])
    return bool(
        lines and re.match(rf"[0-9]+\s+[0-9]+$|{_TAILLARD_HEADER}, number", lines[0].text.lower())
    )


def read_published(text: str) -> list[dict[str, Any]]:
    """The JSON forms of all instances in the text."""
    lines = _lines(text)
    starts = [at for at, line in enumerate(lines) if line.text.lower().startswith(_TAILLARD_HEADER)]
    if starts[:1] == [0]:
        return [
            _taillard(lines[a:b]) for a, b in zip(starts, [*starts[1:], len(lines)], strict=True)
        ]
    jobs, machines = lines[0].numbers(2, "jobs and machines")
    if len(lines) > 1 and len(lines[1].text.split()) == 3:
        rows = [line.numbers(3, "job, time, due date") for line in _exactly(lines, jobs, "job")]
        names, times, due_dates = map(list, zip(*rows, strict=True))
        shop = {"machines": machines, "alpha": 1, "job_names": list(map(str, names))}
        return [
            {
                "problem": "parallel_tardiness",
                "processing_times": times,
                "due_dates": due_dates,
                **shop,
            }
        ]
    return [_pairs(lines, jobs, machines)]


def _exactly(lines: list[_Line], count: int, item: str) -> list[_Line]:
    """The lines after a heading line, of which there must be `count`."""
    if len(lines) - 1 != count or count < 1:
        raise lines[0].error(f"expected a row for each of {count} {item}s, found {len(lines) - 1}")
    return lines[1:]


def _taillard(lines: list[_Line]) -> dict[str, Any]:
    if len(lines) < 3 or not lines[2].text.lower().startswith("processing times"):
        raise lines[0].error("expected a row of sizes and then 'processing times :'")
    jobs, machines, *_ = lines[1].numbers(5, "jobs, machines, seed and two bounds")
    rows = [line.numbers(jobs, "a time a job") for line in _exactly(lines[2:], machines, "machine")]
    return {"problem": "flow_shop", "processing_times": list(zip(*rows, strict=True))}


def _pairs(lines: list[_Line], jobs: int, machines: int) -> dict[str, Any]:
    if re.fullmatch(r"LB\s+[0-9]+", lines[-1].text):
        lines = lines[:-1]
    end = next((at for at, line in enumerate(lines) if line.text.lower() == "reldue"), len(lines))
    data: dict[str, Any] = {"problem": "flow_shop", "processing_times": []}
    for line in _exactly(lines[:end], jobs, "job"):
        numbers = line.numbers(2 * machines, "a machine and a time for each machine")
        if numbers[::2] not in (list(range(machines)), list(range(1, machines + 1))):
            raise line.error("the machines are not in order: this is a job shop, not a flow shop")
        data["processing_times"].append(numbers[1::2])
    if end < len(lines):
        rows = _exactly(lines[end:], jobs, "job")
        data["weights"] = [line.numbers(4, "-1, due date, -1, weight")[3] for line in rows]
    return data
