"""P(sat) of 3-SAT with 150 variables, by the solver that the argument names."""

import random
import sys
from multiprocessing import Pool

from pysat.solvers import Solver  # type: ignore[import-untyped]


def is_sat(ratio: float, sample: int) -> bool:
    chance = random.Random(f"{ratio} {sample}")
    with Solver(name=sys.argv[1]) as solver:
        for _ in range(round(150 * ratio)):
            solver.add_clause([chance.choice((-x, x)) for x in chance.sample(range(1, 151), 3)])
        return bool(solver.solve())


with Pool(2) as pool:
    for ratio in [tenths / 10 for tenths in range(38, 49)]:
        print(sum(pool.starmap(is_sat, [(ratio, sample) for sample in range(1000)], 10)) / 1000)
