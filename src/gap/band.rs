//! Bands of diagonals, for global alignment (Fickett 1984; Ukkonen 1985).
//!
//! A global path runs from the diagonal of the first cell to that of the last. To leave a band round those two,
//! it must delete and insert so many residues, which have a least cost. So if the best path in the band costs less
//! than that, every optimal path lies inside. What we add is that least cost for any gap cost.

use super::problem::potential_of;
use crate::runtime::word::{Fixed, Word};
use crate::schedule::Axis::{self, Horizontal, Vertical};

/// The first band's margin is this many diagonals, and one more for every so many residues. That is enough to prove
/// the path of a read with 2% mismatches.
const FIRST_MARGIN: usize = 2;
const RESIDUES_A_DIAGONAL: usize = 64;
/// A band is tried only if its margin and the difference of the lengths are at most this share of a row. With
/// a margin on both sides, a try that fails then wastes about a third of a table at most.
const WIDEST_SHARE: usize = 6;

/// The cells `[i, j]` with `i - j <= below` and `j - i <= above`. They include the table's first and last.
#[derive(Clone, Copy, Default)]
pub(super) struct DiagonalBand {
    pub lengths: [usize; 2],
    pub below: usize,
    pub above: usize,
}

impl DiagonalBand {
    /// The band with so many diagonals below, and above, those from the first cell's to the last cell's.
    pub fn with_margins(lengths @ [m, n]: [usize; 2], [below, above]: [usize; 2]) -> Self {
        Self { lengths, below: m.saturating_sub(n) + below, above: n.saturating_sub(m) + above }
    }

    /// No path that leaves the band costs less. No step may be negative, and gaps that together skip at least `k`
    /// residues along an axis must cost `skipping(axis, k)` or more.
    pub fn least_cost_outside(self, skipping: impl Fn(Axis, usize) -> i64) -> i64 {
        let ([m, n], deleted, inserted) = (self.lengths, self.below + 1, self.above + 1);
        let by_the_left = skipping(Vertical, deleted) + skipping(Horizontal, deleted + n - m);
        let by_the_right = skipping(Horizontal, inserted) + skipping(Vertical, inserted + m - n);
        by_the_left.min(by_the_right)
    }
}

/// For each `k`, no gaps along one axis that together skip `k` residues or more cost less than this.
pub(super) struct LeastToSkip(Vec<i64>);

impl LeastToSkip {
    /// `terms` are costs by length, none negative. Either some gap is longer than `k`, or all have at least the least
    /// cost for each residue that any length up to `k` has.
    pub fn new<'a>(terms: impl Iterator<Item = &'a [Option<i64>]>) -> Self {
        let infinite = i32::INF.wide();
        let mut least: Vec<i64> = Vec::new();
        for costs in terms {
            least.resize(least.len().max(costs.len()), infinite);
            for (least, cost) in least.iter_mut().zip(costs) {
                *least = cost.map_or(*least, |cost| cost.min(*least));
            }
        }
        let mut of_longer = least.clone();
        for k in (1..least.len()).rev() {
            of_longer[k - 1] = of_longer[k - 1].min(of_longer[k]);
        }
        let mut for_each_residue = infinite;
        for k in 1..least.len() {
            for_each_residue = for_each_residue.min(least[k] / k as i64);
            least[k] = of_longer[k].min(for_each_residue * k as i64);
        }
        Self(least)
    }

    pub fn at(&self, residues: usize) -> i64 {
        self.0.get(residues).copied().unwrap_or(i32::INF.wide())
    }
}

/// Picks the bands of a problem in 32 bits. The first is narrow. If its best path may not be optimal, that path's cost
/// says how wide the second and last must be.
pub(super) struct BandSearch<'a> {
    lengths: [usize; 2],
    margin: usize,
    skipping: &'a [LeastToSkip; 2],
    /// By axis, that of a residue.
    potential: [i64; 2],
}

impl<'a> BandSearch<'a> {
    fn first_margin([m, n]: [usize; 2]) -> usize {
        FIRST_MARGIN + m.min(n) / RESIDUES_A_DIAGONAL
    }

    pub fn may_pay(lengths @ [m, n]: [usize; 2]) -> bool {
        WIDEST_SHARE * (m.abs_diff(n) + Self::first_margin(lengths)) <= m.min(n)
    }

    /// The search for a global pair, which may have a path whose cost with the potential is `known`. It is `None` if to
    /// leave a band is free.
    pub fn new(
        lengths: [usize; 2],
        skipping: &'a [LeastToSkip; 2],
        potential: [i64; 2],
        known: Option<i64>,
    ) -> Option<Self> {
        let mut search = Self { lengths, margin: Self::first_margin(lengths), skipping, potential };
        if let Some(enough) =
            known.and_then(|total| (0..search.margin).find(|&margin| search.outside(margin) > total))
        {
            search.margin = enough;
        }
        (search.outside(search.margin) > 0).then_some(search)
    }

    pub fn band(&self) -> DiagonalBand {
        DiagonalBand::with_margins(self.lengths, [self.margin; 2])
    }

    fn outside(&self, margin: usize) -> i64 {
        DiagonalBand::with_margins(self.lengths, [margin; 2])
            .least_cost_outside(|axis, k| self.skipping[axis].at(k))
    }

    /// Takes the cost of the band's best path, and says whether it is optimal. If not, it widens the band.
    pub fn is_optimal(&mut self, cost: Option<i64>) -> bool {
        let [m, n] = self.lengths;
        let of_all = potential_of(self.potential, self.lengths);
        let (total, solved) = (cost.map_or(i32::INF.wide(), |cost| cost + of_all), self.margin);
        // A path that ties may be the one that the tie rule takes, so it must lie inside too.
        self.margin = (solved..m.min(n)).find(|&margin| self.outside(margin) > total).unwrap_or(m.min(n));
        self.margin <= solved
    }
}
