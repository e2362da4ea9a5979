//! Forward and backward sums, and the probability of each pair of residues that follows from them.

use std::f64::consts::LN_2;

use super::band::{Band, Corridor};
use super::kernel::Factors;
use super::lattice::{DOWN, Lattice};
use super::sweep::{Planes, Summation};
use super::weight::{Weight, Wide};
use crate::backend::cpu::{Isa, with_isa};
use crate::{Control, Result};

/// Pairs that are less probable than this are not listed.
pub(crate) const NEGLIGIBLE: f64 = 1e-4;

/// A weight is lost when it is about `e^-550` of the greatest in its row. Its alignments then hold at
/// most that share of the row's greatest forward weight times its greatest backward one. So nothing
/// that matters is lost while that product exceeds the whole sum by less than this, as a logarithm.
const SAFE_RANGE: f64 = 500.0;

/// A pair of residues, by their indices, and how probable it is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Likely {
    pub residues: [usize; 2],
    pub probability: f64,
}

/// What the sums say about pairs of residues.
#[derive(Default)]
pub(crate) struct Marginals {
    /// The logarithm of the weight of all alignments.
    pub log_sum: f64,
    /// In the order of the table.
    pub pairs: Vec<Likely>,
    /// For each residue of each sequence, the probability that it is in a pair.
    pub paired: [Vec<f64>; 2],
    /// For each row, the probability of the pairs in the outer half of the corridor.
    pub outer: Vec<f64>,
}

/// The tables of one pair. They keep their memory for the next.
#[derive(Default)]
pub(crate) struct Sums<W> {
    pairs: Vec<W>,
    pub(super) factors: [Vec<Factors<W>>; 2],
    pub(super) forward: Planes<W>,
    pub(super) backward: Planes<W>,
}

/// What to sum.
#[derive(Clone, Copy)]
pub(crate) struct Task<'a> {
    pub lattice: &'a Lattice<'a>,
    pub band: &'a Band,
    /// The corridor that the band was made from, if [`Marginals::outer`] is wanted.
    pub corridor: Option<&'a Corridor>,
    /// Whether gaps will be counted afterwards.
    pub counting: bool,
    pub control: &'a Control,
}

impl Sums<f64> {
    /// Sums in SIMD. The result is `None` if the weights range too widely for f64.
    pub fn run(&mut self, task: Task<'_>, isa: Isa) -> Result<Option<Marginals>> {
        with_isa!(isa, _simd => self.sum(task))
    }
}

impl Sums<Wide> {
    /// Sums weights of any range. The result is `None` if no alignment has any weight.
    pub fn run(&mut self, task: Task<'_>) -> Result<Option<Marginals>> {
        self.sum(task)
    }
}

impl<W: Weight> Sums<W> {
    /// The memory that a cell takes, and what it takes where gaps are counted.
    pub const CELL_BYTES: usize = 4 * size_of::<W>();
    pub const COUNTING_CELL_BYTES: usize = 11 * size_of::<W>();

    pub fn cells(&self) -> usize {
        self.pairs.len()
    }

    #[inline(always)]
    fn sum(&mut self, task: Task<'_>) -> Result<Option<Marginals>> {
        let Task { lattice, band, counting, control, .. } = task;
        self.weigh_pairs(lattice, band);
        for (factors, terms) in self.factors.iter_mut().zip(lattice.terms) {
            factors.clear();
            for term in terms {
                factors.push(Factors::new(term, lattice.temperature));
            }
        }
        for backward in [false, true] {
            if !counting {
                std::mem::swap(&mut self.forward.sources[DOWN], &mut self.backward.sources[DOWN]);
            }
            let sweep =
                Summation { lattice, band, pairs: &self.pairs, factors: &self.factors, backward, counting };
            sweep.run(if backward { &mut self.backward } else { &mut self.forward }, control)?;
        }
        let (forward, backward) = (&self.forward, &self.backward);
        let log_sum = forward.log_sum;
        let agree = (log_sum - backward.log_sum).abs() <= 1e-7 + 1e-12 * log_sum.abs();
        let in_range = |(forward, backward): (&f64, &f64)| forward + backward - log_sum < SAFE_RANGE;
        if !agree || !forward.peaks.iter().zip(&backward.peaks).all(in_range) {
            return Ok(None);
        }
        let marginals = self.marginals(task);
        Ok(marginals.paired[0].iter().all(|&paired| paired < 1.001).then_some(marginals))
    }

    #[inline(always)]
    fn weigh_pairs(&mut self, lattice: &Lattice<'_>, band: &Band) {
        let [m, n] = lattice.lengths;
        if self.pairs.len() < band.cells() {
            self.pairs = vec![W::ZERO; band.cells()];
        }
        let (mut scores, scale) = (vec![0.0; n], 1.0 / lattice.temperature);
        for row in 1..=m {
            self.pairs[band.row(row)].fill(W::ZERO);
            let stored = band.columns(row);
            let columns = stored.start.max(1)..stored.end.min(n + 1);
            if !columns.is_empty() {
                let scores = &mut scores[..columns.len()];
                (lattice.scores)(row - 1, columns.start - 1..columns.end - 1, scores);
                for (weight, score) in self.pairs[band.part(row, columns)].iter_mut().zip(scores) {
                    *weight = W::from_log(*score * scale);
                }
            }
        }
    }

    /// What turns a product of weights from a forward and a backward row into a probability.
    #[inline(always)]
    pub(super) fn normalizer(&self, forward_row: usize, backward_row: usize) -> W {
        let exponent = self.forward.exponents[forward_row] + self.backward.exponents[backward_row];
        W::from_log(exponent as f64 * LN_2 - self.forward.log_sum)
    }

    #[inline(always)]
    fn marginals(&self, Task { lattice, band, corridor, .. }: Task<'_>) -> Marginals {
        let [m, n] = lattice.lengths;
        let mut found = Marginals {
            log_sum: self.forward.log_sum,
            pairs: Vec::new(),
            paired: [vec![0.0; m], vec![0.0; n]],
            outer: vec![0.0; m + 1],
        };
        let mut probabilities = vec![0.0; n];
        for row in 1..=m {
            let Some(columns) = band.pair_columns(row) else { continue };
            let residues = columns.start - 1..(columns.end - 1).min(n);
            let before = &self.forward.total[band.part(row - 1, residues.clone())];
            let cells = band.part(row, columns);
            let steps = before.iter().zip(&self.pairs[cells.clone()]).zip(&self.backward.total[cells]);
            let normalizer = self.normalizer(row - 1, row);
            let probabilities = &mut probabilities[residues.clone()];
            for (probability, ((&before, &pair), &after)) in probabilities.iter_mut().zip(steps) {
                *probability = (before * pair * normalizer * after).narrow();
            }
            for (sum, probability) in found.paired[1][residues.clone()].iter_mut().zip(&*probabilities) {
                *sum += probability;
            }
            let inner = corridor.map_or(0..n + 1, |corridor| corridor.inner(row));
            for (chunk, first) in probabilities.chunks(8).zip(residues.step_by(8)) {
                let sum: f64 = chunk.iter().sum();
                found.paired[0][row - 1] += sum;
                if sum < 1e-12 {
                    continue;
                }
                for (&probability, residue) in chunk.iter().zip(first..) {
                    if probability >= NEGLIGIBLE {
                        found.pairs.push(Likely { residues: [row - 1, residue], probability });
                    }
                    if !inner.contains(&(residue + 1)) {
                        found.outer[row] += probability;
                    }
                }
            }
        }
        found
    }
}
