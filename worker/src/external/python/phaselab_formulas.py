"""Other libraries' formulas, as clauses. The package and the workers' interpreters share this file.

They are known by their attributes, so that none of those libraries has to be installed.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any


def clauses_of(formula: Any) -> tuple[int, list[Any]]:
    """The number of variables that a formula declares, or 0, and its clauses.

    It raises ValueError for one that says more than clauses can, since an answer would be wrong.
    """
    if type(formula) is list:
        return 0, formula
    if hasattr(formula, "hard") and hasattr(formula, "soft"):
        raise ValueError("weighted clauses are not supported; give the formula's `hard` ones")
    if getattr(formula, "atmosts", None):
        raise ValueError("a CNFPlus has cardinality constraints; encode them with pysat.card")
    if hasattr(formula, "tolist"):
        formula = formula.tolist()
    # A table would give its columns' names.
    is_table = isinstance(formula, Mapping) or hasattr(formula, "columns")
    if is_table or isinstance(formula, (str, bytes)) or not isinstance(formula, Iterable):
        raise ValueError(f"expected clauses such as [[1, -2], [2]], not {type(formula).__name__}")
    # The `clauses` of PySAT's And, Or and the rest are only those of the outermost connective.
    clauses = list(formula)
    if hasattr(formula, "number_of_variables"):
        return formula.number_of_variables(), clauses
    return int(getattr(formula, "nv", 0)), clauses
