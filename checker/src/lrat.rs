//! LRAT proofs, in text or binary form. Each lemma has a number, and *hints*: the numbers of the clauses
//! that become unit, in turn, once the lemma is taken as false. The problem's own clauses count from 1.
//!
//! Invariant: if the problem has a model, then so have the clauses that are kept. The format is that of
//! Cruz-Filipe, Heule, Hunt, Kaufmann and Schneider-Kamp, "Efficient certified RAT verification" (2017).

use phaselab_logic::boolean::Cnf;
use rustc_hash::FxHashMap;

use crate::Outcome;
use crate::assignment::{Assignment, Literal};
use crate::numbers::Step;
use crate::words::Words;

/// A clause's number. As a hint, a negative one starts the hints for the resolvent with that clause.
type Id = i64;

const AN_ID: &str = "a clause's number";

#[derive(Default)]
struct Clauses {
    values: Assignment,
    kept: FxHashMap<Id, Box<[Literal]>>,
    /// The clauses that hold each literal, and some that did. Most proofs have no RAT, and never need it.
    by_literal: Option<FxHashMap<Literal, Vec<Id>>>,
    deletions: usize,
}

/// Reads steps up to the empty clause.
pub(crate) fn replay(cnf: &Cnf, words: &mut Words<'_>) -> Outcome<()> {
    let mut clauses = Clauses::default();
    for (id, clause) in (1..).zip(cnf.clauses()) {
        if clause.is_empty() {
            return Ok(());
        }
        let literals = clause.iter().map(|l| clauses.values.literal(l.to_dimacs())).collect();
        clauses.add(id, literals);
        words.spend(clause.len())?;
    }
    let mut reader = Reader { premises: cnf.clauses().len() as u64, is_doubled: None };
    for step in 1u64.. {
        let outcome = reader.step(words).and_then(|start| {
            start.map(|(step, id)| clauses.take_step(step, id, words)).transpose()
        });
        match outcome.map_err(|cause| format!("LRAT step {step}: {cause}"))? {
            Some(true) => return Ok(()),
            Some(false) => {}
            None => break,
        }
    }
    Err("the LRAT proof ends before it reaches the empty clause".into())
}

struct Reader {
    premises: u64,
    /// Whether a binary lemma's own number is doubled like all others. CaDiCaL did not do so before 2.0.
    is_doubled: Option<bool>,
}

impl Reader {
    /// The start of a step, with the number of its lemma. `None` at the end.
    fn step(&mut self, words: &mut Words<'_>) -> Outcome<Option<(Step, Id)>> {
        if !words.is_binary() {
            let id = words.has_word()?.then(|| words.parse(AN_ID)).transpose()?;
            let step = if words.take("d")? { Step::Delete } else { Step::Add };
            return Ok(id.map(|id| (step, id)));
        }
        match words.binary_step()? {
            Some(Step::Add) => {
                let code = words.code(AN_ID)?;
                let is_doubled =
                    *self.is_doubled.get_or_insert(code % 2 == 0 && code / 2 > self.premises);
                Ok(Some((Step::Add, (code >> u32::from(is_doubled)) as Id)))
            }
            other => Ok(other.map(|step| (step, 0))),
        }
    }
}

impl Clauses {
    /// Reads the rest of a step and checks it. True if it derives the empty clause.
    fn take_step(&mut self, step: Step, id: Id, words: &mut Words<'_>) -> Outcome<bool> {
        if step == Step::Delete {
            return words.list(AN_ID, |id| self.delete(id)).map(|()| false);
        }
        let (mut lemma, mut hints) = (Vec::new(), Vec::new());
        words.list("a literal", |number| lemma.push(self.values.literal(number)))?;
        words.list(AN_ID, |hint| hints.push(hint))?;
        if id < 1 || self.kept.contains_key(&id) {
            return Err(format!("{id} cannot number a new clause; is this the proof's problem?"));
        }
        self.check(&lemma, &hints, words).map_err(|cause| format!("clause {id} {cause}"))?;
        self.values.undo(0);
        let is_empty = lemma.is_empty();
        self.add(id, lemma);
        Ok(is_empty)
    }

    fn add(&mut self, id: Id, mut literals: Vec<Literal>) {
        literals.sort_unstable();
        literals.dedup();
        if let Some(by_literal) = &mut self.by_literal {
            literals.iter().for_each(|&literal| by_literal.entry(literal).or_default().push(id));
        }
        self.kept.insert(id, literals.into());
    }

    fn delete(&mut self, id: Id) {
        self.deletions += usize::from(self.kept.remove(&id).is_some());
        if self.deletions > self.kept.capacity() {
            (self.by_literal, self.deletions) = (None, 0);
        }
    }

    /// The lemma must be implied, or all its resolvents on its first literal must be.
    fn check(&mut self, lemma: &[Literal], hints: &[Id], words: &mut Words<'_>) -> Outcome<()> {
        let (shared, rest) = hints.split_at(hints.iter().take_while(|&&hint| hint > 0).count());
        if !lemma.iter().all(|&l| self.values.assign(l ^ 1)) || self.refutes(shared, words)? {
            return Ok(());
        }
        let unproved = "does not follow by its hints";
        let opposite = lemma.first().ok_or(unproved)? ^ 1;
        let groups = rest.chunk_by(|_, &next| next > 0);
        let groups: FxHashMap<Id, &[Id]> = groups.map(|group| (group[0], &group[1..])).collect();
        for id in self.holders(opposite) {
            let start = self.values.trail().len();
            let mut others = self.kept[&id].iter().filter(|&&literal| literal != opposite);
            words.spend(self.kept[&id].len())?;
            if others.all(|&literal| self.values.assign(literal ^ 1))
                && !self.refutes(groups.get(&-id).copied().unwrap_or_default(), words)?
            {
                return Err(format!("{unproved}, nor does its resolvent with clause {id}"));
            }
            self.values.undo(start);
        }
        Ok(())
    }

    /// Makes true the last open literal of each hint in turn. True once one of them is false.
    fn refutes(&mut self, hints: &[Id], words: &mut Words<'_>) -> Outcome<bool> {
        for hint in hints {
            let clause = self.kept.get(hint);
            let clause = clause.ok_or_else(|| format!("cites {hint}, which is no clause here"))?;
            words.spend(clause.len())?;
            let mut open = clause.iter().filter(|&&literal| !self.values.holds(literal ^ 1));
            match (open.next(), open.next()) {
                (None, _) => return Ok(true),
                (Some(&literal), None) => _ = self.values.assign(literal),
                _ if clause.iter().any(|&literal| self.values.holds(literal)) => {}
                _ => return Err(format!("cites {hint}, which is not unit at that point")),
            }
        }
        Ok(false)
    }

    /// The clauses that hold a literal.
    fn holders(&mut self, literal: Literal) -> Vec<Id> {
        let by_literal = self.by_literal.get_or_insert_with(|| {
            let mut by_literal = FxHashMap::<_, Vec<_>>::default();
            for (&id, clause) in &self.kept {
                clause.iter().for_each(|&literal| by_literal.entry(literal).or_default().push(id));
            }
            by_literal
        });
        let ids = by_literal.entry(literal).or_default();
        ids.retain(|id| self.kept.get(id).is_some_and(|clause| clause.contains(&literal)));
        ids.clone()
    }
}
