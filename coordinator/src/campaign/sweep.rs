//! From a `[sweep]` table to its points.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use phaselab_logic::catalogue::{
    Axis, Family, Library, Params, SOLVER_SEED, Value, clauses_at, parse_decimal,
};
use phaselab_logic::text::{Entry, InputError};
use rust_decimal::Decimal;

use super::open::OpenAxis;
use super::{Locate, MAX_POINTS, refuse_all};

/// The axes that may also be written above `[sweep]`, since they rarely have more than one value.
pub(super) const ALSO_KEYS: [&str; 3] = ["format", "minimize", "maximize"];

/// The distinct points, and the ratios that stand for their clauses.
pub(super) fn expand(
    (sweep, options): (&Entry<'_>, Option<&Entry<'_>>),
    above: &[(&str, &Entry<'_>)],
    family: &'static Family,
    locate: &mut Locate<'_>,
    library: &Library,
) -> Result<(Vec<Params>, Vec<Decimal>), InputError> {
    // In TOML, a line added at the end of the file falls into its last table.
    let is_free = |key: &&str| {
        ALSO_KEYS.contains(key) || family.is_external() && ["size", "along"].contains(key)
    };
    let reserved: Vec<_> = super::KEYS.iter().copied().filter(|key| !is_free(key)).collect();
    if let Some(misplaced) = sweep.first_of(&reserved) {
        return Err(misplaced.error("this key is no axis; move it above [sweep]"));
    }
    let mut entries: BTreeMap<String, Entry<'_>> = BTreeMap::new();
    let (settable, mut open) = ([family.settable(), vec![SOLVER_SEED]].concat(), Vec::new());
    if family.is_external() {
        entries.extend(sweep.fields()?);
    } else {
        let table = sweep.table(&format!("axis of the {} family", family.name()), &settable)?;
        entries.extend(
            settable.iter().filter_map(|&name| Some((name.into(), table.get(name)?.clone()))),
        );
    }
    for &(name, entry) in above {
        if !settable.contains(&name) {
            return Err(entry.error(format!(
                "the {} family does not take this key; the files family does",
                family.name()
            )));
        } else if entries.insert(name.into(), entry.clone()).is_some() {
            return Err(entry.error("this is in [sweep] too; give it once"));
        }
    }
    // With no variables to multiply, a generator's `ratio` is an axis like any other.
    let is_own_ratio = family.is_external() && !entries.contains_key("variables");
    let is_open = |name: &String, _: &mut Entry<'_>| {
        name == SOLVER_SEED || !settable.contains(&name.as_str()) || name == "ratio" && is_own_ratio
    };
    for (name, entry) in entries.extract_if(.., is_open) {
        open.push(OpenAxis::read(&name, &entry)?);
    }
    let (mut points, ratios) = declared(sweep, &entries, family, locate, library)?;
    open.extend(
        options
            .map(|options| OpenAxis::of_options(options, &points))
            .transpose()?
            .into_iter()
            .flatten(),
    );
    for axis in &open {
        points = axis
            .multiply(points)
            .map_err(|cause| sweep.error(cause))?
            .ok_or_else(|| too_many(sweep))?;
    }
    let mut seen = HashSet::new();
    points.retain(|point| open.is_empty() || seen.insert(point.key()));
    Ok((points, ratios))
}

fn too_many(sweep: &Entry<'_>) -> InputError {
    sweep.error(format!(
        "the sweep has more than the limit of {MAX_POINTS} points; use coarser steps, or split it"
    ))
}

/// The same, on just the axes that the family declares.
fn declared(
    sweep: &Entry<'_>,
    table: &BTreeMap<String, Entry<'_>>,
    family: &'static Family,
    locate: &mut Locate<'_>,
    library: &Library,
) -> Result<(Vec<Params>, Vec<Decimal>), InputError> {
    let mut axes: Vec<Vec<Option<Value>>> = Vec::new();
    for axis in family.axes() {
        axes.push(match table.get(axis.name()) {
            Some(entry) => {
                axis_values(entry, axis, family, locate)?.into_iter().map(Some).collect()
            }
            None => vec![None],
        });
    }
    let ratios = match (table.get("ratio"), table.get("clauses")) {
        (Some(ratio), Some(_)) => return Err(ratio.error("give `clauses` or `ratio`, not both")),
        (Some(ratio), None) => {
            values(ratio, |text| parse_decimal(text).map(|ratio| vec![Some(ratio)]))?
        }
        (None, _) => vec![None],
    };
    let size = axes.iter().try_fold(ratios.len(), |size, values| size.checked_mul(values.len()));
    let size = size.filter(|&size| size <= MAX_POINTS).ok_or_else(|| too_many(sweep))?;

    let place = |name: &str| family.axes().iter().position(|axis| axis.name() == name);
    let (mut points, mut seen, mut faults) = (Vec::new(), HashSet::new(), BTreeSet::new());
    for index in 0..size {
        // The ratio and the first axes change slowest, so the points of one file are neighbours.
        let mut rest = index;
        let mut digit = |base: usize| {
            let digit = rest % base;
            rest /= base;
            digit
        };
        let mut point: Vec<Option<Value>> =
            axes.iter().rev().map(|values| values[digit(values.len())].clone()).collect();
        point.reverse();
        let ratio = ratios[digit(ratios.len())];
        if let (Some(ratio), Some(variables), Some(clauses)) =
            (ratio, place("variables"), place("clauses"))
            && let Some(Value::Count(count)) = point[variables]
        {
            let error = |cause| table.get("ratio").unwrap_or(sweep).error(cause);
            point[clauses] = Some(Value::Count(clauses_at(ratio, count).map_err(error)?));
        }
        let has_file = point.iter().any(|value| matches!(value, Some(Value::File { .. })));
        match Params::settle(family, point.clone(), library) {
            Ok(settled) => {
                points.extend(settled.into_iter().filter(|point| seen.insert(point.key())))
            }
            Err(cause) if has_file => _ = faults.insert(cause),
            Err(cause) => return Err(sweep.error(at_point(cause, family, &point, ratio))),
        }
        if points.len() > MAX_POINTS {
            return Err(too_many(sweep));
        }
    }
    refuse_all(faults).map_err(|causes| sweep.error(causes))?;
    for name in family.axes().iter().map(Axis::name) {
        if let Some(entry) =
            table.get(name).filter(|_| points.iter().all(|p| p.get(name).is_none()))
        {
            return Err(entry.error(format!("none of these files takes `{name}`; remove it")));
        }
    }
    Ok((points, ratios.into_iter().flatten().collect()))
}

/// Names the point that is refused, by the values that the sweep gives it.
fn at_point(
    cause: String,
    family: &Family,
    point: &[Option<Value>],
    ratio: Option<Decimal>,
) -> String {
    let named = family.axes().iter().zip(point).filter_map(|(axis, value)| match ratio {
        Some(ratio) if axis.name() == "clauses" => Some(format!("ratio = {ratio}")),
        _ => Some(format!("{} = {}", axis.name(), value.as_ref()?)),
    });
    match Vec::from_iter(named).join(", ") {
        values if values.is_empty() => cause,
        values => format!("{cause} (at {values})"),
    }
}

fn axis_values(
    entry: &Entry<'_>,
    axis: &Axis,
    family: &Family,
    locate: &mut Locate<'_>,
) -> Result<Vec<Value>, InputError> {
    values(entry, |text| match axis.parse(family, text)? {
        Some(value) => Ok(vec![value]),
        None => match locate(text.trim())? {
            files if files.is_empty() => Err(axis.not_found(text)),
            files => Ok(files
                .into_iter()
                .map(|file| Value::File { name: file.name, hash: file.hash })
                .collect()),
        },
    })
}

/// One value, a range, or a list of either.
pub(super) fn values<T>(
    entry: &Entry<'_>,
    mut parse: impl FnMut(&str) -> Result<Vec<T>, String>,
) -> Result<Vec<T>, InputError> {
    let mut values = Vec::new();
    for item in entry.items() {
        if !item.is_table() {
            values.extend(item.parse(&mut parse)?);
            continue;
        }
        for number in range(&item)? {
            values.extend(parse(&number.to_string()).map_err(|cause| item.error(cause))?);
        }
        if values.len() > MAX_POINTS {
            break;
        }
    }
    if values.is_empty() {
        Err(entry.error("this list is empty; give at least one value"))
    } else {
        Ok(values)
    }
}

/// The numbers of an inclusive range, in exact decimal arithmetic.
fn range(entry: &Entry<'_>) -> Result<Vec<Decimal>, InputError> {
    let table = entry.table("key of a range", &["from", "to", "step"])?;
    let (from, to) =
        (table.require("from")?.parse(parse_decimal)?, table.require("to")?.parse(parse_decimal)?);
    let step = match table.get("step") {
        None if from.is_integer() && to.is_integer() => Decimal::ONE,
        _ => table.require("step")?.parse(parse_decimal)?,
    };
    if step <= Decimal::ZERO {
        return Err(entry.error(format!("the range's step is {step}, and must be above 0")));
    }
    if to < from {
        return Err(entry.error(format!(
            "the range runs backward, from {from} to {to}, and so is empty; swap its ends"
        )));
    }
    let numbers = std::iter::successors(Some(from), |number| number.checked_add(step))
        .take_while(|&number| number <= to);
    let numbers: Vec<Decimal> = numbers.take(MAX_POINTS + 1).collect();
    if numbers.len() > MAX_POINTS {
        return Err(entry.error(format!(
            "the range has more than the limit of {MAX_POINTS} values; use a coarser step"
        )));
    }
    Ok(numbers)
}
