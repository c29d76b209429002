//! A lattice given by its elements and some order pairs, and the check of its laws.

use rustc_hash::FxHashMap;

use super::Element;
use crate::text::composed;

/// The most elements in a listed lattice. The table of joins has the square of this many entries.
pub(super) const MAX_ELEMENTS: usize = 4096;

#[derive(Debug)]
pub(super) struct Table {
    names: Vec<String>,
    places: FxHashMap<String, Element>,
    joins: Vec<u16>,
}

impl Table {
    /// Closes `order`, whose pairs are places in `names`, and checks that the result is a lattice.
    pub(super) fn new(names: &[String], order: &[(usize, usize)]) -> Result<Self, String> {
        let n = names.len();
        let mut successors = vec![Vec::new(); n];
        order
            .iter()
            .filter(|(low, high)| low != high)
            .for_each(|&(low, high)| successors[low].push(high));
        let sorted = linear_extension(&successors).map_err(|cycle| {
            let cycle: Vec<&str> = cycle.iter().map(|&place| names[place].as_str()).collect();
            format!("the order has a cycle: {} < {}", cycle.join(" < "), cycle[0])
        })?;
        let mut rank = vec![0; n];
        sorted.iter().enumerate().for_each(|(position, &place)| rank[place] = position);
        let names: Vec<String> = sorted.iter().map(|&place| names[place].clone()).collect();

        // Row a of `above` holds the elements from a up, as bits.
        let mut above = vec![vec![0u64; n.div_ceil(64)]; n];
        for a in (0..n).rev() {
            let (row, later) = above[a..].split_at_mut(1);
            row[0][a / 64] |= 1 << (a % 64);
            for &successor in &successors[sorted[a]] {
                row[0]
                    .iter_mut()
                    .zip(&later[rank[successor] - a - 1])
                    .for_each(|(word, other)| *word |= other);
            }
        }
        // With a bottom and all joins, a finite order has all meets.
        if let Some(apart) = (0..n).find(|b| above[0][b / 64] >> (b % 64) & 1 == 0) {
            return Err(format!(
                "`{}` and `{}` have no meet: nothing lies below both",
                names[0], names[apart]
            ));
        }
        let mut joins = vec![0; n * n];
        for (a, b) in (0..n).flat_map(|b| (0..=b).map(move |a| (a, b))) {
            let common =
                || above[a].iter().zip(&above[b]).map(|(x, y)| x & y).enumerate().skip(b / 64);
            let first = |(index, word): (usize, u64)| {
                (word != 0).then(|| 64 * index + word.trailing_zeros() as usize)
            };
            let no_join =
                |why: String| format!("`{}` and `{}` have no join: {why}", names[a], names[b]);
            let least = common()
                .find_map(first)
                .ok_or_else(|| no_join("nothing lies above both".into()))?;
            if least != b
                && let Some(rival) =
                    common().find_map(|(index, word)| first((index, word & !above[least][index])))
            {
                return Err(no_join(format!(
                    "`{}` and `{}` both lie just above them",
                    names[least], names[rival]
                )));
            }
            (joins[a * n + b], joins[b * n + a]) = (least as u16, least as u16);
        }
        let places = names.iter().map(|name| composed(name).into()).zip(0..).collect();
        Ok(Self { places, names, joins })
    }

    pub(super) fn size(&self) -> u32 {
        self.names.len() as u32
    }

    pub(super) fn name(&self, element: Element) -> &str {
        &self.names[element as usize]
    }

    pub(super) fn find(&self, name: &str) -> Option<Element> {
        let name = composed(name);
        self.places.get(&*name).copied().or_else(|| {
            let name = name.to_lowercase();
            let mut alike = (0..self.size())
                .filter(|&element| composed(self.name(element)).to_lowercase() == name);
            alike.next().filter(|_| alike.next().is_none())
        })
    }

    #[inline]
    pub(super) fn join(&self, a: Element, b: Element) -> Element {
        self.joins[a as usize * self.names.len() + b as usize].into()
    }

    fn le(&self, a: Element, b: Element) -> bool {
        self.join(a, b) == b
    }

    pub(super) fn join_irreducibles(&self) -> Vec<Element> {
        let join_below =
            |j: Element| (0..j).filter(|&x| self.le(x, j)).fold(0, |join, x| self.join(join, x));
        (1..self.size()).filter(|&j| join_below(j) != j).collect()
    }

    /// Checks that the involution `negation` makes this a De Morgan algebra.
    pub(super) fn check_de_morgan(&self, negation: &[Element]) -> Result<(), String> {
        let not = |element: Element| negation[element as usize];
        let mut pairs = (0..self.size()).flat_map(|b| (0..b).map(move |a| (a, b)));
        if let Some((a, b)) = pairs.find(|&(a, b)| self.le(a, b) && !self.le(not(b), not(a))) {
            let [a, b, not_a, not_b] = [a, b, not(a), not(b)].map(|element| self.name(element));
            return Err(format!(
                "the negation does not reverse the order: `{a}` lies below `{b}`, but `{not_b}` does not lie below `{not_a}`"
            ));
        }
        // A finite lattice is distributive exactly when no join-irreducible lies below a join
        // without lying below one of its operands.
        for j in self.join_irreducibles() {
            (0..self.size()).filter(|&x| !self.le(j, x)).try_fold(0, |join, x| match self.join(join, x) {
                wider if !self.le(j, wider) => Ok(wider),
                _ => {
                    let [j, a, b] = [j, join, x].map(|element| self.name(element));
                    Err(format!("the lattice is not distributive: `{j}` ⊓ (`{a}` ⊔ `{b}`) differs from (`{j}` ⊓ `{a}`) ⊔ (`{j}` ⊓ `{b}`)"))
                }
            })?;
        }
        Ok(())
    }
}

/// The places in an order that puts each after its predecessors, or the places of a cycle.
fn linear_extension(successors: &[Vec<usize>]) -> Result<Vec<usize>, Vec<usize>> {
    let n = successors.len();
    let mut waiting = vec![0; n];
    successors.iter().flatten().for_each(|&high| waiting[high] += 1);
    // Always the first ready place, so that the numbering depends on the order and not on its pairs.
    let mut ready: std::collections::BTreeSet<usize> =
        (0..n).filter(|&place| waiting[place] == 0).collect();
    let mut sorted = Vec::with_capacity(n);
    while let Some(low) = ready.pop_first() {
        sorted.push(low);
        for &high in &successors[low] {
            waiting[high] -= 1;
            ready.extend((waiting[high] == 0).then_some(high));
        }
    }
    let Some(stuck) = (0..n).find(|&place| waiting[place] > 0) else { return Ok(sorted) };
    // Every stuck place has a stuck predecessor, so a walk backwards ends up on a cycle.
    let mut predecessor = vec![0; n];
    for low in (0..n).filter(|&low| waiting[low] > 0) {
        successors[low].iter().for_each(|&high| predecessor[high] = low);
    }
    let start = (0..n).fold(stuck, |place, _| predecessor[place]);
    let step = |&place: &usize| Some(predecessor[place]).filter(|&next| next != start);
    let mut cycle: Vec<usize> = std::iter::successors(Some(start), step).collect();
    cycle.reverse();
    Err(cycle)
}
