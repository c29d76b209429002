//! Linear inequalities with whole coefficients.

use num_integer::Integer;

use super::literal::Literal;

/// Σ coefficient · unknown ≥ `least`, or > if it is strict.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Inequality {
    /// Each unknown at most once and in increasing order, with no coefficient 0.
    pub terms: Vec<(u32, i64)>,
    /// The right side.
    pub least: i64,
    /// Whether the sum must be more than that.
    pub is_strict: bool,
}

impl Inequality {
    /// Σ terms ≥ `least`, from terms in any order.
    pub fn new(mut terms: Vec<(u32, i64)>, least: i64) -> Self {
        terms.sort_unstable();
        terms.dedup_by(|later, first| {
            first.1 += if later.0 == first.0 { later.1 } else { 0 };
            later.0 == first.0
        });
        terms.retain(|term| term.1 != 0);
        Self { terms, least, is_strict: false }
    }

    /// Σ weight · literal ≥ `least`, where ¬x is `top` − x.
    pub fn of_literals(
        literals: impl IntoIterator<Item = (Literal, i64)>,
        top: i64,
        mut least: i64,
    ) -> Self {
        let term = |(literal, weight): (Literal, i64)| {
            least -= if literal.is_negative() { weight * top } else { 0 };
            (literal.variable(), if literal.is_negative() { -weight } else { weight })
        };
        let terms = literals.into_iter().map(term).collect();
        Self::new(terms, least)
    }

    /// The same with > for ≥.
    pub fn strictly(self) -> Self {
        Self { is_strict: true, ..self }
    }

    /// The same solutions with the least coefficients. On integers that rounds, and nothing is strict.
    pub(crate) fn reduced(mut self, is_integral: bool) -> Self {
        let mut divisor = self.terms.iter().fold(0, |divisor, term| term.1.gcd(&divisor));
        if is_integral {
            self.least += i64::from(std::mem::take(&mut self.is_strict));
        } else {
            divisor = divisor.gcd(&self.least);
        }
        self.terms.iter_mut().for_each(|term| term.1 /= divisor);
        self.least = Integer::div_ceil(&self.least, &divisor.max(1));
        self
    }
}
