//! An Ł-clausal form as the core's rules, and crisp clauses.
//!
//! A *crisp* clause says only that some literal is 1, or above 0. Invariant: a system means the same with any
//! number of truth values, so every grid and the simplex share one. Only a piece of a finite logic adds other levels.

use std::hint::select_unpredictable;

use phaselab_logic::Literal;
use phaselab_logic::lukasiewicz::{Clause, Form, Term, UNBOUNDED};

use super::steps::SystemSteps;
use crate::cdcl::{Bound, Discrete, Load, Rules, Scale, Solver, Tuning};
use crate::proof::{NONE, SharedLog, Step};

/// A statement about a literal that is simply true or false.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Crisp {
    pub(super) literal: Literal,
    pub(super) level: Level,
}

/// What the literal reaches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    AboveZero,
    One,
    /// So many steps out of so many. Only searches on that grid or a coarser one meet it.
    Steps(u8, u8),
}

impl Crisp {
    pub(super) fn one(literal: Literal) -> Self {
        Self { literal, level: Level::One }
    }

    fn above_zero(literal: Literal) -> Self {
        Self { literal, level: Level::AboveZero }
    }

    pub(super) fn bound(self, top: i32) -> Bound {
        let value = match self.level {
            Level::AboveZero => 1,
            Level::One => top,
            Level::Steps(least, all) => (u32::from(least) * top as u32).div_ceil(all.into()) as i32,
        };
        Bound::new(self.literal, value)
    }
}

/// It means the same with any number of truth values. A rule with a premise has one loss, of weight 1.
#[derive(Default)]
pub(crate) struct System {
    pub(crate) variables: u32,
    pub(crate) rules: Rules,
    pub(super) clauses: Vec<Vec<Crisp>>,
    /// Set while a proof is kept.
    pub(super) proof_steps: Option<SystemSteps>,
}

pub(super) fn once(view: Literal) -> Load {
    Load { view, weight: 1 }
}

impl System {
    /// Its rules and crisp clauses are the clauses of the [flat](Form::flattened) form.
    pub(crate) fn new(form: &Form) -> Self {
        Self::if_flat(form, usize::MAX).unwrap_or_else(|| Self::new(&form.flattened()))
    }

    /// The same, for searches that write to `log` if there is one.
    pub(super) fn logged(form: &Form, log: Option<&SharedLog>) -> Self {
        let mut system = Self::new(form);
        let is_crisp = |mut clause: Clause<'_>| {
            matches!(clause.next(), Some(Term::Multiple(_, UNBOUNDED) | Term::Power(_, UNBOUNDED)))
        };
        system.proof_steps = log.map(|log| match system.clauses.is_empty() {
            true => SystemSteps::new(
                log,
                system.variables,
                std::iter::repeat_n(false, system.rules.len()),
            ),
            false => {
                SystemSteps::new(log, system.variables, form.flattened().clauses().map(is_crisp))
            }
        });
        system
    }

    /// So many of the first clauses, if each is one rule as it stands.
    pub(super) fn of_first(form: &Form, count: usize, log: Option<&SharedLog>) -> Option<Self> {
        let mut system = Self::if_flat(form, count).filter(|system| system.clauses.is_empty())?;
        let are_crisp = std::iter::repeat_n(false, system.rules.len());
        system.proof_steps = log.map(|log| SystemSteps::new(log, system.variables, are_crisp));
        Some(system)
    }

    fn if_flat(form: &Form, most: usize) -> Option<Self> {
        let rules = Rules::with_capacity(form.clauses().len().min(most), form.literals().len());
        let mut system = Self { variables: form.variables(), rules, ..Self::default() };
        let (mut losses, mut premise, mut crisp) = (Vec::new(), Vec::new(), Vec::new());
        for clause in form.clauses().take(most) {
            // A branch on which of the random families' two shapes comes next would be mispredicted.
            if let Some(([a, b, c], is_grouped)) = clause.as_triple() {
                let views = select_unpredictable(is_grouped, [!c, a, b], [!a, !b, !c]);
                system.rules.push(views.map(once), 3 - 2 * usize::from(is_grouped));
                continue;
            }
            if !clause.is_flat() {
                return None;
            }
            for term in clause {
                match term {
                    Term::Multiple(literal, UNBOUNDED) => crisp.push(Crisp::above_zero(literal)),
                    Term::Power(literal, UNBOUNDED) => crisp.push(Crisp::one(literal)),
                    Term::Literal(literal) => losses.push(once(!literal)),
                    Term::Multiple(literal, weight) => losses.push(Load { view: !literal, weight }),
                    Term::Power(literal, weight) => premise.push(Load { view: !literal, weight }),
                    Term::Negated(&[literal]) => losses.push(once(literal)),
                    Term::Negated(literals) => premise.extend(literals.iter().copied().map(once)),
                }
            }
            let count = losses.len();
            match crisp.is_empty() {
                true => system.rules.push(losses.drain(..).chain(premise.drain(..)), count),
                false => system.clauses.push(std::mem::take(&mut crisp)),
            }
        }
        Some(system)
    }

    /// Adds a condition of a cube, whose levels go up to `top`.
    pub(super) fn require(&mut self, Bound { view, value }: Bound, top: u32, step: Step) {
        let level = match value as u32 {
            least if least == top => Level::One,
            1 => Level::AboveZero,
            least => Level::Steps(least as u8, top as u8),
        };
        self.clauses.push(vec![Crisp { literal: view, level }]);
        self.proof_steps.iter_mut().for_each(|proof_steps| proof_steps.clauses.push(step));
    }

    /// Calls `each` with every two views of which a rule says that the first is at most the second.
    #[inline(always)]
    pub(super) fn for_each_order(&self, rule: u32, mut each: impl FnMut(Literal, Literal)) {
        match self.rules.get(rule) {
            (&[Load { view, weight: 1 }], premise) => {
                premise.iter().for_each(|load| each(load.view, !view))
            }
            (&[Load { view: a, weight: 1 }, Load { view: b, weight: 1 }], []) => each(a, !b),
            _ => {}
        }
    }

    /// The core on this system, with values from 0 to `top` that are all first tried at `start`.
    pub(crate) fn solver<S: Scale>(&self, top: i32, start: i32) -> Solver<'_, S> {
        self.ready(Solver::new(self.variables, top, start, &self.rules, Tuning::USUAL), top, false)
    }

    /// The core as it repairs these values, unless there are crisp clauses.
    pub(crate) fn repairing(&self, top: i32, values: Vec<i32>) -> Option<Solver<'_, Discrete>> {
        self.clauses.is_empty().then(|| Solver::repairing(top, values, &self.rules, Tuning::USUAL))
    }

    /// Gives a new solver the crisp clauses. It keeps a core if that is wanted, and else any proof.
    pub(super) fn ready<'a, S: Scale>(
        &self,
        mut solver: Solver<'a, S>,
        top: i32,
        wants_core: bool,
    ) -> Solver<'a, S> {
        let proof_steps = self.proof_steps.as_ref().filter(|_| !wants_core);
        match proof_steps {
            Some(proof_steps) => solver.keep_proof(proof_steps.proof_map.clone()),
            None if wants_core => solver.keep_core(),
            None => {}
        }
        for (place, clause) in self.clauses.iter().enumerate() {
            let step = proof_steps.map_or(NONE, |proof_steps| proof_steps.clauses[place]);
            solver.add_clause(clause.iter().map(|crisp| crisp.bound(top)), step);
        }
        solver
    }
}
