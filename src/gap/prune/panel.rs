//! The kernel of the lower bound: Gotoh's recurrence for `P` lines, on a panel of columns.
//!
//! Columns are striped over the lanes, as Farrar does it: lane `l` holds `len` neighbouring columns,
//! and vector `x` the `x`-th of each lane. A horizontal gap then runs along the loop, and crosses lanes
//! in one short scan a row. One pass over the vectors finishes a row and begins the next.

use fearless_simd::{Simd, SimdBase, i32x16};

use super::fit::{Line, MOST_LINES};
use crate::memory::Aligned;

pub(super) const LANES: usize = 16;
/// The most vectors of a panel. Its rows then stay in the first-level cache.
const MOST_VECTORS: usize = 48;
pub(super) const WIDEST: usize = LANES * MOST_VECTORS;

/// Stands for "unreachable". Four of these add up within a word.
pub(super) const FAR: i32 = 1 << 28;

// The vectors that are kept for each `x`. Those for vertical gaps follow, one for each line.
const PAIRED: usize = 0;
const SOURCE: usize = 1;
const LEAST: usize = 2;
const VERTICAL: usize = 3;

/// What crosses from one panel to the next in a row.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Edge {
    /// The best cost in the column before the panel.
    pub best: i32,
    /// For each line, the best horizontal gap that ends in the panel's first column.
    pub gaps: [i32; MOST_LINES],
}

impl Edge {
    pub const UNREACHED: Self = Self { best: FAR, gaps: [FAR; MOST_LINES] };
}

/// The costs of a sweep.
pub(super) struct Rules {
    /// By axis. Both have `count` lines.
    pub lines: [[Line; MOST_LINES]; 2],
    pub count: usize,
    /// No cell costs more: 0 where a path may begin anywhere, else `FAR`.
    pub ceiling: i32,
}

pub(super) struct Panel {
    width: usize,
    len: usize,
    /// Vectors for each `x`.
    stride: usize,
    cells: Aligned<i32>,
    /// For each line and lane: the best start in the lane for a gap that leaves it.
    leaving: [[i32; LANES]; MOST_LINES],
}

impl Panel {
    /// A panel whose first row costs `top`.
    pub fn new(top: &[i32], rules: &Rules) -> Self {
        let (width, len, stride) = (top.len(), top.len().div_ceil(LANES), VERTICAL + rules.count);
        let mut cells = Aligned::filled(len * stride * LANES, FAR);
        for (lane, costs) in top.chunks(len).enumerate() {
            costs
                .iter()
                .enumerate()
                .for_each(|(x, &cost)| cells[(x * stride + PAIRED) * LANES + lane] = cost);
        }
        Self { width, len, stride, cells, leaving: [[FAR; LANES]; MOST_LINES] }
    }

    /// Lays out a row of pair costs, which `cost` gives by column.
    pub fn stripe(&self, striped: &mut Aligned<i32>, cost: impl Fn(usize) -> i32) {
        if striped.is_empty() {
            *striped = Aligned::filled(self.len * LANES, FAR);
        }
        let striped = &mut striped[..];
        for (lane, first) in (0..self.width).step_by(self.len).enumerate() {
            (first..self.width.min(first + self.len))
                .for_each(|column| striped[(column - first) * LANES + lane] = cost(column));
        }
    }

    /// Moves the least cost that each column has had since the last call into `least`.
    #[inline(always)]
    pub fn take_least(&mut self, least: &mut [i32; WIDEST]) {
        for (x, vectors) in self.cells.chunks_exact_mut(self.stride * LANES).enumerate() {
            for (lane, cost) in vectors[LEAST * LANES..][..LANES].iter_mut().enumerate() {
                least[lane * self.len + x] = std::mem::replace(cost, FAR);
            }
        }
    }

