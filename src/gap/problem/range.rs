//! How large a pair's costs can get, and so which fixed-point scales serve it.
//!
//! A scale depends on the pair and its costs alone. Every algorithm and backend thus solves the same
//! integer problem, and finds the same alignment.

use crate::Mode;
use crate::cost::scale::{denominator, largest_within};
use crate::cost::table::Layout;
use crate::gap::prices::Prices;
use crate::runtime::word::{Fixed, Word};
use crate::schedule::Axis;
use crate::seq::summary::ScoreSummary;

/// Rounded costs are resolved to about this many parts of a typical score, or finer. A pair whose
/// optimum does not fit 32 bits at that scale takes 64. A scale is a power of two times a base, so it may be half as
/// fine.
const LEAST_RESOLUTION: f64 = 16384.0;
/// Costs with a denominator up to this, as those of three decimals, are never rounded, even if they then need 64 bits.
const ALWAYS_EXACT: u32 = 1000;

/// An estimated optimum may fill this share of a word. The rest is for rounding, and for the estimate's own error.
const FULLEST: f64 = 0.9;
/// The potentials may fill this share of a 64-bit word. A cost is lifted by up to two of them.
const FULLEST_BY_POTENTIAL: f64 = 0.4;

pub(crate) struct CostRange {
    /// The potential of both sequences, whole.
    potential: f64,
    /// How far the rewards among open, close and site costs reach.
    offsets: f64,
    /// No optimum costs more. It is the cost of a simple alignment, if one is feasible.
    pub most: f64,
    pub is_feasible: bool,
    /// The size of the scores that decide an alignment.
    pub typical: f64,
    /// The denominator that makes every cost whole.
    exact: Option<u32>,
    /// Other scales are this times a power of two, which keeps pair scores and tenths exact.
    base: u32,
}

/// Spreads the best pair score over the two potentials, which are at least `for_gaps`. What is left
/// over goes to the shorter sequence, which keeps the total small.
pub(crate) fn with_pairs<T: Copy + PartialOrd + std::ops::Sub<Output = T>>(
    mut for_gaps: [T; 2],
    best_score: T,
    lengths: [usize; 2],
) -> [T; 2] {
    let shorter = usize::from(lengths[1] <= lengths[0]);
    if best_score - for_gaps[1 - shorter] > for_gaps[shorter] {
        for_gaps[shorter] = best_score - for_gaps[1 - shorter];
    }
    for_gaps
}

impl CostRange {
    /// `scores` are those that the pair's residues can have with one another.
    pub fn of(costs: &impl Prices, scores: ScoreSummary) -> Self {
        let [m, n] = costs.lengths().map(|len| len as f64);
        let terms = || costs.terms().iter().flatten();
        let for_gaps = Axis::BOTH.map(|axis| steepest_reward(costs, axis));
        let [per_row, per_column] = with_pairs(for_gaps, scores.best, costs.lengths());
        let simple = simple_cost(costs);
        let dearest_step = costs.dearest_gap().max(scores.dearest);
        let of_pairs = scores.denominator;
        // The base is a multiple of 10 and of the pair scores' denominator.
        Self {
            potential: per_row * m + per_column * n,
            offsets: terms().flat_map(|term| term.floors.iter()).map(|floor| (-floor).max(0.0)).sum(),
            most: simple.min((m + n) * dearest_step).min(f64::MAX / 4.0),
            is_feasible: simple.is_finite(),
            typical: typical_size(costs, scores),
            exact: of_pairs.and_then(|of_pairs| gap_denominator(costs, of_pairs)),
            base: of_pairs.filter(|&base| base <= ALWAYS_EXACT).map_or(10, |base| {
                (1..=10).map(|factor| factor * base).find(|base| base % 10 == 0).unwrap_or(10)
            }),
        }
    }

    /// The finest scale at which every alignment that costs at most `most` fits words of type `W`.
    pub fn scale_for<W: Fixed>(&self, most: f64) -> f64 {
        let limit =
            (FULLEST * W::INF.wide() as f64 / (self.potential + most).max(self.typical)).min(self.finest());
        let exact = self.exact.map(f64::from).filter(|&exact| exact <= limit);
        exact.unwrap_or_else(|| largest_within(self.base, limit))
    }

