//! Any product or Gödel formula in order clausal form (the product paper's Section 3.1).
//!
//! Each subformula gets an auxiliary atom, and interpolation clauses that tie the two together. Atoms,
//! constants and short products stand for themselves, and so does a formula that is already a clause.

use super::one_sided::{Sides, pass_down};
use super::theory::{Conjunction, OrderLiteral, OrderTheory};
use crate::logic::base::MAX_POWER;
use crate::logic::formula::{Binary, Logic, Node, Theory};

/// Longer products get an atom of their own, which keeps the translation linear in size.
const LONGEST_PRODUCT: usize = 8;

impl OrderTheory {
    /// A theory whose models, on its first atoms, are those of `theory`. In Gödel logic no product
    /// arises, so only the order of the values matters.
    pub fn from_theory(theory: &Theory, logic: Logic) -> Self {
        Self::translate(theory, logic, false)
    }

    /// The same for product logic, with [one-sided](super::one_sided) definitions.
    pub(crate) fn for_solving(theory: &Theory) -> Self {
        Self::translate(theory, Logic::Product, true)
    }

    fn translate(theory: &Theory, logic: Logic, is_one_sided: bool) -> Self {
        if !theory.constants().is_empty() {
            return Self::translate(&theory.with_constants_as_atoms(), logic, is_one_sided);
        }
        let clauses = top_level_clauses(theory);
        let nodes = theory.nodes();
        let mut uses = vec![Use::None; nodes.len()];
        for place in
            clauses.iter().flatten().flat_map(|literal| literal.operands()).chain(theory.goal())
        {
            uses[place] = Use::Value;
        }
        for (place, node) in nodes.iter().enumerate().rev() {
            match *node {
                _ if uses[place] == Use::None => {}
                Node::Not(a) | Node::Delta(a) | Node::Power(a, _) => uses[a] = Use::Value,
                Node::Binary(connective, a, b) => {
                    let is_chained = connective == Binary::Implies
                        && matches!(nodes[b], Node::Binary(Binary::Implies, ..));
                    uses[b] = if is_chained && uses[b] == Use::None {
                        Use::Consequent
                    } else {
                        Use::Value
                    };
                    uses[a] = Use::Value;
                }
                _ => {}
            }
        }
        let sides = is_one_sided.then(|| needed_sides(theory, &clauses));
        let mut prefix = String::from("t_");
        while theory.atoms().iter().any(|name| name.starts_with(&prefix)) {
            prefix.push('_');
        }
        // SATFuL's atoms may have names that an `.fml` file reads as connectives.
        let writable = |name: &String| {
            let is_reserved =
                ["v", "delta"].contains(&&*name.to_lowercase()) || name.starts_with('_');
            if is_reserved { format!("{prefix}atom_{name}") } else { name.clone() }
        };
        let start =
            Self { atoms: theory.atoms().iter().map(writable).collect(), clauses: Vec::new() };
        let mut translation = Translation {
            theory: start,
            godel: logic == Logic::Godel,
            prefix,
            given: theory.atoms().len(),
            sides: None,
        };
        let mut values: Vec<Conjunction> = Vec::with_capacity(nodes.len());
        // A consequent's value is only its antecedent, and this is the node that it implies.
        let mut implied: Vec<usize> = (0..nodes.len()).collect();
        for (place, node) in nodes.iter().enumerate() {
            translation.sides = sides.as_ref().map(|sides| sides[place]);
            values.push(match *node {
                _ if uses[place] == Use::None => Conjunction::Zero,
                Node::Binary(Binary::Implies, x, y) => {
                    let antecedent = match uses[y] {
                        Use::Consequent => translation.product(&values[x], &values[y]),
                        _ => values[x].clone(),
                    };
                    if uses[place] == Use::Consequent {
                        implied[place] = implied[y];
                        antecedent
                    } else {
                        translation.binary(Binary::Implies, &antecedent, &values[implied[y]])
                    }
                }
                _ => translation.interpolate(node, &values),
            });
        }
        let literals = |literal: &TopLiteral| {
            let [a, b] = literal.operands().map(|operand| &values[operand]);
            match literal {
                TopLiteral::Less(..) => vec![OrderLiteral::less(a, b)],
                TopLiteral::AtMost(..) => vec![OrderLiteral::less(a, b), OrderLiteral::equal(a, b)],
                TopLiteral::Equal(..) => vec![OrderLiteral::equal(a, b)],
                TopLiteral::One(_) => vec![OrderLiteral::equal(a, &Conjunction::ONE)],
            }
        };
        let mut all: Vec<Vec<OrderLiteral>> =
            clauses.iter().map(|clause| clause.iter().flat_map(literals).collect()).collect();
        all.extend(
            theory.goal().map(|goal| vec![OrderLiteral::less(&values[goal], &Conjunction::ONE)]),
        );
        all.append(&mut translation.theory.clauses);
        Self { atoms: translation.theory.atoms, clauses: all }
    }

