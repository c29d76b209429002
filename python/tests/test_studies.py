"""`run` and `open`, with the built-in families."""

import asyncio
import sqlite3
import threading
from fractions import Fraction
from pathlib import Path

import numpy
import pandas
import pytest
from conftest import command, write

import phaselab

SWEEP = {"variables": [20, 40], "ratio": numpy.arange(3.4, 5.6, 0.3)}


def test_a_study_gives_typed_tables_and_is_extended_by_a_second_call(db):
    name = 'it\'s \\ "mine"'
    first = phaselab.run(name=name, family="ksat", samples=20, sweep=SWEEP, db=db).results()
    study = phaselab.run(name=name, family="ksat", samples=40, sweep=SWEEP, db=db)
    results = study.results()
    assert len(results) == 640 and set(first.stored_at) <= set(results.stored_at)
    kinds = {
        "variables": "i",
        "ratio": "f",
        "certified": "b",
        "stored_at": "M",
        "memory_bytes": "i",
    }
    assert {column: results[column].dtype.kind for column in kinds} == kinds
    assert results.error.isna().all() and results.memory_bytes.isna().all()

    points = study.points().set_index(["variables", "clauses"]).sort_index()
    shares = (results.status == "sat").groupby([results.variables, results.clauses]).mean()
    assert list(points.p_sat) == list(shares) and points.sat.dtype.kind == "i"
    thresholds = study.thresholds().set_index("variables")
    assert 4 < thresholds.low[40] < thresholds.threshold[40] < thresholds.high[40] < 5

    database = phaselab.open(db)
    assert list(database) == [name] and "640 of 640" in repr(database[name])
    sums = database.query("SELECT SUM(runs) AS a, AVG(runs) / 3 AS a, NULL AS b FROM points")
    assert list(sums.iloc[0, :2]) == [640, pytest.approx(40 / 3)] and sums.b.isna().all()
    with pytest.raises(phaselab.Error, match="read-only"):
        database.query("DELETE FROM runs")
    study.delete()
    with pytest.raises(phaselab.NotFoundError):
        database[name]


def test_a_column_keeps_values_of_any_mixture():
    phaselab.run(name="s", family="degree", sweep={"variables": 5, "clauses": 0})
    database = phaselab.open()

    def column(values):
        return database.query(f"VALUES {values}").iloc[:, 0]

    assert list(column(f"(NULL), ({2**62 + 1})")[1:]) == [2**62 + 1]
    assert list(column("(1), (NULL), (2.5)").fillna(-1)) == [1, -1, 2.5]
    assert list(column("(1), ('a'), (NULL), (2.5), ('a')").fillna(-1)) == [1, "a", -1, 2.5, "a"]
    assert list(database.query("SELECT 1 AS a WHERE 0")) == ["a"]
    assert database["s"].results().degree[0] == Fraction(1)


def test_keywords_change_a_campaign_file_whose_paths_stay_its_own():
    write("set/a.cnf", "p cnf 1 1\n1 0\n")
    file = write("set/s.toml", "name = 's'\nfamily = 'files'\n[sweep]\npath = '*.cnf'\n")
    assert phaselab.run(file, dry_run=True) == command("run", file, "--dry-run").stdout
    assert not Path("phaselab.db").exists()
    assert phaselab.run(file).progress.sat == 1
    study = phaselab.run(file, name="t", sweep={"solver": ["native", "cadical"]}, certify=True)
    assert sorted(study.results().solver) == ["cadical", "native"] and study.name == "t"
    assert command("run", file).stdout.startswith("s: finished, 1 of 1 runs")
    with pytest.raises(phaselab.InputError, match="s.toml:2"):
        phaselab.run(write("s.toml", "name = 's'\nfamily ="), samples=2)


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"sample": 3}, "^unknown .*samples"),
        ({"samples": 0}, "^samples"),
        ({"family": "kast"}, "ksat"),
        ({"sweep": {"variables": 9, "ratio": "x"}}, "ratio"),
        ({"sweep": {"variables": 9, "ratio": []}}, "^ratio: .*empty"),
        ({"name": None}, "`name`, `family`"),
        ({"sweep": [9]}, "sweep"),
        ({"slots": 0}, "slots"),
        ({"sbatch": "--time=1"}, "slurm"),
        ({"name": "a\nb"}, "one line"),
    ],
)
def test_a_bad_keyword_is_refused_before_anything_is_stored(keywords, cause):
    with pytest.raises(phaselab.InputError, match=cause):
        phaselab.run(**{"name": "s", "family": "ksat", "sweep": SWEEP, **keywords})
    with pytest.raises(phaselab.Error, match="phaselab.db"):
        phaselab.open()


def test_a_figure_is_the_commands_own():
    study = phaselab.run(name="s", family="ksat", samples=10, sweep=SWEEP)
    figure = study.plot(y="time", where={"variables": 40})
    printed = command(
        *["plot", "s", "--y", "time", "--where", "variables=40", "--out", "theirs.svg"]
    )
    assert figure._repr_svg_() == Path("theirs.svg").read_text()
    assert figure.caption == printed.stdout.strip()
    figure.save(Path("figure.pdf"))
    assert Path("figure.pdf").read_bytes().startswith(b"%PDF")
    study.report("out")
    assert Path("out/index.html").exists()


def test_it_works_in_an_event_loop_and_beside_pythons_own_sqlite():
    def run(samples):
        return phaselab.run(name="s", family="ksat", samples=samples, sweep=SWEEP)

    async def in_a_loop():
        return run(1)

    study = asyncio.run(in_a_loop())
    more = threading.Thread(target=run, args=[100])
    more.start()
    while more.is_alive():
        connection = sqlite3.connect("phaselab.db", timeout=30)
        pandas.read_sql("SELECT COUNT(*) FROM results", connection)
        connection.close()
        more.join(0.01)
    assert len(study.results()) == 1600
