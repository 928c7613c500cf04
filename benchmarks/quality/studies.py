"""The studies: which methods meet which sets, in how much time, and what is reported."""

from baselines.running.registry import FAMILIES
from benchmarks.quality import generated
from benchmarks.quality.columns import CHANGES, GAPS, PROOFS
from benchmarks.quality.public import PUBLIC
from benchmarks.quality.runner import BEST_FOUND, BEST_RULE, Entrant, Study, Trial
from benchmarks.quality.sets import InstanceSet, drawn, grid, suite


def _public(*names: str) -> list[InstanceSet]:
    return [PUBLIC[name] for name in names]


def _methods(*names: str, as_shop: bool = False) -> list[Entrant]:
    """Return entrants with their methods' default time limits."""
    return [Entrant(name, as_shop=as_shop) for name in names]


def _proofs(seconds: float, *sets: InstanceSet) -> Trial:
    return Trial(sets, [Entrant("oracle", seconds)], "oracle")


def _in_training_size(problem: str) -> Trial:
    settings = generated.PAPER_SETTINGS[problem]
    entrants = [*_methods(FAMILIES[problem].baseline, "agent"), Entrant("search", 0.5)]
    return Trial([drawn(problem, problem, range(100), lambda _: settings)], entrants, BEST_FOUND)


_MAINTENANCE, _TARDINESS = "periodic_maintenance", "parallel_tardiness"
_SUITES = [suite(problem) for problem in generated.CONVERTIBLE]
_TAILLARD_SEARCH = Entrant("search", 0.01, per_operation=True)
_BY_PMAX = range(20, 101, 20)
_FOR_CP_SAT = [
    *(generated.of_size(_MAINTENANCE, jobs, 2) for jobs in (25, 100)),
    *(generated.of_size("unavailability", jobs, 2) for jobs in (20, 100)),
    *_public("ta001+ta011", "ta031+ta041"),
    generated.of_size(_TARDINESS, 40, 2),
    generated.LOOSE_DUE_DATES,
]
_PAPERS_BY_SIZE = [
    generated.of_size(problem, jobs, 3)
    for problem in generated.PAPER_SETTINGS
    for jobs in (10, 100, 1_000, 5_000, 10_000)
]
_DYNAMIC = _methods("family-atc", "fifo", "edd", "cr", "wspt", "covert", "atcs", "search", "agent")
_WITH_ROUTES = _methods("composite", "wspt", "2pt-winq-npt", "covert", "atc", "agent")
_JOB_SHOPS = _public("taillard-job_shop", "mk01-mk10", "edata", "rdata")

