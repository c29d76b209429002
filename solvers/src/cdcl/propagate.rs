//! Bounds propagation for a [rule](super::Rules), and its explanation.
//!
//! A rule's *slack* is how much its loads may still rise together. No one load may rise by more, which gives each
//! an upper bound. An explanation is computed only if conflict analysis asks, as in lazy clause generation
//! (Ohrimenko, Stuckey and Codish, 2009).
//!
//! Invariant: an explanation holds only bounds that were true before the event that it explains.

use std::hint::select_unpredictable as select;

use phaselab_logic::Literal;

use super::trail::ROOT;
use super::{Bound, Load, Reason, Scale, Shape, Solver, Use};

/// Bounds that the usual shapes of rule have asked for, and that are not yet on the trail.
///
/// Whether a rule narrows anything cannot be predicted, and a wrong guess costs a processor more than the
/// rule does. So each bound is written here in any case, and counted only if it is new.
#[derive(Default)]
pub(super) struct Requests {
    slots: Vec<(Bound, u32)>,
    next: usize,
    end: usize,
}

impl Requests {
    /// The oldest, with its rule.
    #[inline(always)]
    pub(super) fn take(&mut self) -> Option<(Bound, u32)> {
        let request = self.slots[..self.end].get(self.next).copied();
        self.next += 1;
        if request.is_none() {
            self.clear();
        }
        request
    }

    /// The view that is so far down the queue, or some other.
    #[inline(always)]
    pub(super) fn upcoming(&self, distance: usize) -> usize {
        self.slots[(self.next + distance).min(self.end - 1)].0.view.index()
    }

    #[inline(always)]
    pub(super) fn clear(&mut self) {
        (self.next, self.end) = (0, 0);
    }
}

/// A rule's sums under some bounds.
struct Sums {
    /// The most that the literals of L can still reach.
    supply: i64,
    /// The least that S can be, not cut off at 1.
    premise: i64,
}

