//! The clauses that a refutation rests on, with those behind its parities and its symmetry.

use super::log::{Log, PARITY, SYMMETRY, Step};
use super::sums::Summands;
use crate::budget::{Budget, Exhausted};

impl Log {
    /// Their places, in order.
    pub(crate) fn whole_core(&self, last: Step, budget: &Budget) -> Result<Vec<u32>, Exhausted> {
        let (mut places, mut summands) = (self.core().unwrap_or_default(), Summands::new(self));
        let mut is_summed =
            vec![false; self.parities.as_ref().map_or(0, |system| system.is_odd.len())];
        for (step, _) in (0..).zip(self.uses(last)).filter(|step| step.1 > 0) {
            let record = self.get(step);
            if let Some(symmetry) = self.symmetry.as_ref().filter(|_| record.cites(SYMMETRY)) {
                // Fewer clauses might not have the symmetry.
                return Ok(Vec::from_iter(0..symmetry.cnf.clauses().len() as u32));
            } else if record.cites(PARITY) {
                summands
                    .rows(&record, budget)?
                    .into_iter()
                    .for_each(|row| is_summed[row as usize] = true);
            }
        }
        let constraints = self.parities.iter().flat_map(|system| system.clauses.iter());
        places.extend(constraints.zip(is_summed).filter(|one| one.1).flat_map(|one| one.0));
        places.sort_unstable();
        places.dedup();
        Ok(places)
    }
}
