//! The axes that no family declares: a generator's, solvers' seeds and options, and those read from paths.

use std::collections::{BTreeMap, BTreeSet};

use phaselab_logic::catalogue::{
    EXTERNAL, MAX_SEED, MEASURE, Params, SOLVER_SEED, Setting, check_axis_name, external_solver,
};
use phaselab_logic::text::{Entry, InputError, unknown};
use phaselab_logic::{NativeOptions, Solver};
use regex_lite::Regex;

use super::sweep::values;
use super::{MAX_POINTS, refuse_all, whole};

/// An axis with its values, and the one solver whose points it multiplies, if it is an option.
pub(super) struct OpenAxis {
    name: String,
    values: Vec<Setting>,
    solver: Option<String>,
}

impl OpenAxis {
    pub(super) fn read(name: &str, entry: &Entry<'_>) -> Result<Self, InputError> {
        check_axis_name(name).map_err(|cause| entry.error(cause))?;
        let parse = |text: &str| match name {
            SOLVER_SEED => whole(text, 0, MAX_SEED.into()).map(|seed| Setting::Number(seed.into())),
            _ => Setting::parse(text),
        };
        Ok(Self {
            name: name.into(),
            values: values(entry, |text| Ok(vec![parse(text)?]))?,
            solver: None,
        })
    }

    /// The axes of the `[options]` table.
    pub(super) fn of_options(
        options: &Entry<'_>,
        points: &[Params],
    ) -> Result<Vec<Self>, InputError> {
        let solvers: BTreeSet<&str> =
            points.iter().filter_map(|point| point.solver().strip_prefix(EXTERNAL)).collect();
        let mut axes = Vec::new();
        let native = Solver::Native.name();
        let has_native = points.iter().any(|point| point.solver() == native);
        for (name, table) in options.fields()? {
            // An external solver may have this name too.
            if has_native && name.eq_ignore_ascii_case(native) && !solvers.contains(native) {
                for (option, entry) in table.fields()? {
                    axes.push(Self::of_native(&option, &entry)?);
                }
                continue;
            }
            let solver = external_solver(name.trim_start_matches(EXTERNAL))
                .map_err(|cause| table.error(cause))?;
            let name = &solver[EXTERNAL.len()..];
            if solvers.is_empty() {
                return Err(table.error(format!(
                    "only native and external solvers have options, and this sweep has no {name}"
                )));
            } else if !solvers.contains(name) {
                return Err(table.error(unknown(
                    "external solver of this sweep",
                    name,
                    solvers.iter().copied(),
                )));
            }
            for (option, entry) in table.fields()? {
                let values = Self::read(&option, &entry)?.values;
                axes.push(Self {
                    name: format!("{name}.{option}"),
                    values,
                    solver: Some(solver.clone()),
                });
            }
        }
        Ok(axes)
    }

    fn of_native(option: &str, entry: &Entry<'_>) -> Result<Self, InputError> {
        let (native, mut axis) = (Solver::Native.name(), Self::read(option, entry)?);
        for value in &axis.values {
            let set = NativeOptions::default().set(option, &value.to_string());
            axis.name =
                format!("{native}.{}", set.map_err(|error| entry.error(error.to_string()))?.name);
        }
        Ok(Self { solver: Some(native.into()), ..axis })
    }

    /// The points with each value on this axis. `None` if they would be too many.
    pub(super) fn multiply(&self, points: Vec<Params>) -> Result<Option<Vec<Params>>, String> {
        let mut all = Vec::new();
        for point in points {
            match &self.solver {
                Some(solver) if solver != point.solver() => all.push(point),
                _ => {
                    for value in &self.values {
                        all.push(point.clone().with(&self.name, value.clone())?);
                    }
                }
            }
            if all.len() > MAX_POINTS {
                return Ok(None);
            }
        }
        Ok(Some(all))
    }
}

/// Gives each file the values that the pattern's named groups find in its path, and returns their names.
pub(super) fn read_paths(pattern: &str, points: &mut [Params]) -> Result<Vec<String>, String> {
    let regex =
        Regex::new(pattern).map_err(|error| format!("this is no regular expression: {error}"))?;
    let names: Vec<String> = regex.capture_names().flatten().map(String::from).collect();
    if names.is_empty() {
        return Err(r"it has no named group, such as (?<variables>\d+)".into());
    }
    let mut faults = BTreeMap::new();
    for point in points {
        let path = point.path().ok_or("only the files family has paths")?.to_string();
        for name in &names {
            check_axis_name(name)?;
            let is_declared = point.declares(name);
            if name == SOLVER_SEED
                || name == MEASURE
                || is_declared && !["variables", "clauses"].contains(&name.as_str())
            {
                return Err(format!(
                    "`{name}` has a meaning of its own; give that group another name"
                ));
            }
        }
        let found = regex.captures(&path);
        let labelled = names.iter().try_fold(point.clone(), |point, name| {
            let text = found
                .as_ref()
                .and_then(|found| found.name(name))
                .ok_or("the pattern does not match")?;
            point.with(name, Setting::parse(text.as_str())?)
        });
        match labelled {
            Ok(labelled) => *point = labelled,
            Err(cause) => _ = faults.insert(path, cause),
        }
    }
    refuse_all(faults.iter().map(|(path, cause)| format!("{path}: {cause}")).collect())
        .map(|()| names)
}
