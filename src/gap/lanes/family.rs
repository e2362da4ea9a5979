//! Pairs that share a sequence.

use std::cmp::Reverse;

use crate::schedule::Axis::{self, Horizontal, Vertical};
use crate::seq::distinct::Distinct;

/// One pair of a family: the caller's number for it, and the sequence that is its own.
#[derive(Clone, Copy)]
pub(crate) struct Lane<'a> {
    pub number: usize,
    pub letters: &'a [u8],
}

/// Short pairs that have the same target, or the same query. No sequence is empty.
pub(crate) struct Family<'a> {
    /// The shared sequence, and the axis along which it lies.
    pub(super) shared: &'a [u8],
    pub(super) axis: Axis,
    /// The longest first, so that neighbours end at about the same time.
    pub(super) lanes: Vec<Lane<'a>>,
}

impl<'a> Family<'a> {
    pub fn new(shared: &'a [u8], axis: Axis, mut lanes: Vec<Lane<'a>>) -> Self {
        lanes.sort_by_key(|lane| Reverse(lane.letters.len()));
        Self { shared, axis, lanes }
    }
}

/// Puts each of the `pairs` that have these `numbers` in the family of its target or of its query, whichever more
/// pairs have. A pair that is alone in its family is left out. Equal sequences get one address.
pub(crate) fn families<'a>(pairs: &[[&'a [u8]; 2]], numbers: &[usize]) -> Vec<Family<'a>> {
    let distinct = Axis::BOTH.map(|axis| Distinct::of(numbers.iter().map(|&number| pairs[number][axis])));
    let places = distinct.each_ref().map(|distinct| &distinct.places);
    let mut sides = distinct.each_ref().map(|Distinct { sequences, places }| {
        let mut side: Vec<FamilyHead<'a>> =
            sequences.iter().map(|&letters| FamilyHead { letters, uses: 0, lanes: Vec::new() }).collect();
        places.iter().for_each(|&place| side[place].uses += 1);
        side
    });
    for ((&number, &target), &query) in numbers.iter().zip(places[Vertical]).zip(places[Horizontal]) {
        let [targets, queries] = &mut sides;
        let (target, query) = (&mut targets[target], &mut queries[query]);
        if target.uses >= query.uses {
            target.lanes.push(Lane { number, letters: query.letters });
        } else {
            query.lanes.push(Lane { number, letters: target.letters });
        }
    }
    let mut families: Vec<Family<'a>> = Vec::new();
    for (axis, side) in Axis::BOTH.into_iter().zip(sides) {
        for sequence in side.into_iter().filter(|sequence| sequence.lanes.len() > 1) {
            families.push(Family::new(sequence.letters, axis, sequence.lanes));
        }
    }
    families
}

/// A target or a query, with the count of its pairs, and those that have joined its family.
struct FamilyHead<'a> {
    letters: &'a [u8],
    uses: usize,
    lanes: Vec<Lane<'a>>,
}
