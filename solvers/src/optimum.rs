//! The least or greatest value of a formula over a theory's models.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Signed;
use phaselab_logic::{Model, Problem, Solver};

use crate::answer::{Answer, SolveError};
use crate::budget::Budget;
use crate::graded::{Standing, improve};
use crate::record::{Purpose, Record};
use crate::score::NEARNESS;

/// What is known of an optimum.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Optimum {
    /// A model has this value, and none does better.
    Attained(BigRational),
    /// Models come as near to this value as one likes, and none reaches it. Only strict connectives can cause that.
    Approached(BigRational),
    /// The budget ran out, with the optimum somewhere from the first of these to the second.
    Between([BigRational; 2]),
}

/// What [`optimise`] has found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Optimised {
    /// The theory's answer, with the best model so far.
    pub answer: Answer,
    /// `None` unless the theory has a model.
    pub optimum: Option<Optimum>,
    /// [`Answer::Timeout`], [`Answer::Memout`] or [`Answer::Cancelled`], if the budget ran out.
    pub cut_short: Option<Answer>,
}

/// Finds the optimum of a problem that has an [objective](Problem::sense), on the current thread. With `is_recorded`,
/// the record gives a proof that no model does better, or that there is none. `on_model` is called once there is a
/// model, in case the process is killed before the end.
///
/// ```
/// use phaselab_logic::formula::Sense;
/// use phaselab_logic::text::Source;
/// use phaselab_logic::{Problem, ReadOptions};
/// use phaselab_solvers::{Budget, Optimum, optimise};
///
/// let mut options = ReadOptions::default();
/// options.objective = Some((Sense::Minimize, Source::new("objective", "wet")));
/// let theory = Source::new("rain.fml", "0.8 -> rain, 0.9 -> (rain -> wet)");
/// let problem = Problem::read(&theory, &options)?.remove(0);
///
/// let (found, _) = optimise(&problem, "native", false, &Budget::new(None), &mut || ())?;
/// assert_eq!(found.optimum, Some(Optimum::Attained("7/10".parse()?)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn optimise<'a>(
    problem: &'a Problem,
    solver: &str,
    is_recorded: bool,
    budget: &Budget,
    on_model: &mut dyn FnMut(),
) -> Result<(Optimised, Option<Record<'a>>), SolveError> {
    let (Problem::Formula(theory, ..), Some(sense)) = (problem, problem.sense()) else {
        return Err(SolveError::Refused("this problem has no objective".into()));
    };
    if !Solver::PROVERS.contains(&problem.choose_solver(solver)?) {
        return Err(format!("the {solver} solver finds no optimum; use the native solver").into());
    }
    let (record, mut standing) =
        (is_recorded.then(|| Record::new(problem, Purpose::Proof, budget)), Standing::default());
    let log = record.as_ref().map(|record| &record.log);
    let ending = budget
        .timing(|| improve((problem, theory), Some(sense), (&mut standing, on_model), log, budget));
    let cut_short = ending.err().map(Answer::from);
    let Some((model, bar)) = standing.best else {
        let answer = cut_short.clone().unwrap_or(Answer::Unsatisfiable);
        return Ok((Optimised { answer, optimum: None, cut_short }, record));
    };
    let (value, parts) = (sense.score(bar.value.clone()), BigInt::from(NEARNESS));
    let is_right = |model: &Model| {
        let error = problem.objective_value(model).map(|own| (own - &value).abs() * &parts);
        let allowed = BigRational::from_integer(u8::from(!bar.is_strict).into());
        problem.is_satisfied_by(model) && error.is_some_and(|error| error <= allowed)
    };
    if !is_right(&model) {
        return Err(SolveError::WrongModel(solver.into()));
    }
    let optimum = match (&cut_short, bar.is_strict) {
        (None, true) => Optimum::Attained(value),
        (None, false) => Optimum::Approached(value),
        (Some(_), _) => {
            let mut ends =
                [value, sense.score(((standing.ceiling * &parts).ceil() / parts).max(bar.value))];
            ends.sort();
            Optimum::Between(ends)
        }
    };
    Ok((
        Optimised { answer: Answer::Satisfiable(model), optimum: Some(optimum), cut_short },
        record,
    ))
}
