//! Optimal partitioning that drops the starts which can never be best again.
//!
//! A start is dropped once a later one is no worse even if its segment fits perfectly (PELT, by
//! Killick, Fearnhead and Eckley). Where a segment has one parameter, each start also keeps the range of
//! means for which it beats all later starts, and is dropped when that is empty (after Rigaill's
//! functional pruning). That leaves about √len starts in a segment, where PELT leaves them all.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::sums::{CANCELLED, Sums};
use crate::backend::Engine;
use crate::backend::cpu::with_isa;
use crate::{Result, SegmentModel};

const LANES: usize = 8;

// What is kept of a start.
const AT: usize = 0;
/// The best cost up to the start, with the penalty for a change.
const BEFORE: usize = 1;
/// The first of the four numbers of [`Sums::prefix`].
const PREFIX: usize = 2;
/// The range of means, from the centre, for which no later start is as good.
const LOWEST: usize = 6;
const HIGHEST: usize = 7;
/// The start that beats this one can be used only once its segment is long enough.
const USELESS_FROM: usize = 8;
/// Of the segment up to the current end.
const MEAN: usize = 9;
const TOTAL: usize = 10;
const FIELDS: usize = 11;

type Block = [[f64; LANES]; FIELDS];

#[inline(always)]
fn load<S: Simd>(simd: S, block: &Block, field: usize) -> f64x8<S> {
    f64x8::load_array(simd, block[field])
}

/// The starts in play, in no order, eight to a block. A spare lane has an infinite cost.
#[derive(Default)]
struct Starts {
    blocks: Vec<Block>,
    len: usize,
}

impl Starts {
    fn push(&mut self, at: usize, before: f64, sums: &Sums) {
        if self.len == LANES * self.blocks.len() {
            self.blocks.push(std::array::from_fn(|field| {
                [if field == BEFORE { f64::INFINITY } else { 0.0 }; LANES]
            }));
        }
        let ([a, b, c, d], never) = (sums.prefix(at), f64::INFINITY);
        let fields = [at as f64, before, a, b, c, d, -never, never, never];
        self.blocks[self.len / LANES]
            .iter_mut()
            .zip(fields)
            .for_each(|(lanes, value)| lanes[self.len % LANES] = value);
        self.len += 1;
    }

    /// Drops the starts that are of no use after `end`.
    fn drop_useless(&mut self, end: usize) {
        for index in (0..self.len).rev() {
            if self.blocks[index / LANES][USELESS_FROM][index % LANES] <= (end + 1) as f64 {
                self.len -= 1;
                let (block, lane) = (self.len / LANES, self.len % LANES);
                (0..MEAN).for_each(|field| {
                    self.blocks[index / LANES][field][index % LANES] = self.blocks[block][field][lane]
                });
                self.blocks[block][BEFORE][lane] = f64::INFINITY;
            }
        }
        self.blocks.truncate(self.len.div_ceil(LANES));
    }

    /// Costs the segment from each start to `end`, and returns the least total.
    #[inline(always)]
    fn extend<S: Simd>(&mut self, simd: S, end: usize, sums: &Sums) -> f64 {
        let ([a, b, c, d], mut best) = (sums.prefix(end), f64x8::splat(simd, f64::INFINITY));
        for block in &mut self.blocks {
            let (before, len) = (load(simd, block, BEFORE), -load(simd, block, AT) + end as f64);
            let sum = (-load(simd, block, PREFIX) + a) + (-load(simd, block, PREFIX + 1) + b);
            let second = (-load(simd, block, PREFIX + 2) + c) + (-load(simd, block, PREFIX + 3) + d);
            let mean = sum / len;
            let mut cost = len.simd_eq(1.0).select(f64x8::splat(simd, 0.0), second - sum * mean);
            // This is the squared error, unless it has cancelled. All else is left to the plain code.
            let is_hard = cost.simd_lt(second * CANCELLED) & len.simd_gt(1.0) & before.is_finite();
            if sums.model != SegmentModel::L2 || is_hard.any_true() {
                cost = f64x8::load_array(simd, block[AT].map(|at| sums.cost(at as usize, end)));
            }
            (block[MEAN], block[TOTAL]) = (mean.to_array(), (before + cost).to_array());
            best = best.min(before + cost);
        }
        best.reduce_min()
    }

