//! Infers bounds, and substitutes away every variable that is an affine function of others.
//!
//! A network's theory has an atom for each neuron and a clipped sum for each step of each weight, but only its inputs
//! are free, and few of its sums can saturate. A round visits the variables in an order of dependence that it finds as
//! it goes (Kahn, 1962). An equation with one unvisited atom defines that atom. A gate whose bounds show which option
//! is the greater equals that option. Both are substituted into all that follows, so the bounds of a chain of doublings
//! come from its first atom, and lose nothing on the way. These are the usual reductions of a mixed-integer solver
//! (Achterberg, Bixby, Gu, Rothberg and Weninger, "Presolve reductions in mixed integer programming", 2020).
//!
//! Invariant: the system has the same models as before, and each of its parts has a fact. A gate's bounds follow from
//! the inputs' bounds alone, and never from a row, so a row that they imply can be dropped.

use dashu_int::IBig;
use dashu_ratio::RBig;
use num_integer::Integer;
use num_traits::{Signed, Zero};
use rustc_hash::FxHashMap;

use super::affine::{Affine, Total};
use super::prover::{Argument, Fact, Prover, Reasons, once};
use super::system::{Bound, Gate, Row, System};
use crate::budget::{Budget, Exhausted};

/// Each round can use what the last has found. Networks need three or four, and a bound on an input may creep for ever.
const MAX_ROUNDS: usize = 10;
/// A row up to this long is tried against each option of its gates. Longer ones rarely decide one.
const SHORT_ROW: usize = 4;

/// A variable's value, with the facts that it is at least that and at most that.
struct Definition {
    function: Affine,
    facts: [Fact; 2],
}

/// Returns false if the system turns out to have no model, which ends the proof.
pub(super) fn presolve(
    system: &mut System,
    prover: &mut Prover<'_>,
    budget: &Budget,
) -> Result<bool, Exhausted> {
    let size = |system: &System| (system.inputs.len() + system.gates.len(), system.rows.len());
    let mut presolve = Presolve {
        system,
        prover,
        budget,
        definitions: FxHashMap::default(),
        forced: FxHashMap::default(),
    };
    if presolve.use_rows()?.is_none() {
        return Ok(false);
    }
    for _ in 0..MAX_ROUNDS {
        let before = size(presolve.system);
        presolve.round()?;
        let Some(has_news) = presolve.use_rows()? else { return Ok(false) };
        if !has_news && size(presolve.system) == before {
            break;
        }
    }
    Ok(true)
}

struct Presolve<'a, 'w> {
    system: &'a mut System,
    prover: &'a mut Prover<'w>,
    budget: &'a Budget,
    /// Those of this round. Each is over variables that have none.
    definitions: FxHashMap<u32, Definition>,
    /// The gates that a row holds at one option, with the fact that they are at most that.
    forced: FxHashMap<u32, (usize, Fact)>,
}

/// What waits for its variables to be visited.
#[derive(Clone, Copy)]
enum Waiting {
    Gate(usize),
    /// Two rows that are each other's opposite.
    Equation([usize; 2]),
}

impl Presolve<'_, '_> {
    /// An input whose bounds have met gets them as an equation, so that it is substituted away.
    fn equate_fixed_inputs(&mut self) {
        for &input in &self.system.inputs {
            let [low, high] = &self.system.bounds[input as usize];
            if low.value == high.value {
                let room = Affine::variable(input).minus(&Affine::constant(&low.value));
                for (function, bound) in [(room.negated(), high), (room, low)] {
                    let reasons = || bound.fact.iter().map(once).collect();
                    let fact = self.prover.derive(|| (function.clone(), Argument::Sum(reasons())));
                    self.system.rows.push(Row { function, is_strict: false, fact });
                }
            }
        }
    }

