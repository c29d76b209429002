//! What clause learning tells the pieces that follow it, besides its lemmas. Any numbers at all are safe here.

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Notes {
    /// The pieces that came before this one, back to the whole.
    pub(crate) age: u32,
    /// How much work the cube's branches are thought to have duplicated: a factor of 2 to this many thousandths.
    pub(crate) debt: u32,
    /// The conflicts so far, by which the core chooses how many clauses to keep.
    pub(crate) conflicts: u32,
    /// The search on three values has ended with no model.
    pub(crate) is_coarse_spent: bool,
    /// For each rule of the simplified system, whether the conflicts have needed it.
    pub(crate) marks: Vec<bool>,
}

/// So many marks fill a word, which then takes four bytes.
const MARKS: usize = 28;
/// A larger system has its marks found again.
const MOST_MARKS: usize = MARKS << 16;

impl Notes {
    pub(crate) fn to_words(&self) -> Vec<u32> {
        let word =
            |marks: &[bool]| marks.iter().rev().fold(0, |word, &is| word << 1 | u32::from(is));
        let marks = if self.marks.len() > MOST_MARKS { &[] } else { &self.marks[..] };
        let head = [self.age, self.debt, self.conflicts, self.is_coarse_spent.into()];
        head.into_iter().chain(marks.chunks(MARKS).map(word)).collect()
    }

    pub(crate) fn from_words(words: &[u32]) -> Self {
        let Some((&[age, debt, conflicts, coarse], marks)) = words.split_first_chunk() else {
            return Self::default();
        };
        let marks = marks.iter().flat_map(|word| (0..MARKS).map(move |bit| word >> bit & 1 == 1));
        Self { age, debt, conflicts, is_coarse_spent: coarse == 1, marks: marks.collect() }
    }

    pub(crate) fn marked(&self) -> impl Iterator<Item = usize> {
        self.marks.iter().enumerate().filter(|mark| *mark.1).map(|mark| mark.0)
    }
}

#[test]
fn notes_come_back_from_their_words() {
    let marks = (0..2 * MARKS).map(|place| place % 3 == 0).collect();
    let notes = Notes { age: 3, debt: 700, conflicts: 9, is_coarse_spent: true, marks };
    assert_eq!(Notes::from_words(&notes.to_words()), notes);
}