STUDIES = {
    "paper-oracles": Study(
        "what oracle proves on the papers' problems",
        PROOFS,
        [
            _proofs(60, generated.maintenance(25, 10, _BY_PMAX)),
            _proofs(60, generated.maintenance(50, 2, _BY_PMAX)),
            _proofs(60, generated.maintenance(25, 2, _BY_PMAX[::2], equal=True)),
            _proofs(60, generated.of_size(_MAINTENANCE, 400, 3)),
            _proofs(2, *map(generated.unavailability_design, (2, 3, 10), (100, 100, 5))),
            Trial(_public("ta001-ta020"), [Entrant("oracle", 120)]),
            Trial(_public("ta021-ta030"), [Entrant("oracle", 30)]),
            Trial(_public("ta001-ta020-makespan"), [Entrant("oracle", 10)]),
            _proofs(60, *generated.TARDINESS_DESIGN),
            Trial(_public("tanaka-araki"), [Entrant("oracle", 60)]),
        ],
    ),
    "paper-search": Study(
        "search on the papers' problems",
        GAPS,
        [
            Trial(
                [generated.of_size(_MAINTENANCE, 100, 30)],
                [Entrant("ropt"), Entrant("search", 1)],
                "ropt",
            ),
            Trial(
                [generated.of_size(_MAINTENANCE, 400, 10)],
                [Entrant("ropt"), Entrant("search", 5)],
                "ropt",
            ),
            Trial(_public("taillard", "weighted-flow-shop"), [_TAILLARD_SEARCH]),
            Trial(_public("taillard-makespan"), [*_methods("johnson", "neh"), _TAILLARD_SEARCH]),
            Trial(
                generated.TARDINESS_DESIGN, [Entrant("oracle", 60), Entrant("search", 1)], "oracle"
            ),
            Trial(_public("tanaka-araki"), [Entrant("search", 1)]),
        ],
        lists_records=True,
    ),
    "paper-agents": Study(
        "the agents and the rules on the papers' problems",
        GAPS,
        [
            Trial(
                [generated.of_size(_MAINTENANCE, *size) for size in ((100, 100), (2_000, 5))],
                _methods("ropt", "wspt", "agent"),
                "ropt",
            ),
            Trial(
                [generated.unavailability_design(machines, 15) for machines in (2, 3)],
                _methods("oracle", "spt", "spt-swap", "agent"),
                "oracle",
            ),
            Trial(
                _public("taillard", "weighted-flow-shop"),
                _methods("wspt", "neh", "lr", "agent", "agent-beam"),
            ),
            Trial(_public("taillard-makespan"), _methods("neh", "agent", "agent-beam")),
            Trial(generated.TARDINESS_DESIGN, _methods("oracle", "edd", "mdd", "agent"), "oracle"),
            Trial(
                [grid(f"{_TARDINESS}-1000", _TARDINESS, 5, num_jobs=[1000], num_machines=[20])],
                _methods("mdd", "agent"),
                "mdd",
            ),
            Trial(
                [generated.of_size("group_deterioration", 500, 20)],
                _methods("oracle", "wspt", "agent"),
                "oracle",
            ),
        ],
    ),
    "raw-agents": Study(
        "the settings that raw agents are trained on; add yours with --checkpoints",
        GAPS,
        [_in_training_size(problem) for problem in generated.PAPER_SETTINGS],
    ),
    "shop-oracle": Study(
        "what the parallel shop's oracle proves",
        PROOFS,
        [
            _proofs(10, *generated.small_shops(12, 100), *generated.small_shops(16, 10)),
            Trial(_public("wt40"), [Entrant("oracle", 5)]),
            Trial(generated.REVEALED, [Entrant("oracle", 10, as_shop=True)], BEST_FOUND),
        ],
    ),
    "shop-search": Study(
        "the parallel shop's search on public sets, and on converted suites",
        GAPS,
        [
            Trial(_public("wt40"), [Entrant("search", 0.8)]),
            Trial(
                _public("wt100", "wt-parallel", "unrelated", "unrelated-makespan"),
                [Entrant("search", 2)],
            ),
            Trial(_public("setups"), [Entrant("search", 5)]),
            Trial(_SUITES, [Entrant("search", 1), Entrant("search", 1, as_shop=True)], "search"),
        ],
    ),
    "shop-agent": Study(
        "the parallel shop's agent, and the one rule that is best for each set",
        GAPS,
        [
            Trial(
                _public(
                    "wt40", "wt100", "wt-parallel", "setups", "unrelated", "unrelated-makespan"
                ),
                _methods(BEST_RULE, "agent"),
            ),
            Trial(_SUITES, _methods(BEST_RULE, "agent", as_shop=True)),
            Trial(generated.FAR_FROM_TRAINING, _methods(BEST_RULE, "agent"), BEST_RULE),
        ],
    ),
    "search-and-agent": Study(
        "search in its default time against the agent, up to 10,000 jobs",
        GAPS,
        [Trial([*_PAPERS_BY_SIZE, *generated.LARGE_SHOPS], _methods("agent", "search"), "agent")],
    ),
    "cp-sat": Study(
        "our methods against a general solver on the same core",
        GAPS,
        [
            Trial(_FOR_CP_SAT, [Entrant("oracle", 5), Entrant("cp-sat", 5)], "oracle"),
            Trial([generated.ALL_OPTIONS], [Entrant("cp-sat", 30), Entrant("search", 1)], "cp-sat"),
        ],
    ),
    "job-shop": Study(
        "the job shop's methods on public sets",
        GAPS,
        [
            Trial(
                _JOB_SHOPS,
                [
                    *_methods(BEST_RULE, "agent", "agent-sample", "agent-beam"),
                    Entrant("search", 0.02, per_operation=True, most_seconds=20),
                ],
            )
        ],
    ),
    "job-shop-options": Study(
        "the job shop with tardiness, setups and shifts, and with 100,000 operations",
        GAPS,
        [
            Trial(
                generated.JOB_SHOPS_WITH_SHIFTS,
                [*_methods(BEST_RULE, "agent"), Entrant("cp-sat", 30), Entrant("search", 2)],
                "search",
            ),
            Trial(
                generated.LARGE_JOB_SHOPS,
                [*_methods(BEST_RULE, "agent"), Entrant("search", 20)],
                "search",
            ),
            # The agent would take about ten minutes here.
            Trial([generated.LONGEST_LIST], [Entrant("atc"), Entrant("search", 20)], "search"),
        ],
    ),
    "job-shop-oracle": Study(
        "what the job shop's oracle proves, with CP-SAT",
        PROOFS,
        [Trial(_public("ft06+ft10+la01-la20"), [Entrant("oracle", 60)])],
    ),
    "dynamic-shop": Study(
        "the dynamic shop's methods against its best rule, with rules tuned for each setting",
        CHANGES,
        [Trial(generated.DYNAMIC_SHOPS, _DYNAMIC, "family-atc")],
        seed=generated.DYNAMIC_SEED,
    ),
    "dynamic-job-shop": Study(
        "the dynamic job shop's methods against `composite`, with rules tuned for each setting",
        CHANGES,
        [Trial(generated.DYNAMIC_JOB_SHOPS, _WITH_ROUTES, "composite")],
    ),
    "dynamic-job-shop-oracle": Study(
        "how far hindsight and its bound are below the dynamic job shop's agent",
        PROOFS,
        [Trial(generated.HINDSIGHT_WITH_ROUTES, [Entrant("agent"), Entrant("oracle", 5)], "agent")],
    ),
}