    fn round(&mut self) -> Result<(), Exhausted> {
        self.equate_fixed_inputs();
        let mut gates =
            Vec::from_iter(std::mem::take(&mut self.system.gates).into_iter().map(Some));
        let (rows, mut atoms) =
            (std::mem::take(&mut self.system.rows), std::mem::take(&mut self.system.inputs));
        let waiting = Vec::from_iter(
            (0..gates.len()).map(Waiting::Gate).chain(equations(&rows).map(Waiting::Equation)),
        );
        let variables = self.system.bounds.len();
        let (mut users, mut unvisited) = (vec![Vec::new(); variables], Vec::new());
        let mut is_in_equation = vec![false; variables];
        for (place, item) in waiting.iter().enumerate() {
            let functions = match *item {
                Waiting::Gate(gate) => {
                    Vec::from_iter(gates[gate].iter().flat_map(|gate| &gate.options))
                }
                Waiting::Equation([row, _]) => vec![&rows[row].function],
            };
            unvisited.push(0);
            for variable in functions.into_iter().flat_map(Affine::variables) {
                users[variable as usize].push(place);
                unvisited[place] += 1;
                is_in_equation[variable as usize] |= matches!(item, Waiting::Equation(_));
            }
        }
        // Where nothing is ready, the last of these that is still unvisited becomes an input.
        atoms.sort_by_key(|&atom| std::cmp::Reverse((is_in_equation[atom as usize], atom)));
        let needed = |place: usize| usize::from(matches!(waiting[place], Waiting::Equation(_)));
        let mut ready = Vec::from_iter(
            (0..waiting.len()).rev().filter(|&place| unvisited[place] == needed(place)),
        );
        let (mut is_visited, mut is_spent) = (vec![false; variables], vec![false; rows.len()]);
        loop {
            let visited = match ready.pop().map(|place| waiting[place]) {
                Some(Waiting::Gate(place)) => match gates[place].take() {
                    Some(gate) => self.visit_gate(gate)?,
                    None => continue,
                },
                Some(Waiting::Equation(pair)) => {
                    let last = rows[pair[0]]
                        .function
                        .variables()
                        .find(|&variable| !is_visited[variable as usize]);
                    let Some(atom) = last.filter(|&variable| variable < self.system.atoms) else {
                        continue;
                    };
                    self.solve_for(atom, pair.map(|row| &rows[row]))?;
                    pair.iter().for_each(|&row| is_spent[row] = true);
                    atom
                }
                None => match atoms.pop() {
                    Some(atom) if is_visited[atom as usize] => continue,
                    Some(atom) => *self.system.inputs.push_mut(atom),
                    None => break,
                },
            };
            is_visited[visited as usize] = true;
            for &place in &users[visited as usize] {
                unvisited[place] -= 1;
                ready.extend((unvisited[place] == needed(place)).then_some(place));
            }
        }
        self.system.inputs.sort_unstable();
        for (row, _) in rows.into_iter().zip(is_spent).filter(|(_, is_spent)| !is_spent) {
            let row = self.rewritten(row)?;
            self.system.rows.push(row);
        }
        self.system.score =
            self.system.score.take().map(|score| self.rewritten(score)).transpose()?;
        let mut definitions = Vec::from_iter(
            self.definitions.drain().map(|(variable, found)| (variable, found.function)),
        );
        definitions.sort_unstable_by_key(|definition| definition.0);
        self.system.eliminated.append(&mut definitions);
        Ok(())
    }

    /// A function with every definition put in, unless none applies.
    fn expanded(&self, function: &Affine) -> Result<Option<Affine>, Exhausted> {
        let mut total = None;
        for (variable, factor) in &function.terms {
            let Some(definition) = self.definitions.get(variable) else { continue };
            let total = total.get_or_insert_with(|| Total::of(function));
            total.remove(*variable);
            total.add(&function.share(factor), &definition.function);
            self.budget.spend(definition.function.cost())?;
        }
        Ok(total.map(Total::finish))
    }

