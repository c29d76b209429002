//! Working on one piece of a problem: from a [`Piece`] to a search's [scope](crate::scope), and from its frontier to a
//! [`Cut`].

use num_bigint::BigUint;
use phaselab_logic::formula::Logic;
use phaselab_logic::pieces::{Condition, Cut, Lemma, Node, Piece, Space};
use phaselab_logic::{Literal, Problem, Solver, TruthValues};

use crate::answer::{Answer, SolveError};
use crate::budget::Budget;
use crate::cdcl::Bound;
use crate::lukasiewicz::FEW_STEPS;
use crate::procedures::Posed;
use crate::proof::{NONE, SharedLog, Step};
use crate::record::{Purpose, Record, original};
use crate::scope::{Clause, Frontier, Notes, Scope, condition};

/// How the work on a piece has ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    /// With an answer. A model is one of the problem, and may lie outside the piece. Any other is about the piece alone.
    Answered(Answer),
    /// With its allowance spent. A count comes with the number of the models in the closed leaves.
    Cut(Cut, Option<BigUint>),
}

/// What a problem's cubes are about, if it can be cut.
pub(crate) fn space_of(problem: &Problem) -> Option<Space> {
    let steps = problem.least_values().and_then(TruthValues::steps);
    let few = steps.filter(|&steps| steps <= FEW_STEPS).map(Space::Steps);
    match problem {
        Problem::DeMorgan(_) => None,
        Problem::Formula(theory, ..) if theory.is_graded() => None,
        Problem::Order(_) | Problem::Formula(_, Logic::Product, TruthValues::INFINITE) => {
            Some(Space::Switches)
        }
        Problem::Formula(..) => few.or(Some(Space::Switches)),
        Problem::Clausal(..) => few.or(Some(Space::Ends)),
        _ => Some(Space::Clauses),
    }
}

/// Has `native` work on a piece for one allowance, which the option `piece_work` sets. The ending depends only on the
/// problem, the piece and the budget's seed and options, unless a limit is reached.
///
/// If it `is_recorded`, the record gives a proof of a refutation or of a cut, for `phaselab_checker::check_piece`.
///
/// ```
/// use phaselab_logic::catalogue::{Family, Library, Params};
/// use phaselab_logic::{NativeOptions, pieces::Piece};
/// use phaselab_solvers::{Answer, Budget, Ending, solve_piece};
///
/// let (family, library) = (Family::find("ksat")?, Library::default());
/// let point = Params::from_settings(family, [("variables", "150"), ("ratio", "5")], &library)?;
/// let (problem, mut options) = (point.instance(1, 0, &library)?, NativeOptions::default());
/// options.set("piece_work", "100")?;
///
/// let (mut open, mut done) = (vec![Piece::whole()], 0);
/// while let Some(piece) = open.pop() {
///     match solve_piece(&problem, &piece, false, &Budget::new(None).with_options(options))?.0 {
///         Ending::Cut(cut, _) => open.extend(piece.divide(&cut)?.open),
///         Ending::Answered(answer) => assert_eq!(answer, Answer::Unsatisfiable),
///     }
///     done += 1;
/// }
/// assert!(done > 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn solve_piece<'a>(
    problem: &'a Problem,
    piece: &Piece,
    is_recorded: bool,
    budget: &Budget,
) -> Result<(Ending, Option<Record<'a>>), SolveError> {
    budget.timing(|| {
        let (solver, posed) = (problem.choose_solver(Solver::Native.name())?, Posed::new(problem));
        let is_recorded = is_recorded && !matches!(problem, Problem::Count(_));
        let mut record = is_recorded.then(|| Record::new(problem, Purpose::Proof, budget));
        record.iter_mut().for_each(|record| record.used = posed.used().map(Vec::from));
        let log = record.as_ref().map(|record| &record.log);
        let scope = match piece.space() {
            None => space_of(problem).map(Scope::whole),
            Some(space) => Some(enter(problem, &posed, piece, space, log).ok_or_else(|| {
                "this piece is of another problem, or of another release".to_string()
            })?),
        };
        let answer = posed.answer(solver, None, scope.as_ref(), log, budget)?;
        let Some((scope, frontier)) =
            scope.and_then(|scope| scope.frontier().map(|left| (scope, left)))
        else {
            return Ok((Ending::Answered(answer), record));
        };
        let outer = |variable| original(posed.used(), problem, variable);
        let models = if let Answer::Count(models) = answer { Some(models) } else { None };
        Ok((Ending::Cut(leave(&scope, frontier, log, outer), models), record))
    })
}

