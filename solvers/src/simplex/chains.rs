//! A start for the simplex on long chains of inequalities.
//!
//! Pivoting mends a chain one link at a time, and moves all the links before it each time. But where just
//! one unknown can mend a bound by rising, those unknowns can be raised in order, once each.

use super::{Number, Rational, Side, Simplex};
use crate::budget::{Budget, Exhausted};
use crate::lists::Lists;

/// A bound on a sum, and the one term whose rise helps it.
struct Link {
    sum: u32,
    side: Side,
    head: (u32, Rational),
    /// The other terms whose values are not final.
    waiting: usize,
}

impl<R: Copy> Simplex<R> {
    /// It only moves non-basic unknowns within their bounds, so no verdict rests on it.
    pub(super) fn raise_chains(&mut self, budget: &Budget) -> Result<(), Exhausted> {
        budget.spend(16 * self.variables.len())?;
        let sides = |sum| [Side::Lower, Side::Upper].map(|side| self.link(sum, side));
        let mut links: Vec<Link> =
            (0..self.variables.len() as u32).flat_map(sides).flatten().collect();
        let by_tail = Lists::build(self.variables.len(), |by_tail| {
            for (number, link) in links.iter().enumerate() {
                let terms = self.variables[link.sum as usize].definition.iter().flatten();
                terms
                    .filter(|term| term.0 != link.head.0)
                    .for_each(|term| by_tail.push(term.0 as usize, number));
            }
        });
        let mut unmet = vec![0u32; self.variables.len()];
        links.iter().for_each(|link| unmet[link.head.0 as usize] += 1);
        let mut settled: Vec<usize> =
            (0..unmet.len()).filter(|&unknown| unmet[unknown] == 0).collect();
        while let Some(unknown) = settled.pop() {
            for &number in &by_tail[unknown] {
                let link = &mut links[number];
                link.waiting -= 1;
                if link.waiting == 0 {
                    self.raise(link);
                    let head = link.head.0 as usize;
                    unmet[head] -= 1;
                    settled.extend((unmet[head] == 0).then_some(head));
                }
            }
        }
        Ok(())
    }

    fn link(&self, sum: u32, side: Side) -> Option<Link> {
        let entry = &self.variables[sum as usize];
        entry.limits[side as usize].as_ref()?;
        let terms = entry.definition.as_ref().filter(|terms| entry.basic && terms.len() > 1)?;
        let mut helping = terms.iter().filter(|(unknown, coefficient)| {
            coefficient.is_positive() == (side == Side::Lower)
                && self.can_move(*unknown, Side::Upper)
        });
        let head = helping.next().filter(|head| self.tableau.column(head.0).is_empty())?.clone();
        helping.next().is_none().then(|| Link { sum, side, head, waiting: terms.len() - 1 })
    }

    fn raise(&mut self, Link { sum, side, head: (head, coefficient), .. }: &Link) {
        let Some((_, gap)) = self.violation(*sum).filter(|violation| violation.0 == *side) else {
            return;
        };
        let mut step = Number::ZERO;
        step.add_multiple(&coefficient.inverse(), &gap);
        let entry = &self.variables[*head as usize];
        let room =
            entry.limits[Side::Upper as usize].as_ref().map(|limit| limit.0.minus(&entry.value));
        if room.is_none_or(|room| step <= room) {
            self.shift(*head, &step);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The work on x₀ > x₁ > … ≥ 0, with the links in a scrambled order, and whether it has a solution.
    fn check_chain(length: u32, is_closed: bool) -> (u64, bool) {
        let (mut simplex, budget) = (Simplex::<()>::new(length), crate::testing::hasty_budget());
        for unknown in (0..length).map(|place| place * 7 % length) {
            simplex.bound(unknown, Side::Lower, &Number::ZERO, None, &mut Vec::new());
            if is_closed || unknown + 1 < length {
                let sum = simplex.add_sum(vec![(unknown, 1), ((unknown + 1) % length, -1)]);
                simplex.bound(sum, Side::Lower, &Number::new(0, 1), None, &mut Vec::new());
            }
        }
        let holds = simplex.check(&mut Vec::new(), &budget).unwrap();
        assert!(!holds || simplex.model(length).is_sorted_by(|a, b| a > b));
        (budget.work(), holds)
    }

    #[test]
    fn a_chain_takes_linear_work_and_a_cycle_has_no_solution() {
        let [short, long] = [200, 2000].map(|length| check_chain(length, false));
        assert!(short.1 && long.1 && long.0 <= 11 * short.0, "{short:?} {long:?}");
        assert!(!check_chain(200, true).1);
    }
}
