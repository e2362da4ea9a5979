//! Turns a pair's f64 costs into the fixed-point problem that kernels solve.
//!
//! Costs are rounded down, and then lifted by a *potential* for each residue that a step consumes.
//! That adds the same to every alignment, and leaves no step negative. So costs only grow along a
//! path, and one that is too large for a word can stay at `INF` without harm.

use super::range::with_pairs;
use super::{ComputedPairs, FixedTerm, Problem, Slab, pitch};
use crate::cost::scale::{FORBIDDEN, quantize};
use crate::cost::table::Layout;
use crate::cost::term::GapTerm;
use crate::gap::scheme::PairCosts;
use crate::runtime::memory::AlignedBuffer;
use crate::runtime::word::Fixed;
use crate::schedule::{Axis, Grid};
use crate::seq::substitution::Rule;
use crate::{Control, Result};

/// The problem with a profile, as all kernels can take it.
pub(crate) fn problem<W: Fixed>(
    costs: &PairCosts,
    scale: f64,
    side: usize,
    control: &Control,
) -> Result<Problem<W>> {
    let mut problem = without_pairs(costs, scale, side, control)?;
    // Row 0 takes a last row of the profile, in which no pair is possible.
    let ([letters, query_letters], lift) = (costs.class_counts(), problem.lead([1, 1]));
    problem.profile = vec![W::INF; (letters + 1) * problem.profile_width];
    let (mut scores, mut by_class): (Vec<f64>, Vec<W>) = (vec![0.0; query_letters], Vec::new());
    for (letter, row) in problem.profile.chunks_mut(problem.profile_width).take(letters).enumerate() {
        control.check()?;
        costs.substitution.row(letter, 0, &mut scores);
        by_class.clear();
        by_class.extend(scores.iter().map(|score| W::saturate(quantize(-score, scale) + lift)));
        for (cost, &class) in row[1..].iter_mut().zip(costs.classes(Axis::Horizontal)) {
            *cost = by_class[class as usize];
        }
    }
    problem.letters = [&[letters as u32], costs.classes(Axis::Vertical)].concat();
    Ok(problem)
}

/// The same in linear memory, for the CPU's candidate lists: a model's scores are left to be computed.
pub(crate) fn lean_problem<W: Fixed>(
    costs: &PairCosts,
    scale: f64,
    side: usize,
    control: &Control,
) -> Result<Problem<W>> {
    let Rule::Computed(scores) = &costs.substitution.rule else {
        return problem(costs, scale, side, control);
    };
    let computed = Some(ComputedPairs { scores: scores.clone(), scale });
    Ok(Problem { computed, ..without_pairs(costs, scale, side, control)? })
}

fn without_pairs<W: Fixed>(
    costs: &PairCosts,
    scale: f64,
    side: usize,
    control: &Control,
) -> Result<Problem<W>> {
    let PairCosts { lengths, mode, chain, .. } = *costs;
    let (potential, profile_width) = (potential(costs, scale), lengths[1] + 1 + pitch(side));
    let mut terms: [Vec<FixedTerm<W>>; 2] = Default::default();
    for axis in Axis::BOTH {
        let (len, other) = (lengths[axis], lengths[axis.other()]);
        let rounding = Rounding { scale, potential: potential[axis], side, len, other };
        for real in &costs.terms[axis] {
            terms[axis].push(rounding.term(real, control)?);
        }
    }
    let grid = Grid { cells: lengths.map(|len| len + 1), side };
    let (letters, profile, computed) = Default::default();
    Ok(Problem { grid, mode, chain, potential, letters, profile, profile_width, computed, terms })
}

/// What each residue of the target, and of the query, must add so that no step is negative.
pub(crate) fn potential(costs: &PairCosts, scale: f64) -> [i64; 2] {
    let for_gaps = Axis::BOTH.map(|axis| {
        let rewards = costs.terms[axis].iter().map(|term| steepest_reward(term, costs.lengths[axis], scale));
        rewards.fold(0, i64::max)
    });
    with_pairs(for_gaps, -quantize(-costs.scores.best, scale), costs.lengths)
}

