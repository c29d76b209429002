//! Random constraints on fair literals. The order of the draws is part of every stored campaign.

use crate::logic::base::Literal;
use crate::logic::base::random::Random;

/// Draws the literals of one constraint after another, perhaps around a hidden model.
pub(crate) struct Drawer<'a> {
    pub(crate) random: &'a mut Random,
    pub(crate) variables: u32,
    hidden: Option<Vec<bool>>,
    literals: Vec<Literal>,
}

/// A fair value for each variable.
pub(crate) fn hidden_model(random: &mut Random, variables: u32) -> Vec<bool> {
    Vec::from_iter((0..variables).map(|_| random.bits() & 1 == 1))
}

impl<'a> Drawer<'a> {
    pub(crate) fn new(random: &'a mut Random, variables: u32, is_planted: bool) -> Self {
        let hidden = is_planted.then(|| hidden_model(random, variables));
        Self { random, variables, hidden, literals: Vec::new() }
    }

    /// Up to 32 distinct variables with fair signs. The signs are drawn again until the constraint `holds` with
    /// the number of them that any hidden model makes true.
    #[inline]
    pub(crate) fn literals(&mut self, width: u32, holds: impl Fn(u32) -> bool) -> &[Literal] {
        let drawn = &mut [0; 32][..width as usize];
        self.random.distinct(self.variables, drawn);
        loop {
            let signs = self.random.bits();
            let signed = |(place, &x): (usize, &u32)| Literal::new(x, signs >> place & 1 == 1);
            self.literals.clear();
            self.literals.extend(drawn.iter().enumerate().map(signed));
            let true_ones = |model: &Vec<bool>| {
                let is_true = |l: &&Literal| model[l.variable() as usize] != l.is_negative();
                self.literals.iter().filter(is_true).count() as u32
            };
            if self.hidden.as_ref().map(true_ones).is_none_or(&holds) {
                return &self.literals;
            }
        }
    }
}
