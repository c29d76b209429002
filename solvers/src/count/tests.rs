//! Here clauses are narrowed and forgotten early, so small formulas reach all that large ones do.

use num_bigint::BigUint;
use phaselab_logic::Literal;
use phaselab_logic::boolean::{ClauseSink, Cnf};

use super::count_native;
use crate::testing::{count_models, random_cnf, valuations};

#[test]
fn counts_match_exhaustion() {
    let mut conflicts = 0;
    for seed in 0..1500 {
        let cnf = random_cnf(seed, 11, 3..=3 + seed as usize % 7, 55);
        let budget = crate::testing::hasty_budget();
        assert_eq!(count_native(&cnf, None, &budget), Ok(count_models(&cnf).into()), "{seed}");
        conflicts += budget.conflicts();
    }
    assert!(conflicts > 1000, "{conflicts}");
}

/// Blocks that share only a few switches fall apart, and often one of them has no model.
#[test]
fn a_component_with_no_model_does_not_spoil_the_counts_of_the_others() {
    const SWITCHES: u32 = 4;
    for seed in 0..1500 {
        let (mut whole, mut sums) = (Cnf::new(SWITCHES + 4 * 6), [1u64; 1 << SWITCHES]);
        for block in 0..4 {
            let cnf = random_cnf(4 * seed + u64::from(block), SWITCHES + 6, 3..=4, 42);
            let moved = |literal: &Literal| match literal.variable() {
                ..SWITCHES => *literal,
                variable => Literal::new(variable + 6 * block, literal.is_negative()),
            };
            cnf.clauses().for_each(|c| whole.add_clause(&c.iter().map(moved).collect::<Vec<_>>()));
            let mut counts = [0; 1 << SWITCHES];
            for (number, valuation) in valuations(SWITCHES + 6, 1).enumerate() {
                counts[number % counts.len()] += u64::from(cnf.is_satisfied_by(&valuation));
            }
            sums.iter_mut().zip(counts).for_each(|(sum, count)| *sum *= count);
        }
        let expected = sums.iter().sum::<u64>().into();
        assert_eq!(
            count_native(&whole, None, &crate::testing::hasty_budget()),
            Ok(expected),
            "{seed}"
        );
    }
}

#[test]
fn the_work_on_a_wide_clause_is_nearly_linear() {
    let [small, large] = [500, 5000].map(|width| {
        let (mut cnf, budget) = (Cnf::new(width), crate::testing::hasty_budget());
        cnf.add_clause(&(0..width).map(Literal::positive).collect::<Vec<_>>());
        assert_eq!(count_native(&cnf, None, &budget), Ok((BigUint::from(1u8) << width) - 1u8));
        budget.work()
    });
    assert!(large < 25 * small, "{small} {large}");
}
