//! The kernel of the lower bound: Gotoh's recurrence for `P` lines, on a panel of columns.
//!
//! Columns are striped over the lanes, as Farrar does it. With 4 lanes and 12 columns:
//!
//! ```text
//!   vector 0:  0  3  6   9        A horizontal gap runs down a lane, along the loop. It crosses to
//!   vector 1:  1  4  7  10        the next lane in one short scan a row, from what `leaving` holds.
//!   vector 2:  2  5  8  11
//! ```
//!
//! One pass over the vectors finishes a row and begins the next.

use bytemuck::Pod;
use fearless_simd::{Simd, SimdBase, SimdInt, SimdIntElement};

use super::Step;
use crate::backend::cpu::{Isa, with_isa};
use crate::cost::lines::MOST_LINES;
use crate::memory::Aligned;

/// The most lanes of any vector.
const MOST_LANES: usize = 32;

/// `$vector` moved up by `$by` lanes, with `$padding` in the first ones. `shift_elements_right` does the
/// same, but inlines 65 cases at each use, which takes minutes to compile.
macro_rules! shifted {
    ($simd:expr, $vector:expr, $by:expr, $padding:expr) => {{
        let padding = splat::<S, L>($simd, $padding);
        if const { L::Vector::<S>::LEN == 32 } {
            padding.slide::<{ 32usize.saturating_sub($by) }>($vector)
        } else if const { L::Vector::<S>::LEN == 16 } {
            padding.slide::<{ 16usize.saturating_sub($by) }>($vector)
        } else if const { L::Vector::<S>::LEN == 8 } {
            padding.slide::<{ 8usize.saturating_sub($by) }>($vector)
        } else {
            padding.slide::<{ 4usize.saturating_sub($by) }>($vector)
        }
    }};
}

/// The word of a bound. Sums only ever err low, so a result is always a lower bound.
pub(in crate::gap) trait Lane: SimdIntElement + Pod + Ord + Into<i32> + Send + Sync {
    /// Stands for "unreachable" and "forbidden".
    const FAR: Self;
    /// Whether [`Panel::row`] writes its row out, and does not lower what is there.
    const KEEPS_ROWS: bool;
    type Vector<S: Simd>: SimdInt<S, Element = Self>;

    /// `value`, held within the word's range and at `FAR`.
    fn narrow(value: i64) -> Self;
    fn plus<S: Simd>(left: Self::Vector<S>, right: Self::Vector<S>) -> Self::Vector<S>;

    fn lanes(isa: Isa) -> usize {
        with_isa!(isa, simd => lanes_of::<_, Self>(simd))
    }
}

#[inline(always)]
fn lanes_of<S: Simd, L: Lane>(_: S) -> usize {
    L::Vector::<S>::LEN
}

impl Lane for i32 {
    /// The kernel adds up at most six of these.
    const FAR: Self = 1 << 28;
    const KEEPS_ROWS: bool = false;
    type Vector<S: Simd> = S::i32s;

    #[inline(always)]
    fn narrow(value: i64) -> Self {
        value.clamp((-Self::FAR).into(), Self::FAR.into()) as i32
    }

    #[inline(always)]
    fn plus<S: Simd>(left: S::i32s, right: S::i32s) -> S::i32s {
        left + right
    }
}

impl Lane for i16 {
    const FAR: Self = i16::MAX;
    const KEEPS_ROWS: bool = true;
    type Vector<S: Simd> = S::i16s;

    #[inline(always)]
    fn narrow(value: i64) -> Self {
        value.clamp(i16::MIN.into(), Self::FAR.into()) as i16
    }

    /// Saturation at the top errs low. At the bottom it does not, and the caller must look for it.
    #[inline(always)]
    fn plus<S: Simd>(left: S::i16s, right: S::i16s) -> S::i16s {
        left.saturating_add(right)
    }
}

/// What crosses from one panel to the next in a row.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::gap) struct Edge<L> {
    /// The best cost in the column before the panel.
    pub best: L,
    /// For each line, the best horizontal gap that ends in the panel's first column.
    pub gaps: [L; MOST_LINES],
}

impl<L: Lane> Edge<L> {
    pub const UNREACHED: Self = Self { best: L::FAR, gaps: [L::FAR; MOST_LINES] };
}

/// The gap costs of one row.
#[derive(Clone, Copy)]
pub(in crate::gap) struct RowCosts<L> {
    /// For vertical gaps that end in the next row.
    pub down: [Step<L>; MOST_LINES],
    pub across: [Step<L>; MOST_LINES],
    /// No cell costs more: 0 where a path may begin anywhere, else `FAR`.
    pub ceiling: L,
}

// The vectors that `cells` holds for each place in a lane. Those for vertical gaps follow, one a line.
const PAIRED: usize = 0;
const SOURCE: usize = 1;
const VERTICAL: usize = 2;
// The vectors that `by_column` holds.
const LEAVE: usize = 0;
const ARRIVE: usize = 1;
const SITE: usize = 2;