    /// Leaves each atom only the values 0 and 1.
    pub(crate) fn make_boolean(&mut self) {
        for atom in (0..self.atoms.len() as u32).map(Conjunction::atom) {
            self.clauses.push(
                [Conjunction::Zero, Conjunction::ONE]
                    .iter()
                    .map(|end| OrderLiteral::equal(&atom, end))
                    .collect(),
            );
        }
    }
}

/// What is needed of a subformula.
#[derive(Clone, Copy, PartialEq)]
enum Use {
    None,
    /// It is only the y → z of one x → (y → z), which is (x & y) → z, and needs no atom.
    Consequent,
    Value,
}

/// A literal over subformulas.
#[derive(Clone, Copy)]
enum TopLiteral {
    Less(usize, usize),
    AtMost(usize, usize),
    Equal(usize, usize),
    One(usize),
}

impl TopLiteral {
    fn operands(&self) -> [usize; 2] {
        match *self {
            Self::Less(a, b) | Self::AtMost(a, b) | Self::Equal(a, b) => [a, b],
            Self::One(a) => [a, a],
        }
    }
}

/// "Each axiom is 1", with the outer conjunctions and disjunctions taken apart.
fn top_level_clauses(theory: &Theory) -> Vec<Vec<TopLiteral>> {
    let mut clauses = Vec::new();
    let mut conjuncts: Vec<usize> = theory.axioms().iter().rev().copied().collect();
    while let Some(conjunct) = conjuncts.pop() {
        if let Node::Binary(Binary::And | Binary::StrongAnd, a, b) = theory.nodes()[conjunct] {
            conjuncts.extend([b, a]);
            continue;
        }
        let (mut clause, mut disjuncts) = (Vec::new(), vec![conjunct]);
        while let Some(disjunct) = disjuncts.pop() {
            match theory.nodes()[disjunct] {
                Node::Binary(Binary::Or, a, b) => disjuncts.extend([b, a]),
                Node::Binary(Binary::Less, a, b) => clause.push(TopLiteral::Less(a, b)),
                Node::Binary(Binary::Equal, a, b) => clause.push(TopLiteral::Equal(a, b)),
                Node::Binary(Binary::Iff, a, b) => clause.push(TopLiteral::Equal(a, b)),
                Node::Binary(Binary::Implies, a, b) => clause.push(TopLiteral::AtMost(a, b)),
                _ => clause.push(TopLiteral::One(disjunct)),
            }
        }
        clauses.push(clause);
    }
    clauses
}

/// For each node, the sides on which its atom must be tied to it.
fn needed_sides(theory: &Theory, clauses: &[Vec<TopLiteral>]) -> Vec<Sides> {
    let mut sides = vec![[false; 2]; theory.nodes().len()];
    theory.goal().into_iter().for_each(|goal| sides[goal][1] = true);
    for literal in clauses.iter().flatten() {
        let node = match *literal {
            TopLiteral::Less(a, b) | TopLiteral::AtMost(a, b) => Node::Binary(Binary::Less, a, b),
            TopLiteral::Equal(a, b) => Node::Binary(Binary::Equal, a, b),
            TopLiteral::One(a) => Node::Delta(a),
        };
        pass_down(&node, [true, false], &mut sides);
    }
    for (place, node) in theory.nodes().iter().enumerate().rev() {
        pass_down(node, sides[place], &mut sides);
    }
    sides
}

