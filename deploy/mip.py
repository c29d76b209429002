"""Solve an LP file with SCIP or HiGHS, and print the answer as a phaselab worker reads it.

Usage: mip.py scip|highs [FILE]. With no file, it prints the solver's version.
"""

import os
import sys
from collections.abc import Iterable, Iterator

# One run gets one core, and numpy would start a thread for each.
os.environ["OPENBLAS_NUM_THREADS"] = "1"


def model_lines(values: Iterable[tuple[str, float]]) -> Iterator[str]:
    yield "sat"
    yield from (f"{name} {value!r}" for name, value in values if value)


def scip(path: str | None) -> Iterator[str]:
    import pyscipopt

    model = pyscipopt.Model()
    model.hideOutput()
    if path is None:
        yield f"SCIP {model.version()}, floating point"
        return
    model.readProblem(path)
    model.optimize()
    if model.getNSols():
        yield from model_lines((v.name, model.getVal(v)) for v in model.getVars())
    else:
        yield "unsat" if model.getStatus() == "infeasible" else "unknown"


def highs(path: str | None) -> Iterator[str]:
    import highspy

    model = highspy.Highs()
    model.setOptionValue("output_flag", False)
    model.setOptionValue("threads", 1)
    if path is None:
        yield f"HiGHS {model.version()}"
        return
    if model.readModel(path) == highspy.HighsStatus.kError:
        sys.exit(f"HiGHS cannot read {path}")
    model.run()
    status = model.getModelStatus()
    if status == highspy.HighsModelStatus.kOptimal:
        yield from model_lines(zip(model.getLp().col_names_, model.getSolution().col_value))
    else:
        yield "unsat" if status == highspy.HighsModelStatus.kInfeasible else "unknown"


def main(arguments: list[str]) -> None:
    solvers = {"scip": scip, "highs": highs}
    if len(arguments) not in (1, 2) or arguments[0] not in solvers:
        sys.exit(__doc__)
    print("\n".join(solvers[arguments[0]](arguments[1] if arguments[1:] else None)))


if __name__ == "__main__":
    main(sys.argv[1:])