    /// Holds each start against a new one at `end`, which costs `before`. Returns the latest start whose
    /// total is `best`.
    #[inline(always)]
    fn compare<S: Simd>(
        &mut self,
        simd: S,
        [end, min_size]: [usize; 2],
        [best, before]: [f64; 2],
        sums: &Sums,
    ) -> usize {
        let mut latest = f64x8::splat(simd, 0.0);
        for block in &mut self.blocks {
            let (at, mean, total) =
                (load(simd, block, AT), load(simd, block, MEAN), load(simd, block, TOTAL));
            latest = total.simd_eq(best).select(latest.max(at), latest);
            // By this much a start leads the new one at its own best mean, for each value.
            let lead = (-total + before) / (-at + end as f64);
            let [below, above] = match sums.model {
                SegmentModel::Normal => [f64x8::splat(simd, f64::INFINITY); 2],
                SegmentModel::L2 => [lead.abs().sqrt(); 2],
                SegmentModel::Poisson => poisson_reach(lead.abs() * 0.5, mean + sums.centre),
            };
            let (lowest, highest) =
                (load(simd, block, LOWEST).max(mean - below), load(simd, block, HIGHEST).min(mean + above));
            let useless_from = load(simd, block, USELESS_FROM);
            let survives = lead.simd_gt(0.0) & lowest.simd_le(highest);
            let useless_from = survives.select(useless_from, useless_from.min((end + min_size) as f64));
            (block[LOWEST], block[HIGHEST], block[USELESS_FROM]) =
                (lowest.to_array(), highest.to_array(), useless_from.to_array());
        }
        latest.reduce_max() as usize
    }
}

/// The best path from 0 to the end of the series, which holds at least `min_size` values.
pub(super) fn solve(sums: &Sums, penalty: f64, min_size: usize, engine: &Engine<'_>) -> Result<Vec<usize>> {
    const REPORT_EVERY: usize = 256;
    /// Looking for useless starts costs more than carrying a few.
    const DROP_EVERY: usize = 8;
    let n = sums.len();
    let phase = engine.control.phase("segments", n as u64);
    let mut before = vec![f64::INFINITY; n + 1];
    before[0] = 0.0;
    let mut last_start: Vec<usize> = vec![0; n + 1];
    let mut starts = Starts::default();
    for end in min_size..=n {
        if before[end - min_size].is_finite() {
            starts.push(end - min_size, before[end - min_size], sums);
        }
        (before[end], last_start[end]) = with_isa!(engine.cpu.isa, simd => {
            let best = starts.extend(simd, end, sums);
            (best + penalty, starts.compare(simd, [end, min_size], [best, best + penalty], sums))
        });
        if end % DROP_EVERY == 0 {
            starts.drop_useless(end);
        }
        if end % REPORT_EVERY == 0 {
            phase.advance(REPORT_EVERY as u64)?;
        }
    }
    let mut path: Vec<usize> =
        std::iter::successors(Some(n), |&end| (end > 0).then(|| last_start[end])).collect();
    path.reverse();
    Ok(path)
}

/// How far below and above `rate` a rate can lie, at most, before it costs `2 * lead` more a value.
///
/// With `u` for the relative distance, the cost is `2 rate (u - ln(1 + u))`. The cubic and the Padé
/// approximant that are used lie below it, so the range errs on the wide side.
#[inline(always)]
fn poisson_reach<S: Simd>(lead: f64x8<S>, rate: f64x8<S>) -> [f64x8<S>; 2] {
    // The least rate keeps a segment of zeros from dividing by 0, and only widens its range.
    let rate = rate.max(lead * 1e-9 + f64::MIN_POSITIVE);
    let level = lead / rate;
    // Below: u²/2 + u³/3 = level, by a Newton step from the outside.
    let outside = (level * 2.0).sqrt();
    let below = outside - outside * outside / (outside * 3.0 + 3.0);
    // Above: 3u² / (6 + 4u) = level.
    let above = (level * 2.0 + (level * level * 4.0 + level * 18.0).sqrt()) / 3.0;
    [rate * below, rate * above]
}
