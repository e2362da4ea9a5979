//! Finds the sequences of a batch that are equal.

use std::collections::HashMap;

pub(crate) struct Distinct<'a> {
    /// The first of each kind.
    pub sequences: Vec<&'a [u8]>,
    /// For each sequence that was given, the place of its equal among those.
    pub places: Vec<usize>,
}

impl<'a> Distinct<'a> {
    pub fn of(given: impl Iterator<Item = &'a [u8]>) -> Self {
        let (mut sequences, mut places): (Vec<&'a [u8]>, Vec<usize>) = Default::default();
        let mut known: HashMap<&[u8], usize> = HashMap::new();
        for letters in given {
            // Most batches have one sequence for a long stretch, or go through the same ones again and again. Comparing
            // is far quicker than hashing.
            let last = places.last().copied().unwrap_or(0);
            let is_equal = |&place: &usize| {
                sequences.get(place).is_some_and(|&own| std::ptr::eq(own, letters) || own == letters)
            };
            let place = [last, last + 1].into_iter().find(is_equal);
            let place = place.unwrap_or_else(|| *known.entry(letters).or_insert(sequences.len()));
            if place == sequences.len() {
                sequences.push(letters);
            }
            places.push(place);
        }
        Self { sequences, places }
    }
}
