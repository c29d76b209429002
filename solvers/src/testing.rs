//! Seeded problems, and exhaustive search, for the tests of single techniques.

use std::ops::RangeInclusive;

use phaselab_logic::boolean::{ClauseSink, Cnf};
use phaselab_logic::catalogue::{Family, Library, Params};
use phaselab_logic::{Literal, Problem, Valuation};

use crate::random::Random;

/// An instance, from a family's name and settings such as `variables=9`.
pub(crate) fn generated(settings: &str, sample: u32) -> Problem {
    let (mut words, library) = (settings.split_whitespace(), Library::default());
    let family = Family::find(words.next().unwrap()).unwrap();
    let point = Params::from_settings(family, words.map(|w| w.split_once('=').unwrap()), &library);
    point.unwrap().instance(1, sample, &library).unwrap()
}

/// Up to `most` clauses, in which a variable may repeat.
pub(crate) fn random_cnf(
    seed: u64,
    variables: u32,
    widths: RangeInclusive<usize>,
    most: usize,
) -> Cnf {
    let (mut random, mut cnf) = (Random::seeded(seed), Cnf::new(variables));
    for _ in 0..random.below(2 * most).min(most) {
        let width = widths.start() + random.below(widths.clone().count());
        let literals =
            (0..width).map(|_| Literal::from_index(random.below(2 * variables as usize)));
        cnf.add_clause(&literals.collect::<Vec<_>>());
    }
    cnf
}

/// Every valuation of a few variables on a grid.
pub(crate) fn valuations(variables: u32, steps: u32) -> impl Iterator<Item = Valuation> {
    let base = steps + 1;
    (0..base.pow(variables)).map(move |n| {
        Valuation::on_grid(steps, (0..variables).map(|v| n / base.pow(v) % base).collect())
    })
}

pub(crate) fn count_models(cnf: &Cnf) -> usize {
    valuations(cnf.variables(), 1).filter(|valuation| cnf.is_satisfied_by(valuation)).count()
}
