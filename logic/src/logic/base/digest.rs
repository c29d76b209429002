//! The hash by which a stored run names its instance.

use xxhash_rust::xxh3::xxh3_64;

use super::literal::Literal;

/// An instance's hash: XXH3 over little-endian words. Stored runs carry it, so the words that each
/// problem feeds it must never change.
#[derive(Default)]
pub(crate) struct Digest(Vec<[u8; 4]>);

impl Digest {
    pub(crate) fn words(&mut self, words: impl IntoIterator<Item = u32>) {
        self.0.extend(words.into_iter().map(u32::to_le_bytes));
    }

    pub(crate) fn literals(&mut self, literals: &[Literal]) {
        self.words(literals.iter().map(|literal| literal.index() as u32));
    }

    pub(crate) fn finish(&self) -> u64 {
        xxh3_64(self.0.as_flattened())
    }
}
