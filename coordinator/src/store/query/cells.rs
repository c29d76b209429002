//! The values in a query's result, typed or as text.

use std::{fmt, io};

/// A value in a query's result, as its database has it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// SQL's null.
    Null,
    /// A whole number, or a truth value as 0 or 1.
    Integer(i64),
    /// A floating-point number.
    Real(f64),
    /// What Postgres gives for an average or a large sum.
    Numeric(Numeric),
    /// Anything else.
    Text(String),
}

/// A finite decimal number with any number of digits, all of which it prints.
#[derive(Clone, Debug, PartialEq)]
pub struct Numeric {
    pub(super) digits: String,
    pub(super) nearest: f64,
}

impl Value {
    /// The nearest floating-point number, if it is a number.
    pub fn to_f64(&self) -> Option<f64> {
        match self {
            Self::Integer(number) => Some(*number as f64),
            Self::Real(number) | Self::Numeric(Numeric { nearest: number, .. }) => Some(*number),
            Self::Null | Self::Text(_) => None,
        }
    }
}

/// Null prints as nothing.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Null => Ok(()),
            Self::Integer(number) => number.fmt(f),
            Self::Real(number) => write!(f, "{number:?}"),
            Self::Numeric(Numeric { digits: text, .. }) | Self::Text(text) => text.fmt(f),
        }
    }
}

/// Where a query's result goes, row by row.
pub trait RowSink {
    /// Called once, before any row.
    fn columns(&mut self, names: Vec<String>) -> io::Result<()>;
    /// Called for each row.
    fn row(&mut self, values: Vec<Value>) -> io::Result<()>;
    /// Called in place of [`Self::row`] where the next row can reuse the memory of what is left in `values`.
    fn lent_row(&mut self, values: &mut Vec<Value>) -> io::Result<()> {
        self.row(std::mem::take(values))
    }
}

/// A [`Value`] as text.
#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    /// SQL's null.
    Null,
    /// A finite number, in decimal.
    Number(String),
    /// Anything else.
    Text(String),
}

/// A [`RowSink`] for text.
pub trait Table {
    /// Called once, before any row.
    fn columns(&mut self, names: Vec<String>) -> io::Result<()>;
    /// Called for each row.
    fn row(&mut self, cells: Vec<Cell>) -> io::Result<()>;
}

pub(super) struct AsText<'a>(pub(super) &'a mut dyn Table);

impl RowSink for AsText<'_> {
    fn columns(&mut self, names: Vec<String>) -> io::Result<()> {
        self.0.columns(names)
    }

    fn row(&mut self, values: Vec<Value>) -> io::Result<()> {
        let cell = |value: Value| match value {
            Value::Null => Cell::Null,
            _ if value.to_f64().is_some_and(f64::is_finite) => Cell::Number(value.to_string()),
            _ => Cell::Text(value.to_string()),
        };
        self.0.row(values.into_iter().map(cell).collect())
    }
}
