//! Fills an affine table, one anti-diagonal at a time. The cells of one do not depend on each other, so
//! they fill vectors, and each still takes the same f64 steps as in a plain loop.
//!
//! ```text
//!            j-1      j            Scores are kept by row, for three anti-diagonals.
//!   i-1    older    last           What belongs to columns is kept in reverse, so that
//!   i      last     next           it too is read forwards as i rises.
//! ```

use fearless_simd::{Select, Simd, SimdBase, SimdFrom, SimdInto, SimdMask, f64x8, mask64x8};

use super::{Affine, AffineProblem, TieBits, inner_rows};
use crate::Result;
use crate::gap::cooptimal::graph::{Ends, WayIn};
use crate::gap::cooptimal::rules::{Peaks, Rules};
use crate::gap::cooptimal::{Limits, TOO_LONG};
use crate::runtime::isa::with_isa;
use crate::runtime::memory;
use crate::schedule::Axis;
use crate::seq::substitution::{Rule, identity_score};

/// The cells in a vector, and the bits in a byte.
pub(super) const LANES: usize = 8;

const NONE: f64 = f64::NEG_INFINITY;

/// The scores of one anti-diagonal, by [`WayIn::SCORED`] and by row. Linear costs use only the first.
type AntiDiagonal = [Vec<f64>; 3];

/// Gap costs by line, with room for a vector to overrun.
struct LineCosts {
    open: Vec<f64>,
    extend: Vec<f64>,
}

impl LineCosts {
    fn new<'a>(lines: impl Iterator<Item = &'a Affine>) -> Self {
        let padded = lines.chain(&[Affine::FORBIDDEN; LANES]);
        let (open, extend) = padded.map(|line| (line.open, line.extend)).unzip();
        Self { open, extend }
    }
}

pub(super) struct AffineFill<'a> {
    problem: &'a AffineProblem<'a>,
    /// By column, from the last.
    deletions: LineCosts,
    insertions: LineCosts,
    reversed_query: Vec<u32>,
    /// What the pairs of the next anti-diagonal score, from its first inner row.
    pairs: Vec<f64>,
    older: AntiDiagonal,
    last: AntiDiagonal,
    next: AntiDiagonal,
}

/// The best of three ways into a cell, and for each of them the lanes in which it ties.
struct BestOfThree<S: Simd> {
    best: f64x8<S>,
    ties: [u8; 3],
}

#[inline(always)]
fn byte<S: Simd>(mask: mask64x8<S>) -> u8 {
    mask.to_bitmask() as u8
}

/// [`judge`](crate::gap::cooptimal::rules::judge) in every lane, for three ways in turn.
#[inline(always)]
fn choose<S: Simd, const TIES: bool>([first, second, third]: [f64x8<S>; 3], epsilon: f64) -> BestOfThree<S> {
    if !TIES {
        return BestOfThree { best: first.max(second).max(third), ties: [u8::MAX; 3] };
    }
    let (second_wins, second_ties) = (second.simd_gt(first + epsilon), second.simd_gt(first - epsilon));
    let best = second_wins.select(second, first);
    let (third_wins, third_ties) = (third.simd_gt(best + epsilon), third.simd_gt(best - epsilon));
    let ties = [!byte(second_wins | third_wins), byte(second_ties) & !byte(third_wins), byte(third_ties)];
    BestOfThree { best: third_wins.select(third, best), ties }
}

impl<S: Simd> BestOfThree<S> {
    /// Gives the lanes below `epsilon` the score `instead`, and no way in: a local alignment does not
    /// begin with a part that gains nothing.
    #[inline(always)]
    fn cut(&mut self, epsilon: f64, instead: f64) {
        let low = self.best.simd_lt(epsilon);
        self.best = low.select(f64x8::splat(self.best.simd, instead), self.best);
        let kept = !byte(low);
        self.ties = [self.ties[0] & kept, self.ties[1] & kept, self.ties[2] & kept];
    }
}

