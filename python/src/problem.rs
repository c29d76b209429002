//! Problems in memory: from clauses, or from a family.

use std::path::PathBuf;

use phaselab::{Cancellation, ClauseSink, Cnf, Document, ErrorKind, Generate, Input, Literal};
use phaselab_logic::{MAX_LITERALS, MAX_VARIABLES};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyIterator, PyList, PyString};

use crate::errors::{exception, invalid};
use crate::flags::{Flags, Given};
use crate::waiting::wait_for;

/// A problem in memory: what `generate` returns, or `Problem(clauses, variables=0)`.
///
/// Its variables are numbered from 1 to the largest that a clause has, or to `variables` if that is more.
/// `str` gives the text of its file. A Boolean one can be iterated, clause by clause.
#[pyclass(frozen, module = "phaselab")]
pub(crate) struct Problem(phaselab::Problem, Option<Origin>);

/// The arguments with which `generate` has drawn it.
type Origin = (String, Given);

#[pymethods]
impl Problem {
    #[new]
    #[pyo3(signature = (clauses, variables = 0))]
    fn new(clauses: &Bound<'_, PyAny>, variables: i64) -> PyResult<Self> {
        let (declared, clauses) = match clauses.cast_exact::<PyList>() {
            Ok(list) => (0, list.clone()),
            Err(_) => {
                let (py, module) = (clauses.py(), clauses.py().import("phaselab._formulas")?);
                let adapted = module.call_method1("clauses_of", (clauses,));
                let is_refusal = |error: &PyErr| {
                    error.get_type(py).is(py.get_type::<pyo3::exceptions::PyValueError>())
                };
                adapted
                    .map_err(|e| if is_refusal(&e) { invalid(e.value(py)) } else { e })?
                    .extract()?
            }
        };
        let stated = u32::try_from(variables.max(declared)).ok();
        let stated = stated.filter(|&count| variables >= 0 && count <= MAX_VARIABLES);
        let stated = stated.ok_or_else(|| {
            invalid(format_args!("a problem has from 0 to {MAX_VARIABLES} variables"))
        })?;
        Ok(Self(phaselab::Problem::Boolean(read_clauses(&clauses, stated)?), None))
    }

    /// The number of variables, used or not.
    #[getter]
    fn variables(&self) -> u32 {
        self.0.stated_size().0
    }

    /// The clauses of a Boolean problem, as lists of literals.
    #[getter]
    fn clauses(&self) -> PyResult<Vec<Vec<i64>>> {
        let (phaselab::Problem::Boolean(cnf) | phaselab::Problem::Count(cnf)) = &self.0 else {
            return Err(exception(
                ErrorKind::Unsupported,
                "only a Boolean problem has lists of literals; str(problem) is its text, without its logic or truth values",
            ));
        };
        let number = |literal: &Literal| {
            i64::from(literal.variable() + 1) * if literal.is_negative() { -1 } else { 1 }
        };
        Ok(cnf.clauses().map(|clause| clause.iter().map(number).collect()).collect())
    }

    /// What results hold as `instance_hash`.
    #[getter]
    fn instance_hash(&self) -> String {
        format!("{:016x}", self.0.hash())
    }

    /// PySAT's name for `variables`.
    #[getter]
    fn nv(&self) -> u32 {
        self.variables()
    }

    fn __iter__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyIterator>> {
        PyList::new(py, self.clauses()?)?.try_iter()
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        match &self.1 {
            Some(origin) => (py.import("phaselab._core")?.getattr("generate")?, origin.clone())
                .into_bound_py_any(py),
            None => {
                (py.get_type::<Self>(), (self.clauses()?, self.variables())).into_bound_py_any(py)
            }
        }
    }

    fn __str__(&self) -> PyResult<String> {
        let mut text = Vec::new();
        self.0.write(&mut text).map_err(|error| exception(ErrorKind::Unsupported, error))?;
        Ok(String::from_utf8_lossy(&text).into())
    }

    fn __repr__(&self) -> String {
        let (variables, clauses) = self.0.size();
        format!("<Problem: {variables} variables, {clauses} clauses>")
    }
}

fn read_clauses(clauses: &Bound<'_, PyList>, variables: u32) -> PyResult<Cnf> {
    let (mut cnf, mut literals) = (Cnf::new(variables), Vec::new());
    for (place, clause) in clauses.iter().enumerate() {
        let refuse = |cause: &str, culprit: &Bound<'_, PyAny>| {
            let shown = culprit.repr().map(|text| text.to_string()).unwrap_or_default();
            let shown = &shown[..shown.floor_char_boundary(60)];
            invalid(format_args!("clauses[{place}]: {shown} is not {cause}"))
        };
        let mut add = |item: Bound<'_, PyAny>| {
            let number = item.extract::<i64>().ok().filter(|_| !item.is_instance_of::<PyBool>());
            let is_in_range = |n: &i64| (1..=MAX_VARIABLES.into()).contains(&n.unsigned_abs());
            let number = number.filter(is_in_range).ok_or_else(|| {
                refuse(&format!("a literal: a whole number from ±1 to ±{MAX_VARIABLES}"), &item)
            })?;
            literals.push(Literal::new(number.unsigned_abs() as u32 - 1, number < 0));
            PyResult::Ok(())
        };
        if let Ok(list) = clause.cast_exact::<PyList>() {
            list.iter().try_for_each(add)?;
        } else {
            let items = clause.try_iter().ok().filter(|_| !clause.is_instance_of::<PyString>());
            let mut items = items.ok_or_else(|| refuse("a list of literals", &clause))?;
            items.try_for_each(|item| add(item?))?;
        }
        if (cnf.literals().len() + literals.len()) as u64 > MAX_LITERALS {
            return Err(invalid(format_args!("a problem has at most {MAX_LITERALS} literals")));
        }
        cnf.add_clause(&literals);
        literals.clear();
        if place % 65_536 == 0 {
            clauses.py().check_signals()?;
        }
    }
    Ok(cnf)
}

/// A [`Problem`], text, or a path.
pub(crate) fn input_of(given: &Bound<'_, PyAny>) -> PyResult<Input> {
    Ok(if let Ok(problem) = given.cast::<Problem>() {
        problem.get().0.clone().into()
    } else if let Ok(text) = given.cast::<PyString>() {
        Document::Text(text.to_string_lossy().into()).into()
    } else {
        Document::File(given.extract::<PathBuf>()?).into()
    })
}

#[pyfunction]
pub(crate) fn generate(py: Python<'_>, family: String, keywords: Given) -> PyResult<Problem> {
    let (mut request, mut flags) = (Generate::new(&family), Flags::new(keywords.clone()));
    request.seed = flags.whole("seed", [0, u64::MAX])?.unwrap_or(request.seed);
    request.sample = flags.whole("sample", [0, u32::MAX.into()])?.unwrap_or(request.sample);
    request.axes.extend(flags.rest());
    let drawn = wait_for(py, &Cancellation::new(), |_| phaselab::generate(request))?;
    Ok(Problem(drawn, Some((family, keywords))))
}
