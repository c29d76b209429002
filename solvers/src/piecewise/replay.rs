//! The proof of a finished search: the same search again, depth first, against the final bar.
//!
//! So a search keeps nothing for its proof, and the proof is written as a stream. A closed region cites some chords,
//! each chord cites two bounds on its gate's lead, and each of those cites earlier chords. Only what is cited is
//! written, at the highest node on the path that has it, by repeating that node's back-substitution.
//!
//! Invariant: a node's bound on a lead rests only on that node's final bounds for earlier layers.

use dashu_ratio::RBig;
use num_traits::{One, Signed};
use rustc_hash::FxHashMap;

use super::affine::{Affine, exactly};
use super::exact::Certificate;
use super::examine::{Cut, Examiner, Finding, Node};
use super::program::{Combination, Constraint};
use super::prover::{Argument, Fact, Prover, Reasons, once};
use super::relaxation::{Line, Region, Replacement, Sums};
use crate::budget::Budget;
use crate::proof::ProofError;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Lemma {
    /// A gate's lead has its lower or its upper bound.
    Lead(usize, usize),
    Chord(usize),
    /// A gate has its lower or its upper bound.
    Value(usize, usize),
    /// An input has its lower or its upper bound.
    Input(usize, usize),
}

/// A node on the path. The first is the root before it was tightened.
struct Level {
    node: Node,
    facts: FxHashMap<Lemma, Fact>,
    /// How it is cut, with the split's number and its facts.
    cut: Option<(Cut, u32, [Fact; 2])>,
    /// That each child so far is empty.
    children: Vec<Fact>,
}

/// A step's reasons, or the lemmas that must be written first, each with its level.
#[derive(Default)]
struct Gathered {
    reasons: Reasons,
    missing: Vec<(usize, Lemma)>,
}

struct Replay<'a, 'w> {
    examiner: Examiner,
    /// That the score beats the bar, which is 0.
    score: Fact,
    levels: Vec<Level>,
    prover: &'a mut Prover<'w>,
    budget: &'a Budget,
}

pub(super) fn replay(
    examiner: Examiner,
    score: Fact,
    prover: &mut Prover<'_>,
    budget: &Budget,
) -> Result<(), ProofError> {
    if examiner.is_at_ceiling() {
        prover.refute(|| {
            [examiner.system.why_greatest(&examiner.score), vec![once(&score)]].concat()
        });
        return Ok(());
    }
    let level = |node| Level { node, facts: FxHashMap::default(), cut: None, children: Vec::new() };
    let mut node = examiner.root.clone();
    let mut this = Replay { levels: vec![level(node.clone())], examiner, score, prover, budget };
    loop {
        let finding = this.examiner.examine(&mut node, budget)?;
        if this.examiner.found.is_some() {
            return Err(ProofError::Unrefuted);
        } else if let Some(error) = this.prover.error.take() {
            return Err(error.into());
        }
        this.levels.push(level(node));
        let mut empty = match finding {
            Finding::Closed(combination) => Some(this.close(|this| this.combined(&combination))?),
            Finding::ClosedExactly(certificate) => {
                Some(this.close(|this| this.certified(&certificate))?)
            }
            Finding::Cut(cut) => {
                let (number, facts) = this.prover.split(&this.function_of(cut));
                this.deepest().cut = Some((cut, number, facts));
                None
            }
        };
        while let Some(fact) = empty.take() {
            let Some(done) = this.levels.pop().filter(|_| this.levels.len() > 1) else {
                return Ok(());
            };
            let split = done.cut.iter().flat_map(|cut| &cut.2);
            this.prover.delete(done.facts.values().chain(&done.children).chain(split));
            this.prover.path.pop();
            this.deepest().children.push(fact);
            let children = this.deepest().children.clone();
            empty = (children.len() == 2).then(|| this.prover.join(&children));
        }
        let Level { node: parent, cut: Some((cut, number, _)), children, .. } = this.deepest()
        else {
            return Err(ProofError::Unrefuted);
        };
        let (number, is_upper) = (*number, children.len() == 1);
        node = parent.child(*cut, is_upper);
        this.prover.path.push((number, is_upper));
    }
}

/// What is at least 0 where a function has this lower or upper bound.
fn room(function: &Affine, bound: f64, end: usize) -> Affine {
    let above = function.minus(&Affine::constant(&exactly(bound)));
    if end == 0 { above } else { above.negated() }
}

impl Replay<'_, '_> {
    fn deepest(&mut self) -> &mut Level {
        let last = self.levels.len() - 1;
        &mut self.levels[last]
    }

    fn region(&self, level: usize) -> &Region {
        &self.levels[level].node.region
    }

    /// What is at least 0 in a cut's upper child.
    fn function_of(&self, cut: Cut) -> Affine {
        let system = &self.examiner.system;
        match cut {
            Cut::Input(input, middle) => {
                Affine::variable(system.inputs[input]).minus(&Affine::constant(&exactly(middle)))
            }
            Cut::Gate(gate) => system.gates[gate].lead(),
        }
    }