fn renamed(Condition { view, level }: Condition, variable: u32) -> Condition {
    Condition { view: Literal::new(variable, view.is_negative()), level }
}

/// The piece in the search's variables, if it suits the problem.
fn enter(
    problem: &Problem,
    posed: &Posed<'_>,
    piece: &Piece,
    space: Space,
    log: Option<&SharedLog>,
) -> Option<Scope> {
    let searched = posed.searched();
    let variables = match space_of(problem).filter(|&own| own == space)? {
        Space::Clauses if matches!(searched, Problem::Count(_)) => searched.size().0,
        Space::Clauses => searched.to_cnf().ok()?.cnf().variables(),
        Space::Switches => searched.to_switched()?.clauses.variables(),
        _ => searched.to_least_form()?.0.flattened().variables(),
    };
    let inner = |variable: u32| match (posed.used(), variable.checked_sub(problem.size().0)) {
        (None, _) => Some(variable),
        (Some(used), None) => used.binary_search(&variable).ok().map(|place| place as u32),
        (Some(used), Some(beyond)) => Some(used.len() as u32 + beyond),
    };
    let bound = |&condition: &Condition| {
        let variable = inner(condition.view.variable()).filter(|&own| own < variables)?;
        Some(Bound::new(renamed(condition, variable).view, condition.level as i32))
    };
    let clause = |conditions: &[Condition], glue: u32| {
        let mut bounds = conditions.iter().map(bound).collect::<Option<Vec<_>>>()?;
        bounds.sort_unstable();
        let is_boolean = space.top() == 1;
        let repeats = |pair: &[Bound]| {
            pair[0].view == pair[1].view || is_boolean && pair[0].view == !pair[1].view
        };
        let is_sound = !bounds.is_empty() && !bounds.windows(2).any(repeats) && glue < u32::MAX;
        is_sound.then(|| Clause {
            bounds,
            glue,
            step: log.map_or(NONE, |log| log.lock().push_given()),
        })
    };
    let cube = piece.cube().chunks(1).map(|unit| clause(unit, 0));
    let lemmas = piece.lemmas().iter().map(|lemma| clause(&lemma.conditions, lemma.glue));
    let given = cube.chain(lemmas).collect::<Option<_>>()?;
    Some(Scope::new(space, given, piece.cube().len(), Notes::from_words(piece.notes())))
}

/// The cut, in the problem's variables. The log is concluded with its lemmas, and then a clause for each closed leaf.
fn leave(
    scope: &Scope,
    frontier: Frontier,
    log: Option<&SharedLog>,
    outer: impl Fn(u32) -> u32,
) -> Cut {
    let Frontier { tree, mut lemmas, closed_by, notes } = frontier;
    lemmas.extend(scope.lemmas().iter().filter(|lemma| lemma.glue == 0).cloned());
    let lemma = |clause: &Clause| Lemma {
        conditions: clause.bounds.iter().map(|&bound| condition(bound)).collect(),
        glue: clause.glue,
    };
    let space = scope.space;
    let steps = Vec::from_iter(lemmas.iter().map(|lemma| [lemma.step]));
    let mut cut =
        Cut { space, tree, lemmas: lemmas.iter().map(lemma).collect(), notes: notes.to_words() };
    if let Some(log) = log {
        // A tree that does not divide is refused by whoever gets it.
        let closed = Piece::whole().divide(&cut).unwrap_or_default().closed;
        let excluding =
            |cube: Vec<Condition>| cube.into_iter().map(|c| space.negation(c)).collect();
        let closed = closed.into_iter().map(|cube| (excluding(cube), &closed_by[..]));
        let lemmas = cut
            .lemmas
            .iter()
            .zip(&steps)
            .map(|(lemma, step)| (lemma.conditions.clone(), &step[..]));
        let goals: Vec<(Vec<Condition>, &[Step])> = lemmas.chain(closed).collect();
        log.lock().conclude_cut(space, &goals);
    }
    let branches = cut
        .tree
        .iter_mut()
        .filter_map(|node| if let Node::Branch(on) = node { Some(on) } else { None });
    for own in branches.chain(cut.lemmas.iter_mut().flat_map(|lemma| &mut lemma.conditions)) {
        *own = renamed(*own, outer(own.view.variable()));
    }
    cut
}