/// How columns lie in the vectors of a row.
#[derive(Clone, Copy, Default)]
pub(in crate::gap) struct Stripes {
    pub width: usize,
    pub lanes: usize,
    /// The vectors of a row, and so the columns of a lane.
    pub len: usize,
}

impl Stripes {
    pub fn new(width: usize, lanes: usize) -> Self {
        Self { width, lanes, len: width.div_ceil(lanes) }
    }

    /// The words of a row.
    pub fn words(self) -> usize {
        self.len * self.lanes
    }

    /// Calls `visit` with each column and its index among words that have `stride` vectors for each place.
    #[inline(always)]
    pub fn for_each(self, stride: usize, mut visit: impl FnMut(usize, usize)) {
        for lane in 0..self.lanes {
            let columns = (lane * self.len).min(self.width)..((lane + 1) * self.len).min(self.width);
            for (place, column) in columns.enumerate() {
                visit(column, place * stride * self.lanes + lane);
            }
        }
    }
}

#[derive(Default)]
pub(in crate::gap) struct Panel<L> {
    pub stripes: Stripes,
    lines: usize,
    cells: Aligned<L>,
    /// What a horizontal gap adds for leaving and for reaching each column, and a vertical one for lying
    /// in it. It is empty where those are all 0.
    by_column: Aligned<L>,
    /// For each line and lane: the best start in the lane for a gap that leaves it.
    leaving: [[L; MOST_LANES]; MOST_LINES],
    /// For each line: its slope over 1, 2, 4, 8 and 16 whole lanes, and over one lane less a column.
    over_lanes: [[L; 6]; MOST_LINES],
}

impl<L: Lane> Panel<L> {
    /// Begins again, with a first row that costs `top` by column.
    pub fn reset(&mut self, stripes: Stripes, costs: &RowCosts<L>, lines: usize, top: impl Fn(usize) -> L) {
        (self.stripes, self.lines) = (stripes, lines);
        self.cells.refill(stripes.words() * (VERTICAL + lines), L::FAR);
        self.by_column.refill(0, L::FAR);
        let cells = &mut self.cells[..];
        stripes.for_each(VERTICAL + lines, |column, at| cells[at + PAIRED * stripes.lanes] = top(column));
        self.leaving = [[L::FAR; MOST_LANES]; MOST_LINES];
        let len = stripes.len as i64;
        for (over_lanes, step) in self.over_lanes.iter_mut().zip(&costs.across[..lines]) {
            let slope = i64::from(step.slope.into());
            *over_lanes =
                [len, 2 * len, 4 * len, 8 * len, 16 * len, len - 1].map(|columns| L::narrow(slope * columns));
        }
    }

    /// Sets the costs of leaving a column, of arriving in it, and of lying in it.
    pub fn set_by_column(&mut self, costs: impl Fn(usize) -> [L; 3]) {
        let lanes = self.stripes.lanes;
        self.by_column.refill(self.stripes.words() * 3, L::narrow(0));
        let by_column = &mut self.by_column[..];
        self.stripes.for_each(3, |column, at| {
            let [leave, arrive, site] = costs(column);
            by_column[at + LEAVE * lanes] = leave;
            by_column[at + ARRIVE * lanes] = arrive;
            by_column[at + SITE * lanes] = site;
        });
    }

    /// Calls `visit` with each column and the least cost of the paths that have come into the next row.
    pub fn entering(&self, mut visit: impl FnMut(usize, L)) {
        let (cells, lanes) = (&self.cells[..], self.stripes.lanes);
        self.stripes.for_each(VERTICAL + self.lines, |column, at| {
            visit(column, cells[at + PAIRED * lanes].min(cells[at + SOURCE * lanes]));
        });
    }

