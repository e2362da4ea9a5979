//! The best global alignment that has at most one gap, in linear time. It is what most reads have.
//!
//! Such a path follows the first cell's diagonal, and then jumps to the last cell's. Any other has two gaps or more, and
//! those have a least cost. If the path costs less than that, it is optimal. If not, it still says how wide a
//! [band](crate::gap::band) must be.

use super::SharedPair;
use super::rounded::RoundedCosts;
use crate::gap::band::DiagonalBand;
use crate::gap::path::{Move, Path};
use crate::gap::prices::Prices;
use crate::gap::problem::potential_of;
use crate::runtime::word::{Fixed, Word};
use crate::schedule::Axis;

pub(super) struct OneGap {
    /// With the potential.
    pub total: i64,
    /// The gap, and the pairs before it.
    axis: Axis,
    len: usize,
    before: usize,
}

/// The costs of the pairs along a diagonal, which begins after so many residues of the sequence along `axis`.
fn diagonal<'a>(
    pair: SharedPair<'a>,
    costs: &'a RoundedCosts<'_>,
    axis: Axis,
    skipped: usize,
) -> impl DoubleEndedIterator<Item = i64> + 'a {
    let (shared, [target, query], [row, column]) = (costs.shared, pair.letters, axis.at(skipped, 0));
    let class = |letter: u8| usize::from(shared.classes[usize::from(letter)]);
    let letters = target[row..].iter().zip(&query[column..]);
    letters.map(move |(&row, &column)| costs.pairs[class(row) * shared.class_count + class(column)].into())
}

impl OneGap {
    /// Of equals it has its gap leftmost, as the tie rule asks.
    pub fn best(pair: SharedPair<'_>, costs: &RoundedCosts<'_>) -> Self {
        let [m, n] = pair.lengths();
        let (axis, len, paired) =
            (if m > n { Axis::Vertical } else { Axis::Horizontal }, m.abs_diff(n), m.min(n));
        if len == 0 {
            return Self { total: diagonal(pair, costs, axis, 0).sum(), axis, len, before: 0 };
        }
        let [on_first_line, on_inner_line, on_last_line] = costs.shared.term_by_line[axis]
            .map(|term| costs.gaps[axis][term][len].unwrap_or(i32::INF.wide()));
        // The costs of all pairs on the last diagonal, and what it changes to have the first few on the first.
        let (mut of_pairs, mut change, mut best): (i64, i64, (i64, usize)) = (0, 0, (on_first_line, 0));
        for (before, (first, last)) in
            (1..).zip(diagonal(pair, costs, axis, 0).zip(diagonal(pair, costs, axis, len)))
        {
            (of_pairs, change) = (of_pairs + last, change + first - last);
            let cost = change + if before < paired { on_inner_line } else { on_last_line };
            if cost < best.0 {
                best = (cost, before);
            }
        }
        Self { total: of_pairs + best.0, axis, len, before: best.1 }
    }

    /// The path, if it is the best of all.
    pub fn if_optimal(&self, pair: SharedPair<'_>, costs: &RoundedCosts<'_>) -> Option<Path> {
        let (&Self { total, axis, len, before }, lengths @ [m, n]) = (self, pair.lengths());
        let skipping = |axis: Axis, residues: usize| costs.skipping[axis].at(residues);
        let along_both_axes = DiagonalBand::with_margins(lengths, [0; 2]).least_cost_outside(skipping);
        if total >= along_both_axes.min(i32::INF.wide()) || !self.beats_split_gaps(pair, costs) {
            return None;
        }
        let mut moves = vec![Move::Pair; m.min(n) + usize::from(len > 0)];
        if len > 0 {
            moves[before] = Move::Gap(axis, len);
        }
        Some(Path { start: [0, 0], moves, cost: total - potential_of(costs.rounding.potential, lengths) })
    }

    /// Whether it surely costs less than all paths that skip the same number of residues in several gaps.
    fn beats_split_gaps(&self, pair: SharedPair<'_>, costs: &RoundedCosts<'_>) -> bool {
        let Self { total, axis, len, .. } = *self;
        let skipping = |residues: usize| costs.skipping[axis].at(residues);
        let in_two = |len: usize| {
            (1..len).map(|first| skipping(first) + skipping(len - first)).fold(i32::INF.wide(), i64::min)
        };
        if total < in_two(len) {
            return true;
        }
        // A mismatch often costs a little more than a second gap. A rival must then have just two gaps, and only pairs
        // that cost nothing.
        total < in_two(len) + costs.least_mismatch
            && !has_free_detour(pair, costs, axis, len)
            && (1..len).all(|first| total < skipping(first) + in_two(len - first))
    }
}

/// Whether pairs that cost nothing lead along the first diagonal, along one in between, and along the last.
fn has_free_detour(pair: SharedPair<'_>, costs: &RoundedCosts<'_>, axis: Axis, len: usize) -> bool {
    let (is_free, paired) = (|cost: &i64| *cost == 0, pair.letters[axis.other()].len());
    let leaves_by = diagonal(pair, costs, axis, 0).take_while(is_free).count();
    let joins_from = paired - diagonal(pair, costs, axis, len).rev().take_while(is_free).count();
    let rest = SharedPair { letters: pair.letters.map(|letters| &letters[leaves_by..]), ..pair };
    (1..len).any(|skipped| {
        diagonal(rest, costs, axis, skipped).take(joins_from.saturating_sub(leaves_by)).all(|cost| cost == 0)
    })
}
