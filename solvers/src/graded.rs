//! The `native` solver for theories with constants or an objective: two searches by turns, with one bar between them.
//!
//! [Switched inequalities](crate::inequalities) learn clauses, and take any theory. [Branch and
//! bound](crate::piecewise) relaxes what is undecided, and suits a theory that defines most of its atoms from a few.
//! Neither starts again for a better value. Each model raises the bar for both, and all that they have learned under
//! a lower bar still holds. This is the linear search of optimisation modulo theories (Sebastiani and Tomasi,
//! "Optimization in SMT with LA(Q) cost functions", 2012).
//!
//! Invariant: models come as near to the bar as one likes, and one is at it if the bar is strict. So once either search
//! finds that nothing beats the bar, that is the optimum.

use num_rational::BigRational;
use num_traits::One;
use phaselab_logic::formula::{Binary, Node, Sense, Theory};
use phaselab_logic::{Model, Problem, Valuation};

use crate::budget::{Budget, Exhausted, Search};
use crate::cdcl::Rules;
use crate::inequalities::Inequalities;
use crate::piecewise::Branching;
use crate::proof::SharedLog;
use crate::score::{Bar, Progress};

/// The favoured search's work for each subformula in its first turn. More spares building the other, and delays a
/// theory that needs it.
const FIRST_TURN: u64 = 20_000;
/// The favoured search gets so many times the other's work. It is nearly always the one that ends.
const FAVOUR: u64 = 16;
/// A theory with no constants goes to branch and bound first only if it has so many definitions, and the presolve
/// leaves at most one atom in so many free.
const MANY_DEFINITIONS: usize = 16;
const ATOMS_FOR_EACH_INPUT: usize = 4;

/// What is known of an optimum so far.
pub(crate) struct Standing {
    /// The best model, and the bar that it has set.
    pub(crate) best: Option<(Model, Bar)>,
    /// No score is higher.
    pub(crate) ceiling: BigRational,
}

impl Default for Standing {
    fn default() -> Self {
        Self { best: None, ceiling: BigRational::one() }
    }
}

/// The axioms that equate an atom with something.
fn definitions(theory: &Theory) -> usize {
    let is_atom = |place: usize| matches!(theory.nodes()[place], Node::Atom(_));
    let defines = |axiom: &&usize| matches!(theory.nodes()[**axiom], Node::Binary(Binary::Iff | Binary::Equal, a, b) if is_atom(a) || is_atom(b));
    theory.axioms().iter().filter(defines).count()
}

fn branching(
    problem: &Problem,
    is_optimising: bool,
    budget: &Budget,
) -> Result<Option<Branching>, Exhausted> {
    problem.to_piecewise().map_or(Ok(None), |form| Branching::new(&form, is_optimising, budget))
}

/// One turn of branch and bound for a theory with no constants, if it is much like a network. That is how one is written
/// where atoms stand for the constants. `None` if there is no verdict.
pub(crate) fn try_as_network(
    (problem, theory): (&Problem, &Theory),
    log: Option<&SharedLog>,
    budget: &Budget,
) -> Result<Option<Option<Model>>, Exhausted> {
    let search = (definitions(theory) >= MANY_DEFINITIONS)
        .then(|| branching(problem, false, budget))
        .transpose()?
        .flatten();
    let Some(mut search) =
        search.filter(|search| search.inputs() * ATOMS_FOR_EACH_INPUT <= theory.atoms().len())
    else {
        return Ok(None);
    };
    Ok(
        match search
            .search(budget.work() + FAVOUR * FIRST_TURN * theory.nodes().len() as u64, budget)?
        {
            Progress::Found { atoms, .. } => {
                Some(Some(Model::Numbers(Valuation::from_rationals(&atoms))))
            }
            Progress::Finished => {
                log.inspect(|log| log.lock().is_replayed = true);
                Some(None)
            }
            Progress::Open => None,
        },
    )
}

/// Seeks any model.
pub(crate) fn solve(
    posed: (&Problem, &Theory),
    log: Option<&SharedLog>,
    budget: &Budget,
) -> Search<Model> {
    let mut standing = Standing::default();
    improve(posed, None, (&mut standing, &mut || ()), log, budget)?;
    Ok(standing.best.map(|best| best.0))
}

