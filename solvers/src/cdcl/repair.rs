//! Deciding only what is needed.
//!
//! A large sparse problem is nearly satisfied by its saved values, and most of its variables have nothing
//! to do with the next conflict. To decide them all again after each backjump would cost the whole
//! problem for every conflict. So here the saved values are a candidate model. Decisions go to the
//! variables of recent conflicts, and then to the rules that the candidate breaks. With none broken, the
//! candidate is a model, however little is on the trail.
//!
//! Invariant: at each decision the saved values lie within the bounds, and every rule that they break is
//! in `broken`. Propagation upsets this, and `follow_trail` restores it. So a cascade that ends in a
//! conflict never reaches the candidate.

use phaselab_logic::Literal;

use super::{Bound, Scale, Solver, Use};

/// A variable that has decayed to this is decided only if a broken rule needs it.
const LEAST_ACTIVITY: f32 = 0.01;

#[derive(Default)]
pub(super) struct Repair {
    /// Newest last. Some have been mended since.
    broken: Vec<(Literal, Use)>,
    /// The events that the saved values have followed.
    pub(super) followed: usize,
    /// The variables of the problem's clauses. They are always decided, so that no clause needs watching.
    pub(super) in_clauses: Vec<bool>,
    moved: Vec<Literal>,
    /// If set, the variables whose saved values have changed, and for each whether it is listed.
    changes: Option<(Vec<u32>, Vec<bool>)>,
}

impl<S: Scale> Solver<'_, S> {
    #[inline]
    fn saved_view(&self, view: Literal) -> i32 {
        let value = self.saved[view.variable() as usize];
        if view.is_negative() { self.top - value } else { value }
    }

    #[inline]
    fn is_broken_now(&self, (view, entry): (Literal, Use)) -> bool {
        self.is_broken(view, entry, |view| self.saved_view(view))
    }

    pub(super) fn start_repair(&mut self) {
        let all = (0..self.incremental.in_force.min(self.rules.len() as u32))
            .filter_map(|rule| self.rules.first_use(rule));
        let broken = all.filter(|&entry| self.is_broken_now(entry)).collect();
        self.repair = Some(Repair { broken, ..Repair::default() });
    }

    /// Whether the saved values break a rule that has just come into force.
    pub(super) fn note_if_broken(&mut self, rule: u32) -> bool {
        let broken = self.rules.first_use(rule).filter(|&entry| self.is_broken_now(entry));
        self.repair.iter_mut().for_each(|repair| repair.broken.extend(broken));
        broken.is_some()
    }

    /// Brings a copy of the model up to date, at a cost that follows the changes since the last such call.
    pub(crate) fn copy_model(&mut self, copy: &mut Vec<u32>) {
        let Some(repair) = &mut self.repair else { return };
        let all = || ((0..self.saved.len() as u32).collect(), vec![false; self.saved.len()]);
        let (changed, is_listed) = repair.changes.get_or_insert_with(all);
        copy.resize(self.saved.len(), 0);
        for variable in changed.drain(..).map(|variable| variable as usize) {
            (copy[variable], is_listed[variable]) = (self.saved[variable] as u32, false);
        }
    }

    /// Moves the saved values within the bounds, and notes the rules that this breaks. Returns the work.
    pub(super) fn follow_trail(&mut self) -> usize {
        let Some(mut repair) = self.repair.take() else { return 0 };
        for place in std::mem::replace(&mut repair.followed, self.trail.events.len())
            ..self.trail.events.len()
        {
            let Bound { view, value } = self.trail.events[place].bound;
            if self.saved_view(view) < value {
                self.saved[view.variable() as usize] =
                    if view.is_negative() { self.top - value } else { value };
                repair.moved.push(view);
                if let Some((changed, is_listed)) = &mut repair.changes
                    && !std::mem::replace(&mut is_listed[view.variable() as usize], true)
                {
                    changed.push(view.variable());
                }
            }
        }
        let work = 16 * repair.moved.len();
        for view in repair.moved.drain(..) {
            repair.broken.extend(
                self.incremental
                    .live(&self.uses[view.index()])
                    .iter()
                    .map(|&entry| (view, entry))
                    .filter(|&entry| self.is_broken_now(entry)),
            );
        }
        // A rule can be listed many times while decisions go elsewhere.
        if repair.broken.len() > 2 * self.rules.len() + 64 {
            repair.broken.retain(|&entry| self.is_broken_now(entry));
            repair.broken.sort_unstable_by_key(|entry| entry.1.rule());
            repair.broken.dedup_by_key(|entry| entry.1.rule());
        }
        self.repair = Some(repair);
        work
    }

    /// Whether a variable is decided even though it is in no broken rule.
    #[inline]
    pub(super) fn is_wanted(&self, variable: u32) -> bool {
        self.repair.as_ref().is_none_or(|repair| {
            self.order.activity(variable) > LEAST_ACTIVITY
                || repair.in_clauses.get(variable as usize) == Some(&true)
        })
    }

    /// A bound that holds a load of a broken rule where it is, so that another must give way. There is
    /// such a load, or propagation would have found the rule violated.
    pub(super) fn next_repair(&mut self) -> Option<Bound> {
        loop {
            let entry = *self.repair.as_ref()?.broken.last()?;
            if self.is_broken_now(entry) {
                let held = self
                    .rules
                    .loads(entry.1.rule())
                    .iter()
                    .map(|load| Bound::new(load.view, self.saved_view(load.view)));
                let activity = |bound: &Bound| self.order.activity(bound.view.variable());
                return held
                    .filter(|&bound| !self.is_true(bound))
                    .max_by(|a, b| activity(a).total_cmp(&activity(b)));
            }
            self.repair.as_mut()?.broken.pop();
        }
    }
}
