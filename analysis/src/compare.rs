//! Solvers side by side, on the instances that all of them have run.

use std::collections::{BTreeMap, HashMap};

use crate::study::{Axes, group, labels};
use crate::{Run, Study};

/// Whether an axis changes only the way to an answer. A solver's option is called `solver.option`.
fn is_method(axis: &str, family: &str) -> bool {
    ["solver", "solver_seed"].contains(&axis)
        || axis.contains('.')
        || (axis, family) == ("encoding", "cover")
}

pub(crate) struct Contender {
    pub(crate) name: String,
    pub(crate) axes: Axes,
    /// The same instances, in the same order, for every contender.
    pub(crate) runs: Vec<Run>,
}

impl Contender {
    pub(crate) fn solved(&self) -> impl Iterator<Item = &Run> {
        self.runs.iter().filter(|run| run.is_decided())
    }

    /// The mean time, where an undecided run counts as twice its limit.
    pub(crate) fn par2(&self) -> f64 {
        let penalised =
            |run: &Run| if run.is_decided() { run.cpu_seconds } else { 2.0 * run.timeout_seconds };
        self.runs.iter().map(penalised).sum::<f64>() / self.runs.len() as f64
    }
}

/// The contenders, or none if there are fewer than two or they share no instance.
pub(crate) fn contenders(study: &Study) -> Vec<Contender> {
    let started = || study.points.iter().filter(|point| !point.runs.is_empty());
    let split = |point: &crate::Point| -> (Axes, Axes) {
        point.axes.clone().into_iter().partition(|(name, _)| is_method(name, &study.family))
    };
    let method = |point| split(point).0;
    let methods = group(started().map(|point| (method(point), ())));
    if methods.len() < 2 {
        return Vec::new();
    }
    let mut contenders: Vec<Contender> = labels(&methods)
        .into_iter()
        .zip(&methods)
        .map(|(label, (axes, _))| Contender {
            name: label.replace("solver = ", ""),
            axes: axes.clone(),
            runs: Vec::new(),
        })
        .collect();
    for (_, rivals) in group(started().map(|point| (split(point).1, point))) {
        let by_method: HashMap<Axes, _> =
            rivals.into_iter().rev().map(|point| (method(point), point)).collect();
        let in_order = methods.iter().map(|(axes, _)| by_method.get(axes));
        let Some(rivals) = in_order.collect::<Option<Vec<_>>>() else { continue };
        let by_sample: Vec<BTreeMap<u32, &Run>> = rivals
            .iter()
            .map(|point| point.runs.iter().map(|run| (run.sample, run)).collect())
            .collect();
        for sample in by_sample[0]
            .keys()
            .filter(|sample| by_sample.iter().all(|runs| runs.contains_key(sample)))
        {
            contenders
                .iter_mut()
                .zip(&by_sample)
                .for_each(|(contender, runs)| contender.runs.push(*runs[sample]));
        }
    }
    contenders.retain(|contender| !contender.runs.is_empty());
    contenders
}
