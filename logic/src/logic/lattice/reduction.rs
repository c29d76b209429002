//! The reduction δ from signed clauses to Boolean ones, on the atoms that occur (Theorems 9 to 11).
//!
//! Each distinct atom is a Boolean variable. Two atoms on one variable exclude each other where
//! x ⊒ a and x ⊑ b, but a ⋢ b. If no two true atoms do, the join of the true lower bounds satisfies
//! them all.

use super::signed::{Atom, SignedCnf};
use super::{Element, Kind, Lattice};
use crate::logic::base::{Literal, MAX_LITERALS, Valuation};
use crate::logic::boolean::{ClauseSink, Cnf};

/// Up to this many pairs of atoms on one variable, each pair gets its own clause.
const FEW_PAIRS: usize = 256;

/// An atom's Boolean variable, and its element.
type Numbered = (Literal, Element);

/// Adds clauses that keep one variable's true lower bounds below its true upper ones. Both lists rise.
fn exclude(
    lattice: &Lattice,
    lower: &[Numbered],
    upper: &[Numbered],
    cnf: &mut Cnf,
) -> Result<(), String> {
    let pairs = lower.len() * upper.len();
    if pairs > FEW_PAIRS && lower.is_sorted_by(|a, b| lattice.le(a.1, b.1)) {
        // A ladder: each lower bound implies the one below, so only the first in conflict needs a clause.
        lower.windows(2).for_each(|step| cnf.add_clause(&[!step[1].0, step[0].0]));
        for &(high, ceiling) in upper {
            let first = lower.get(lower.partition_point(|low| lattice.le(low.1, ceiling)));
            first.into_iter().for_each(|low| cnf.add_clause(&[!low.0, !high]));
        }
    } else if pairs > FEW_PAIRS && matches!(lattice.kind, Kind::Powerset) {
        for member in lattice.join_irreducibles() {
            let is_in = cnf.fresh();
            let needing = lower.iter().filter(|low| lattice.le(member, low.1));
            needing.for_each(|low| cnf.add_clause(&[!low.0, is_in]));
            let barring = upper.iter().filter(|high| !lattice.le(member, high.1));
            barring.for_each(|high| cnf.add_clause(&[!high.0, !is_in]));
        }
    } else if (cnf.literals().len() + 2 * pairs) as u64 > MAX_LITERALS {
        return Err(format!(
            "the reduction to Boolean clauses would pass the limit of {MAX_LITERALS} literals"
        ));
    } else {
        for (low, high) in lower.iter().flat_map(|low| upper.iter().map(move |high| (low, high))) {
            if !lattice.le(low.1, high.1) {
                cnf.add_clause(&[!low.0, !high.0]);
            }
        }
    }
    Ok(())
}

impl SignedCnf {
    /// The Boolean clauses, and the way from one of their models to a model of these.
    pub(crate) fn reduce(
        &self,
    ) -> Result<(Cnf, impl Fn(&Valuation) -> Vec<Element> + use<>), String> {
        let key =
            |place: u32| (self.atoms[place as usize].literal, self.atoms[place as usize].element);
        let mut sorted: Vec<_> =
            (0..self.atoms.len() as u32).map(|place| (key(place), place)).collect();
        sorted.sort_unstable();
        let mut atoms = Vec::new();
        let mut literals = vec![Literal::positive(0); self.atoms.len()];
        for same in sorted.chunk_by(|a, b| a.0 == b.0) {
            same.iter().for_each(|&(_, place)| {
                literals[place as usize] = Literal::positive(atoms.len() as u32)
            });
            atoms.push(self.atoms[same[0].1 as usize]);
        }
        drop(sorted);
        let mut cnf = Cnf::new(atoms.len() as u32);
        self.clauses().for_each(|clause| cnf.add_clause(&literals[clause]));
        let mut first = 0;
        for on_one_variable in atoms.chunk_by(|a, b| a.literal.variable() == b.literal.variable()) {
            let (lower, upper) = on_one_variable
                .split_at(on_one_variable.partition_point(|atom| !atom.literal.is_negative()));
            let number = |atoms: &[Atom], first: u32| -> Vec<Numbered> {
                (first..).map(Literal::positive).zip(atoms.iter().map(|a| a.element)).collect()
            };
            let [lower, upper] = [number(lower, first), number(upper, first + lower.len() as u32)];
            exclude(&self.lattice, &lower, &upper, &mut cnf)?;
            first += on_one_variable.len() as u32;
        }
        let (lattice, variables) = (self.lattice.clone(), self.variables);
        let decode = move |model: &Valuation| {
            let mut values = vec![0; variables as usize];
            for (_, atom) in (0..)
                .zip(&atoms)
                .filter(|(place, atom)| !atom.literal.is_negative() && model.is_true(*place))
            {
                let value = &mut values[atom.literal.variable() as usize];
                *value = lattice.join(*value, atom.element);
            }
            values
        };
        Ok((cnf, decode))
    }
}