    /// A fact that a function is at least 0, or at most 0, with what carries that over to its expansion.
    fn carried(
        definitions: &FxHashMap<u32, Definition>,
        fact: &Fact,
        function: &Affine,
        is_at_least: bool,
    ) -> Reasons {
        let reason = |(variable, factor): &(u32, IBig)| {
            let facts = &definitions.get(variable)?.facts;
            Some((
                function.share(&factor.abs()),
                facts[usize::from(factor.is_positive() == is_at_least)].clone(),
            ))
        };
        function.terms.iter().filter_map(reason).chain([once(fact)]).collect()
    }

    fn rewritten(&mut self, row: Row) -> Result<Row, Exhausted> {
        let Some(function) = self.expanded(&row.function)? else { return Ok(row) };
        let reasons = || Self::carried(&self.definitions, &row.fact, &row.function, true);
        let fact = self.prover.derive_perhaps_strictly(row.is_strict, || {
            (function.clone(), Argument::Sum(reasons()))
        });
        Ok(Row { function, fact, ..row })
    }

    /// Defines an atom by two opposite rows. Its bounds become rows on its definition.
    fn solve_for(&mut self, atom: u32, mut pair: [&Row; 2]) -> Result<(), Exhausted> {
        pair.sort_by_key(|row| row.function.coefficient(atom).is_negative());
        let itself = Affine::variable(atom);
        let solved =
            itself.plus(&(RBig::NEG_ONE / pair[0].function.coefficient(atom)), &pair[0].function);
        let function = self.expanded(&solved)?.unwrap_or(solved);
        let facts = [0, 1].map(|side| {
            self.prover.derive(|| {
                let Row { function: row, fact, .. } = pair[side];
                let (mut reasons, scale) = (
                    Self::carried(&self.definitions, fact, row, true),
                    row.coefficient(atom).abs(),
                );
                reasons.iter_mut().for_each(|reason| reason.0 /= &scale);
                (
                    if side == 0 { itself.minus(&function) } else { function.minus(&itself) },
                    Argument::Sum(reasons),
                )
            })
        });
        for (side, Bound { value, fact }) in self.system.bounds[atom as usize].iter().enumerate() {
            let room = function.minus(&Affine::constant(value));
            let room = if side == 0 { room } else { room.negated() };
            let reasons = || fact.iter().chain([&facts[1 - side]]).map(once).collect();
            let fact = self.prover.derive(|| (room.clone(), Argument::Sum(reasons())));
            self.system.rows.push(Row { function: room, is_strict: false, fact });
        }
        self.budget.spend(4 * function.cost())?;
        self.definitions.insert(atom, Definition { function, facts });
        Ok(())
    }

    /// Keeps a gate with new bounds, or defines it as one of its options. Gives its variable.
    fn visit_gate(&mut self, old: Gate) -> Result<u32, Exhausted> {
        let (variable, itself) = (old.variable, Affine::variable(old.variable));
        let forced = self.forced.remove(&variable);
        let expansions = [self.expanded(&old.options[0])?, self.expanded(&old.options[1])?];
        let is_changed = expansions.iter().any(Option::is_some);
        let mut gate = Gate {
            options: old.options.clone(),
            above: old.above.clone(),
            cases: old.cases.clone(),
            variable,
        };
        for (side, option) in expansions.into_iter().enumerate() {
            let Some(option) = option else { continue };
            let reasons =
                || Self::carried(&self.definitions, &old.above[side], &old.options[side], false);
            gate.above[side] =
                self.prover.derive(|| (itself.minus(&option), Argument::Sum(reasons())));
            gate.options[side] = option;
        }
        self.budget.spend(6 * (gate.options[0].cost() + gate.options[1].cost()))?;
        if let Some((side, fact)) = forced {
            let reasons = || Self::carried(&self.definitions, &fact, &old.options[side], true);
            let below =
                self.prover.derive(|| (gate.excess(side).negated(), Argument::Sum(reasons())));
            // The row that forced it no longer shows that this option is the greater.
            let function = gate.options[side].minus(&gate.options[1 - side]);
            let reasons = || vec![once(&below), once(&gate.above[1 - side])];
            let fact = self.prover.derive(|| (function.clone(), Argument::Sum(reasons())));
            self.system.rows.push(Row { function, is_strict: false, fact });
            self.define(gate, side, below);
            return Ok(variable);
        }
        if is_changed {
            gate.cases = self.prover.derive_either(|| {
                let reasons = |option| {
                    Self::carried(&self.definitions, &Fact::hypothesis(option), option, true)
                };
                (
                    [0, 1].map(|side| gate.excess(side).negated()),
                    old.cases.clone(),
                    old.options.each_ref().map(reasons),
                )
            });
        }
        let (lead, system) = (gate.lead(), &*self.system);
        let side = match () {
            () if !system.greatest(&lead).is_positive() => 0,
            () if !system.least(&lead).is_negative() => 1,
            () => {
                self.bound(&gate);
                self.system.gates.push(gate);
                return Ok(variable);
            }
        };
        let below = self.prover.derive(|| {
            let mut sums =
                gate.options.each_ref().map(|option| vec![once(&Fact::hypothesis(option))]);
            sums[1 - side].extend(system.why_greatest(&if side == 0 {
                lead
            } else {
                lead.negated()
            }));
            (gate.excess(side).negated(), Argument::Cases(gate.cases.clone(), sums))
        });
        self.define(gate, side, below);
        Ok(variable)
    }