/// The addends' least values, which move into the core so that what is left of them starts at 0.
fn offset(term: &GapTerm, scale: f64) -> i64 {
    term.floors.iter().map(|&floor| quantize(floor, scale)).sum()
}

/// The least potential that leaves no gap of `term` negative.
fn steepest_reward(term: &GapTerm, len: usize, scale: f64) -> i64 {
    let offset = offset(term, scale);
    let mut steepest: i64 = 0;
    for least in term.least.both().filter(|least| quantize(least.lowest, scale) + offset < 0) {
        for (k, &cost) in (0i64..).zip(least.up_to(len)) {
            let reward = -(quantize(cost, scale) + offset);
            if reward > 0 {
                steepest = steepest.max((reward + k - 1) / k);
            }
        }
    }
    steepest
}

/// How the terms of one axis are rounded, for a sequence of `len` residues against one of `other`.
struct Rounding {
    scale: f64,
    potential: i64,
    side: usize,
    len: usize,
    other: usize,
}

impl Rounding {
    fn term<W: Fixed>(&self, real: &GapTerm, control: &Control) -> Result<FixedTerm<W>> {
        let Self { scale, side, len, other, .. } = *self;
        let (layout, pitch, offset) = (real.core.layout, pitch(side), offset(real, scale));
        let core =
            |cost: f64, k: usize| W::saturate(quantize(cost, scale) + offset + self.potential * k as i64);

        // A close cost is stored by the gap's end, which is one past its last residue.
        let addend = |costs: &[f64], floor: f64, first: usize, count: usize| {
            let (mut words, floor) = (vec![W::ZERO; count + 1 + pitch], quantize(floor, scale));
            for (word, &cost) in words[first..].iter_mut().zip(costs) {
                *word = W::saturate(quantize(cost, scale) - floor);
            }
            words
        };
        let open = addend(&real.addends.open, real.floors.open, 0, len);
        let close = addend(&real.addends.close, real.floors.close, 1, len);
        let site = addend(&real.addends.site, real.floors.site, 0, other);
        let is_open = |cost: &W| *cost < W::INF;
        let lines = site[..=other].iter().position(is_open).unwrap_or(0)
            ..site[..=other].iter().rposition(is_open).map_or(0, |last| last + 1);
        let plain = real.addends.iter().all(Vec::is_empty);

        let padded = side + len + 1 + pitch;
        let slabs = match layout {
            Layout::Length => vec![AlignedBuffer::filled(padded, W::INF)],
            Layout::Span => (1..=len / side + 1)
                .map(|tiles| AlignedBuffer::filled(tiles * side * pitch, W::INF))
                .collect(),
            Layout::Site => {
                (0..=other / side).map(|_| AlignedBuffer::filled(padded * pitch, W::INF)).collect()
            }
        };
        let (within_tile, by_length) = Default::default();
        let mut term =
            FixedTerm { layout, side, slabs, within_tile, by_length, open, close, site, plain, lines };
        for (row, first, costs) in real.core.rows(real.shortest()) {
            control.check()?;
            // The row of a span is its end, and that of a site its line. Either picks the slab.
            let index = |slab: &Slab<'_, W>, at: usize| {
                let (line, start, end) = layout.gap_at(row, at);
                slab.index(line, start, end) as isize
            };
            let slab = term.slab(row / side);
            let (mut at, step) = (index(&slab, first), index(&slab, first + 1) - index(&slab, first));
            let words = &mut term.slabs[row / side][..];
            for (index, &cost) in (first..).zip(costs) {
                let (_, start, end) = layout.gap_at(row, index);
                words[at as usize] = core(cost, end - start);
                at += step;
            }
        }
        if layout == Layout::Length {
            let lifted = |(k, &cost): (usize, &f64)| {
                let units = quantize(cost, scale);
                (units < FORBIDDEN).then(|| units + offset + self.potential * k as i64)
            };
            term.by_length = real.least.inner.up_to(len).iter().enumerate().map(lifted).collect();
            term.within_tile = AlignedBuffer::filled(side * pitch, W::INF);
            for (start, row) in term.within_tile.chunks_mut(pitch).enumerate() {
                row.copy_from_slice(&term.slabs[0][side - start..][..pitch]);
            }
        }
        Ok(term)
    }
}
