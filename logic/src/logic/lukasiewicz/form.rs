//! Ł-clausal forms: conjunctions of strong disjunctions of terms.

use crate::logic::base::building::{require, span, variables_of};
use crate::logic::base::digest::Digest;
use crate::logic::base::{BadClause, Literal, MAX_POWER, UNBOUNDED};

/// One operand of an Ł-clause's strong disjunction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Term<'a> {
    /// l
    Literal(Literal),
    /// l ⊕ … ⊕ l, with the value min(1, k·l).
    Multiple(Literal, u32),
    /// l ⊙ … ⊙ l, with the value max(0, 1 − k·(1 − l)).
    Power(Literal, u32),
    /// ¬(l₁ ⊕ … ⊕ lₙ), with the value max(0, 1 − Σ lᵢ).
    Negated(&'a [Literal]),
}

/// An Ł-clausal form: every clause, a strong disjunction of terms, must have the value 1.
///
/// ⊕ is not idempotent, so repeated literals are never merged.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Form {
    pub(super) variables: u32,
    literals: Vec<Literal>,
    /// For each literal that starts a term: the term's kind in the two high bits, and below them
    /// its factor, exponent or length.
    shapes: Vec<u32>,
    ends: Vec<u32>,
}

const LITERAL: u32 = 0;
const MULTIPLE: u32 = 1 << 30;
const POWER: u32 = 2 << 30;
const NEGATED: u32 = 3 << 30;
const NUMBER: u32 = (1 << 30) - 1;

impl Form {
    /// No clauses over `variables` variables. Adding a clause adds the variables that it needs.
    pub fn new(variables: u32) -> Self {
        Self { variables, ..Self::default() }
    }

    /// Adds the strong disjunction of these terms. No group may be empty. Each exponent, and the factors
    /// together, must be from 1 to [`MAX_POWER`].
    pub fn add_clause(&mut self, terms: &[Term<'_>]) -> Result<(), BadClause> {
        let mut factors = 0u64;
        for term in terms {
            let number = match *term {
                Term::Literal(_) => 1,
                Term::Multiple(_, factor) => {
                    factors += u64::from(factor);
                    if factor == 0 { 0 } else { factors }
                }
                Term::Power(_, exponent) => exponent.into(),
                Term::Negated(group) => group.len().min(1) as u64,
            };
            require((1..=MAX_POWER.into()).contains(&number), || {
                format!(
                    "a group needs a literal, and a power or the factors together must be from 1 to {MAX_POWER}"
                )
            })?;
        }
        let literals = terms.iter().flat_map(|term| match term {
            Term::Literal(l) | Term::Multiple(l, _) | Term::Power(l, _) => std::slice::from_ref(l),
            Term::Negated(group) => group,
        });
        self.variables = self.variables.max(variables_of(literals.copied(), self.literals.len())?);
        self.add_terms(terms);
        Ok(())
    }

    pub(crate) fn with_capacity(variables: u32, clauses: usize, literals: usize) -> Self {
        Self {
            variables,
            literals: Vec::with_capacity(literals),
            shapes: Vec::with_capacity(literals),
            ends: Vec::with_capacity(clauses),
        }
    }

    /// The number of variables, used or not.
    pub fn variables(&self) -> u32 {
        self.variables
    }

    /// Every occurrence of a literal, in order.
    pub fn literals(&self) -> &[Literal] {
        &self.literals
    }

    /// The clauses, in order.
    #[inline]
    pub fn clauses(&self) -> impl ExactSizeIterator<Item = Clause<'_>> + Clone {
        let mut start = 0;
        self.ends.iter().map(move |&end| {
            let range = std::mem::replace(&mut start, end as usize)..end as usize;
            Clause { literals: &self.literals[range.clone()], shapes: &self.shapes[range] }
        })
    }

