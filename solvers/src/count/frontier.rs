//! Cutting the counter's search into pieces, whose counts add up.
//!
//! The counter's stack is a path of branches, like lookahead's. A first branch that is done is a closed leaf, and its
//! models are its own count times those of the parts that have fallen away above it.
//!
//! Invariant: the cut goes down only through branches that have no part left but the one on the stack. Pieces would each
//! count any other again, and share no cache. Where that would cost much, the search stays whole.

use phaselab_logic::Literal;
use phaselab_logic::boolean::Cnf;
use phaselab_logic::pieces::{Condition, Node, Space};

use super::native::Number;
use crate::boolean;
use crate::budget::{Budget, Exhausted};
use crate::scope::{Frontier, Scope};

/// The path is followed down to a component that has taken less than one part in so many of the work.
const FINEST: u64 = 32;
/// The parts that have fallen away above a leaf may have taken one part in so many.
const REPEATED: u64 = 8;
const DEEPEST: usize = 512;

/// A component on the stack. The first is the whole formula, which has no pivot.
pub(super) struct Stage<'a, N> {
    /// Its first branch makes this true.
    pub(super) pivot: u32,
    pub(super) is_second: bool,
    /// The count of its first branch if that is done, and of the finished parts of this one.
    pub(super) sum: &'a N,
    pub(super) product: &'a N,
    /// The parts that wait for it to be done.
    pub(super) pending: usize,
    /// The work when it was entered, and when this branch was.
    pub(super) reached: u64,
    pub(super) turned: u64,
}

/// How much a second branch gains from what the first has put in the cache.
pub(super) struct Reuse {
    least: u64,
    sides: [u64; 2],
}

impl Reuse {
    pub(super) fn new(allowance: u64) -> Self {
        Self { least: allowance / 256, sides: [0; 2] }
    }

    /// Takes the work of a finished component's branches. Small ones are never cut apart, and do not count.
    pub(super) fn note(&mut self, first: u64, second: u64) {
        if first + second >= self.least {
            self.sides = [self.sides[0] + first, self.sides[1] + second];
        }
    }

    /// If not, the search is dynamic programming, which pieces would make exponential.
    pub(super) fn is_slight(&self) -> bool {
        2 * self.sides[1] >= self.sides[0]
    }
}

/// The frontier, and the models in its closed leaves. Variable v is `origins[v]` there.
pub(super) fn cut<N: Number>(
    stages: &[Stage<'_, N>],
    origins: &[u32],
    now: u64,
) -> Option<(Frontier, N)> {
    let work = now - stages.first()?.reached;
    let (mut tree, mut open, mut closed, mut factor, mut repeated) =
        (Vec::new(), 1, N::zero(), N::one(), 0);
    for (above, stage) in stages.iter().zip(&stages[1..]).take(DEEPEST) {
        repeated += stage.reached - above.turned;
        let is_worth_it = now - stage.reached >= work / FINEST && repeated <= work / REPEATED;
        // A variable that only cuts a wide clause has no origin.
        let origin =
            origins.get(stage.pivot as usize).filter(|_| stage.pending == 0 && is_worth_it);
        let Some(&variable) = origin else { break };
        factor *= above.product.clone();
        tree.push(Node::Branch(Condition { view: Literal::positive(variable), level: 1 }));
        if stage.is_second {
            let mut models = factor.clone();
            models *= stage.sum.clone();
            closed += models;
            tree.push(Node::Closed);
        } else {
            open += 1;
        }
    }
    (!tree.is_empty()).then(|| {
        tree.extend(vec![Node::Open; open]);
        (Frontier { tree, ..Frontier::default() }, closed)
    })
}

/// Looks for a first model. It is false if there is none, or if that search was long and has been cut.
///
/// Such a cut takes only the search's branches, and leaves them all open: a search for one model may close a leaf whose
/// models have symmetric images elsewhere.
pub(super) fn is_worth_counting(
    cnf: &Cnf,
    scope: Option<&Scope>,
    origins: &[u32],
    budget: &Budget,
) -> Result<bool, Exhausted> {
    let probe = scope.map(|_| Scope::whole(Space::Clauses));
    let model = boolean::solve_within(cnf, probe.as_ref(), None, budget)?;
    let Some((scope, left)) = scope.zip(probe.and_then(|probe| probe.frontier())) else {
        return Ok(model.is_some());
    };
    let opened = |node: &Node| match *node {
        Node::Branch(Condition { view, level }) => {
            let view = Literal::new(*origins.get(view.variable() as usize)?, view.is_negative());
            Some(Node::Branch(Condition { view, level }))
        }
        _ => Some(Node::Open),
    };
    // Clause learning would lose what it has learned, so only lookahead's cut is taken.
    let is_tree_search = left.notes.age == 0 && left.tree.len() > 1;
    match left.tree.iter().map(opened).collect::<Option<_>>().filter(|_| is_tree_search) {
        Some(tree) => {
            scope.hand_in(Frontier { tree, ..Frontier::default() });
            Ok(false)
        }
        None => Ok(boolean::solve(cnf, None, budget)?.is_some()),
    }
}
