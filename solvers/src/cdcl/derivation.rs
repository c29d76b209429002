//! Why each learned clause and each bound at the root holds.
//!
//! Each becomes a step in a [log](crate::proof), with the earlier steps that it follows from by propagation.
//! The last step of a refutation is the contradiction, and the rules and clauses that it leads back to are
//! an unsatisfiable core. A solver keeps none of this unless asked.

use phaselab_logic::Literal;

use super::{Bound, Reason, Scale, Solver, Theory};
use crate::proof::{Claim, Log, NONE, SharedLog, Step, Sum, clause_step};

/// A log that is only kept for its core is given up at this many bytes.
const ROOM_FOR_CORE: usize = 1 << 26;
/// The moments at which the root's bounds and a conflict's own reason count. An event counts at its place.
const FIRST: u32 = 0;
pub(super) const LAST: u32 = u32::MAX;

/// Where a solver's variables and rules come from, in the terms of a proof.
#[derive(Clone)]
pub(crate) struct ProofMap {
    pub(crate) log: SharedLog,
    pub(crate) names: Vec<u32>,
    pub(crate) rules: Vec<Step>,
}

impl ProofMap {
    /// For variables that have their first names, and no rules.
    pub(crate) fn new(log: &SharedLog, variables: u32) -> Self {
        Self { log: log.clone(), names: (0..variables).collect(), rules: Vec::new() }
    }

    /// A view as the log spells it.
    #[inline]
    pub(crate) fn word(&self, view: Literal) -> u32 {
        Literal::new(self.names[view.variable() as usize], view.is_negative()).index() as u32
    }
}

pub(super) struct Derivation {
    proof_map: ProofMap,
    /// What the solver's clauses mean. Without it, steps have premises but claim nothing.
    claim: Option<Claim>,
    /// The premises of the next step, each below the moment at which it counts.
    gathered: Vec<u64>,
    /// For each view, the step of its bound at the root.
    at_root: Vec<Step>,
    /// The root's events that have steps.
    settled: usize,
    /// For each rule, whether any step has cited it. This goes on after the log is abandoned.
    is_cited: Vec<bool>,
    wants_citations: bool,
}

impl Derivation {
    #[inline]
    pub(super) fn cite(&mut self, step: Step, moment: u32) {
        self.gathered.extend((step != NONE).then_some(u64::from(moment) << 32 | u64::from(step)));
    }

    #[inline]
    pub(super) fn cite_root(&mut self, view: Literal) {
        self.cite(self.at_root[view.index()], FIRST);
    }

    pub(super) fn root_step(&self, view: Literal) -> Step {
        self.at_root[view.index()]
    }

    /// A core cannot be told from premises that are not this solver's own.
    pub(super) fn give_up_core(&mut self) {
        if self.claim.is_none() {
            self.proof_map.log.lock().abandon();
        }
    }

    fn push(&self, clause: impl Iterator<Item = Bound>, premises: &[u64], sum: &Sum) -> Step {
        let (mut log, hints) = (self.proof_map.log.lock(), premises.iter().map(|&p| p as Step));
        let word = |bound: Bound| self.proof_map.word(bound.view);
        match self.claim {
            None => log.push(Claim::Booleans, [], hints, sum),
            Some(Claim::Booleans) => log.push(Claim::Booleans, clause.map(word), hints, sum),
            Some(claim) => {
                log.push(claim, clause.flat_map(|b| [word(b), b.value as u32]), hints, sum)
            }
        }
    }

    /// Makes a step of a clause that the gathered premises give.
    fn log_clause(&mut self, clause: &[Bound]) -> Step {
        if self.claim.is_some() {
            self.gathered.sort_unstable();
            self.gathered.dedup();
        }
        let step = self.push(clause.iter().copied(), &self.gathered, &Sum::default());
        self.gathered.clear();
        match clause {
            [] => self.proof_map.log.lock().conclusion = Some(step).filter(|&step| step != NONE),
            [unit] => self.at_root[unit.view.index()] = step,
            _ => {}
        }
        step
    }

    pub(super) fn add_variable(&mut self, name: u32) {
        self.proof_map.names.push(name);
        self.at_root.extend([NONE; 2]);
    }
}