pub(super) struct Translation {
    pub(super) theory: OrderTheory,
    /// What is needed of the node in hand, if definitions are one-sided.
    sides: Option<Sides>,
    godel: bool,
    prefix: String,
    given: usize,
}

impl Translation {
    fn fresh(&mut self) -> Conjunction {
        let atom = self.theory.atoms.len();
        self.theory.atoms.push(format!("{}{}", self.prefix, atom + 1 - self.given));
        Conjunction::atom(atom as u32)
    }

    /// `x`, or an atom equal to it if `x` is too long or its exponents cannot grow by `factor`.
    fn with_room(&mut self, x: &Conjunction, factor: u32) -> Conjunction {
        if x.powers().len() <= LONGEST_PRODUCT
            && x.powers().iter().all(|power| power.1 <= MAX_POWER / factor)
        {
            return x.clone();
        }
        let v = self.fresh();
        self.theory.clauses.push(vec![OrderLiteral::equal(&v, x)]);
        v
    }

    /// A conjunction that equals `node`.
    fn interpolate(&mut self, node: &Node, values: &[Conjunction]) -> Conjunction {
        let (zero, one) = (&Conjunction::Zero, &Conjunction::ONE);
        match *node {
            Node::Atom(atom) => Conjunction::atom(atom),
            Node::Constant(value) => if value { one } else { zero }.clone(),
            Node::Not(x) => self.binary(Binary::Equal, &values[x], zero),
            Node::Delta(x) => self.binary(Binary::Equal, &values[x], one),
            Node::Power(x, _) if self.godel => values[x].clone(),
            Node::Power(x, exponent) => match self.with_room(&values[x], exponent) {
                Conjunction::Zero => Conjunction::Zero,
                Conjunction::Powers(powers) => Conjunction::Powers(
                    powers.iter().map(|&(atom, k)| (atom, k * exponent)).collect(),
                ),
            },
            Node::Binary(Binary::StrongAnd, x, y) => self.product(&values[x], &values[y]),
            Node::Binary(connective, x, y) => self.binary(connective, &values[x], &values[y]),
        }
    }

    fn product(&mut self, x: &Conjunction, y: &Conjunction) -> Conjunction {
        match self.godel {
            true if x == y => x.clone(),
            true => self.binary(Binary::And, x, y),
            false => self.with_room(x, 2).times(&self.with_room(y, 2)),
        }
    }

    fn binary(&mut self, connective: Binary, x: &Conjunction, y: &Conjunction) -> Conjunction {
        let v = self.fresh();
        if let Some(sides) = self.sides {
            self.bound(&v, sides, connective, [x, y]);
            return v;
        }
        let is = |value: &Conjunction| OrderLiteral::equal(&v, value);
        let (zero, one) = (is(&Conjunction::Zero), is(&Conjunction::ONE));
        let (below, same, above) =
            (OrderLiteral::less(x, y), OrderLiteral::equal(x, y), OrderLiteral::less(y, x));
        // v = x → y, where x > y.
        let residuum = |x: &Conjunction, y| {
            if self.godel { is(y) } else { OrderLiteral::equal(&x.times(&v), y) }
        };
        let clauses = match connective {
            Binary::Equal => vec![vec![same, zero], vec![below, above, one]],
            Binary::Less => vec![vec![below, zero], vec![above, same, one]],
            Binary::And | Binary::StrongAnd => vec![vec![below, is(y)], vec![above, same, is(x)]],
            // The parser keeps ⊕ out of these logics.
            Binary::Or | Binary::StrongOr => vec![vec![below, is(x)], vec![above, same, is(y)]],
            Binary::Implies => vec![vec![below, same, residuum(x, y)], vec![above, one]],
            Binary::Iff => vec![
                vec![below.clone(), same.clone(), residuum(x, y)],
                vec![above.clone(), same, residuum(y, x)],
                vec![below, above, one],
            ],
        };
        let possible = |literal: &OrderLiteral| {
            literal.relation == super::Relation::Equal
                || literal.right != Conjunction::Zero && literal.left != Conjunction::ONE
        };
        self.theory.clauses.extend(
            clauses.into_iter().map(|clause| clause.into_iter().filter(possible).collect()),
        );
        v
    }
}
