//! Seeded problems, and exhaustive search, for the tests of single techniques.

use std::ops::RangeInclusive;

use phaselab_logic::boolean::{ClauseSink, Cnf};
use phaselab_logic::catalogue::{Family, Library, Params};
use phaselab_logic::formula::{Logic, Theory};
use phaselab_logic::text::Source;
use phaselab_logic::{Literal, NativeOptions, Problem, TruthValues, Valuation};

use crate::budget::Budget;
use crate::random::Random;

/// An instance, from a family's name and settings such as `variables=9`.
pub(crate) fn generated(settings: &str, sample: u32) -> Problem {
    let (mut words, library) = (settings.split_whitespace(), Library::default());
    let family = Family::find(words.next().unwrap()).unwrap();
    let point = Params::from_settings(family, words.map(|w| w.split_once('=').unwrap()), &library);
    point.unwrap().instance(1, sample, &library).unwrap()
}

/// The same, from a family of Boolean clauses.
pub(crate) fn generated_cnf(settings: &str, sample: u32) -> Cnf {
    let Problem::Boolean(cnf) = generated(settings, sample) else { panic!("{settings}") };
    cnf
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

fn random_formula(random: &mut Random, operators: &[&str], depth: u32) -> String {
    match random.below(8) {
        _ if depth == 0 => ["a", "b", "c"][random.below(3)].into(),
        0 => random_formula(random, operators, 0),
        1 => format!("-({})", random_formula(random, operators, depth - 1)),
        2 => format!("({})^2", random_formula(random, operators, depth - 1)),
        _ => {
            let [left, right] = [(); 2].map(|()| random_formula(random, operators, depth - 1));
            format!("({left} {} {right})", operators[random.below(operators.len())])
        }
    }
}

/// Two formulas over three atoms, two of which must lie strictly between 0 and 1 for most seeds.
pub(crate) fn random_theory(seed: u32, logic: &str, values: TruthValues) -> Problem {
    let (random, logic) = (&mut Random::seeded(seed.into()), logic.parse().unwrap());
    let operators = ["&", "->", "<->", "&&", "||", "<", "=", "+", "+"];
    let operators = &operators[..if logic == Logic::Lukasiewicz { 9 } else { 7 }];
    let [a, b, c] = [(); 3].map(|()| random_formula(random, operators, 2));
    let inside = if seed.is_multiple_of(5) { "" } else { ", 0 < a, a < 1, 0 < b, b < 1" };
    let source = Source::new("a.fml", format!("{a} <-> {b}, {c}{inside}"));
    Problem::Formula(Theory::read_all(&source, logic).unwrap().remove(0), logic, values)
}

/// A budget under which even a tiny problem goes through every stage of every search.
pub(crate) fn hasty_budget() -> Budget {
    let mut options = NativeOptions::default();
    for option in NativeOptions::ALL {
        let small = match option.name {
            "simplex_long_row" | "count_learned_clauses" | "count_widest_clause" => "4",
            "measure_repair_work" => "3",
            _ => "1",
        };
        options.set(option.name, small).unwrap();
    }
    Budget::new(None).with_options(options)
}
