//! Candidate lists on the GPU, from letters to path.
//!
//! A table is cut into [`blocks`]. A block needs only the lists and the costs at its border, so the blocks of one
//! anti-diagonal of *all* pairs are one dispatch of `shaders/lists.wgsl`. Each cell leaves a *trace*, which is the step
//! that led into it, and a *walker* in `shaders/walk.wgsl` follows them back. Where the traces would not fit, they are
//! computed again from [`checkpoints`].
//!
//! Many pairs may have the same [`costs`], and only their letters and their paths then cross the bus. Each pair is an
//! [`item`] of a batch. Items are dealt into [`groups`] that fit the device, and [packed](pack) into [`records`]. A
//! [`session`] runs the groups, and the host reads the paths of one while the device works on the next.

mod blocks;
mod checkpoints;
mod costs;
mod groups;
mod item;
mod pack;
pub(crate) mod records;
mod session;

use std::cmp::Reverse;
use std::time::Instant;

pub(in crate::gap) use self::costs::{DeviceCosts, KnownTables};
use self::groups::DeviceRoom;
pub(in crate::gap) use self::item::DevicePair;
use self::item::{BatchItem, Launch};
use crate::Result;
use crate::engine::Engine;
use crate::gap::band::BandSearch;
use crate::gap::job::Outcome;
use crate::gap::prune::Pruning;
use crate::gap::widen::Attempt;
use crate::schedule::Grid;

/// The candidates that a list holds in each try. Lists under a concave cost seldom pass the first, and a group with
/// shorter lists holds more pairs. The count must fit a byte.
const CAPACITIES: [usize; 3] = [16, 64, 255];
/// What the host holds for each residue, besides the costs: the rule for dropping candidates, and the path.
const BYTES_A_RESIDUE: f64 = 96.0;

/// The host's memory for a table. The device makes do with what is left.
pub(in crate::gap) fn host_bytes(grid: Grid, is_pruned: bool) -> f64 {
    let bounds = if is_pruned { Pruning::bytes(grid) } else { 0.0 };
    BYTES_A_RESIDUE * (grid.cells[0] as f64 + grid.cells[1] as f64) + bounds
}

/// The best path in each attempt's region, as by [`best_paths`].
pub(in crate::gap) fn solve_regions(
    attempts: &mut [Attempt<'_, i32>],
    engine: &Engine<'_>,
) -> Result<Vec<Outcome>> {
    let started = Instant::now();
    // The longest first, so that the others can share its tables.
    let mut order: Vec<usize> = (0..attempts.len()).collect();
    order.sort_by_key(|&index| Reverse(attempts[index].problem.corner()));
    let mut known = KnownTables::default();
    let costs: Vec<DeviceCosts<'_>> =
        order.iter().map(|&index| DeviceCosts::of_problem(attempts[index].problem, &mut known)).collect();
    let mut pairs: Vec<DevicePair<'_>> = Vec::with_capacity(order.len());
    for (&index, costs) in order.iter().zip(&costs) {
        let Attempt { problem, region, .. } = &attempts[index];
        pairs.push(DevicePair {
            lengths: problem.corner(),
            letters: [&[]; 2],
            costs,
            region: region.as_ref(),
            known_total: None,
        });
    }
    let mut found: Vec<(Outcome, f64)> = attempts.iter().map(|_| (Outcome::Open, 1.0)).collect();
    best_paths(&pairs, engine, &mut |number, outcome, share| found[order[number]] = (outcome, share))?;

    let time = started.elapsed() / attempts.len() as u32;
    for (attempt, &(_, share)) in attempts.iter_mut().zip(&found) {
        attempt.stats.spent("tiles", time);
        match &attempt.region {
            Some(region) => attempt.stats.count_tiles(region, 0),
            None => attempt.stats.count_band(share),
        }
    }
    Ok(found.into_iter().map(|(outcome, _)| outcome).collect())
}

/// Hands `finish` the index of each pair, its outcome, and the share of its table that was solved. The device takes at
/// most `engine.memory`. A pair is left out if its lists outgrow every capacity, or if it does not fit.
///
/// A short global pair first gets a [band](crate::gap::band), and a wider one if that may not hold its best path.
pub(in crate::gap) fn best_paths(
    pairs: &[DevicePair<'_>],
    engine: &Engine<'_>,
    finish: &mut dyn FnMut(usize, Outcome, f64),
) -> Result<()> {
    let gpu = engine.devices.gpu()?;
    let room = DeviceRoom::of(gpu, engine.memory);
    let mut bands: Vec<Option<BandSearch<'_>>> = pairs.iter().map(DevicePair::band_search).collect();
    let (mut open, mut tried): (Vec<usize>, usize) = ((0..pairs.len()).collect(), 0);
    for wanted in CAPACITIES {
        let Some(launch) = Launch::new(open.iter().map(|&index| &pairs[index]), wanted, gpu) else { break };
        if launch.capacity() <= tried {
            break;
        }
        tried = launch.capacity();
        let mut overflowed: Vec<usize> = Vec::new();
        while !open.is_empty() {
            let item = |index: usize| {
                BatchItem::new(index, &pairs[index], bands[index].as_ref().map(BandSearch::band), &launch)
            };
            let mut items: Vec<BatchItem<'_>> = open.drain(..).map(item).collect();
            items.sort_by_cached_key(|item| Reverse((item.blocks.diagonals(), item.blocks.size)));
            let mut take = |item: &BatchItem<'_>, outcome: Outcome| {
                if matches!(outcome, Outcome::Open) {
                    overflowed.push(item.index);
                } else if bands[item.index].as_mut().is_none_or(|band| band.is_optimal(outcome.cost())) {
                    finish(item.index, outcome, item.share());
                } else {
                    open.push(item.index);
                }
            };
            gpu.guarded(|| session::run(&room.groups(&items), &launch, &room, engine, &mut take))?;
        }
        open = overflowed;
    }
    Ok(())
}
