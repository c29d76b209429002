//! A distribution of constraints, in the one form that every method reads.
//!
//! A constraint draws a *shape*, distinct variables for its places, and for each place a *view*, such as a sign. Places
//! that are drawn alike share a *role*. With many variables, the occurrences of one are Poisson.

use std::collections::BTreeMap;

use fixedbitset::FixedBitSet;

use crate::ordered::IndexMap;
use crate::rule::{Choices, Rule, Term};

/// Some of a variable's values, which count from 0.
pub(crate) type Values = FixedBitSet;

#[derive(Clone, Debug)]
pub(crate) struct Ensemble {
    /// How many values a variable has. Where they have an order, the first is the least and the last the greatest.
    pub(crate) values: usize,
    /// The constraints for each variable, at 1 on the swept axis.
    pub(crate) density: f64,
    pub(crate) shapes: Vec<Shape>,
    /// Whether every constraint stays the same under any permutation of the values.
    pub(crate) is_symmetric: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Shape {
    pub(crate) chance: f64,
    pub(crate) rule: Rule,
    pub(crate) roles: Vec<Role>,
}

#[derive(Clone, Debug)]
pub(crate) struct Role {
    pub(crate) places: usize,
    pub(crate) views: Vec<View>,
}

/// How a place turns its variable's value into a term.
#[derive(Clone, Debug)]
pub(crate) struct View {
    pub(crate) chance: f64,
    /// Each term, with the values that give it.
    pub(crate) terms: Vec<(Term, Values)>,
}

/// A way for a variable to occur: in some shape, and in one of its roles.
#[derive(Clone, Copy)]
pub(crate) struct Occurrence<'a> {
    pub(crate) shape: &'a Shape,
    pub(crate) role: usize,
    /// How many a variable has on average, at 1 on the swept axis.
    pub(crate) rate: f64,
}

impl View {
    pub(crate) fn new(chance: f64, values: usize, term: impl Fn(usize) -> Term) -> Self {
        let mut terms = BTreeMap::new();
        for value in 0..values {
            terms.entry(term(value)).or_insert_with(|| Values::with_capacity(values)).insert(value);
        }
        Self { chance, terms: terms.into_iter().collect() }
    }

    pub(crate) fn term(&self, value: usize) -> Term {
        self.terms.iter().find(|(_, values)| values[value]).map_or(0, |&(term, _)| term)
    }

    /// What a variable that has these values left can give.
    pub(crate) fn choices(&self, rule: &Rule, left: &Values) -> Choices {
        let possible = self.terms.iter().filter(|(_, values)| !values.is_disjoint(left));
        rule.best_of(possible.map(|&(term, _)| term))
    }

    /// The values that a constraint leaves this place, when its other places can reach these states.
    pub(crate) fn allowed(&self, rule: &Rule, states: &[Term]) -> Values {
        let mut allowed = Values::with_capacity(self.terms[0].1.len());
        for (_, values) in self.terms.iter().filter(|(term, _)| rule.allows(states, *term)) {
            allowed.union_with(values);
        }
        allowed
    }
}

impl Role {
    /// Views that are the same become one, and those with no chance are left out.
    pub(crate) fn new(places: usize, views: impl IntoIterator<Item = View>) -> Self {
        let mut chances = IndexMap::<_, f64>::default();
        for view in views.into_iter().filter(|view| view.chance > 0.0) {
            *chances.entry(view.terms).or_default() += view.chance;
        }
        let views = chances.into_iter().map(|(terms, chance)| View { chance, terms }).collect();
        Self { places, views }
    }
}

impl Shape {
    pub(crate) fn width(&self) -> usize {
        self.roles.iter().map(|role| role.places).sum()
    }

    /// The role of each place that is left, once one has been taken from each of these roles.
    pub(crate) fn places_without(&self, taken: &[usize]) -> Vec<usize> {
        let left = |(index, role): (usize, &Role)| {
            vec![index; role.places - taken.iter().filter(|&&other| other == index).count()]
        };
        self.roles.iter().enumerate().flat_map(left).collect()
    }
}

impl<'a> Occurrence<'a> {
    pub(crate) fn views(&self) -> &'a [View] {
        &self.shape.roles[self.role].views
    }

    /// Its part in what is counted once for a constraint. The places of the last role share that, and the others have none.
    /// So the two ends of an implication from one role to another have just one whole between them.
    pub(crate) fn share(&self) -> f64 {
        let is_last = self.role + 1 == self.shape.roles.len();
        f64::from(is_last) / self.shape.roles[self.role].places as f64
    }
}

impl Ensemble {
    /// Roles with no place and shapes with no chance are left out.
    pub(crate) fn new(values: usize, mut shapes: Vec<Shape>) -> Self {
        shapes.retain(|shape| shape.chance > 0.0);
        shapes.iter_mut().for_each(|shape| shape.roles.retain(|role| role.places > 0));
        Self { values, density: 1.0, shapes, is_symmetric: false }
    }

    pub(crate) fn occurrences(&self) -> impl Iterator<Item = Occurrence<'_>> {
        self.shapes.iter().flat_map(move |shape| {
            shape.roles.iter().enumerate().map(move |(role, own)| Occurrence {
                shape,
                role,
                rate: self.density * shape.chance * own.places as f64,
            })
        })
    }

    pub(crate) fn all_values(&self) -> Values {
        let mut all = Values::with_capacity(self.values);
        all.insert_range(..);
        all
    }

    pub(crate) fn only(&self, value: usize) -> Values {
        let mut only = Values::with_capacity(self.values);
        only.insert(value);
        only
    }

    /// The same constraints on the first value and the last alone. A model of those is a model of these.
    pub(crate) fn on_two_values(&self) -> Self {
        let narrow = |view: &View| View::new(view.chance, 2, |x| view.term(x * (self.values - 1)));
        let mut shapes = self.shapes.clone();
        for role in shapes.iter_mut().flat_map(|shape| &mut shape.roles) {
            *role = Role::new(role.places, role.views.iter().map(narrow));
        }
        Self { values: 2, shapes, ..*self }
    }
}
