//! The library's errors and warnings, as the classes in `_errors.py`.

use std::fmt::Display;

use phaselab::{Error, ErrorKind};
use pyo3::prelude::*;

const MODULE: &str = "phaselab._errors";

pub(crate) fn exception(kind: ErrorKind, message: impl Display) -> PyErr {
    let arguments = (format!("{kind:?}"), message.to_string());
    Python::attach(|py| {
        let made = py.import(MODULE).and_then(|module| module.call_method1("error_of", arguments));
        made.map_or_else(|failure| failure, PyErr::from_value)
    })
}

pub(crate) fn invalid(message: impl Display) -> PyErr {
    exception(ErrorKind::Invalid, message)
}

pub(crate) fn raised(error: Error) -> PyErr {
    exception(error.kind(), error)
}

pub(crate) fn warn(py: Python<'_>, warnings: Vec<String>) -> PyResult<()> {
    let one = |text| py.import(MODULE)?.call_method1("warn", (text,)).map(drop);
    warnings.into_iter().try_for_each(one)
}