    fn define(&mut self, Gate { variable, options, above, .. }: Gate, side: usize, below: Fact) {
        let facts = [above[side].clone(), below];
        self.definitions.insert(variable, Definition { function: options[side].clone(), facts });
    }

    /// Interval arithmetic on a gate's options.
    fn bound(&mut self, gate: &Gate) {
        let (system, itself) = (&*self.system, Affine::variable(gate.variable));
        let floors = gate.options.each_ref().map(|option| system.least(option));
        let side = usize::from(floors[1] > floors[0]);
        let [first, second] = gate.options.each_ref().map(|option| system.greatest(option));
        let (low, high) = (floors[side].clone(), first.max(second));
        let why_low = || {
            let mut reasons = system.why_greatest(&gate.options[side].negated());
            reasons.push(once(&gate.above[side]));
            (itself.minus(&Affine::constant(&low)), Argument::Sum(reasons))
        };
        let low_fact = (!low.is_zero()).then(|| self.prover.derive(why_low));
        let why_high = || {
            let reasons = |option| {
                [system.why_greatest(option), vec![once(&Fact::hypothesis(option))]].concat()
            };
            (
                Affine::constant(&high).minus(&itself),
                Argument::Cases(gate.cases.clone(), gate.options.each_ref().map(reasons)),
            )
        };
        let high_fact = (!high.is_one()).then(|| self.prover.derive(why_high));
        self.system.bounds[gate.variable as usize] =
            [Bound { value: low, fact: low_fact }, Bound { value: high, fact: high_fact }];
    }

    /// Narrows the inputs, forces gates, and drops the rows that the bounds imply. Says whether there is more for
    /// another round to use, or gives `None` if a row cannot hold.
    fn use_rows(&mut self) -> Result<Option<bool>, Exhausted> {
        let places = FxHashMap::from_iter(
            self.system.gates.iter().enumerate().map(|(place, gate)| (gate.variable, place)),
        );
        let mut has_news = false;
        for row in std::mem::take(&mut self.system.rows) {
            self.budget.spend(4 * row.function.cost())?;
            let mut consequences = Vec::new();
            for variable in
                row.function.variables().filter(|_| row.function.terms.len() <= SHORT_ROW)
            {
                if let Some(&place) = places.get(&variable) {
                    has_news |= self.try_options(&row, place, &mut consequences);
                }
            }
            for row in consequences.iter().chain([&row]) {
                if self.system.refutes(&row.function, row.is_strict) {
                    self.prover.refute(|| {
                        [self.system.why_greatest(&row.function), vec![once(&row.fact)]].concat()
                    });
                    return Ok(None);
                }
                has_news |= self.narrow(row);
            }
            if !self.system.refutes(&row.function.negated(), !row.is_strict) {
                self.system.rows.push(row);
            }
        }
        Ok(Some(has_news))
    }