    /// Finishes a row into `out`, and begins the next, whose pair costs are `pairs`. Returns the row's least
    /// cost in each lane. `edge` enters at the left, and is replaced by what leaves at the right. Of a panel
    /// that does not fill its lanes, only `best` is then valid.
    #[inline(always)]
    pub fn row<S: Simd, const P: usize>(
        &mut self,
        simd: S,
        costs: &RowCosts<L>,
        pairs: &[L],
        edge: &mut Edge<L>,
        out: &mut [L],
    ) -> L::Vector<S> {
        let lanes = L::Vector::<S>::LEN;
        let (far, ceiling) = (splat(simd, L::FAR), splat(simd, costs.ceiling));
        let (mut down, mut across) = ([[far; 2]; P], [[far; 2]; P]);
        let mut horizontal = [far; P];
        for p in 0..P {
            down[p] = [splat(simd, costs.down[p].first), splat(simd, costs.down[p].slope)];
            across[p] = [splat(simd, costs.across[p].first), splat(simd, costs.across[p].slope)];
            let leaving = L::plus::<S>(load(simd, &self.leaving[p], 0), across[p][0]);
            horizontal[p] = across_lanes(simd, shifted!(simd, leaving, 1, edge.gaps[p]), &self.over_lanes[p]);
        }

        let mut leaving = [far; P];
        // The first vector's diagonal neighbours are in the last, so its pairs are mended afterwards.
        let (mut best, mut least, mut in_last_column) = (far, far, far);
        let last = if L::KEEPS_ROWS { usize::MAX } else { (self.stripes.width - 1) % self.stripes.len };
        let (cells, by_column) = (&mut self.cells[..], &self.by_column[..]);
        let vectors = cells
            .chunks_exact_mut((VERTICAL + P) * lanes)
            .zip(pairs.chunks_exact(lanes))
            .zip(out.chunks_exact_mut(lanes));
        for (place, ((cell, pairs), out)) in vectors.enumerate() {
            let extra = by_column.get(place * 3 * lanes..(place + 1) * 3 * lanes);
            let plus = |value: L::Vector<S>, which: usize| match extra {
                Some(extra) => L::plus::<S>(value, load(simd, extra, which)),
                None => value,
            };
            let mut inserted = horizontal[0];
            let source_across = load(simd, cell, SOURCE);
            let opened = plus(source_across, LEAVE);
            for p in 0..P {
                inserted = inserted.min(horizontal[p]);
                horizontal[p] =
                    L::plus::<S>(horizontal[p], across[p][1]).min(L::plus::<S>(opened, across[p][0]));
            }
            let source_down = load(simd, cell, PAIRED).min(plus(inserted, ARRIVE));
            let paired = L::plus::<S>(best, load(simd, pairs, 0)).min(ceiling);
            best = source_across.min(source_down);

            let (mut source, opened) = (paired, plus(source_down, SITE));
            for (p, [first, slope]) in down.into_iter().enumerate() {
                let vertical =
                    L::plus::<S>(load(simd, cell, VERTICAL + p), slope).min(L::plus::<S>(opened, first));
                store::<S, L>(cell, VERTICAL + p, vertical);
                source = source.min(vertical);
            }
            let opened = plus(source, LEAVE);
            for p in 0..P {
                leaving[p] = L::plus::<S>(leaving[p], across[p][1]).min(opened);
            }
            store::<S, L>(cell, PAIRED, paired);
            store::<S, L>(cell, SOURCE, source);
            store::<S, L>(out, 0, if L::KEEPS_ROWS { best } else { best.min(load(simd, out, 0)) });
            least = least.min(best);
            if !L::KEEPS_ROWS && place == last {
                in_last_column = best;
            }
        }

        let paired = L::plus::<S>(shifted!(simd, best, 1, edge.best), load(simd, pairs, 0)).min(ceiling);
        store::<S, L>(cells, PAIRED, paired);
        store::<S, L>(cells, SOURCE, load(simd, cells, SOURCE).min(paired));
        let opened =
            if by_column.is_empty() { paired } else { L::plus::<S>(paired, load(simd, by_column, LEAVE)) };
        for p in 0..P {
            let from_first = L::plus::<S>(opened, splat(simd, self.over_lanes[p][5]));
            store::<S, L>(&mut self.leaving[p], 0, leaving[p].min(from_first));
        }
        if !L::KEEPS_ROWS {
            (0..P).for_each(|p| edge.gaps[p] = horizontal[p][lanes - 1]);
            edge.best = in_last_column[(self.stripes.width - 1) / self.stripes.len];
        }
        least
    }
}

/// Carries the gaps that enter each lane on into all later ones.
#[inline(always)]
fn across_lanes<S: Simd, L: Lane>(simd: S, mut gaps: L::Vector<S>, over_lanes: &[L; 6]) -> L::Vector<S> {
    macro_rules! carry {
        ($($step:literal),+) => {$(
            if const { 1 << $step < L::Vector::<S>::LEN } {
                let longer = L::plus::<S>(gaps, splat(simd, over_lanes[$step]));
                gaps = gaps.min(shifted!(simd, longer, 1 << $step, L::FAR));
            }
        )+};
    }
    carry!(0, 1, 2, 3, 4);
    gaps
}

#[inline(always)]
fn splat<S: Simd, L: Lane>(simd: S, word: L) -> L::Vector<S> {
    L::Vector::<S>::splat(simd, word)
}

#[inline(always)]
fn load<S: Simd, L: Lane>(simd: S, words: &[L], vector: usize) -> L::Vector<S> {
    let lanes = L::Vector::<S>::LEN;
    L::Vector::<S>::from_slice(simd, &words[vector * lanes..][..lanes])
}

#[inline(always)]
fn store<S: Simd, L: Lane>(words: &mut [L], vector: usize, value: L::Vector<S>) {
    let lanes = L::Vector::<S>::LEN;
    value.store_slice(&mut words[vector * lanes..][..lanes]);
}

/// Evaluates `$body` with the constant `$name` set to `$count`, which is from 1 to `MOST_LINES`.
macro_rules! with_lines {
    ($count:expr, $name:ident => $body:expr) => {
        with_lines!($count, $name => $body; 1, 2, 3, 4; 5)
    };
    ($count:expr, $name:ident => $body:expr; $($few:literal),+; $most:literal) => {
        match $count {
            $($few => {
                const $name: usize = $few;
                $body
            })+
            _ => {
                const $name: usize = $most;
                $body
            }
        }
    };
}

pub(in crate::gap) use with_lines;
