//! The exact formula behind a stored run.

use phaselab_coordinator::{Store, StoredRun};
use phaselab_logic::Problem;
use phaselab_logic::catalogue::{
    Library, Params, SOLVER_SEED, Setting, Value, clauses_at, parse_decimal,
};
use phaselab_logic::text::{Source, unknown};
use phaselab_worker::ExternalSolvers;

use super::Database;
use crate::advice::Hints;
use crate::error::{Error, ErrorKind, Result};

pub(crate) enum StoredInstance {
    /// A user's file, or what a generator printed.
    Text(Vec<u8>),
    Drawn(Box<Problem>),
}

impl Database {
    /// The instance of a campaign's sample at the point with these values on its axes. An external family needs the
    /// file that defines its generator.
    pub(crate) fn instance(
        &self,
        (name, sample): (&str, u32),
        conditions: &[(String, String)],
        programs: impl FnOnce() -> Result<ExternalSolvers>,
    ) -> Result<StoredInstance> {
        self.read(async |store| {
            let runs = matching(store.runs_of_sample(name, sample).await?, conditions)?;
            let run = only_instance(runs)?.ok_or_else(|| {
                let query = Hints::of(&self.location).list_runs(name);
                let cause = "no stored run has that sample and those values";
                Error::new(ErrorKind::NotFound, format_args!("{cause}; to list the runs{query}"))
            })?;
            regenerate(store, run, sample, programs).await
        })
    }
}

fn matching(mut runs: Vec<StoredRun>, conditions: &[(String, String)]) -> Result<Vec<StoredRun>> {
    let conditions = conditions.iter().map(|(axis, text)| Ok((known_axis(axis, &runs)?, text)));
    for (axis, text) in conditions.collect::<Result<Vec<_>>>()? {
        let verdicts: Result<Vec<_>, _> =
            runs.iter().map(|run| has(&run.params, &axis, text)).collect();
        let mut verdicts =
            verdicts.map_err(|cause| Error::new(ErrorKind::Syntax, cause))?.into_iter();
        runs.retain(|_| verdicts.next() == Some(true));
    }
    Ok(runs)
}

async fn regenerate(
    store: &Store,
    StoredRun { params, seed, instance_hash, .. }: StoredRun,
    sample: u32,
    programs: impl FnOnce() -> Result<ExternalSolvers>,
) -> Result<StoredInstance> {
    if let Some(Value::File { name, hash }) = params.path() {
        let source = Source::decode(name, store.file(hash).await?)?;
        return Ok(StoredInstance::Text(source.text().into()));
    }
    let mut library = Library::default();
    for hash in params.files() {
        library.add(store.file(hash).await?);
    }
    let is_other = |problem: &Problem| {
        instance_hash.as_ref().is_some_and(|stored| *stored != format!("{:016x}", problem.hash()))
    };
    if params.family().is_external() {
        let (text, problem) =
            programs()?.generate(&params, seed, sample, &library).map_err(Error::invalid)?;
        return match is_other(&problem) {
            true => Err(Error::invalid(
                "the generator now gives a different instance from the one that the run solved: it has changed, or does not keep to its seed",
            )),
            false => Ok(StoredInstance::Text(text)),
        };
    }
    let problem = params.instance(seed, sample, &library)?;
    match is_other(&problem) {
        true => Err(Error::new(
            ErrorKind::Bug,
            "the instance generated here differs from the one that the run solved; please report this bug",
        )),
        false => Ok(StoredInstance::Drawn(problem.into())),
    }
}

/// The axis that a flag names. A flag has `-` where an axis may have `_`.
fn known_axis(name: &str, runs: &[StoredRun]) -> Result<String> {
    let Some(first) = runs.first() else { return Ok(name.into()) };
    let family = first.params.family();
    let mut names: Vec<&str> = [family.settable(), vec![SOLVER_SEED]].concat();
    for (other, _) in runs.iter().flat_map(|run| run.params.texts()) {
        names.extend((!names.contains(&other)).then_some(other));
    }
    let found = [name, &name.replace('-', "_")]
        .iter()
        .find_map(|name| names.iter().find(|other| **other == *name));
    let what = format!("axis of the {} family", family.name());
    found
        .map(ToString::to_string)
        .ok_or_else(|| Error::new(ErrorKind::Syntax, unknown(&what, name, names.iter().copied())))
}

/// Whether a point has this value on an axis.
fn has(params: &Params, name: &str, text: &str) -> Result<bool, String> {
    let family = params.family();
    let Some(axis) = family.axes().iter().find(|axis| axis.name() == name) else {
        return Ok(match params.texts().find(|axis| axis.0 == name) {
            Some((_, own)) => own == Setting::parse(text)?.to_string(),
            None if name == "ratio" => {
                params.count("clauses")
                    == Some(clauses_at(
                        parse_decimal(text)?,
                        params.count("variables").unwrap_or(0),
                    )?)
            }
            None => name == SOLVER_SEED && text == "0",
        });
    };
    let wanted = axis.parse(family, text)?.map_or_else(|| text.into(), |value| value.to_string());
    Ok(params.get(name).is_some_and(|value| {
        value.to_string() == wanted || matches!(value, Value::File { hash, .. } if *hash == wanted)
    }))
}

/// One of the runs, if there are any. They must all have solved the same instance.
fn only_instance(mut runs: Vec<StoredRun>) -> Result<Option<StoredRun>> {
    runs.sort_by_key(|run| run.instance_hash.is_some());
    let Some(run) = runs.pop() else { return Ok(None) };
    let differs = |(name, text): &(&str, String)| {
        let is_same = |other: &Params| {
            other.get(name) == run.params.get(name)
                && other.texts().any(|axis| (axis.0, &axis.1) == (name, text))
        };
        run.params.is_shaped_by(name) && !runs.iter().all(|other| is_same(&other.params))
    };
    let flags: Vec<String> = run
        .params
        .texts()
        .filter(differs)
        .map(|axis| format!("--{}", axis.0.replace('_', "-")))
        .collect();
    if flags.is_empty() {
        Ok(Some(run))
    } else {
        let hint = run
            .params
            .files()
            .next()
            .map_or("", |_| "; a file that was edited is chosen by its hash, which `params` holds");
        let flags = flags.join(" and ");
        Err(Error::invalid(format_args!("several instances match; choose one with {flags}{hint}")))
    }
}