    /// A row on one input is a bound.
    fn narrow(&mut self, Row { function, fact, .. }: &Row) -> bool {
        let [(variable, factor)] = &function.terms[..] else { return false };
        let (side, value) = (
            usize::from(factor.is_negative()),
            RBig::from_parts_signed(-&function.constant, factor.clone()),
        );
        let known = &mut self.system.bounds[*variable as usize][side];
        if *variable >= self.system.atoms
            || if side == 0 { value <= known.value } else { value >= known.value }
        {
            return false;
        }
        let fact = self.prover.derive(|| {
            let room = Affine::variable(*variable).minus(&Affine::constant(&value));
            let reasons = vec![(RBig::ONE / function.share(&factor.abs()), fact.clone())];
            (if side == 0 { room } else { room.negated() }, Argument::Sum(reasons))
        });
        *known = Bound { value, fact: Some(fact) };
        true
    }

    /// Puts each option of a gate into a row. If the row wants the gate low, it holds for both, which may bound an
    /// input. If it wants the gate high and one option cannot do, the gate is the other. That is how `z <-> -(9*z)`
    /// becomes a tenth.
    fn try_options(&mut self, row: &Row, place: usize, consequences: &mut Vec<Row>) -> bool {
        let (system, gate) = (&*self.system, &self.system.gates[place]);
        let factor = row.function.coefficient(gate.variable);
        for side in (0..2).filter(|&side| gate.options[side].terms.len() <= SHORT_ROW) {
            let function = row.function.plus(&-&factor, &gate.excess(side));
            if factor.is_negative() && function.terms.len() == 1 {
                let reasons = || vec![once(&row.fact), (-&factor, gate.above[side].clone())];
                let fact = self.prover.derive(|| (function.clone(), Argument::Sum(reasons())));
                consequences.push(Row { function, is_strict: false, fact });
            } else if factor.is_positive()
                && !self.forced.contains_key(&gate.variable)
                && system.refutes(&function, false)
            {
                let fact = self.prover.derive(|| {
                    let mut sums =
                        gate.options.each_ref().map(|option| vec![once(&Fact::hypothesis(option))]);
                    sums[side][0].0 = factor.clone();
                    sums[side].extend(
                        system.why_greatest(&function).into_iter().chain([once(&row.fact)]),
                    );
                    (
                        gate.excess(1 - side).negated(),
                        Argument::Impossible(gate.cases.clone(), sums, side),
                    )
                });
                self.forced.insert(gate.variable, (1 - side, fact));
                return true;
            }
        }
        false
    }
}

/// The pairs of rows that say together that a function is 0.
fn equations(rows: &[Row]) -> impl Iterator<Item = [usize; 2]> {
    let mut halves = FxHashMap::default();
    let weak =
        rows.iter().enumerate().filter(|(_, row)| !row.is_strict && !row.function.terms.is_empty());
    weak.filter_map(move |(place, Row { function, .. })| {
        let numbers = || function.terms.iter().map(|term| &term.1).chain([&function.constant]);
        let divisor = numbers()
            .fold(IBig::zero(), |all, next| if all.is_one() { all } else { all.gcd(next) });
        let is_positive = function.terms[0].1.is_positive();
        let divisor = if is_positive { divisor } else { -divisor };
        let key = (
            Vec::from_iter(function.variables()),
            Vec::from_iter(numbers().map(|number| number / &divisor)),
        );
        let seen: &mut [Option<usize>; 2] = halves.entry(key).or_default();
        let is_new = seen[usize::from(is_positive)].replace(place).is_none();
        seen[usize::from(!is_positive)].filter(|_| is_new).map(|other| [other, place])
    })
}
