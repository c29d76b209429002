//! From some clauses of a problem's translation, back to the problem's own.

use super::Problem;
use crate::logic::boolean::{ClauseSink, Cnf};
use crate::logic::lattice::AlgebraCnf;

fn select(cnf: &Cnf, places: &[u32]) -> Cnf {
    let mut subset = Cnf::new(cnf.variables());
    places
        .iter()
        .filter_map(|&place| cnf.clause(place as usize))
        .for_each(|c| subset.add_clause(c));
    subset
}

impl Problem {
    /// This problem with only the clauses that these come from. They are places in its
    /// [flat](crate::lukasiewicz::Form::flattened) form, or else in [`Self::to_cnf`].
    pub fn behind(&self, translated: &[u32]) -> Result<Self, String> {
        let distinct = |places: &mut dyn Iterator<Item = u32>| {
            let mut places: Vec<u32> = places.collect();
            places.sort_unstable();
            places.dedup();
            places
        };
        Ok(match self {
            Self::Boolean(cnf) => Self::Boolean(select(cnf, translated)),
            Self::Clausal(form, values) => {
                let owners = form.owners();
                let places = distinct(&mut translated.iter().map(|&flat| owners[flat as usize]));
                Self::Clausal(form.select(&places), *values)
            }
            Self::Signed(signed) => Self::Signed(signed.select(translated)),
            Self::DeMorgan(clauses) => {
                // The reduction starts with copies of the clauses, and goes on with laws of the lattice.
                let (copied, count) = (clauses.to_signed()?.size().1, clauses.cnf.clauses().len());
                let copies = translated.iter().filter(|&&place| (place as usize) < copied);
                let cnf =
                    select(&clauses.cnf, &distinct(&mut copies.map(|place| place % count as u32)));
                Self::DeMorgan(AlgebraCnf { cnf, ..clauses.clone() })
            }
            _ => return Err("only a .cnf, .lcnf or .scnf file has clauses to choose from".into()),
        })
    }
}
