//! Translating a problem into another form, or into another solver's language.

use std::io::{self, Write};

use phaselab_logic::boolean::Circuit;
use phaselab_logic::formula::Logic;
use phaselab_logic::lukasiewicz::Form;
use phaselab_logic::text::Source;
use phaselab_logic::{Format, Problem};

use super::input::{Document, Semantics, at_line, first_line, with_warnings};
use crate::error::{Error, Result};
use crate::event::Listener;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Target {
    Lcnf,
    Restricted,
    Order,
    Foreign(Format),
}

/// Writes a translation that is known to exist.
pub(crate) type Writing<'a> = &'a dyn Fn(&mut dyn Write) -> io::Result<()>;

/// Translates a document's only problem, or its theory of that number from 1, and hands the result to `deliver`.
pub(crate) fn convert<T>(
    (document, semantics, theory): (&Document, &Semantics, Option<u32>),
    target: Target,
    deliver: impl FnOnce(Writing<'_>) -> T,
    listener: Listener<'_>,
) -> Result<T> {
    let source = semantics.open(document)?;
    let problem = &chosen(&source, semantics, theory, listener)?;
    let refuse =
        |cause: &str| at_line(Error::unsupported(cause), Some(&source), first_line(problem));
    Ok(match (target, problem) {
        (Target::Lcnf | Target::Restricted, Problem::Boolean(cnf)) => {
            deliver(&|out| Form::from_cnf(cnf, target == Target::Restricted).write(out))
        }
        (Target::Lcnf, Problem::Clausal(form, _)) => deliver(&|out| form.write(out)),
        (Target::Lcnf, Problem::Formula(theory, Logic::Lukasiewicz, _)) => {
            let form = Form::from_theory(theory).map_err(|cause| refuse(&cause))?;
            deliver(&|out| {
                (1..).zip(theory.atoms()).try_for_each(|(variable, name)| {
                    writeln!(out, "c variable {variable} is {name}")
                })?;
                form.write(out)
            })
        }
        (Target::Lcnf, _) => {
            Err(refuse("only Łukasiewicz formulas and Boolean clauses have an Ł-clausal form"))?
        }
        (Target::Restricted, _) => {
            Err(refuse("only Boolean clauses are translated to restricted form; use --to lcnf"))?
        }
        (Target::Order, _) => {
            let theory = problem.to_order_theory().ok_or_else(|| {
                refuse("order clausal form is for formulas with --logic product or --logic godel")
            })?;
            let translated = Problem::Order(theory.into_owned());
            deliver(&|out| translated.write(out))
        }
        (Target::Foreign(format), _) => {
            let export = problem.export(format).map_err(|cause| refuse(&cause))?;
            deliver(&|out| export.write(out))
        }
    })
}

fn chosen(
    source: &Source,
    semantics: &Semantics,
    theory: Option<u32>,
    listener: Listener<'_>,
) -> Result<Problem> {
    let refuse = |cause: &str| at_line(Error::invalid(cause), Some(source), 1);
    let problems = match Circuit::is_in(source) {
        true if semantics.is_given() => {
            Err(refuse("a circuit is Boolean; give only --to and --out"))?
        }
        true => vec![Problem::Boolean(with_warnings(source, Circuit::read, listener)?.to_cnf())],
        false => semantics.problems(source, listener)?,
    };
    let count = problems.len();
    let place = theory.map_or((count == 1).then_some(0), |number| (number as usize).checked_sub(1));
    place.and_then(|place| problems.into_iter().nth(place)).ok_or_else(|| {
        refuse(&format!("choose one of its theories with --theory, from 1 to {count}"))
    })
}
