"""Print RC2's optimum for the DIMACS on standard input, and its CPU seconds.

The arguments are `plain` or `tuned`, and the CPU seconds at which SIGPROF ends it.
"""

import signal
import sys
import time

from pysat.examples.rc2 import RC2  # type: ignore[import-untyped]
from pysat.formula import CNF  # type: ignore[import-untyped]

formula = CNF(from_fp=sys.stdin).weighted()
# The options of RC2-B in the MaxSAT Evaluation.
is_tuned = sys.argv[1] == "tuned"
signal.setitimer(signal.ITIMER_PROF, float(sys.argv[2]))
started = time.process_time()
with RC2(formula, adapt=is_tuned, exhaust=is_tuned, minz=is_tuned) as solver:
    solver.compute()
    print(solver.cost, time.process_time() - started)
