//! Random k-CNF. The order of the draws is part of every stored campaign.

use super::cnf::{ClauseSink, Cnf};
use crate::logic::base::Literal;
use crate::logic::base::random::Random;

/// Independent clauses, each with `width` distinct variables and uniform signs. `width` is at most 32.
pub(crate) fn random_cnf(random: &mut Random, variables: u32, clauses: u32, width: u32) -> Cnf {
    let mut cnf = Cnf::new(variables);
    let (mut drawn, mut clause) = (vec![0; width as usize], Vec::new());
    for _ in 0..clauses {
        random.distinct(variables, &mut drawn);
        let signs = random.bits();
        clause.clear();
        clause.extend(
            drawn.iter().enumerate().map(|(place, &x)| Literal::new(x, signs >> place & 1 == 1)),
        );
        cnf.add_clause(&clause);
    }
    cnf
}