    /// Each column, with the least cost of the paths that have come into the next row from above.
    pub fn entering(&self) -> impl Iterator<Item = (usize, i32)> {
        let vectors = self.cells.chunks_exact(self.stride * LANES).enumerate();
        let cells = vectors.flat_map(move |(x, vectors)| {
            (0..LANES).map(move |lane| {
                (lane * self.len + x, vectors[PAIRED * LANES + lane].min(vectors[SOURCE * LANES + lane]))
            })
        });
        cells.filter(|(column, _)| *column < self.width)
    }

    /// Forgets all paths.
    pub fn clear(&mut self) {
        self.cells.fill(FAR);
        self.leaving = [[FAR; LANES]; MOST_LINES];
    }

    /// Finishes a row, and begins the next, whose pair costs are `pairs`. `edge` enters at the left,
    /// and is replaced by what leaves at the right. Of a panel that is not whole, only `best` is valid.
    #[inline(always)]
    pub fn row<S: Simd, const P: usize>(&mut self, simd: S, rules: &Rules, pairs: &[i32], edge: &mut Edge) {
        let [down, across] = rules.lines;
        let len = self.len as i32;

        let mut horizontal = [i32x16::splat(simd, FAR); P];
        for p in 0..P {
            let Line { first, slope } = across[p];
            let mut gaps = (load(simd, &self.leaving[p], 0) + first).shift_elements_right::<1>(edge.gaps[p]);
            gaps = gaps.min((gaps + slope * len).shift_elements_right::<1>(FAR));
            gaps = gaps.min((gaps + 2 * slope * len).shift_elements_right::<2>(FAR));
            gaps = gaps.min((gaps + 4 * slope * len).shift_elements_right::<4>(FAR));
            horizontal[p] = gaps.min((gaps + 8 * slope * len).shift_elements_right::<8>(FAR));
        }

        let mut leaving = [i32x16::splat(simd, FAR); P];
        // The first vector's diagonal neighbours are in the last, so its pairs are mended afterwards.
        let mut best = i32x16::splat(simd, FAR);
        let (mut in_last_column, last) = (best, (self.width - 1) % self.len);
        let cells = &mut self.cells[..];
        for (x, (cell, pairs)) in
            cells.chunks_exact_mut((VERTICAL + P) * LANES).zip(pairs.chunks_exact(LANES)).enumerate()
        {
            let source_across = load(simd, cell, SOURCE);
            let mut source_down = load(simd, cell, PAIRED);
            for p in 0..P {
                source_down = source_down.min(horizontal[p]);
                horizontal[p] = (horizontal[p] + across[p].slope).min(source_across + across[p].first);
            }
            let paired = best + load(simd, pairs, 0);
            best = source_across.min(source_down).min(rules.ceiling);
            if x == last {
                in_last_column = best;
            }
            let mut source = paired;
            for (p, line) in down[..P].iter().enumerate() {
                let vertical = (load(simd, cell, VERTICAL + p) + line.slope).min(source_down + line.first);
                store(cell, VERTICAL + p, vertical);
                source = source.min(vertical);
            }
            for p in 0..P {
                leaving[p] = (leaving[p] + across[p].slope).min(source);
            }
            store(cell, PAIRED, paired);
            store(cell, SOURCE, source);
            store(cell, LEAST, load(simd, cell, LEAST).min(best));
        }

        let paired = best.shift_elements_right::<1>(edge.best) + load(simd, pairs, 0);
        store(cells, PAIRED, paired);
        store(cells, SOURCE, load(simd, cells, SOURCE).min(paired));
        for p in 0..P {
            store(&mut self.leaving[p], 0, leaving[p].min(paired + (len - 1) * across[p].slope));
            edge.gaps[p] = horizontal[p][LANES - 1];
        }
        edge.best = in_last_column[(self.width - 1) / self.len];
    }
}

#[inline(always)]
fn load<S: Simd>(simd: S, words: &[i32], vector: usize) -> i32x16<S> {
    i32x16::from_slice(simd, &words[vector * LANES..][..LANES])
}

#[inline(always)]
fn store<S: Simd>(words: &mut [i32], vector: usize, value: i32x16<S>) {
    value.store_slice(&mut words[vector * LANES..][..LANES]);
}