#[inline(always)]
fn chunks(values: &[f64], first: usize, count: usize) -> &[[f64; LANES]] {
    &values[first..].as_chunks().0[..count]
}

#[inline(always)]
fn chunks_mut(values: &mut [f64], first: usize, count: usize) -> &mut [[f64; LANES]] {
    &mut values[first..].as_chunks_mut().0[..count]
}

#[inline(always)]
fn each_step(diagonal: &AntiDiagonal, first: usize, count: usize) -> [&[[f64; LANES]]; 3] {
    let [paired, deleted, inserted] = diagonal;
    [chunks(paired, first, count), chunks(deleted, first, count), chunks(inserted, first, count)]
}

/// The scores of chunk `c`, by [`WayIn::SCORED`].
#[inline(always)]
fn scores_at<S: Simd>(simd: S, [paired, deleted, inserted]: [&[[f64; LANES]]; 3], c: usize) -> [f64x8<S>; 3] {
    [paired[c].simd_into(simd), deleted[c].simd_into(simd), inserted[c].simd_into(simd)]
}

/// The inner cells of one anti-diagonal. Lanes past them hold rubbish, which nothing reads.
#[derive(Clone, Copy)]
struct InnerCells {
    row: usize,
    /// The first cell's column, counted from the last one.
    reversed_column: usize,
    cells: usize,
    chunks: usize,
}

impl<'a> AffineFill<'a> {
    pub fn new(problem: &'a AffineProblem<'a>) -> Self {
        let [m, n] = problem.rules.lengths;
        let kept = if problem.linear { 1 } else { 3 };
        let diagonal = || [0, 1, 2].map(|step| vec![NONE; if step < kept { m + 1 + LANES } else { 0 }]);
        Self {
            problem,
            deletions: LineCosts::new(problem.lines[0].iter().rev()),
            insertions: LineCosts::new(problem.lines[1].iter()),
            reversed_query: problem.substitution.classes[1].iter().rev().copied().collect(),
            pairs: vec![0.0; m.min(n) + LANES],
            older: diagonal(),
            last: diagonal(),
            next: diagonal(),
        }
    }

    /// Fills the table. Without `TIES` it finds only the score, and leaves `bits` alone.
    pub fn run<const TIES: bool>(self, bits: &mut TieBits, limits: &Limits<'_>) -> Result<Ends> {
        with_isa!(limits.isa, simd => self.run_with::<_, TIES>(simd, bits, limits))
    }

    #[inline(always)]
    fn run_with<S: Simd, const TIES: bool>(
        mut self,
        simd: S,
        bits: &mut TieBits,
        limits: &Limits<'_>,
    ) -> Result<Ends> {
        let rules =
            Rules { epsilon: if TIES { self.problem.rules.epsilon } else { 0.0 }, ..self.problem.rules };
        let [m, n] = rules.lengths;
        let phase = limits.control.phase("ties", m as u64 * n as u64);
        let mut peaks = Peaks::new(rules.epsilon);
        let (mut last_column, mut last_row) = (vec![[NONE; 3]; m + 1], vec![[NONE; 3]; n + 1]);
        for diagonal in 0..=m + n {
            let rows = inner_rows(rules.lengths, diagonal);
            if !rows.is_empty() {
                let inner = InnerCells {
                    row: rows.start,
                    reversed_column: n + rows.start - diagonal,
                    cells: rows.len(),
                    chunks: rows.len().div_ceil(LANES),
                };
                let bytes = if TIES { &mut bits.bytes[bits.starts[diagonal]..] } else { &mut [] };
                self.score_pairs(inner);
                if self.problem.linear {
                    self.linear_cells::<S, TIES>(simd, inner, bytes);
                } else {
                    self.affine_cells::<S, TIES>(simd, inner, bytes);
                }
                if rules.ends_anywhere {
                    self.offer_peaks::<S, TIES>(simd, inner, bytes, &mut peaks);
                    memory::check((bits.bytes.len() + peaks.bytes()) as f64, limits.memory, TOO_LONG)?;
                }
                phase.advance(inner.cells as u64)?;
            }
            if diagonal <= m {
                self.set_edge(Axis::Vertical, diagonal);
            }
            if diagonal <= n {
                self.set_edge(Axis::Horizontal, diagonal);
            }
            if let Some(i) = diagonal.checked_sub(n) {
                last_column[i] = self.scores_in_row(i);
            }
            if let Some(j) = diagonal.checked_sub(m) {
                last_row[j] = self.scores_in_row(m);
            }
            std::mem::swap(&mut self.older, &mut self.last);
            std::mem::swap(&mut self.last, &mut self.next);
        }
        Ok(match rules.ends_anywhere {
            true => peaks.ends(self.problem.linear),
            false => rules.edge_ends(|[i, j]| if j == n { last_column[i] } else { last_row[j] }),
        })
    }

