//! The steps that a conclusion about Boolean clauses needs, as a DRAT proof.

use phaselab_logic::Literal;

use super::ProofError;
use super::drat::Drat;
use super::joint::Joint;
use super::log::{CLAUSE, Log, PARITY, SYMMETRY, Step};
use super::sums::{Summands, derive_by_sum};
use crate::budget::Budget;

/// Each step is deleted after its last use, so that a checker holds only what is live. If `has_parity_rule`, a sum of
/// parities is one step, which only phaselab's checker reads.
pub(crate) fn write_clausal(
    mut drat: Drat<'_, '_>,
    (log, last): (&Log, Step),
    has_parity_rule: bool,
    mut joint: Option<&mut Joint>,
    budget: &Budget,
) -> Result<(), ProofError> {
    joint.iter_mut().try_for_each(|joint| drat.join(joint))?;
    // That rule reads its parities with no supposition.
    let has_parity_rule =
        has_parity_rule && joint.as_ref().is_none_or(|joint| joint.unless.is_empty());
    let mut uses = log.uses(last);
    if let Some(symmetry) = &log.symmetry
        && (0..=last).any(|step| uses[step as usize] > 0 && log.get(step).cites(SYMMETRY))
    {
        symmetry.write(&mut drat, budget)?;
    }
    let (mut summands, mut clause) = (Summands::new(log), Vec::new());
    let spell = |step: Step, drat: &Drat<'_, '_>, clause: &mut Vec<Literal>| {
        clause.clear();
        clause.extend(log.get(step).literals().map(|literal| drat.name(literal)));
    };
    for step in log.given..last + Step::from(!log.is_cut) {
        if uses[step as usize] == 0 {
            continue;
        }
        let record = log.get(step);
        budget.spend(8 * (record.words.len() + record.hints.len()))?;
        spell(step, &drat, &mut clause);
        if record.cites(PARITY) {
            let mut parities = summands.parities(&record, budget)?;
            parities.iter_mut().flatten().for_each(|literal| *literal = drat.name(*literal));
            if has_parity_rule {
                drat.line("x ", &clause)?;
                parities.iter().try_for_each(|parity| drat.line("", parity))?;
                drat.line("", &[])?;
            } else {
                derive_by_sum(&mut drat, &parities, &clause, budget)?;
            }
        } else {
            drat.add(&clause)?;
        }
        let is_followed =
            step < last || joint.as_ref().is_some_and(|joint| !joint.unless.is_empty());
        for premise in
            record.premises().filter(|premise| (log.given..CLAUSE).contains(premise) && is_followed)
        {
            uses[premise as usize] -= 1;
            if uses[premise as usize] == 0 {
                spell(premise, &drat, &mut clause);
                drat.delete(&clause)?;
            }
        }
    }
    match joint {
        Some(joint) => drat.leave(joint),
        None if log.is_cut => drat.write_names()?,
        None => {}
    }
    Ok(drat.finish()?)
}
