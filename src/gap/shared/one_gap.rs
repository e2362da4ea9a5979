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

impl OneGap {
    /// Of equals it has its gap leftmost, as the tie rule asks.
    pub fn best(pair: SharedPair<'_>, costs: &RoundedCosts<'_>) -> Self {
        let (shared, [target, query], [m, n]) = (costs.shared, pair.letters, pair.lengths());
        let (axis, len, paired) =
            (if m > n { Axis::Vertical } else { Axis::Horizontal }, m.abs_diff(n), m.min(n));
        let class = |letter: u8| usize::from(shared.classes[usize::from(letter)]);
        let cost = |(&row, &column): (&u8, &u8)| {
            i64::from(costs.pairs[class(row) * shared.class_count + class(column)])
        };
        let last_diagonal = || target[m - paired..].iter().zip(&query[n - paired..]).map(cost);
        let mut of_pairs: i64 = last_diagonal().sum();
        if len == 0 {
            return Self { total: of_pairs, axis, len, before: 0 };
        }
        let [on_first_line, on_inner_line, on_last_line] =
            shared.term_by_line[axis].map(|term| costs.gaps[axis][term][len].unwrap_or(i32::INF.wide()));
        let mut best = Self { total: of_pairs + on_first_line, axis, len, before: 0 };
        for (before, (first, last)) in (1..).zip(target.iter().zip(query).map(cost).zip(last_diagonal())) {
            of_pairs += first - last;
            let total = of_pairs + if before < paired { on_inner_line } else { on_last_line };
            if total < best.total {
                (best.total, best.before) = (total, before);
            }
        }
        best
    }

    /// The path, if it is the best of all.
    pub fn if_optimal(&self, lengths @ [m, n]: [usize; 2], costs: &RoundedCosts<'_>) -> Option<Path> {
        let Self { total, axis, len, before } = *self;
        let skipping = |axis: Axis, residues: usize| costs.skipping[axis].at(residues);
        let along_both_axes = DiagonalBand::with_margins(lengths, [0; 2]).least_cost_outside(skipping);
        let along_one = (1..len).map(|first| skipping(axis, first) + skipping(axis, len - first));
        if total >= along_one.fold(along_both_axes, i64::min).min(i32::INF.wide()) {
            return None;
        }
        let mut moves = vec![Move::Pair; m.min(n) + usize::from(len > 0)];
        if len > 0 {
            moves[before] = Move::Gap(axis, len);
        }
        let [per_row, per_column] = costs.rounding.potential;
        Some(Path { start: [0, 0], moves, cost: total - per_row * m as i64 - per_column * n as i64 })
    }
}
