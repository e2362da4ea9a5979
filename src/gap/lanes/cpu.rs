//! Deals families out to the CPU's threads, and their pairs into the lanes of vectors.

use super::costs::LaneCosts;
use super::family::{Family, Lane};
use super::kernel::{self, LaneGroup, LaneSpace};
use crate::Result;
use crate::engine::Engine;
use crate::gap::path::Path;

/// A cell takes about a tenth as long in a lane as under A*, and with a trace a quarter. But A* visits only a band of a
/// close pair, so a group runs only if its pairs fill one part in this many of its cells.
const LEAST_FILLING: usize = 4;
const LEAST_TRACED_FILLING: usize = 2;
/// The most bytes of a thread's traces. They hold a group of 1,000 × 1,000 cells with AVX2.
const MOST_TRACE_BYTES: usize = 8 << 20;
/// The pairs of one task for a thread. They make whole groups on any instruction set.
const PAIRS_A_TASK: usize = 256;

/// For each family, the number and the score of each pair, but for those whose score may not fit 16 bits, and those that
/// have too few others of about their length.
pub(in crate::gap) fn scores(
    costs: &LaneCosts,
    families: &[&Family<'_>],
    engine: &Engine<'_>,
) -> Result<Vec<Vec<(usize, f64)>>> {
    let suits = |_: usize, filled: usize, room: usize| LEAST_FILLING * filled >= room;
    run_groups(costs, families, engine, suits, |group, space, scores| {
        for (lane, units) in group.lanes.iter().zip(group.run(engine.cpu.isa, space)) {
            scores.extend(group.score_of(lane, units).map(|score| (lane.number, score)));
        }
    })
}

/// What `finish` makes of the number and the best path of those pairs. The costs must be ones that
/// [can trace](LaneCosts::can_trace).
pub(in crate::gap) fn paths<T: Send>(
    costs: &LaneCosts,
    families: &[Family<'_>],
    engine: &Engine<'_>,
    finish: impl Fn(usize, Path) -> T + Sync,
) -> Result<Vec<T>> {
    let most_bytes = MOST_TRACE_BYTES.min((engine.memory / 2) as usize / engine.cpu.threads());
    let suits = |rows: usize, filled: usize, room: usize| {
        LEAST_TRACED_FILLING * filled >= room && rows * room / 2 <= most_bytes
    };
    let families: Vec<&Family<'_>> = families.iter().collect();
    let results = run_groups(costs, &families, engine, suits, |group, space, results| {
        let traced = group.trace(engine.cpu.isa, space);
        for (place, lane) in group.lanes.iter().enumerate() {
            if group.score_of(lane, traced.score(place)).is_some() {
                results.push(finish(lane.number, traced.path(place)));
            }
        }
    })?;
    Ok(results.into_iter().flatten().collect())
}

/// Cuts families into groups, and returns for each family what `run` adds for its groups. A group `suits` by its rows, the
/// columns that its pairs fill, and those that all lanes have. If not, its longest pair is left out.
fn run_groups<T: Send>(
    costs: &LaneCosts,
    families: &[&Family<'_>],
    engine: &Engine<'_>,
    suits: impl Fn(usize, usize, usize) -> bool + Sync,
    run: impl Fn(LaneGroup<'_>, &mut LaneSpace, &mut Vec<T>) + Sync,
) -> Result<Vec<Vec<T>>> {
    let mut tasks: Vec<(usize, &[Lane<'_>])> = Vec::new();
    for (place, family) in families.iter().enumerate() {
        tasks.extend(family.lanes.chunks(PAIRS_A_TASK).map(|lanes| (place, lanes)));
    }
    let run_task = |(place, mut left): (usize, &[Lane<'_>])| {
        let (axis, width) = (families[place].axis, kernel::lane_count(engine.cpu.isa));
        let shared: Vec<u8> =
            families[place].shared.iter().map(|&letter| costs.classes[usize::from(letter)]).collect();
        let (mut results, mut space) = (Vec::with_capacity(left.len()), kernel::SPACE.take());
        while let Some(longest) = left.first().map(|lane| lane.letters.len()) {
            engine.control.check()?;
            let lanes = &left[..left.len().min(width)];
            let filled: usize = lanes.iter().map(|lane| lane.letters.len()).sum();
            if suits(shared.len(), filled, width * longest)
                && costs.fits_16_bits(axis.at(shared.len(), longest))
            {
                run(LaneGroup { costs, axis, shared: &shared, lanes }, &mut space, &mut results);
                left = &left[lanes.len()..];
            } else {
                left = &left[1..];
            }
        }
        kernel::SPACE.set(space);
        Ok((place, results))
    };
    let mut results: Vec<Vec<T>> = families.iter().map(|_| Vec::new()).collect();
    for (place, mut found) in engine.cpu.map(tasks, run_task)? {
        results[place].append(&mut found);
    }
    Ok(results)
}
