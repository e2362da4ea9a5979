//! Runs families on the device, with `shaders/lanes.wgsl`.
//!
//! Pairs go in [loads](super::load) that fit the device. The host packs the next load, and reads the results of the
//! last, while the device works.

use std::ops::Range;

use super::costs::LaneCosts;
use super::family::Family;
use super::load::{BLOCK, LanesLoad};
use crate::Result;
use crate::engine::Engine;
use crate::gap::path::{Path, marks_len};
use crate::gpu::heap::Address;
use crate::gpu::kernel::Two;
use crate::gpu::recorder::{Readback, Recorder};
use crate::gpu::{Buffer, Gpu};
use crate::schedule::Axis;

/// An invocation solves at most this many rows of blocks in a dispatch. That is a few million dependent instructions,
/// and so some milliseconds on any card. With the steps of a path, it also stays far below lavapipe's cap on loops.
const MOST_TURNS: usize = 1 << 14;
/// A cell takes about as long as this many relaxations of the box kernel. It only sizes submissions.
const CELL_WORK: u64 = 8;
/// The largest table. It holds the traces of 12,000 pairs of 200 letters, which fill a card.
const MOST_TABLE_BYTES: usize = 256 << 20;

/// What the device found for a pair. Arrays of two are by axis.
struct Found<'a> {
    /// The place of its family.
    family: usize,
    number: usize,
    lengths: [usize; 2],
    units: i32,
    /// Those of its path, if it was traced.
    start: [usize; 2],
    marks: &'a [u32],
}

impl Found<'_> {
    fn score(&self, costs: &LaneCosts) -> Option<f64> {
        costs.score_of(self.units, self.lengths[0].min(self.lengths[1]))
    }
}