    #[inline(always)]
    fn scores_in_row(&self, row: usize) -> [f64; 3] {
        let [paired, deleted, inserted] = &self.next;
        if self.problem.linear {
            [paired[row], NONE, NONE]
        } else {
            [paired[row], deleted[row], inserted[row]]
        }
    }

    /// Scores the cell that lies `len` steps along `axis` from the corner.
    #[inline(always)]
    fn set_edge(&mut self, axis: Axis, len: usize) {
        let (rules, cell) = (&self.problem.rules, axis.at(len, 0));
        let line = self.problem.lines[axis][0];
        let mut scores = [NONE; 3];
        if rules.starts_anywhere || rules.starts_at(cell) {
            scores[0] = 0.0;
        } else if self.problem.linear {
            scores[0] = 0.0 - len as f64 * line.extend;
        } else {
            scores[WayIn::gap(axis) as usize] = 0.0 - line.cost(len);
        }
        self.next[0][cell[0]] = scores[0];
        if !self.problem.linear {
            (self.next[1][cell[0]], self.next[2][cell[0]]) = (scores[1], scores[2]);
        }
    }

    #[inline(always)]
    fn score_pairs(&mut self, inner: InnerCells) {
        let substitution = self.problem.substitution;
        let rows = &substitution.classes[0][inner.row - 1..][..inner.cells];
        let columns = &self.reversed_query[inner.reversed_column..][..inner.cells];
        let pairs = &mut self.pairs[..inner.cells];
        match &substitution.rule {
            &Rule::Identity(scores) => {
                for at in 0..inner.cells {
                    pairs[at] = identity_score(rows[at], columns[at], scores);
                }
            }
            Rule::Table(scores) => {
                let width = substitution.class_counts[1];
                for at in 0..inner.cells {
                    pairs[at] = scores[rows[at] as usize * width + columns[at] as usize];
                }
            }
            Rule::Computed(_) => {
                for at in 0..inner.cells {
                    pairs[at] = substitution.class_score(rows[at], columns[at]);
                }
            }
        }
    }

    #[inline(always)]
    fn linear_cells<S: Simd, const TIES: bool>(&mut self, simd: S, inner: InnerCells, bytes: &mut [u8]) {
        let Rules { epsilon, starts_anywhere, .. } = self.problem.rules;
        let InnerCells { row, reversed_column, chunks: count, .. } = inner;
        let (corner, pairs) = (chunks(&self.older[0], row - 1, count), chunks(&self.pairs, 0, count));
        let (above, left) = (chunks(&self.last[0], row - 1, count), chunks(&self.last[0], row, count));
        let deletion = chunks(&self.deletions.extend, reversed_column, count);
        let insertion = chunks(&self.insertions.extend, row, count);
        let next = chunks_mut(&mut self.next[0], row, count);
        for c in 0..count {
            let paired = f64x8::simd_from(simd, corner[c]) + f64x8::simd_from(simd, pairs[c]);
            let inserted = f64x8::simd_from(simd, left[c]) - f64x8::simd_from(simd, insertion[c]);
            let deleted = f64x8::simd_from(simd, above[c]) - f64x8::simd_from(simd, deletion[c]);
            let mut cell = choose::<S, TIES>([paired, inserted, deleted], epsilon);
            if starts_anywhere {
                cell.cut(if TIES { epsilon } else { 0.0 }, 0.0);
            }
            cell.best.store_array(&mut next[c]);
            if TIES {
                let [by_pair, by_insertion, by_deletion] = cell.ties;
                bytes[3 * c..][..3].copy_from_slice(&[by_pair, by_deletion, by_insertion]);
            }
        }
    }