    /// Writes that the deepest node is empty, after all that this needs.
    fn close(&mut self, gather: impl Fn(&Self) -> Gathered) -> Result<Fact, ProofError> {
        let mut pending = gather(self).missing;
        while let Some(&(level, lemma)) = pending.last() {
            let missing = if self.levels[level].facts.contains_key(&lemma) {
                Vec::new()
            } else {
                self.write(level, lemma)
            };
            self.budget.spend(20 * self.examiner.network.size)?;
            match missing.is_empty() {
                true => _ = pending.pop(),
                false => pending.extend(missing),
            }
        }
        let reasons = gather(self).reasons;
        Ok(self.prover.refute(|| reasons))
    }

    /// Adds a multiple of a lemma, as this level has it.
    fn cite(
        &self,
        gathered: &mut Gathered,
        factor: impl FnOnce() -> RBig,
        mut level: usize,
        lemma: Lemma,
    ) {
        let content = |level: usize| match lemma {
            Lemma::Lead(gate, end) => (self.region(level).leads[gate][end], 0.0),
            Lemma::Value(gate, end) => (self.region(level).values[gate][end], 0.0),
            Lemma::Chord(gate) => self.region(level).chord(gate),
            Lemma::Input(input, end) => (self.region(level).inputs[input][end], 0.0),
        };
        while level > 0 && content(level - 1) == content(level) {
            level -= 1;
        }
        let cut = self.levels[level.saturating_sub(1)].cut.as_ref();
        let fact = match (lemma, cut) {
            (Lemma::Value(..), _) if level == 0 => return,
            (Lemma::Input(input, end), None) => {
                let system = &self.examiner.system;
                let Some(fact) = &system.bounds[system.inputs[input] as usize][end].fact else {
                    return;
                };
                Some(fact)
            }
            (Lemma::Input(_, end), Some((_, _, facts))) => Some(&facts[1 - end]),
            (Lemma::Lead(gate, end), Some((Cut::Gate(cut), _, facts))) if gate == *cut => {
                Some(&facts[1 - end])
            }
            _ => self.levels[level].facts.get(&lemma),
        };
        match fact {
            Some(fact) if gathered.missing.is_empty() => {
                gathered.reasons.push((factor(), fact.clone()))
            }
            Some(_) => {}
            None => gathered.missing.push((level, lemma)),
        }
    }

    /// The facts that a back-substitution has used.
    fn substituted(&self, sums: &Sums<1>, level: usize, how: Replacement) -> Gathered {
        let (mut gathered, inputs) =
            (Gathered { reasons: Vec::new(), missing: Vec::new() }, self.examiner.network.inputs);
        for (place, &[factor]) in
            sums.factors.iter().enumerate().filter(|(_, factor)| factor[0] != 0.0)
        {
            let size = || exactly(factor.abs());
            match place.checked_sub(inputs) {
                None => self.cite(
                    &mut gathered,
                    size,
                    level,
                    Lemma::Input(place, usize::from(factor > 0.0)),
                ),
                Some(gate) if how == Replacement::Bound => self.cite(
                    &mut gathered,
                    size,
                    level,
                    Lemma::Value(gate, usize::from(factor > 0.0)),
                ),
                Some(gate) if factor > 0.0 => {
                    self.cite(&mut gathered, size, level, Lemma::Chord(gate))
                }
                Some(gate) => {
                    let region = self.region(level);
                    let option = if how == Replacement::First && region.is_open(gate) {
                        0
                    } else {
                        region.likelier(gate)
                    };
                    gathered
                        .reasons
                        .push((size(), self.examiner.system.gates[gate].above[option].clone()));
                }
            }
        }
        gathered
    }

    /// The bounds that interval arithmetic uses for a line's lower or upper end.
    fn ranged(&self, line: &Line, end: usize, level: usize) -> Gathered {
        let mut sums = self.examiner.network.sums();
        sums.add(0, if end == 0 { -1.0 } else { 1.0 }, line);
        self.substituted(&sums, level, Replacement::Bound)
    }

    fn fact_of(&self, constraint: Constraint) -> Fact {
        match constraint {
            Constraint::Row(row) => self.examiner.system.rows[row].fact.clone(),
            Constraint::Excess(gate, option) => {
                self.examiner.system.gates[gate].above[option].clone()
            }
        }
    }

    fn combined(&self, combination: &Combination) -> Gathered {
        let level = self.levels.len() - 1;
        let (_, sums) = combination.greatest(&self.examiner.network, self.region(level));
        let mut gathered = self.substituted(&sums, level, combination.how);
        let multiples = combination
            .multiples
            .iter()
            .map(|&(factor, constraint)| (exactly(factor), self.fact_of(constraint)));
        gathered.reasons.extend(multiples.chain(combination.has_score.then(|| once(&self.score))));
        gathered
    }

