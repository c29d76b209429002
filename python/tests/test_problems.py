"""`solve`, `count`, `check` and `generate`."""

import doctest
import itertools
import json
import pickle
import random
import threading
from fractions import Fraction
from pathlib import Path

import cnfgen
import numpy
import pytest
from conftest import command, script, write
from pysat.formula import CNF, WCNF, Atom, CNFPlus

import phaselab

HARD = {"family": "ksat", "variables": 600, "ratio": 4.5}


def satisfies(model, clauses):
    return all(any(model[abs(x)] == (x > 0) for x in clause) for clause in clauses)


def test_verdicts_models_and_counts_agree_with_exhaustive_search():
    chance = random.Random(1)
    for _ in range(300):
        n = chance.randint(1, 6)
        literals = [x for x in range(-n, n + 1) if x]
        clauses = [chance.choices(literals, k=chance.randint(1, 3)) for _ in range(2 * n)]
        rows = itertools.product([False, True], repeat=n)
        models = sum(satisfies(dict(enumerate(row, 1)), clauses) for row in rows)
        answer = phaselab.solve(clauses)
        assert (answer.status, bool(answer)) == (("sat", True) if models else ("unsat", False))
        assert satisfies(answer.model, clauses) if models else answer.model is None
        assert phaselab.count(phaselab.Problem(clauses, variables=n)) == models


def test_the_smallest_and_the_largest_counts_are_exact():
    assert (phaselab.solve([]).model, phaselab.count([])) == ({}, 1)
    assert (phaselab.solve([[]]).status, phaselab.count([[1], []])) == ("unsat", 0)
    assert phaselab.count(pickle.loads(pickle.dumps(phaselab.Problem([[1]], variables=3)))) == 4
    assert phaselab.count([[20_000]]) == 2**19_999


def with_four_variables():
    formula = cnfgen.CNF([[1, -2], [2, 3]])
    formula.update_variable_number(4)
    return formula


TAKEN = [
    (lambda: ((1, -2), {2, 3}), 4),
    (lambda: (iter(clause) for clause in [[1, -2], [2, 3]]), 4),
    (lambda: numpy.array([[1, -2], [2, 3]], dtype=numpy.int8), 4),
    (lambda: [numpy.array([1, -2]), [numpy.int64(2), 3]], 4),
    (lambda: CNF(from_clauses=[[1, -2], [2, 3]]), 4),
    (with_four_variables, 8),
    (lambda: phaselab.Problem([[1, -2], [2, 3]], variables=4), 8),
    (lambda: "p cnf 5 2\n1 -2 0\n2 3 0\n", 16),
    (lambda: write("a.cnf", "p cnf 3 2\n1 -2 0\n2 3 0\n"), 4),
]


def with_at_most_one():
    formula = CNFPlus()
    formula.append([[1, 2], 1], is_atmost=True)
    return formula


REFUSED = [
    (lambda: [[1], [2, 0]], r"clauses\[1\]"),
    (lambda: [[1.5]], "1.5"),
    (lambda: [[True]], "[Tt]rue"),
    (lambda: [["1"]], "1"),
    (lambda: [1, 2], "1"),
    (lambda: [[2**40]], "100000000"),
    (lambda: numpy.ones((2, 2)), "1.0"),
    (lambda: None, "NoneType"),
    (lambda: {(1, 2): 3}, "dict"),
    (WCNF, "weighted"),
    (with_at_most_one, "cardinality"),
]


@pytest.mark.parametrize(("make", "models"), TAKEN)
def test_a_formula_means_the_same_to_count_and_as_a_familys_instance(make, models):
    assert phaselab.count(make()) == models
    study = phaselab.run(name="s", family=lambda: make(), sweep={"question": "count"}, slots=1)
    assert json.loads(study.results().metrics[0]) == {"count": str(models)}


@pytest.mark.parametrize(("make", "cause"), REFUSED)
def test_what_is_not_clauses_is_refused_by_solve_and_as_a_familys_instance(make, cause):
    with pytest.raises(phaselab.InputError, match=cause):
        phaselab.solve(make())
    with pytest.warns(phaselab.Warning, match=cause):
        study = phaselab.run(name="s", family=lambda: make(), slots=1)
    assert study.progress.error == 1


def test_pysats_connectives_keep_their_inner_clauses():
    x, y = Atom("x"), Atom("y")
    assert phaselab.solve((x & y) | (x & ~y)).status == "sat"
    assert phaselab.solve((x & y & ~y) | (x & ~x)).status == "unsat"


def test_values_have_their_own_types():
    assert type(phaselab.solve([[1]]).model[1]) is bool
    answer = phaselab.solve("a || -a", valid=True, truth_values=3)
    assert (answer.status, answer.model, bool(answer)) == ("invalid", {"a": Fraction(1, 2)}, False)
    assert phaselab.solve("a || -a", valid=True, truth_values=float("inf")).status == "invalid"
    assert 0 < phaselab.solve("a -> (a & a)", valid=True, logic="product").model["a"] < 1
    assert phaselab.solve("p cnf 1 1\n1 0", lattice="belnap").model.keys() == {1}
    best = phaselab.solve("0.8 -> a, 0.9 -> (a -> b)", minimize="b")
    assert (best.optimum, best.attained, best.bounds) == (Fraction(7, 10), True, None)
    assert phaselab.solve([[1], [-1], [2]], measure="maxsat").measured == 1
    assert phaselab.solve("a & b", logic="product", solver="dpll", trace=True).trace
    assert pickle.loads(pickle.dumps(best)).model == best.model


