//! Pairs that share a sequence.

use std::cmp::Reverse;
use std::collections::HashMap;

use crate::schedule::Axis::{self, Horizontal, Vertical};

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
/// pairs have. A pair that shares neither is left out.
pub(crate) fn families<'a>(pairs: &[[&'a [u8]; 2]], numbers: &[usize]) -> Vec<Family<'a>> {
    let mut sides: [Vec<DistinctSequence<'a>>; 2] = Default::default();
    let places = Axis::BOTH
        .map(|axis| tell_apart(numbers.iter().map(|&number| pairs[number][axis]), &mut sides[axis]));
    for ((&number, &target), &query) in numbers.iter().zip(&places[Vertical]).zip(&places[Horizontal]) {
        let (axis, place) = match sides[Vertical][target].uses >= sides[Horizontal][query].uses {
            true => (Vertical, target),
            false => (Horizontal, query),
        };
        sides[axis][place].lanes.push(Lane { number, letters: pairs[number][axis.other()] });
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
struct DistinctSequence<'a> {
    letters: &'a [u8],
    uses: usize,
    lanes: Vec<Lane<'a>>,
}

/// Lists the `distinct` ones among `sequences`, and returns the place of each in that list.
fn tell_apart<'a>(
    sequences: impl Iterator<Item = &'a [u8]>,
    distinct: &mut Vec<DistinctSequence<'a>>,
) -> Vec<usize> {
    // Clones of a sequence lie at one address, and need not be read again.
    let mut by_address: HashMap<*const [u8], usize> = HashMap::new();
    let mut by_letters: HashMap<&[u8], usize> = HashMap::new();
    let mut places: Vec<usize> = Vec::new();
    for letters in sequences {
        let place = *by_address
            .entry(std::ptr::from_ref(letters))
            .or_insert_with(|| *by_letters.entry(letters).or_insert(distinct.len()));
        if place == distinct.len() {
            distinct.push(DistinctSequence { letters, uses: 0, lanes: Vec::new() });
        }
        distinct[place].uses += 1;
        places.push(place);
    }
    places
}
