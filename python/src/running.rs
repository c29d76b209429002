//! What takes a whole process: the command, and the campaign of `_runner.py`.

use std::ffi::OsString;
use std::fmt::Debug;
use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;

use phaselab::{Cancellation, Document, Event, Program, Run, Slurm};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::Context;
use tracing_subscriber::prelude::*;

use crate::errors::invalid;
use crate::flags::{Flags, Given};

/// The first word is the interpreter.
fn program(words: &[OsString]) -> PyResult<Program> {
    let (python, arguments) = words.split_first().ok_or_else(|| invalid("there is no program"))?;
    Ok(Program::with_arguments(python, arguments).with_python(python.to_string_lossy()))
}

#[pyfunction]
pub(crate) fn command_line(
    py: Python<'_>,
    words: Vec<OsString>,
    arguments: Vec<OsString>,
) -> PyResult<u8> {
    let program = program(&words)?;
    let status = py.detach(|| phaselab::command_line_of(program, arguments));
    // Rust does this only at the end of a `main` of its own.
    let _ = std::io::stdout().flush();
    Ok(status)
}

#[pyclass(frozen, module = "phaselab._core")]
pub(crate) struct Switch(Cancellation);

#[pymethods]
impl Switch {
    #[new]
    fn new() -> Self {
        Self(Cancellation::new())
    }

    fn throw(&self) {
        self.0.cancel();
    }
}

/// Python's function for events, which takes a kind and a content.
#[derive(Clone)]
struct Teller(Arc<Py<PyAny>>);

impl Teller {
    fn tell(&self, kind: &str, content: impl for<'py> IntoPyObject<'py>) {
        Python::attach(|py| {
            if let Err(error) = self.0.call1(py, (kind, content)) {
                error.write_unraisable(py, None);
            }
        });
    }
}

/// The library logs what Slurm does, and where the live page is.
impl<S: tracing::Subscriber> tracing_subscriber::Layer<S> for Teller {
    fn on_event(&self, event: &tracing::Event<'_>, _: Context<'_, S>) {
        event.record(&mut |_: &tracing::field::Field, text: &dyn Debug| {
            self.tell("log", format!("{text:?}"));
        });
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Request {
    campaign: Option<PathBuf>,
    /// TOML: the campaign, or the changes to its file.
    keys: String,
    /// The workers' file for a function.
    family: Option<PathBuf>,
    flags: Given,
    sbatch: Vec<String>,
    dry_run: bool,
}

impl Request {
    fn into_run(self, program: Program) -> PyResult<Run> {
        let (document, changes) = match self.campaign {
            Some(path) => (Document::File(path), Some(self.keys).filter(|keys| !keys.is_empty())),
            None => (Document::Text(self.keys), None),
        };
        let (mut run, mut flags) = (Run::new(document, program), Flags::new(self.flags));
        run.changes = changes;
        run.db = flags.take("db")?.unwrap_or(run.db);
        run.workers.slots = flags.whole("slots", [1, u32::MAX.into()])?;
        run.workers.solvers = flags.take("solvers")?;
        run.workers.more_solvers.extend(self.family);
        run.slurm = flags.whole("slurm", [1, u32::MAX.into()])?.map(Slurm::new);
        match (&mut run.slurm, flags.take("advertise")?) {
            (Some(slurm), advertise) => (slurm.advertise, slurm.options) = (advertise, self.sbatch),
            (None, None) if self.sbatch.is_empty() => {}
            _ => return Err(invalid("`sbatch` and `advertise` go with `slurm`")),
        }
        run.exposure.web = flags.take("web")?;
        run.exposure.token_file = flags.take("token_file")?;
        run.exposure.insecure = flags.is_set("insecure")?;
        run.exposure.tls = match (flags.take("tls_cert")?, flags.take("tls_key")?) {
            (Some(certificate), Some(key)) => Some((certificate, key)),
            (None, None) => None,
            _ => return Err(invalid("give both `tls_cert` and `tls_key`")),
        };
        flags.finish().map(|()| run)
    }
}

/// Returns the last event: the campaign's name, a dry run's text, or an error.
#[pyfunction]
pub(crate) fn run<'py>(
    py: Python<'py>,
    request: Request,
    words: Vec<OsString>,
    switches: [Bound<'py, Switch>; 2],
    tell: Py<PyAny>,
) -> PyResult<Bound<'py, PyAny>> {
    let is_dry = request.dry_run;
    let mut request = match request.into_run(program(&words)?) {
        Ok(request) => request,
        Err(error) => return ("error", ("Invalid", error.value(py).str()?)).into_bound_py_any(py),
    };
    [request.cancellation, request.second_cancellation] = switches.map(|one| one.get().0.clone());
    let teller = Teller(tell.into());
    // Only our own messages: a library's could quote a connection string.
    let own = Targets::new().with_target("phaselab", tracing::Level::INFO);
    let _ = tracing_subscriber::registry().with(teller.clone().with_filter(own)).try_init();
    let show = |progress: &phaselab::Progress| {
        let share = progress.done as f64 / progress.total.max(1) as f64;
        teller.tell("progress", (share, format!("{}: {}", progress.name, progress.in_brief())));
    };
    let listener = |event: Event<'_>| match event {
        Event::Progress(progress) => show(progress),
        Event::Warning(text) => teller.tell("warning", text.to_string()),
        _ => {}
    };
    let ending = py.detach(|| {
        if is_dry {
            return phaselab::dry_run(&request, listener);
        }
        let outcome = phaselab::run(request, listener)?;
        show(&outcome.progress);
        outcome.warnings.into_iter().for_each(|text| teller.tell("warning", text));
        Ok(outcome.progress.name)
    });
    match ending {
        Ok(text) => ("finished", text).into_bound_py_any(py),
        Err(error) => {
            ("error", (format!("{:?}", error.kind()), error.to_string())).into_bound_py_any(py)
        }
    }
}
