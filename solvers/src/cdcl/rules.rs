//! Ł-clauses, as sums of bounds.
//!
//! Every Ł-clause with at most one negated group is a rule `L ≥ min(1, S)`, where L is a weighted sum
//! of literals and S is the group's sum, or 1 if there is no group. With L's literals negated, it
//! reads `losses + min(1, premise) ≤ capacity`, and only rising lower bounds can hurt it.

use std::sync::OnceLock;

use phaselab_logic::Literal;

use crate::lists::Lists;

/// `weight` copies of a view.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Load {
    pub(crate) view: Literal,
    pub(crate) weight: u32,
}

#[derive(Clone, Copy)]
struct Span {
    start: u32,
    premise: u32,
    end: u32,
}

/// The kinds of rule that the random families have, in which every weight is 1, as one of their loads
/// sees them.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Shape {
    /// Three losses.
    Sum,
    /// Two losses, which is what a group with one load at 0 comes to.
    Pair,
    /// This loss, and a premise of two.
    Group,
    /// The same, from the premise. The first of the others is the loss.
    Premise,
    #[default]
    Other,
}

/// A rule as one of its loads sees it. Having the usual shapes at hand saves two cache misses a visit.
#[derive(Clone, Copy, Default)]
pub(crate) struct Use {
    pub(crate) others: [Literal; 2],
    /// The rule's number, and below it the shape.
    packed: u32,
}

impl Use {
    #[inline(always)]
    fn new(rule: u32, shape: Shape, first: Load, second: Load) -> Self {
        Self { others: [first.view, second.view], packed: rule << 3 | shape as u32 }
    }

    #[inline(always)]
    pub(crate) fn rule(self) -> u32 {
        self.packed >> 3
    }

    #[inline(always)]
    pub(crate) fn is(self, shape: Shape) -> bool {
        self.packed & 7 == shape as u32
    }
}

#[derive(Default)]
pub(crate) struct Rules {
    loads: Vec<Load>,
    spans: Vec<Span>,
    /// Every solver on these rules shares it, so none is added once one has started.
    uses: OnceLock<Lists<Use>>,
}

impl Rules {
    pub(crate) fn with_capacity(rules: usize, loads: usize) -> Self {
        Self {
            loads: Vec::with_capacity(loads),
            spans: Vec::with_capacity(rules),
            uses: OnceLock::new(),
        }
    }

    /// Adds a rule. So many of its loads are losses, and the rest its premise. An empty premise stands for 1.
    #[inline(always)]
    pub(crate) fn push(&mut self, loads: impl IntoIterator<Item = Load>, losses: usize) {
        let start = self.loads.len() as u32;
        self.loads.extend(loads);
        let (premise, end) = (start + losses as u32, self.loads.len() as u32);
        self.spans.push(Span { start, premise, end });
    }

    pub(crate) fn len(&self) -> usize {
        self.spans.len()
    }

    /// A rule's losses and premise.
    #[inline]
    pub(crate) fn get(&self, rule: u32) -> (&[Load], &[Load]) {
        let Span { start, premise, end } = self.spans[rule as usize];
        self.loads[start as usize..end as usize].split_at((premise - start) as usize)
    }

    /// A rule's losses and premise together.
    #[inline]
    pub(crate) fn loads(&self, rule: u32) -> &[Load] {
        let Span { start, end, .. } = self.spans[rule as usize];
        &self.loads[start as usize..end as usize]
    }

    #[inline]
    pub(crate) fn iter(&self) -> impl Iterator<Item = (&[Load], &[Load])> {
        (0..self.len() as u32).map(|rule| self.get(rule))
    }

    /// Calls `each` with every load's view, and the rule as that load sees it.
    #[inline(always)]
    fn for_each_use(&self, rule: u32, mut each: impl FnMut(Literal, Use)) {
        let Span { start, premise, .. } = self.spans[rule as usize];
        match (self.loads(rule), premise - start) {
            (&[a, b, c], losses) if a.weight | b.weight | c.weight == 1 && losses & 1 == 1 => {
                let [first, rest] =
                    if losses == 3 { [Shape::Sum; 2] } else { [Shape::Group, Shape::Premise] };
                each(a.view, Use::new(rule, first, b, c));
                each(b.view, Use::new(rule, rest, a, c));
                each(c.view, Use::new(rule, rest, a, b));
            }
            (&[a, b], 2) if a.weight | b.weight == 1 => {
                each(a.view, Use::new(rule, Shape::Pair, b, b));
                each(b.view, Use::new(rule, Shape::Pair, a, a));
            }
            (loads, _) => loads
                .iter()
                .for_each(|&load| each(load.view, Use::new(rule, Shape::Other, load, load))),
        }
    }

    /// A rule's first load, and the rule as that sees it.
    #[inline]
    pub(crate) fn first_use(&self, rule: u32) -> Option<(Literal, Use)> {
        let mut first = None;
        self.for_each_use(rule, |view, entry| _ = first.get_or_insert((view, entry)));
        first
    }

    /// For each view, the rules in which it is a load, ready to propagate.
    pub(crate) fn uses(&self, views: usize) -> &Lists<Use> {
        self.uses.get_or_init(|| {
            let lengths = self.loads.iter().map(|load| load.view.index());
            Lists::with_lengths(views, lengths, |lists| {
                for rule in 0..self.len() as u32 {
                    self.for_each_use(rule, |view, entry| lists.push(view.index(), entry));
                }
            })
        })
    }
}