    /// The clause at a place, counted from 0.
    pub fn clause(&self, place: usize) -> Option<Clause<'_>> {
        let range = span(&self.ends, place)?;
        Some(Clause { literals: &self.literals[range.clone()], shapes: &self.shapes[range] })
    }

    /// The clauses at these places.
    pub(crate) fn select(&self, places: &[u32]) -> Self {
        let mut subset = Self::new(self.variables);
        for clause in places.iter().filter_map(|&place| self.clause(place as usize)) {
            clause.for_each(|term| subset.push(term));
            subset.end_clause();
        }
        subset
    }

    /// Whether any term is [`UNBOUNDED`].
    pub(crate) fn has_crisp_terms(&self) -> bool {
        self.shapes.iter().any(|shape| shape & NUMBER == NUMBER)
    }

    /// The same clauses over `variables` variables, with each variable `v` called `rename(v)`.
    pub(crate) fn renamed(&self, variables: u32, rename: impl Fn(u32) -> u32) -> Self {
        let literals =
            self.literals.iter().map(|l| Literal::new(rename(l.variable()), l.is_negative()));
        Self {
            variables,
            literals: literals.collect(),
            shapes: self.shapes.clone(),
            ends: self.ends.clone(),
        }
    }

    #[inline]
    pub(super) fn push(&mut self, term: Term<'_>) {
        let (first, shape, rest) = match term {
            Term::Literal(literal) | Term::Multiple(literal, 1) | Term::Power(literal, 1) => {
                (literal, LITERAL, &[][..])
            }
            Term::Multiple(literal, factor) => (literal, MULTIPLE | factor.min(NUMBER), &[][..]),
            Term::Power(literal, exponent) => (literal, POWER | exponent.min(NUMBER), &[][..]),
            Term::Negated(group) => (group[0], NEGATED | group.len() as u32, &group[1..]),
        };
        self.literals.push(first);
        self.shapes.push(shape);
        for &literal in rest {
            self.literals.push(literal);
            self.shapes.push(LITERAL);
        }
    }

    /// Adds literals, of which the first `grouped` form a negated group.
    #[inline(always)]
    pub(super) fn push_literals(&mut self, literals: impl Iterator<Item = Literal>, grouped: u32) {
        let mut shape = if grouped > 0 { NEGATED | grouped } else { LITERAL };
        for literal in literals {
            self.literals.push(literal);
            self.shapes.push(std::mem::replace(&mut shape, LITERAL));
        }
    }

    #[inline]
    pub(super) fn end_clause(&mut self) {
        self.ends.push(self.literals.len() as u32);
    }

    pub(crate) fn add_terms(&mut self, terms: &[Term<'_>]) {
        terms.iter().for_each(|&term| self.push(term));
        self.end_clause();
    }

    /// Feeds the words that identify this form to an instance's hash.
    pub(crate) fn digest(&self, digest: &mut Digest) {
        digest.words([self.variables]);
        digest.literals(&self.literals);
        digest.words(self.shapes.iter().copied());
        digest.words(self.ends.iter().copied());
    }
}

/// One Ł-clause. It iterates over its terms.
#[derive(Clone, Debug)]
pub struct Clause<'a> {
    literals: &'a [Literal],
    shapes: &'a [u32],
}

impl<'a> Clause<'a> {
    /// The literals, if every term is a literal.
    #[inline]
    pub fn as_simple(&self) -> Option<&'a [Literal]> {
        self.shapes.iter().all(|&shape| shape == LITERAL).then_some(self.literals)
    }

    /// The literals of a ⊕ b ⊕ c or of ¬(a ⊕ b) ⊕ c, and whether it is the second.
    #[inline]
    pub fn as_triple(&self) -> Option<([Literal; 3], bool)> {
        let (&[a, b, c], &[first, second, third]) = (self.literals, self.shapes) else {
            return None;
        };
        let is_grouped = first == NEGATED | 2;
        let rest = std::hint::select_unpredictable(is_grouped, LITERAL, first) | second | third;
        (rest == LITERAL).then_some(([a, b, c], is_grouped))
    }
}

impl<'a> Iterator for Clause<'a> {
    type Item = Term<'a>;

    #[inline]
    fn next(&mut self) -> Option<Term<'a>> {
        let (&shape, &literal) = (self.shapes.first()?, self.literals.first()?);
        let number = if shape & NUMBER == NUMBER { UNBOUNDED } else { shape & NUMBER };
        let (term, length) = match shape & !NUMBER {
            LITERAL => (Term::Literal(literal), 1),
            MULTIPLE => (Term::Multiple(literal, number), 1),
            POWER => (Term::Power(literal, number), 1),
            _ => (Term::Negated(&self.literals[..number as usize]), number as usize),
        };
        (self.literals, self.shapes) = (&self.literals[length..], &self.shapes[length..]);
        Some(term)
    }
}
