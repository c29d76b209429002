"""Prints scale-free 3-SAT in DIMACS: generate.py SEED VARIABLES CLAUSES EXPONENT."""

import itertools
import random
import sys

seed, variables, clauses = map(int, sys.argv[1:4])
exponent = float(sys.argv[4])
if variables < 3:
    sys.exit("a clause needs three variables")
# All chance must come from the seed, or runs could be neither paired nor reproduced.
chance = random.Random(seed)
names = range(1, variables + 1)
weights = list(itertools.accumulate(name**-exponent for name in names))

print("p cnf", variables, clauses)
for _ in range(clauses):
    chosen: list[int] = []
    while len(set(chosen)) < 3:
        chosen = chance.choices(names, cum_weights=weights, k=3)
    print(*(chance.choice([x, -x]) for x in chosen), 0)