    #[inline(always)]
    fn affine_cells<S: Simd, const TIES: bool>(&mut self, simd: S, inner: InnerCells, bytes: &mut [u8]) {
        let Rules { epsilon, starts_anywhere, .. } = self.problem.rules;
        let InnerCells { row, reversed_column, chunks: count, .. } = inner;
        let (corner, pairs) = (each_step(&self.older, row - 1, count), chunks(&self.pairs, 0, count));
        let (above, left) = (each_step(&self.last, row - 1, count), each_step(&self.last, row, count));
        let deletion_open = chunks(&self.deletions.open, reversed_column, count);
        let deletion_extend = chunks(&self.deletions.extend, reversed_column, count);
        let insertion_open = chunks(&self.insertions.open, row, count);
        let insertion_extend = chunks(&self.insertions.extend, row, count);
        let [next_paired, next_deleted, next_inserted] = &mut self.next;
        let next_paired = chunks_mut(next_paired, row, count);
        let next_deleted = chunks_mut(next_deleted, row, count);
        let next_inserted = chunks_mut(next_inserted, row, count);
        for c in 0..count {
            let mut paired = choose::<S, TIES>(scores_at(simd, corner, c), epsilon);
            paired.best += f64x8::simd_from(simd, pairs[c]);

            let open = f64x8::simd_from(simd, deletion_open[c]);
            let extend = f64x8::simd_from(simd, deletion_extend[c]);
            let [pair, same, other] = scores_at(simd, above, c);
            let mut deleted = choose::<S, TIES>([pair - open, same - extend, other - open], epsilon);

            let open = f64x8::simd_from(simd, insertion_open[c]);
            let extend = f64x8::simd_from(simd, insertion_extend[c]);
            let [pair, other, same] = scores_at(simd, left, c);
            let mut inserted = choose::<S, TIES>([pair - open, other - open, same - extend], epsilon);

            if starts_anywhere {
                paired.cut(if TIES { epsilon } else { 0.0 }, 0.0);
            }
            if starts_anywhere && TIES {
                deleted.cut(epsilon, NONE);
                inserted.cut(epsilon, NONE);
            }
            paired.best.store_array(&mut next_paired[c]);
            deleted.best.store_array(&mut next_deleted[c]);
            inserted.best.store_array(&mut next_inserted[c]);
            if TIES {
                bytes[9 * c..][..9]
                    .copy_from_slice([paired.ties, deleted.ties, inserted.ties].as_flattened());
            }
        }
    }

    /// Offers the cells at which an alignment could end in a pair.
    #[inline(always)]
    fn offer_peaks<S: Simd, const TIES: bool>(
        &self,
        simd: S,
        inner: InnerCells,
        bytes: &[u8],
        peaks: &mut Peaks,
    ) {
        let n = self.problem.rules.lengths[1];
        // For the score alone, a cell that equals the best is of no interest.
        let threshold = if TIES { peaks.threshold() } else { peaks.threshold().next_up() };
        for (c, chunk) in chunks(&self.next[0], inner.row, inner.chunks).iter().enumerate() {
            let mut lanes = byte(f64x8::simd_from(simd, *chunk).simd_gt(threshold));
            if TIES && self.problem.linear {
                lanes &= bytes[3 * c];
            }
            while lanes != 0 {
                let lane = lanes.trailing_zeros() as usize;
                lanes &= lanes - 1;
                let at = c * LANES + lane;
                if at < inner.cells {
                    peaks.offer([inner.row + at, n - inner.reversed_column - at], chunk[lane]);
                }
            }
        }
    }
}
