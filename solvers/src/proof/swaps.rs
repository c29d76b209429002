//! Clauses that break a symmetry, in plain DRAT.
//!
//! Such a clause is not implied. But a model that breaks it becomes one that meets it, when some literals change
//! places. So the proof defines a new variable for each of those: its partner's value where the clause is broken, and
//! otherwise its own. Every clause is then shown for the new variables, and so is the added one.
//!
//! Invariant: the problem, and the clauses added so far, hold of the variables that now stand for the problem's.
//!
//! The method is from Heule, Hunt and Wetzler, "Expressing symmetry breaking in DRAT proofs" (2015).

use phaselab_logic::Literal;
use phaselab_logic::boolean::Cnf;

use super::ProofError;
use super::drat::Drat;
use crate::budget::Budget;

/// A clause, and the exchange of literals that mends a valuation which breaks it.
///
/// The exchange takes each of the problem's clauses to another. Where this clause is false, the exchange makes a literal
/// true in it and in each earlier swap's clause that it touches, and which one is told by this clause alone.
pub(crate) struct Swap {
    pub(crate) clause: Vec<Literal>,
    /// A literal may change places with its own negation.
    pub(crate) pairs: Vec<[Literal; 2]>,
}

pub(crate) struct Symmetry {
    pub(crate) cnf: Cnf,
    pub(crate) swaps: Vec<Swap>,
}

impl Symmetry {
    pub(super) fn write(&self, drat: &mut Drat<'_, '_>, budget: &Budget) -> Result<(), ProofError> {
        drat.names = Vec::from_iter(0..self.cnf.variables());
        let spell = |clause: &[Literal], names: &[u32]| {
            let named = |l: &Literal| Literal::new(names[l.variable() as usize], l.is_negative());
            let mut clause = Vec::from_iter(clause.iter().map(named));
            clause.sort_unstable();
            clause.dedup();
            clause
        };
        for (earlier, swap) in self.swaps.iter().enumerate() {
            let (old, is_broken) = (drat.names.clone(), drat.fresh());
            let added = spell(&swap.clause, &old);
            let mut definitions = vec![[&[is_broken], &added[..]].concat()];
            definitions.extend(added.iter().map(|&literal| vec![!is_broken, !literal]));
            let mut new = old.clone();
            for [own, partner] in swap.pairs.iter().flat_map(|&[a, b]| [[a, b], [b, a]]) {
                let variable = own.variable() as usize;
                if new[variable] == old[variable] {
                    new[variable] = drat.fresh().variable();
                    let name = Literal::new(new[variable], own.is_negative());
                    for (case, source) in
                        [(is_broken, drat.name(partner)), (!is_broken, drat.name(own))]
                    {
                        definitions
                            .extend([vec![name, !case, !source], vec![!name, !case, source]]);
                    }
                }
            }
            definitions.iter().try_for_each(|clause| drat.add(clause))?;
            let is_moved = |literal: &Literal| {
                new[literal.variable() as usize] != old[literal.variable() as usize]
            };
            let all =
                self.cnf.clauses().chain(self.swaps[..earlier].iter().map(|swap| &swap.clause[..]));
            let is_tautology =
                |clause: &[Literal]| spell(clause, &old).windows(2).any(|pair| pair[1] == !pair[0]);
            let touched = Vec::from_iter(
                all.filter(|clause| clause.iter().any(is_moved) && !is_tautology(clause)),
            );
            budget.spend(self.cnf.literals().len())?;
            for clause in touched.iter().chain([&&swap.clause[..]]) {
                budget.spend(200)?;
                drat.add_by_cases(&spell(clause, &new), is_broken)?;
            }
            touched.iter().try_for_each(|clause| drat.delete(&spell(clause, &old)))?;
            definitions.iter().try_for_each(|clause| drat.delete(clause))?;
            drat.names = new;
        }
        Ok(())
    }
}
