//! Deals families out to the CPU's threads, and their pairs into the lanes of vectors.

use super::costs::LaneCosts;
use super::family::{Family, Lane};
use super::kernel::{self, LaneGroup, LaneSpace};
use crate::Result;
use crate::engine::Engine;

/// A cell takes about a tenth as long in a lane as under A*. But A* visits only a band of a close pair, so a group
/// runs only if its pairs fill one part in this many of its cells.
const LEAST_FILLING: usize = 4;
/// The pairs of one task for a thread. They make whole groups on any instruction set.
const PAIRS_A_TASK: usize = 256;

/// For each family, the number and the score of each pair, but for those whose score may not fit 16 bits, and those that
/// have too few others of about their length.
pub(in crate::gap) fn scores(
    costs: &LaneCosts,
    families: &[&Family<'_>],
    engine: &Engine<'_>,
) -> Result<Vec<Vec<(usize, f64)>>> {
    let mut tasks: Vec<(usize, &[Lane<'_>])> = Vec::new();
    for (place, family) in families.iter().enumerate() {
        tasks.extend(family.lanes.chunks(PAIRS_A_TASK).map(|lanes| (place, lanes)));
    }
    let run =
        |(place, lanes): (usize, &[Lane<'_>])| Ok((place, run_task(costs, families[place], lanes, engine)?));
    let mut scores: Vec<Vec<(usize, f64)>> = vec![Vec::new(); families.len()];
    for (place, mut found) in engine.cpu.map(tasks, run)? {
        scores[place].append(&mut found);
    }
    Ok(scores)
}

fn run_task(
    costs: &LaneCosts,
    family: &Family<'_>,
    lanes: &[Lane<'_>],
    engine: &Engine<'_>,
) -> Result<Vec<(usize, f64)>> {
    let (axis, width) = (family.axis, kernel::lane_count(engine.cpu.isa));
    let shared: Vec<u8> = family.shared.iter().map(|&letter| costs.classes[usize::from(letter)]).collect();
    let (mut scores, mut space) = (Vec::with_capacity(lanes.len()), LaneSpace::default());
    let mut left = lanes;
    while let Some(longest) = left.first().map(|lane| lane.letters.len()) {
        engine.control.check()?;
        let lanes = &left[..left.len().min(width)];
        let filled: usize = lanes.iter().map(|lane| lane.letters.len()).sum();
        if LEAST_FILLING * filled < width * longest || !costs.fits_16_bits(axis.at(shared.len(), longest)) {
            left = &left[1..];
            continue;
        }
        let units = LaneGroup { costs, axis, shared: &shared, lanes }.run(engine.cpu.isa, &mut space);
        // The greatest word is a local score that has saturated.
        for (lane, units) in lanes.iter().zip(units).filter(|&(_, units)| units < i16::MAX) {
            let score = costs.score_of(units.into(), shared.len().min(lane.letters.len()));
            scores.extend(score.map(|score| (lane.number, score)));
        }
        left = &left[lanes.len()..];
    }
    Ok(scores)
}
