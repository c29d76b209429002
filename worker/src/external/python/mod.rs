//! Python functions as generators.
//!
//! Such a generator's command is its interpreter, `module:function`, and `name=value` for the seed and each axis. It is
//! never run as it stands. A slot's child keeps an interpreter for each function and sends it the values, so imports
//! are paid once. Its version is the fingerprint of its source.

mod interpreter;
mod signature;

use std::collections::BTreeMap;
use std::io::Write;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use rustix::process::Pid;

use self::interpreter::{Allowance, Interpreter, Reply};
pub(super) use self::signature::{Description, parse_target};
use super::External;
use crate::failure::RunError;

/// How an error begins that is an exception of the function's, and so no fault of the machine's.
pub(crate) const RAISED: &str = "the generator raised an exception:\n";
/// Of a long traceback, this much of each end is kept.
const TRACEBACK_END_BYTES: usize = 1900;

/// By the generator's name, with the state of its files when it was started.
type Residents = BTreeMap<String, (u64, Interpreter)>;

fn residents() -> MutexGuard<'static, Residents> {
    static RESIDENTS: Mutex<Residents> = Mutex::new(BTreeMap::new());
    RESIDENTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The interpreters that this process keeps, which outlive the programs that it runs.
pub(super) fn resident_pids() -> Vec<Pid> {
    residents().values().map(|(_, interpreter)| interpreter.pid()).collect()
}

impl External {
    /// Imports the function, in an interpreter that ends at once.
    pub(super) fn describe(&self) -> Result<Description, String> {
        Description::read(&Interpreter::start(self, &|| false)?.1)
    }

    /// The instance that the function returns, as the text of a file.
    pub(super) fn call(
        &self,
        (time, bytes): (Duration, u64),
        abandon: &dyn Fn() -> bool,
    ) -> Result<Vec<u8>, RunError> {
        let allowance = Allowance { time, bytes };
        let mut resident = residents().remove(&self.name);
        resident.take_if(|(stamp, one)| *stamp != self.stamp || !one.is_fit(allowance));
        let mut interpreter = match resident {
            Some((_, interpreter)) => interpreter,
            None => self.start(abandon).map_err(RunError::Machine)?,
        };
        let blame = |cause: String| RunError::Run(format!("the generator {} {cause}", self.name));
        let reply =
            interpreter.ask(&self.command[2..].into(), allowance, abandon).map_err(blame)?;
        residents().insert(self.name.clone(), (self.stamp, interpreter));
        match reply {
            Reply::Clauses(json) => as_dimacs(&json).map_err(blame),
            Reply::Text(text) if !text.trim_ascii().is_empty() => Ok(text),
            Reply::Failure(traceback) => Err(format!("{RAISED}{}", shortened(traceback)).into()),
            _ => Err(blame("returned no instance".into())),
        }
    }

    fn start(&self, abandon: &dyn Fn() -> bool) -> Result<Interpreter, String> {
        let (interpreter, json) = Interpreter::start(self, abandon)?;
        match Description::read(&json)?.fingerprint == self.version {
            true => Ok(interpreter),
            false => Err("its source was edited while it was being imported".into()),
        }
    }
}

fn shortened(mut traceback: String) -> String {
    if traceback.len() > 2 * TRACEBACK_END_BYTES {
        let [start, end] = [TRACEBACK_END_BYTES, traceback.len() - TRACEBACK_END_BYTES]
            .map(|place| traceback.floor_char_boundary(place));
        traceback.replace_range(start..end, "\n…\n");
    }
    traceback
}

/// The JSON holds the variables that the formula declares, and its clauses.
fn as_dimacs(json: &[u8]) -> Result<Vec<u8>, String> {
    let (declared, clauses): (u64, Vec<Vec<i64>>) =
        serde_json::from_slice(json).map_err(|error| {
            let cause = error.to_string();
            let cause = cause.split(", expected").next().unwrap_or_default();
            format!("returned something other than lists of whole numbers ({cause})")
        })?;
    if let Some(place) = clauses.iter().position(|clause| clause.contains(&0)) {
        return Err(format!("returned a 0 in clauses[{place}]; variables are numbered from 1"));
    }
    let variables = clauses.iter().flatten().map(|literal| literal.unsigned_abs());
    let mut text = Vec::with_capacity(json.len());
    let _ = writeln!(text, "p cnf {} {}", variables.fold(declared, u64::max), clauses.len());
    let mut digits = itoa::Buffer::new();
    for clause in &clauses {
        for &literal in clause {
            text.extend(digits.format(literal).as_bytes());
            text.push(b' ');
        }
        text.extend(b"0\n");
    }
    Ok(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_lists_of_literals_become_a_file() {
        assert_eq!(as_dimacs(b"[5,[[1,-2],[]]]").unwrap(), b"p cnf 5 2\n1 -2 0\n0\n");
        assert_eq!(as_dimacs(b"[0,[[-7]]]").unwrap(), b"p cnf 7 1\n-7 0\n");
        assert!(as_dimacs(b"[0,[[1],[2,0,3]]]").unwrap_err().contains("0 in clauses[1]"));
        for clauses in ["[1,2]", "[[1.0]]", "[[true]]", r#"[["1 0 2"]]"#, "[[null]]", "[[[1]]]"] {
            assert!(as_dimacs(format!("[0,{clauses}]").as_bytes()).is_err(), "{clauses}");
        }
    }
}
