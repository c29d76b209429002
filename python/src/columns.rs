//! A query's rows, gathered into columns that NumPy can take as they are.
//!
//! A column has the narrowest kind that holds all its values so far. Text is coded: each distinct value is kept once.
//! Most columns of a study are the same in every row, and fresh memory costs more than the rest of the work. So a
//! column is written out only as far as its last change.

use std::io;

use phaselab::{Cancellation, RowSink, Value};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;
use rustc_hash::FxHashMap;

/// The code of a null, which pandas takes for the last of the distinct values.
const NULL: i64 = -1;
/// With more distinct texts than a campaign has points, a column is one of hashes or the like, which seldom repeat.
const MAX_CODES: usize = 100_001;

#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
enum Kind {
    #[default]
    Null,
    Integer,
    Real,
    Coded,
}

#[derive(Default)]
struct Column {
    name: String,
    kind: Kind,
    /// Integers, the bits of floats, or places in `distinct`.
    cells: Vec<[u8; 8]>,
    nulls: Vec<u8>,
    distinct: Vec<Value>,
    codes: FxHashMap<String, i64>,
    /// The value in the last cell, and in any rows after it.
    last: Option<Value>,
}

/// A sum in Postgres is a decimal, even if it is whole.
fn narrowed(value: Value) -> Value {
    match &value {
        Value::Numeric(_) => value.to_string().parse().map_or(value, Value::Integer),
        _ => value,
    }
}

impl Column {
    fn fill(&mut self, rows: usize) {
        if let (Some(&cell), Some(&is_null)) = (self.cells.last(), self.nulls.last()) {
            self.cells.resize(rows, cell);
            self.nulls.resize(rows, is_null);
        }
    }

    fn set(&mut self, row: usize, value: &Value) {
        if self.last.as_ref() == Some(value) {
            return;
        }
        let value = narrowed(value.clone());
        self.fill(row);
        let kind = match value {
            Value::Null => Kind::Null,
            Value::Integer(_) => Kind::Integer,
            Value::Real(_) | Value::Numeric(_) => Kind::Real,
            _ => Kind::Coded,
        };
        if kind > self.kind {
            self.widen(kind);
        }
        self.nulls.push((kind == Kind::Null).into());
        let cell = self.cell(&value);
        self.cells.push(cell);
        self.last = Some(value);
    }

    fn cell(&mut self, value: &Value) -> [u8; 8] {
        match (self.kind, value) {
            (_, Value::Null) => NULL.to_ne_bytes(),
            (Kind::Integer, Value::Integer(number)) => number.to_ne_bytes(),
            (Kind::Real, number) => number.to_f64().unwrap_or(f64::NAN).to_ne_bytes(),
            (_, value) => self.code(value).to_ne_bytes(),
        }
    }

    fn code(&mut self, value: &Value) -> i64 {
        let next = self.distinct.len() as i64;
        if let Value::Text(text) = value
            && self.codes.len() < MAX_CODES
        {
            if let Some(&known) = self.codes.get(text) {
                return known;
            }
            self.codes.insert(text.clone(), next);
        }
        self.distinct.push(value.clone());
        next
    }

    fn widen(&mut self, kind: Kind) {
        let before = std::mem::replace(&mut self.kind, kind);
        for row in 0..self.cells.len() {
            let value = match before {
                _ if self.nulls[row] == 1 => Value::Null,
                Kind::Integer => Value::Integer(i64::from_ne_bytes(self.cells[row])),
                _ => Value::Real(f64::from_ne_bytes(self.cells[row])),
            };
            self.cells[row] = self.cell(&value);
        }
    }

    /// The fields of `_tables.Column`.
    fn into_tuple(mut self, py: Python<'_>, rows: usize) -> PyResult<Bound<'_, PyAny>> {
        if self.cells.len() > 1 {
            self.fill(rows);
        }
        let object = |value: Value| match value {
            Value::Integer(number) => number.into_bound_py_any(py),
            Value::Text(text) => text.into_bound_py_any(py),
            other => other.to_f64().into_bound_py_any(py),
        };
        let distinct = self.distinct.into_iter().map(object).collect::<PyResult<Vec<_>>>()?;
        let kind = ["null", "integer", "real", "coded"][self.kind as usize];
        let [cells, nulls] =
            [self.cells.as_flattened(), &self.nulls].map(|b| PyByteArray::new(py, b));
        (self.name, kind, rows, cells, nulls, distinct).into_bound_py_any(py)
    }
}

#[derive(Default)]
pub(crate) struct Columns {
    all: Vec<Column>,
    rows: usize,
    pub(crate) cancellation: Cancellation,
}

impl Columns {
    pub(crate) fn into_list(self, py: Python<'_>) -> PyResult<Vec<Bound<'_, PyAny>>> {
        self.all.into_iter().map(|column| column.into_tuple(py, self.rows)).collect()
    }
}

impl RowSink for Columns {
    fn columns(&mut self, names: Vec<String>) -> io::Result<()> {
        self.all = names.into_iter().map(|name| Column { name, ..Column::default() }).collect();
        Ok(())
    }

    fn row(&mut self, mut values: Vec<Value>) -> io::Result<()> {
        self.lent_row(&mut values)
    }

    fn lent_row(&mut self, values: &mut Vec<Value>) -> io::Result<()> {
        if self.cancellation.is_cancelled() {
            return Err(io::ErrorKind::Interrupted.into());
        }
        self.all.iter_mut().zip(values).for_each(|(column, value)| column.set(self.rows, value));
        self.rows += 1;
        Ok(())
    }
}