def test_clauses_in_memory_take_other_truth_values():
    problem = phaselab.generate("lukasiewicz", variables=30, ratio=1, truth_values=3)
    assert {4 * x for x in phaselab.solve(problem, truth_values=5).model.values()} <= set(range(5))
    assert not phaselab.solve([[1], [-1]], lattice="kleene")
    assert phaselab.solve([[1], [-1]], lattice="chain:3", at_least=1)
    with pytest.raises(phaselab.InputError, match="has its logic"):
        phaselab.solve(phaselab.generate("product", variables=5, clauses=5), valid=True)


def test_several_theories_are_for_solve_all():
    with pytest.raises(phaselab.InputError, match="solve_all"):
        phaselab.solve("a\n\na & -a\n")
    answers = phaselab.solve_all("a\n\na & -a\n")
    assert [(one.status, one.line) for one in answers] == [("sat", 1), ("unsat", 3)]


def test_a_timeout_never_passes_for_an_answer():
    answer = phaselab.solve(phaselab.generate(**HARD), timeout=0.05)
    assert (answer.status, answer.reason, answer.model) == ("unknown", "timeout", None)
    with pytest.raises(phaselab.UndecidedError):
        bool(answer)
    with pytest.raises(phaselab.UndecidedError):
        phaselab.count(phaselab.generate(**HARD), timeout="50ms")


def test_a_proof_holds_only_for_its_own_problem():
    pigeons = cnfgen.PigeonholePrinciple(6, 5)
    assert phaselab.solve(pigeons, proof="p", threads=2).status == "unsat"
    assert phaselab.check(pigeons, "p") is True
    with pytest.raises(phaselab.RejectedError):
        phaselab.check(list(pigeons)[1:], "p")
    phaselab.solve("0.5 -> a", minimize="a", proof=Path("q"))
    assert phaselab.check("0.5 -> a", "q", minimize="a") == (Fraction(1, 2), False)


@pytest.mark.parametrize("family", ["ksat", "lukasiewicz", "xorsat"])
def test_generate_and_solve_give_what_the_command_does(family):
    problem = phaselab.generate(family, variables=50, ratio=0.1 + 0.2 + 0.6, seed=4, sample=2)
    text = command(
        "generate", family, *["--variables", "50", "--ratio", "0.9", "--seed", "4", "--sample", "2"]
    )
    assert str(problem) == str(pickle.loads(pickle.dumps(problem))) == text.stdout
    printed = command("solve", "-", "--json", "--solver-seed", 3, input=text.stdout)
    answer, theirs = phaselab.solve(text.stdout, solver_seed=3), json.loads(printed.stdout)
    assert (answer.status, answer.decisions) == (theirs["verdict"], theirs["decisions"])
    assert printed.returncode == (10 if answer else 20)


@pytest.mark.parametrize(
    ("problem", "keywords", "error", "cause"),
    [
        ("a &\n(b", {}, phaselab.InputError, "<text>:"),
        ("hard.cnf", {}, phaselab.InputError, "Path"),
        (Path("none.cnf"), {}, phaselab.FileError, "none.cnf"),
        ([[1]], {"timout": 1}, phaselab.InputError, "timeout"),
        ([[1]], {"timeout": -1}, phaselab.InputError, "timeout"),
        ([[1]], {"threads": 0}, phaselab.InputError, "threads"),
        ([[1]], {"solver": "nativ"}, phaselab.UnsupportedError, "native"),
        ([[1]], {"options": {"none": 1}}, phaselab.InputError, "none"),
        ("a", {"valid": True, "entails": "a"}, phaselab.InputError, "only one"),
        ("a", {"logic": []}, phaselab.InputError, "logic"),
    ],
)
def test_bad_input_is_an_error_that_names_the_cause(problem, keywords, error, cause):
    with pytest.raises(error, match=cause) as raised:
        phaselab.solve(problem, **keywords)
    assert isinstance(raised.value, phaselab.Error)


def test_a_warning_points_at_the_callers_line():
    with pytest.warns(phaselab.Warning) as heard:
        phaselab.solve("p cnf 2 2\n1 0\n", lenient=True)
    assert heard[0].filename == __file__


def test_other_threads_go_on_during_a_search():
    hard = phaselab.generate(**HARD)
    search = threading.Thread(target=phaselab.solve, args=[hard], kwargs={"timeout": 1})
    search.start()
    turns = 0
    while search.is_alive():
        search.join(0.005)
        turns += 1
    assert turns > 20


def test_the_docstrings_examples_hold():
    finder, runner = doctest.DocTestFinder(), doctest.DocTestRunner()
    for thing in (phaselab, phaselab.solve, phaselab.count, phaselab.generate):
        runner.run(finder.find(thing, globs=vars(phaselab).copy())[0])
    assert (runner.failures, runner.tries > 5) == (0, True)


def test_only_tables_need_pandas():
    printed = script("""
        import sys
        import phaselab
        assert not {"pandas", "numpy", "cloudpickle"} & set(sys.modules)
        sys.modules["pandas"] = sys.modules["numpy"] = None
        study = phaselab.run(name="s", family="ksat", sweep={"variables": 9, "ratio": [1, 9]})
        study.plot().save("figure.svg")
        try:
            study.results()
        except ImportError as error:
            print(error)
    """)
    assert "pip install 'phaselab-sat[pandas]'" in printed
