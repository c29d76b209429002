"""Time the measure that the argument names, and print its seconds."""

import random
import statistics
import sys
import time
import timeit
from collections.abc import Callable

import phaselab


def typical(work: Callable[[], object], times: int = 1) -> float:
    return statistics.median(timeit.repeat(work, number=times, repeat=3)) / times


def function() -> list[float]:
    started = time.perf_counter()
    study = phaselab.run(name="f", family=lambda seed: [[seed % 99 + 1]], samples=50_000, slots=2)
    seconds = time.perf_counter() - started
    assert study.progress.sat == 50_000
    return [seconds / 50_000]


def small() -> list[float]:
    return [typical(lambda: phaselab.solve([[1, -2], [2, 3], [-1, -3]]).model, 20_000)]


def clauses() -> list[float]:
    from pysat.formula import CNF  # type: ignore[import-untyped]
    from pysat.solvers import Solver  # type: ignore[import-untyped]

    chance, variables = random.Random(2027), range(1, 1_000_001)
    many = [[chance.choice((-x, x)) for x in chance.sample(variables, 3)] for _ in variables]
    return [
        typical(lambda: phaselab.Problem(many)),
        typical(lambda: phaselab.solve(many)),
        typical(lambda: CNF(from_clauses=many)),
        typical(lambda: Solver(name="minisat22", bootstrap_with=many)),
    ]


def rows() -> list[float]:
    database = phaselab.open()
    assert len(database["study"].results()) == 1_000_000
    return [
        typical(database["study"].results),
        typical(lambda: database.query("SELECT * FROM results")),
    ]


print(*globals()[sys.argv[1]]())
