"""Prints random parity equations in DIMACS: generate.py SEED K VARIABLES EQUATIONS."""

import itertools
import random
import sys

seed, k, variables, equations = map(int, sys.argv[1:])
# All chance must come from the seed, or runs could be neither paired nor reproduced.
chance = random.Random(seed)

print("p cnf", variables, equations * 2 ** (k - 1))
for _ in range(equations):
    chosen = chance.sample(range(1, variables + 1), k)
    parity = chance.randrange(2)
    # Each clause forbids one assignment of the wrong parity.
    for values in itertools.product([0, 1], repeat=k):
        if sum(values) % 2 != parity:
            print(*(-x if value else x for x, value in zip(chosen, values)), 0)