    fn certified(
        &self,
        Certificate { has_score, multiples, gates, rest }: &Certificate,
    ) -> Gathered {
        let (level, system) = (self.levels.len() - 1, &self.examiner.system);
        let multiples = multiples
            .iter()
            .map(|(factor, constraint)| (factor.clone(), self.fact_of(*constraint)));
        let reasons = multiples.chain(has_score.then(|| once(&self.score))).collect();
        let mut gathered = Gathered { reasons, missing: Vec::new() };
        for (gate, factor, option) in gates {
            match factor.is_positive() {
                true => self.cite(&mut gathered, || factor.clone(), level, Lemma::Chord(*gate)),
                false => {
                    gathered.reasons.push((-factor, system.gates[*gate].above[*option].clone()))
                }
            }
        }
        for (variable, factor) in &rest.terms {
            let lemma = Lemma::Input(
                system.inputs.partition_point(|input| input < variable),
                usize::from(factor.is_positive()),
            );
            self.cite(&mut gathered, || rest.share(&factor.abs()), level, lemma);
        }
        gathered
    }

    // These three give a lemma's function, and its one sum or a sum for each of its gate's options.

    fn lead(&self, level: usize, gate: usize, end: usize) -> (Affine, Vec<Gathered>) {
        let (network, region) = (&self.examiner.network, self.region(level));
        let (line, bound, sign) =
            (&network.gates[gate][1], region.leads[gate][end], if end == 0 { -1.0 } else { 1.0 });
        let gathered = match level {
            // Before it is tightened, the bound comes from the variables' range alone.
            0 => Gathered::default(),
            _ if sign * network.range(line, region)[end] <= sign * bound => {
                self.ranged(line, end, level)
            }
            _ => {
                let mut sums = network.sums();
                sums.add(0, sign, line);
                sums.substitute(network, region, Replacement::Likelier);
                self.substituted(&sums, level, Replacement::Likelier)
            }
        };
        (room(&self.examiner.system.gates[gate].lead(), bound, end), vec![gathered])
    }

    fn chord(&self, level: usize, place: usize) -> (Affine, Vec<Gathered>) {
        let (gate, (slope, height)) =
            (&self.examiner.system.gates[place], self.region(level).chord(place));
        let cases = [(0, slope), (1, 1.0 - slope)].map(|(end, factor)| {
            let mut gathered = Gathered::default();
            gathered.reasons.push(once(&Fact::hypothesis(&gate.options[end])));
            if factor > 0.0 {
                self.cite(&mut gathered, || exactly(factor), level, Lemma::Lead(place, end));
            }
            gathered
        });
        (room(&gate.excess(0).plus(&exactly(-slope), &gate.lead()), height, 1), cases.into())
    }

    fn value(&self, level: usize, place: usize, end: usize) -> (Affine, Vec<Gathered>) {
        let (network, region, gate) =
            (&self.examiner.network, self.region(level), &self.examiner.system.gates[place]);
        let by_option = |option: usize, fact: Option<Fact>| {
            let mut gathered = self.ranged(network.option(place, option), end, level);
            match fact {
                Some(fact) => gathered.reasons.push(once(&fact)),
                None => self.cite(&mut gathered, RBig::one, level, Lemma::Chord(place)),
            }
            gathered
        };
        let sums = if end == 0 {
            let [first, second] =
                [0, 1].map(|option| network.range(network.option(place, option), region)[0]);
            let option = usize::from(second > first);
            vec![by_option(option, Some(gate.above[option].clone()))]
        } else if region.is_open(place) {
            [0, 1]
                .map(|option| by_option(option, Some(Fact::hypothesis(&gate.options[option]))))
                .into()
        } else {
            vec![by_option(region.likelier(place), None)]
        };
        (room(&Affine::variable(gate.variable), region.values[place][end], end), sums)
    }

    /// Writes a lemma, unless it needs others first, which it gives.
    fn write(&mut self, level: usize, lemma: Lemma) -> Vec<(usize, Lemma)> {
        let (Lemma::Lead(gate, _)
        | Lemma::Chord(gate)
        | Lemma::Value(gate, _)
        | Lemma::Input(gate, _)) = lemma;
        let (function, mut sums) = match lemma {
            Lemma::Input(..) => return Vec::new(),
            Lemma::Lead(gate, end) => self.lead(level, gate, end),
            Lemma::Chord(gate) => self.chord(level, gate),
            Lemma::Value(gate, end) => self.value(level, gate, end),
        };
        let missing =
            Vec::from_iter(sums.iter_mut().flat_map(|sum| std::mem::take(&mut sum.missing)));
        if !missing.is_empty() {
            return missing;
        }
        let mut reasons = sums.into_iter().map(|sum| sum.reasons);
        let argument = match (reasons.next().unwrap_or_default(), reasons.next()) {
            (first, Some(second)) => {
                Argument::Cases(self.examiner.system.gates[gate].cases.clone(), [first, second])
            }
            (only, None) => Argument::Sum(only),
        };
        // It supposes only the cuts above its own level.
        let below = self.prover.path.split_off(level.saturating_sub(1));
        let fact = self.prover.derive(|| (function, argument));
        self.prover.path.extend(below);
        self.levels[level].facts.insert(lemma, fact);
        Vec::new()
    }
}
