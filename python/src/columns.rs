//! A query's rows, gathered into columns that NumPy can take as they are.
//!
//! A column has the narrowest kind that holds all its values so far. Text is coded: each distinct value is kept once.

use std::io;

use phaselab::{Cancellation, RowSink, Value};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;
use rustc_hash::FxHashMap;

/// The code of a null, which pandas takes for the last of the distinct values.
const NULL: i64 = -1;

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
    /// The code of the last text, which most rows repeat.
    last: usize,
}

/// A sum in Postgres is a decimal, even if it is whole.
fn narrowed(value: Value) -> Value {
    match &value {
        Value::Numeric(_) => value.to_string().parse().map_or(value, Value::Integer),
        _ => value,
    }
}

impl Column {
    fn push(&mut self, value: Value) {
        let value = narrowed(value);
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
        let cell = self.cell(value);
        self.cells.push(cell);
    }

    fn cell(&mut self, value: Value) -> [u8; 8] {
        match (self.kind, value) {
            (_, Value::Null) => NULL.to_ne_bytes(),
            (Kind::Integer, Value::Integer(number)) => number.to_ne_bytes(),
            (Kind::Real, number) => number.to_f64().unwrap_or(f64::NAN).to_ne_bytes(),
            (_, value) => self.code(value).to_ne_bytes(),
        }
    }

    fn code(&mut self, value: Value) -> i64 {
        if self.distinct.get(self.last) != Some(&value) {
            let mut code = self.distinct.len() as i64;
            if let Value::Text(text) = &value {
                match self.codes.get(text) {
                    Some(&known) => code = known,
                    None if self.codes.len() < MAX_CODES => {
                        _ = self.codes.insert(text.clone(), code)
                    }
                    None => {}
                }
            }
            self.last = code as usize;
            self.distinct.extend((self.last == self.distinct.len()).then_some(value));
        }
        self.last as i64
    }

    fn widen(&mut self, kind: Kind) {
        let before = std::mem::replace(&mut self.kind, kind);
        for row in 0..self.cells.len() {
            let value = match before {
                _ if self.nulls[row] == 1 => Value::Null,
                Kind::Integer => Value::Integer(i64::from_ne_bytes(self.cells[row])),
                _ => Value::Real(f64::from_ne_bytes(self.cells[row])),
            };
            self.cells[row] = self.cell(value);
        }
    }

    /// The fields of `_tables.Column`.
    fn into_tuple(self, py: Python<'_>) -> PyResult<Bound<'_, PyAny>> {
        let object = |value: Value| match value {
            Value::Integer(number) => number.into_bound_py_any(py),
            Value::Text(text) => text.into_bound_py_any(py),
            other => other.to_f64().into_bound_py_any(py),
        };
        let distinct = self.distinct.into_iter().map(object).collect::<PyResult<Vec<_>>>()?;
        let kind = ["null", "integer", "real", "coded"][self.kind as usize];
        let [cells, nulls] =
            [self.cells.as_flattened(), &self.nulls].map(|b| PyByteArray::new(py, b));
        (self.name, kind, cells, nulls, distinct).into_bound_py_any(py)
    }
}

/// With more distinct texts than a campaign has points, a column is one of hashes or the like, which seldom repeat.
const MAX_CODES: usize = 100_000;

#[derive(Default)]
pub(crate) struct Columns {
    all: Vec<Column>,
    pub(crate) cancellation: Cancellation,
}

impl Columns {
    pub(crate) fn into_list(self, py: Python<'_>) -> PyResult<Vec<Bound<'_, PyAny>>> {
        self.all.into_iter().map(|column| column.into_tuple(py)).collect()
    }
}

impl RowSink for Columns {
    fn columns(&mut self, names: Vec<String>) -> io::Result<()> {
        self.all = names.into_iter().map(|name| Column { name, ..Column::default() }).collect();
        Ok(())
    }

    fn row(&mut self, values: Vec<Value>) -> io::Result<()> {
        if self.cancellation.is_cancelled() {
            return Err(io::ErrorKind::Interrupted.into());
        }
        self.all.iter_mut().zip(values).for_each(|(column, value)| column.push(value));
        Ok(())
    }
}