    /// The scale to try in 32 bits, if any. The optimum may turn out not to fit.
    pub fn narrow_scale(&self) -> Option<f64> {
        let coarsest = largest_within(self.base, LEAST_RESOLUTION / self.typical);
        let scale = match self.exact {
            Some(exact) if exact <= ALWAYS_EXACT || f64::from(exact) <= coarsest => exact.into(),
            _ => self.scale_for::<i32>(self.most).max(coarsest),
        };
        (scale <= self.finest()).then_some(scale)
    }

    /// No optimal path costs more in fixed point.
    pub fn most_in_units(&self, scale: f64) -> i64 {
        self.in_units(self.most, scale)
    }

    /// No path of this `cost` costs more in fixed point. The margin covers the error of f64.
    pub fn in_units(&self, cost: f64, scale: f64) -> i64 {
        let size = cost.abs() + self.potential + self.offsets;
        ((cost + 1e-9 * size) * scale + 2.0).min(i64::MAX as f64 / 4.0) as i64
    }

    /// Whether `scale` is too coarse to tell typical scores well apart.
    pub fn is_coarse(&self, scale: f64) -> bool {
        2.0 * scale * self.typical < LEAST_RESOLUTION
    }

    /// Whether no cost is rounded at `scale`.
    pub fn is_exact(&self, scale: f64) -> bool {
        self.exact.is_some_and(|exact| scale == f64::from(exact))
    }

    /// Past this, the potentials themselves would not fit 64-bit words.
    fn finest(&self) -> f64 {
        FULLEST_BY_POTENTIAL * i64::INF as f64 / (self.potential + self.offsets).max(f64::MIN_POSITIVE)
    }
}

/// The largest reward for each residue that a gap along `axis` can give.
fn steepest_reward(costs: &impl Prices, axis: Axis) -> f64 {
    let mut steepest: f64 = 0.0;
    for term in &costs.terms()[axis] {
        let offset: f64 = term.floors.iter().sum();
        for least in term.least.both().filter(|least| least.lowest < -offset) {
            for (k, &cost) in least.up_to(costs.lengths()[axis]).iter().enumerate().skip(1) {
                steepest = steepest.max(-(cost + offset) / k as f64);
            }
        }
    }
    steepest
}

/// The least multiple of `at_least` that makes every gap cost whole.
fn gap_denominator(costs: &impl Prices, at_least: u32) -> Option<u32> {
    let mut common = at_least;
    for axis in Axis::BOTH {
        for term in &costs.terms()[axis] {
            common = match term.core.layout {
                Layout::Length => term.least.inner.denominator_up_to(costs.lengths()[axis], common)?,
                _ => denominator(term.core.rows(term.shortest()).map(|(_, _, costs)| costs), common)?,
            };
            common = denominator(term.addends.iter().map(Vec::as_slice), common)?;
        }
    }
    Some(common)
}

/// The least cost among a few alignments that are easy to write down.
fn simple_cost(costs: &impl Prices) -> f64 {
    let [m, n] = costs.lengths();
    let gap = |axis: Axis, line: usize, start: usize| match costs.lengths()[axis] {
        end if end == start => 0.0,
        _ if costs.mode().free_edges()[axis] => 0.0,
        end => costs.gap(axis, line, start, end).0,
    };
    if matches!(costs.mode(), Mode::Local | Mode::Extension) {
        return 0.0;
    }
    let paired = m.min(n);
    let diagonal = -(0..paired).map(|i| costs.pair(i, i).0).sum::<f64>()
        + gap(Axis::Vertical, n, paired)
        + gap(Axis::Horizontal, m, paired);
    diagonal.min(gap(Axis::Vertical, 0, 0) + gap(Axis::Horizontal, m, 0))
}

/// The size of the scores that decide an alignment: the lower quartile of the distinct sizes of pair scores, or the
/// dearest gap of up to 8 residues if that is less. A few huge penalties do not move it. Results depend on it, by way
/// of the scale, so these figures cannot change.
fn typical_size(costs: &impl Prices, scores: ScoreSummary) -> f64 {
    let size = |value: &f64| Some(value.abs()).filter(|size| size.is_normal());
    let short_gaps = |axis: Axis| {
        let least = &costs.terms()[axis].first()?.least.inner;
        least.up_to(costs.lengths()[axis].min(8)).iter().filter_map(size).reduce(f64::max)
    };
    let bodies = Axis::BOTH.into_iter().filter_map(short_gaps);
    bodies.chain(scores.typical).reduce(f64::min).unwrap_or(1.0)
}
