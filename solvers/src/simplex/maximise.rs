//! The greatest value of a variable, by the steps of the feasibility check itself.
//!
//! Ask for more than is possible. The conflict's row then shows how much too much that was, so ask for that much less,
//! from the same basis. Each conflict has another basis and a lower bound, so this ends, at a bound that is both proved
//! and reached. It is the dual simplex method, with the objective as a row (Lemke, 1954).

use super::{Number, Rational, Side, Simplex};
use crate::budget::{Budget, Exhausted};

impl<R: Copy> Simplex<R> {
    /// After a successful check: moves to a point where a sum with no upper bound is greatest, which is at most `ceiling`.
    pub(crate) fn maximise(
        &mut self,
        sum: u32,
        mut ceiling: Number,
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        let (wanted, mark) = (self.certificate.replace(Vec::new()), self.mark());
        loop {
            let conflict = &mut Vec::new();
            self.bound(sum, Side::Lower, &ceiling, None, conflict);
            if self.check(conflict, budget)? {
                self.retract(mark);
                self.certificate = wanted;
                return Ok(());
            }
            let row = self.certificate.replace(Vec::new()).unwrap_or_default();
            let own =
                row.iter().find(|entry| entry.1 == sum).expect("without its bound the others hold");
            let (side, step) = row
                .last()
                .and_then(|last| self.violation(last.1))
                .expect("a conflict ends with what is out of bounds");
            let toward = if side == Side::Lower { -&Rational::ONE } else { Rational::ONE };
            ceiling.add_multiple(&(&toward * &own.0.inverse()), &step);
            self.retract(mark);
        }
    }
}