impl<S: Scale> Solver<'_, S> {
    fn keep(&mut self, proof_map: ProofMap, claim: Option<Claim>) {
        self.derivation = Some(Box::new(Derivation {
            proof_map,
            claim,
            gathered: Vec::new(),
            at_root: vec![NONE; 2 * self.saved.len()],
            settled: self.trail.end_of(0),
            is_cited: vec![false; self.rules.len()],
            wants_citations: claim.is_none(),
        }));
    }

    /// Starts to log a proof about truth values, before any clause is added.
    pub(crate) fn keep_proof(&mut self, proof_map: ProofMap) {
        self.keep(proof_map, Some(S::claim(self.top)));
    }

    /// The same for Boolean variables.
    pub(crate) fn keep_boolean_proof(&mut self, proof_map: ProofMap) {
        self.keep(proof_map, Some(Claim::Booleans));
    }

    /// Starts to keep what a core needs, before any clause is added. It covers no theory's conflicts.
    pub(crate) fn keep_core(&mut self) {
        let rules = (0..self.rules.len()).map(clause_step).collect();
        self.keep(ProofMap { log: Log::shared(ROOM_FOR_CORE), names: Vec::new(), rules }, None);
    }

    /// Starts to note which rules are used, at any time, unless that has begun. A proof changes nothing here.
    pub(crate) fn keep_citations(&mut self) {
        match &mut self.derivation {
            Some(derivation) if derivation.wants_citations => {}
            Some(derivation) => {
                derivation.wants_citations = true;
                derivation.is_cited.fill(false);
            }
            None => {
                self.keep(ProofMap::new(&Log::shared(0), 0), None);
            }
        }
    }

    /// The same, where an earlier search has used these rules.
    pub(crate) fn keep_citations_from(&mut self, rules: impl Iterator<Item = usize>) {
        self.keep_citations();
        if let Some(derivation) = &mut self.derivation {
            rules.for_each(|rule| _ = derivation.is_cited.get_mut(rule).map(|is| *is = true));
        }
    }

    /// After a refutation, the rules of its core, unless that was not kept or grew too large.
    pub(crate) fn core(&self) -> Option<Vec<u32>> {
        let derivation =
            self.derivation.as_ref().filter(|derivation| derivation.claim.is_none())?;
        derivation.proof_map.log.lock().core()
    }

    /// For each rule, whether the derivation has used it so far. It is empty if none is kept.
    pub(crate) fn cited(&self) -> &[bool] {
        self.derivation.as_ref().map_or(&[], |derivation| &derivation.is_cited)
    }

    /// Cites a reason that counts at a moment, and the root's bounds on its views other than `except`.
    #[inline]
    pub(super) fn cite(&mut self, reason: Reason, moment: u32, except: Option<Literal>) {
        let Some(derivation) = &mut self.derivation else { return };
        let (is_other, moment) = (|view: &Literal| Some(*view) != except, moment.saturating_add(1));
        match reason {
            Reason::Decision => {}
            Reason::Rule(rule) => {
                derivation.is_cited[rule as usize] = true;
                let Some(&step) = derivation.proof_map.rules.get(rule as usize) else { return };
                derivation.cite(step, moment);
                let views = self.rules.loads(rule).iter().map(|load| load.view);
                // A rule with a view twice relies on it even for its own limit.
                let repeats = views.clone().filter(|view| !is_other(view)).count() > 1;
                views
                    .filter(|view| repeats || is_other(view))
                    .for_each(|view| derivation.cite_root(view));
            }
            Reason::Clause(clause) => {
                derivation.cite(self.clauses.step(clause), moment);
                let views = self.clauses.get(clause).iter().map(|literal| !literal.view);
                views.filter(is_other).for_each(|view| derivation.cite_root(view));
            }
        }
    }

    /// Makes a step of the theory's conflict in `analysis.bounds`, and cites it.
    pub(super) fn cite_theory(&mut self, theory: &mut impl Theory) {
        let Some(derivation) = &mut self.derivation else { return };
        let conflict = &self.analysis.bounds;
        let negations = conflict.iter().map(|bound| bound.negated(self.top));
        let step = derivation.push(negations, &[], &theory.justify());
        derivation.cite(step, LAST);
        conflict.iter().for_each(|bound| derivation.cite_root(bound.view));
    }

    /// Makes a step of the clause that the theory implies.
    pub(super) fn log_implied(&self, theory: &mut impl Theory) -> Step {
        self.derivation.as_ref().map_or(NONE, |derivation| {
            let sum = theory.justify();
            derivation.push(theory.implied().unwrap_or_default().iter().copied(), &[], &sum)
        })
    }

    /// Gives steps to the bounds that propagation has added at the root.
    #[inline]
    pub(super) fn log_root_bounds(&mut self) {
        while let Some(derivation) = &mut self.derivation
            && let Some(&event) =
                self.trail.events.get(derivation.settled).filter(|event| event.level == 0)
        {
            derivation.settled += 1;
            // A unit clause has got its step already.
            if event.reason != Reason::Decision {
                self.cite(event.reason, LAST, Some(!event.bound.view));
                self.log_clause(&[event.bound]);
            }
        }
    }

    /// Makes a step of a learned clause, or of the contradiction if it is empty.
    #[inline]
    pub(super) fn log_clause(&mut self, clause: &[Bound]) -> Step {
        self.derivation.as_mut().map_or(NONE, |derivation| derivation.log_clause(clause))
    }
}
