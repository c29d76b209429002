"""The library's columns, as pandas DataFrames."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

from ._errors import MissingExtraError

if TYPE_CHECKING:
    from pandas import DataFrame


class Column(NamedTuple):
    name: str
    kind: str
    """`null`, `integer`, `real` or `coded`."""
    rows: int
    cells: bytearray
    """Eight bytes a row: an integer, a float, or a place in `distinct`. One row may stand for all."""
    nulls: bytearray
    distinct: list[object]


# A column of nothing but nulls does not tell its type.
INTEGERS = "variables clauses decisions conflicts memory_bytes peak_memory_bytes measured attained"
REALS = "ratio wall_timeout_seconds optimum_value p_sat p_sat_low p_sat_high median_cpu_seconds"
KINDS = {**dict.fromkeys(INTEGERS.split(), "integer"), **dict.fromkeys(REALS.split(), "real")}
FLAGS = ("exact", "certified", "left_out", "attained")
FRACTIONS = ("degree", "optimum")
# The views have these axes as columns already.
AXIS_COLUMNS = ("variables", "clauses", "ratio", "truth_values", "solver", "path", "measure")


def import_pandas() -> Any:
    try:
        import pandas
    except ImportError as error:
        raise MissingExtraError("tables need pandas: pip install 'phaselab-sat[pandas]'") from error
    return pandas


def array_of(column: Column) -> Any:
    import numpy
    import pandas

    nulls = numpy.frombuffer(column.nulls, bool)
    if column.kind == "real":
        reals = numpy.frombuffer(column.cells, numpy.float64)
        reals[nulls] = numpy.nan
        return reals
    cells = numpy.frombuffer(column.cells, numpy.int64)
    if column.kind == "integer":
        return pandas.arrays.IntegerArray(cells, nulls) if nulls.any() else cells
    is_text = all(isinstance(value, str) for value in column.distinct)
    return spread(
        pandas.Series([*column.distinct, None], dtype=None if is_text else object), column
    )


def spread(values: Any, column: Column) -> Any:
    """For each row of a coded column, the value for its code. A null has the code -1."""
    import numpy

    return values.array.take(numpy.frombuffer(column.cells, numpy.int64))


def frame_of(raw_columns: list[tuple[Any, ...]]) -> DataFrame:
    columns = [Column(*column) for column in raw_columns]
    return assembled([(column.name, array_of(column)) for column in columns], columns[0].rows)


def assembled(arrays: list[tuple[str, Any]], rows: int) -> DataFrame:
    """A query may give two columns one name."""
    import pandas

    whole = (array if len(array) == rows else array.repeat(rows) for _, array in arrays)
    series = [pandas.Series(array, dtype=array.dtype, copy=False) for array in whole]
    frame = pandas.DataFrame(dict(enumerate(series)), copy=False)
    frame.columns = pandas.Index([name for name, _ in arrays])
    return frame


def view_of(view: str, raw_columns: list[tuple[Any, ...]]) -> DataFrame:
    """A view with the types that SQL lacks, and each axis in `params` as a column."""
    import json
    from fractions import Fraction

    import pandas

    columns = {column[0]: Column(*column) for column in raw_columns}
    arrays = {}
    for name, column in columns.items():
        if column.kind == "null":
            column = column._replace(kind=KINDS.get(name, "coded"))
        if name in FRACTIONS:
            fractions = [Fraction(*map(long_int, str(text).split("/"))) for text in column.distinct]
            column = column._replace(distinct=list(fractions))
        arrays[name] = array = array_of(column)
        if view == "results" and name in FLAGS:
            arrays[name] = array.astype("boolean" if name == "attained" else bool)
        elif name == "stored_at":
            arrays[name] = pandas.to_datetime(
                (array * 1000).round().astype("int64"), unit="ms", utc=True
            ).array
    params = columns["params"]
    axes = pandas.DataFrame([json.loads(str(text)) for text in params.distinct])
    own = {}
    for axis in axes.columns:
        # An axis may well be called `degree`, which is a column only where models are counted.
        if axis not in columns or columns[axis].kind == "null":
            arrays.pop(axis, None)
            own[axis] = spread(with_flags(axes[axis]), params)
        elif axis not in AXIS_COLUMNS:
            own[f"params.{axis}"] = spread(with_flags(axes[axis]), params)
    head = list(arrays.items())
    return assembled([*head[:2], *own.items(), *head[2:]], params.rows)


def with_flags(values: Any) -> Any:
    """An axis of True and False is stored as words."""
    is_flag = len(values) and set(values) <= {"true", "false"}
    return values == "true" if is_flag else values


def long_int(digits: str) -> int:
    """`int` refuses more than a few thousand digits, which a count may have."""
    from decimal import Decimal

    return int(Decimal(digits))