/// Improves the standing until it is final, or with no sense until it has a model. `on_model` hears of each.
pub(crate) fn improve(
    (problem, theory): (&Problem, &Theory),
    sense: Option<Sense>,
    (standing, on_model): (&mut Standing, &mut dyn FnMut()),
    log: Option<&SharedLog>,
    budget: &Budget,
) -> Result<(), Exhausted> {
    let no_rules = Rules::default();
    let mut searches =
        Searches { problem, sense, no_rules: &no_rules, log, switched: None, branching: None };
    let favours_branching = 3 * definitions(theory) >= theory.atoms().len();
    let mut allowance = FIRST_TURN * (theory.nodes().len() as u64 + 50);
    loop {
        for (is_branching, work) in
            [(favours_branching, allowance), (!favours_branching, allowance / FAVOUR)]
        {
            let until = budget.work().saturating_add(work);
            loop {
                let bar = standing.best.as_ref().map(|best| &best.1);
                let progress = searches.turn(is_branching, bar, until, budget);
                if let Some(Some(search)) = &searches.branching {
                    standing.ceiling = search.ceiling().min(BigRational::one());
                }
                let (atoms, limit) = match progress? {
                    Progress::Found { atoms, limit } => (atoms, limit),
                    Progress::Open => break,
                    Progress::Finished => {
                        let Some(mut log) = log.map(SharedLog::lock) else { return Ok(()) };
                        (log.is_replayed, log.bar) = (is_branching, bar.cloned());
                        return Ok(());
                    }
                };
                let model = Model::Numbers(Valuation::from_rationals(&atoms));
                let Some((sense, value)) =
                    sense.and_then(|sense| Some((sense, problem.objective_value(&model)?)))
                else {
                    standing.best = Some((model, Bar::at(BigRational::default())));
                    return Ok(());
                };
                budget.spend(50 * theory.nodes().len())?;
                let reached = Bar::above(sense.score(value));
                let bar = limit.map(Bar::at).filter(|limit| *limit > reached).unwrap_or(reached);
                searches.raise(&bar);
                standing.best = Some((model, bar));
                on_model();
            }
        }
        allowance = allowance.saturating_mul(2);
    }
}

/// Each search is built when it first gets a turn.
struct Searches<'a> {
    problem: &'a Problem,
    sense: Option<Sense>,
    no_rules: &'a Rules,
    log: Option<&'a SharedLog>,
    switched: Option<Inequalities<'a>>,
    /// The inner `None` is for a theory that it does not suit.
    branching: Option<Option<Branching>>,
}

impl Searches<'_> {
    fn raise(&mut self, bar: &Bar) {
        self.switched.iter_mut().for_each(|search| search.raise(bar));
        self.branching.iter_mut().flatten().for_each(|search| search.raise(bar));
    }

    fn turn(
        &mut self,
        is_branching: bool,
        bar: Option<&Bar>,
        until: u64,
        budget: &Budget,
    ) -> Result<Progress, Exhausted> {
        if is_branching && self.branching.is_none() {
            let mut search = branching(self.problem, self.sense.is_some(), budget)?;
            search.iter_mut().zip(bar).for_each(|(search, bar)| search.raise(bar));
            self.branching = Some(search);
        } else if !is_branching && self.switched.is_none() {
            let form =
                self.problem.to_switched().expect("a theory that its solver takes has this form");
            let mut search =
                Inequalities::new(&form, self.problem.size().0, self.no_rules, self.log, budget)?;
            form.score
                .filter(|_| self.sense.is_some())
                .into_iter()
                .for_each(|score| search.maximise(score));
            bar.into_iter().for_each(|bar| search.raise(bar));
            self.switched = Some(search);
        }
        match (&mut self.branching, &mut self.switched) {
            (Some(Some(search)), _) if is_branching => search.search(until, budget),
            (_, Some(search)) if !is_branching => search.improve(until, budget),
            _ => Ok(Progress::Open),
        }
    }
}
