//! Shared costs in fixed point. They equal those of each pair's own [problem](crate::gap::problem).

use super::SharedCosts;
use crate::cost::scale::{FORBIDDEN, quantize};
use crate::gap::band::LeastToSkip;
use crate::runtime::word::{Fixed, Word};
use crate::schedule::Axis;

/// How a pair is solved in words of 32 bits.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::gap) struct Rounding {
    pub scale: f64,
    pub is_exact: bool,
    /// By axis, that of a residue.
    pub potential: [i64; 2],
}

/// The costs of all pairs that have one rounding. They include the potential.
pub(in crate::gap) struct RoundedCosts<'a> {
    pub shared: &'a SharedCosts,
    pub rounding: Rounding,
    /// With a row for each class of the target.
    pub pairs: Vec<i32>,
    /// The least of those that is not 0.
    pub least_mismatch: i64,
    /// By axis, term and length. `None` forbids a length.
    pub gaps: [Vec<Vec<Option<i64>>>; 2],
    pub skipping: [LeastToSkip; 2],
}

impl<'a> RoundedCosts<'a> {
    /// For pairs up to the `longest` target and query.
    pub fn new(shared: &'a SharedCosts, rounding: Rounding, longest: [usize; 2]) -> Self {
        let Rounding { scale, potential, .. } = rounding;
        // A score that the potential does not cover is one that none of these pairs has.
        let word =
            |&score: &f64| i32::saturate((quantize(-score, scale) + potential[0] + potential[1]).max(0));
        let gaps = Axis::BOTH.map(|axis| {
            let lifted = |(k, &cost): (i64, &f64)| {
                let units = quantize(cost, scale);
                (units < FORBIDDEN).then(|| units + potential[axis] * k)
            };
            let of_term = |term: usize| {
                (0..).zip(&shared.by_length(axis, term)[..=longest[axis]]).map(lifted).collect()
            };
            (0..shared.terms[axis].len()).map(of_term).collect::<Vec<Vec<Option<i64>>>>()
        });
        let skipping = gaps.each_ref().map(|terms| LeastToSkip::new(terms.iter().map(Vec::as_slice)));
        let pairs: Vec<i32> = shared.scores.iter().map(word).collect();
        let least_mismatch = pairs.iter().copied().filter(|&cost| cost > 0).fold(i32::INF, i32::min).into();
        Self { shared, rounding, pairs, least_mismatch, gaps, skipping }
    }
}