impl<S: Scale> Solver<'_, S> {
    #[inline(always)]
    fn sums(&self, losses: &[Load], premise: &[Load], lower: impl Fn(Literal) -> i32) -> Sums {
        let amount = |load: &Load| S::amount(lower(load.view), load.weight);
        Sums {
            supply: losses.iter().map(|load| S::amount(self.top, load.weight) - amount(load)).sum(),
            premise: if premise.is_empty() {
                S::amount(self.top, 1)
            } else {
                premise.iter().map(amount).sum()
            },
        }
    }

    /// The amounts to which a rule of a usual shape lets its two other loads rise, given those of all three.
    /// The second has no limit where the rule does not bind it.
    #[inline(always)]
    fn rooms(&self, entry: Use, own: i64, [first, second]: [i64; 2]) -> [i64; 2] {
        let (one, is_pair) = (S::amount(self.top, 1), entry.is(Shape::Pair));
        let left = select(entry.is(Shape::Sum), 2 * one, one) - own;
        // A premise may be anything while its loss is 0. As seen from the loss, it has just risen.
        let is_free = is_pair | (entry.is(Shape::Premise) & (first == 0));
        [(left - select(is_pair, 0, second)).max(0), select(is_free, one, (left - first).max(0))]
    }

    /// Whether a rule, as `view` sees it, fails where each view has the value that `value` gives.
    #[inline(always)]
    pub(super) fn is_broken(
        &self,
        view: Literal,
        entry: Use,
        value: impl Fn(Literal) -> i32,
    ) -> bool {
        if entry.is(Shape::Other) {
            return self.is_broken_in_general(entry.rule(), value);
        }
        let (own, others) =
            (S::amount(value(view), 1), entry.others.map(|other| S::amount(value(other), 1)));
        let rooms = self.rooms(entry, own, others);
        (own > 0) & ((others[0] > rooms[0]) | (others[1] > rooms[1]))
    }

    pub(super) fn is_broken_in_general(&self, rule: u32, value: impl Fn(Literal) -> i32) -> bool {
        let (losses, premise) = self.rules.get(rule);
        let sums = self.sums(losses, premise, value);
        sums.supply < sums.premise.min(S::amount(self.top, 1))
    }

    /// Visits the rules in which a view has risen. Returns one that it finds violated. Most violations
    /// show only later, as a request that cannot be met.
    #[inline(always)]
    pub(super) fn propagate_rules(
        &mut self,
        risen: Bound,
        requests: &mut Requests,
        work: &mut usize,
    ) -> Option<u32> {
        let (uses, own) =
            (self.incremental.live(self.uses.get(risen.view.index())), S::amount(risen.value, 1));
        *work += 2 * uses.len();
        if requests.slots.len() < requests.end + 2 * uses.len() {
            requests.slots.resize(2 * (requests.end + uses.len()), Default::default());
        }
        for &entry in uses {
            if entry.is(Shape::Other) {
                *work += self.rules.loads(entry.rule()).len();
                if !self.narrow(entry.rule()) {
                    return Some(entry.rule());
                }
                continue;
            }
            let [first, second] = entry.others.map(|other| self.trail.both(other));
            let rooms =
                self.rooms(entry, own, [first, second].map(|lowers| S::amount(lowers.0, 1)));
            for (other, room, lowers) in
                [(entry.others[0], rooms[0], first), (entry.others[1], rooms[1], second)]
            {
                let value = i64::from(self.top) - S::most(room, 1);
                requests.slots[requests.end] = (Bound::new(!other, value as i32), entry.rule());
                requests.end += usize::from(value > i64::from(lowers.1));
            }
        }
        None
    }

    /// Narrows the bounds of any rule's loads. Returns false if the rule is violated.
    #[inline(never)]
    pub(super) fn narrow(&mut self, rule: u32) -> bool {
        let (losses, premise) = self.rules.get(rule);
        let one = S::amount(self.top, 1);
        let sums = self.sums(losses, premise, |view| self.trail.lower(view));
        let slack = sums.supply - sums.premise.min(one);
        if slack < 0 {
            return false;
        }
        for &load in losses {
            if slack < S::amount(self.top, load.weight) {
                self.limit(load, slack, rule);
            }
        }
        // While L can reach 1, the premise may be anything.
        if sums.supply < one {
            premise.iter().for_each(|&load| self.limit(load, slack, rule));
        }
        true
    }

    /// Keeps a load from growing by more than `slack`. A rule may hold a view and its negation, so
    /// the bound read here may have just risen; the limit is then weaker than it could be, and the
    /// event brings the rule round again.
    #[inline(always)]
    fn limit(&mut self, load: Load, slack: i64, rule: u32) {
        let most =
            S::most(S::amount(self.trail.lower(load.view), load.weight) + slack, load.weight);
        if most < i64::from(self.top - self.trail.lower(!load.view)) {
            self.trail.assign(Bound::new(!load.view, self.top - most as i32), Reason::Rule(rule));
        }
    }

    /// Adds to `out` true bounds that, with `assumed`, violate the rule. They held before the event
    /// at `moment`, and each is as weak as the rule's excess allows: weaker reasons make stronger
    /// learned clauses, and keep a large domain from being refuted one value at a time.
    pub(super) fn explain_rule(
        &self,
        rule: u32,
        moment: u32,
        assumed: Option<Bound>,
        out: &mut Vec<Bound>,
    ) {
        let (losses, premise) = self.rules.get(rule);
        let one = S::amount(self.top, 1);
        let is_assumed = |view: Literal| assumed.filter(|assumed| assumed.view == view);
        let lower = |view: Literal| {
            is_assumed(view)
                .map_or_else(|| self.trail.lower_before(view, moment), |assumed| assumed.value)
        };
        let Sums { mut supply, premise: mut demand } = self.sums(losses, premise, lower);
        debug_assert!(supply < demand.min(one));
        for (place, load) in self.rules.loads(rule).iter().enumerate() {
            let held = lower(load.view);
            if held == 0
                || is_assumed(load.view).is_some()
                || self.trail.cause(Bound::new(load.view, held)) == ROOT
            {
                continue;
            }
            let (amount, is_loss) = (S::amount(held, load.weight), place < losses.len());
            let room = amount + supply - if is_loss { demand.min(one) } else { demand };
            let needed = if room < 0 { 0 } else { S::most(room, load.weight) as i32 + 1 };
            let released = amount - S::amount(needed, load.weight);
            if is_loss {
                supply += released
            } else {
                demand -= released
            }
            out.extend((needed > 0).then_some(Bound::new(load.view, needed)));
        }
    }
}