/// For each family, the number and the score of each pair, but for those that do not fit the device's memory.
pub(in crate::gap) fn scores(
    costs: &LaneCosts,
    families: &[&Family<'_>],
    engine: &Engine<'_>,
) -> Result<Vec<Vec<(usize, f64)>>> {
    let mut scores: Vec<Vec<(usize, f64)>> = vec![Vec::new(); families.len()];
    run(costs, families, false, engine, &mut |found| {
        scores[found.family].extend(found.score(costs).map(|score| (found.number, score)));
        Ok(())
    })?;
    Ok(scores)
}

/// Hands `take` the number and the best path of those pairs. The costs must be ones that [can trace](LaneCosts::can_trace).
pub(in crate::gap) fn paths(
    costs: &LaneCosts,
    families: &[Family<'_>],
    engine: &Engine<'_>,
    take: &mut dyn FnMut(usize, Path),
) -> Result<()> {
    run(costs, &families.iter().collect::<Vec<&Family<'_>>>(), true, engine, &mut |found| {
        if found.score(costs).is_some() {
            take(
                found.number,
                Path::of_marks(found.start, found.marks, found.lengths, -i64::from(found.units))?,
            );
        }
        Ok(())
    })
}

fn run<'a>(
    costs: &'a LaneCosts,
    families: &[&Family<'a>],
    is_traced: bool,
    engine: &Engine<'_>,
    take: &mut dyn FnMut(Found<'_>) -> Result<()>,
) -> Result<()> {
    let gpu = engine.devices.gpu()?;
    // The table stays within the limit, together with the costs of two loads on the device and of one on the host.
    let bytes = (4 * gpu.page_words()).min(MOST_TABLE_BYTES).min((engine.memory / 8) as usize);
    let empty = |axis: Axis| LanesLoad::new(costs, axis, is_traced, bytes.min(16 * gpu.most_texels()));
    gpu.guarded(|| {
        let recorder = Recorder::new(gpu, engine.control).until(engine.deadline);
        let mut run = LanesRun { gpu, recorder, table: None, running: None, take };
        for axis in Axis::BOTH {
            let mut load = empty(axis);
            for (place, family) in families.iter().enumerate().filter(|(_, family)| family.axis == axis) {
                for &lane in &family.lanes {
                    if !load.try_to_add(place, family.shared, lane) {
                        run.start(std::mem::replace(&mut load, empty(axis)))?;
                        load.try_to_add(place, family.shared, lane);
                    }
                }
            }
            run.start(load)?;
        }
        run.collect()
    })
}

/// Loads take turns in one table.
struct LanesRun<'a, 't> {
    gpu: &'a Gpu,
    recorder: Recorder<'a>,
    /// With its size in elements.
    table: Option<(Buffer, usize)>,
    running: Option<(LanesLoad<'a>, Readback)>,
    take: &'t mut dyn FnMut(Found<'_>) -> Result<()>,
}

impl<'a> LanesRun<'a, '_> {
    /// Submits a load, and then collects the one before it.
    fn start(&mut self, mut load: LanesLoad<'a>) -> Result<()> {
        if load.pairs.is_empty() {
            return Ok(());
        }
        let (gpu, needed) = (self.gpu, load.table_len());
        let (texels, records) = load.take_texels();
        let costs = self.recorder.upload(&texels);
        self.table.take_if(|(_, size)| *size < needed);
        let table = self.table.get_or_insert_with(|| (gpu.storage(2 * needed), needed)).0.clone();
        self.recorder.clear(&table, 2 * load.results_len());

        let mut first: usize = 0;
        while first < load.pairs.len() {
            let (pairs, turns, [rows, columns]) = self.next_dispatch(&load, first);
            let step = (MOST_TURNS / rows).max(1) * BLOCK;
            let chain = (rows * columns.min(step)) as u64;
            let work = gpu.dispatch_work(CELL_WORK * (turns * BLOCK) as u64, CELL_WORK * chain);
            for column in (0..columns).step_by(step) {
                let task = load.task(records, pairs.clone(), column..column + step);
                let list = [&[1, 0], bytemuck::cast_slice(std::slice::from_ref(&task))];
                let workgroups = pairs.len().div_ceil(load.kernel.workgroup());
                self.recorder.launch(load.kernel, &list, workgroups, work, &table, &costs)?;
            }
            first = pairs.end;
        }
        let results = (Address::default(), 2 * load.results_len());
        let readback = self.recorder.request(std::slice::from_ref(&table), &[results])?;
        self.collect()?;
        self.running = Some((load, readback));
        Ok(())
    }

    /// Whole workgroups from the pair `first` on, as many as fit a submission. Also returns their turns, and their most
    /// rows and columns.
    fn next_dispatch(&self, load: &LanesLoad<'_>, first: usize) -> (Range<usize>, usize, [usize; 2]) {
        let most_turns = (self.gpu.submission_work / CELL_WORK) as usize / BLOCK;
        let (mut end, mut turns, mut largest) = (first, 0, [0, 0]);
        for workgroup in load.pairs[first..].chunks(load.kernel.workgroup()) {
            for &[rows, columns] in workgroup.iter().map(|pair| &pair.extent) {
                largest = [largest[0].max(rows), largest[1].max(columns)];
                turns += MOST_TURNS.min(rows * columns.div_ceil(BLOCK));
            }
            end += workgroup.len();
            if turns >= most_turns {
                break;
            }
        }
        (first..end, turns, largest)
    }

    fn collect(&mut self) -> Result<()> {
        let Some((load, readback)) = self.running.take() else { return Ok(()) };
        self.recorder.receive(readback, |parts| {
            let (results, mut marks) = bytemuck::cast_slice::<i32, Two>(parts[0]).split_at(load.pairs.len());
            for (pair, &[units, cell]) in load.pairs.iter().zip(results) {
                let lengths = load.axis.at(pair.extent[1], pair.extent[0]);
                let own = marks.split_off(..marks_len(lengths)).unwrap_or_default();
                let start = [cell as usize >> 16, cell as usize & 0xffff];
                (self.take)(Found {
                    family: pair.family,
                    number: pair.number,
                    lengths,
                    units,
                    start,
                    marks: bytemuck::cast_slice(own),
                })?;
            }
            Ok(())
        })
    }
}
