//! The keys that arrange a campaign's points into curves.

use std::collections::BTreeSet;

use phaselab_analysis::Layout;
use phaselab_logic::Measure;
use phaselab_logic::catalogue::{Params, ValueKind};
use phaselab_logic::text::{InputError, Table, unknown};
use rust_decimal::Decimal;

use super::{open, optional};

/// It also gives files the axes in their paths.
pub(super) fn read(
    file: &Table<'_>,
    points: &mut [Params],
    ratios: &[Decimal],
) -> Result<Layout, InputError> {
    let mut layout = Layout::default();
    layout.along = points[0].family().along().into();
    layout.path_axes =
        optional(file, "axes_from_path", |pattern| open::read_paths(pattern, points))?
            .unwrap_or_default();
    let numeric = |name: &str| {
        let is_shared = |name: &&str| {
            let is_named = |axis: &str| layout.path_axes.iter().any(|named| named == axis);
            let is_of_file = ["variables", "clauses", "ratio", "theory"].contains(name);
            points[0].path().is_none()
                || !is_of_file
                || is_named(name)
                || *name == "ratio" && is_named("variables") && is_named("clauses")
        };
        let mut names = BTreeSet::new();
        for point in points.iter() {
            let own = point.texts().map(|axis| axis.0).chain(["ratio"]);
            names.extend(own.filter(|name| point.number(name).is_some()).filter(is_shared));
        }
        match names.contains(name.trim()) {
            true => Ok(name.trim().to_string()),
            false => Err(unknown("numeric axis", name, names)),
        }
    };
    let (along, size) = (optional(file, "along", numeric)?, optional(file, "size", numeric)?);
    (layout.along, layout.size) = (along.unwrap_or(layout.along), size.unwrap_or(layout.size));
    if let Some(size) = file.get("size").filter(|_| layout.size == layout.along) {
        return Err(size.error("the curves run along this axis; `size` needs another"));
    }
    let family = points[0].family();
    let nested = family
        .settable()
        .into_iter()
        .filter(|axis| points.iter().all(|point| point.is_nested_along(axis)));
    layout.nested = nested.map(String::from).collect();
    layout.takes_fractions = family
        .axes()
        .iter()
        .any(|axis| axis.name() == layout.along && matches!(axis.kind(), ValueKind::Decimal(..)));
    let distinct = BTreeSet::from_iter(ratios);
    layout.ratios = distinct.iter().filter_map(|ratio| ratio.to_string().parse().ok()).collect();
    Ok(layout)
}

/// Why no points can be added between these along the curves, if none can.
pub(super) fn check_refinable(layout: &Layout, points: &[Params]) -> Result<(), String> {
    let along = &layout.along;
    if along == "variables" && !layout.ratios.is_empty() {
        Err("curves along `variables` at a fixed ratio cannot be refined; remove [refine]".into())
    } else if points.iter().any(|point| point.is_refinable(along)) {
        Ok(())
    } else {
        Err(format!(
            "this campaign has no {along} that can be varied, and so no threshold to refine; set `along`, or remove [refine]"
        ))
    }
}

/// The points with a measure. One `critical` run spans a whole curve, so its sweep gives only the cap.
pub(super) fn measuring(
    measure: Measure,
    points: Vec<Params>,
    layout: &Layout,
    is_refined: bool,
) -> Result<Vec<Params>, String> {
    if measure == Measure::Critical && points[0].path().is_none() {
        let (cap, named) = match points[0].is_nested_along("mean_degree") {
            true => ("mean_degree", "`mean_degree`"),
            false => ("clauses", "`clauses` or `ratio`"),
        };
        let lengths: BTreeSet<_> = points.iter().map(|point| point.number(cap)).collect();
        if layout.ratios.len() > 1 || layout.ratios.is_empty() && lengths.len() > 1 {
            return Err(format!("`critical` needs no grid: give one {named}, which is the cap"));
        } else if is_refined {
            return Err("`critical` has no grid to refine; remove [refine], and add samples".into());
        }
    }
    points.into_iter().map(|point| point.measuring(measure)).collect()
}
