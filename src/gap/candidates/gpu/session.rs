//! Records the dispatches that take packed pairs from letters to paths.

use std::ops::Range;

use super::checkpoints;
use super::groups::{DeviceRoom, PairGroup};
use super::item::{BatchItem, Launch};
use super::pack::{Packer, Placed};
use super::records::{BlockTask, Two, WalkTask, Walker};
use crate::engine::Engine;
use crate::gap::job::Outcome;
use crate::gap::path::Path;
use crate::gap::problem::potential_of;
use crate::gpu::heap::Address;
use crate::gpu::kernel::WALK_STEPS;
use crate::gpu::recorder::{Readback, Recorder, Source};
use crate::gpu::{Buffer, Gpu, Kernel};
use crate::runtime::control::Phase;
use crate::runtime::word::{Fixed, Word};
use crate::{Error, Mode, Result};

/// The time of a walker's step, in relaxations of the box kernel. It only sizes submissions.
const STEP_WORK: u64 = 64;

/// Runs groups one after the other, and hands `take` the outcome of each of their pairs. It is open if a list was full.
pub(super) fn run<'a>(
    mut groups: &[PairGroup<'a>],
    launch: &Launch,
    room: &DeviceRoom,
    engine: &Engine<'_>,
    take: &mut dyn FnMut(&BatchItem<'_>, Outcome),
) -> Result<()> {
    let gpu = engine.devices.gpu()?;
    let blocks = groups.iter().flat_map(|group| &group.items).map(|item| item.blocks.count() as u64);
    let phase = engine.control.phase("tiles", blocks.sum());
    let table = gpu.storage(2 * groups.iter().map(|group| group.needs.table()).max().unwrap_or(0));
    let mut recorder = Recorder::new(gpu, engine.control).until(engine.deadline);
    let mut running: Option<(Vec<Placed<'a>>, Readback)> = None;
    while !groups.is_empty() {
        let (mut packer, mut packed) = (Packer::new(), Vec::new());
        while let [group, rest @ ..] = groups
            && (packed.is_empty() || packer.texels.len() + group.needs.costs <= room.costs)
        {
            packed.push((group, packer.add(group, launch.capacity())));
            groups = rest;
        }
        let costs = recorder.upload(&packer.texels);
        drop(packer);
        let mut session =
            Session { gpu, recorder: &mut recorder, table: &table, costs, launch, phase: &phase };
        for (group, placed) in packed {
            let readback = session.start(group, &placed)?;
            if let Some(earlier) = running.replace((placed, readback)) {
                collect(session.recorder, earlier, take)?;
            }
        }
    }
    running.map_or(Ok(()), |last| collect(&recorder, last, take))
}

/// What the groups with one `costs` share. They take turns in `table`.
pub(super) struct Session<'s, 'a> {
    pub gpu: &'a Gpu,
    pub recorder: &'s mut Recorder<'a>,
    pub table: &'s Buffer,
    costs: Source,
    pub launch: &'s Launch,
    pub phase: &'s Phase<'a>,
}

/// Neighbouring blocks on one anti-diagonal of a pair.
pub(super) struct BlockRun<'a> {
    pub pair: &'a Placed<'a>,
    pub diagonal: usize,
    pub rows: Range<usize>,
}

/// The blocks that all pairs have on an anti-diagonal. The pair with the most anti-diagonals must come first.
pub(super) fn runs_on<'a>(pairs: &'a [Placed<'a>], diagonal: usize) -> impl Iterator<Item = BlockRun<'a>> {
    let reaching = pairs.iter().take_while(move |pair| diagonal < pair.item.blocks.diagonals());
    reaching.map(move |pair| BlockRun { pair, diagonal, rows: pair.item.blocks.rows(diagonal) })
}

impl Session<'_, '_> {
    /// Starts a group. Its results can be [collected](collect) while the next one runs.
    fn start(&mut self, group: &PairGroup<'_>, pairs: &[Placed<'_>]) -> Result<Readback> {
        let needs = group.needs;
        self.recorder.clear(self.table, 2 * (needs.results() + needs.heads));
        if group.checkpoints.is_empty() {
            let mut trace = needs.results() + needs.state();
            for diagonal in 0..pairs[0].item.blocks.diagonals() {
                let blocks = self.compute(runs_on(pairs, diagonal), Some(&mut trace))?;
                self.phase.advance(blocks)?;
            }
            self.walk(pairs.iter().map(|pair| (pair, 0..pair.item.blocks.diagonals())))?;
        } else {
            checkpoints::solve(self, group, pairs)?;
        }
        self.request(needs.results())
    }

    /// Records a dispatch for blocks that do not depend on one another, or several if they are many, and counts them.
    /// They leave their traces from `trace` on, which moves past them.
    pub fn compute<'a>(
        &mut self,
        runs: impl Iterator<Item = BlockRun<'a>>,
        mut trace: Option<&mut usize>,
    ) -> Result<u64> {
        let most_cells = (self.gpu.submission_work / self.launch.cell_work()) as usize;
        let most_blocks = self.gpu.most_invocations(self.launch.kernel);
        let most_tasks = self.gpu.most_tasks::<BlockTask>();
        let (mut pending, mut count) = (BlockDispatch::default(), 0);
        for BlockRun { pair: &Placed { item, header, .. }, diagonal, mut rows } in runs {
            count += rows.len() as u64;
            while !rows.is_empty() {
                let affordable = (most_cells - pending.cells).div_ceil(item.block_cells());
                let taken = rows.len().min(most_blocks - pending.blocks).min(affordable);
                pending.tasks.push(BlockTask {
                    header,
                    diagonal: diagonal as i32,
                    first_row: rows.start as i32,
                    first_invocation: pending.blocks as u32,
                    trace: trace.as_deref().map_or(0, |&next| next as i32),
                });
                if let Some(next) = &mut trace {
                    **next += taken * item.block_trace();
                }
                rows.start += taken;
                pending.blocks += taken;
                pending.cells += taken * item.block_cells();
                pending.largest = pending.largest.max(item.block_cells());
                if pending.cells >= most_cells
                    || pending.blocks == most_blocks
                    || pending.tasks.len() == most_tasks
                {
                    self.dispatch(std::mem::take(&mut pending))?;
                }
            }
        }
        if pending.blocks > 0 {
            self.dispatch(pending)?;
        }
        Ok(count)
    }

    fn dispatch(&mut self, BlockDispatch { tasks, blocks, cells, largest }: BlockDispatch) -> Result<()> {
        let [total, longest] = [cells, largest].map(|cells| cells as u64 * self.launch.cell_work());
        self.launch(self.launch.kernel, &tasks, blocks, self.gpu.dispatch_work(total, longest))
    }

    fn launch<T: bytemuck::Pod>(
        &mut self,
        kernel: Kernel,
        tasks: &[T],
        invocations: usize,
        work: u64,
    ) -> Result<()> {
        let counts = [tasks.len() as u32, invocations as u32];
        let list = [
            &counts[..],
            bytemuck::cast_slice(std::slice::from_ref(&self.launch.rules)),
            bytemuck::cast_slice(tasks),
        ];
        self.recorder.launch(
            kernel,
            &list,
            invocations.div_ceil(kernel.workgroup()),
            work,
            self.table,
            &self.costs,
        )
    }

    /// Records enough steps for each pair's walker to find its end, and to leave a range of anti-diagonals.
    pub fn walk<'a>(&mut self, walks: impl Iterator<Item = (&'a Placed<'a>, Range<usize>)>) -> Result<()> {
        let (mut tasks, mut steps): (Vec<WalkTask>, usize) = (Vec::new(), 0);
        for (&Placed { item, header, .. }, diagonals) in walks {
            tasks.push(WalkTask { header, first_diagonal: diagonals.start as i32 });
            // A step compares a row of blocks' end, or passes at least one letter.
            let ([height, width], [m, n]) = (item.blocks.size, item.pair.lengths);
            let letters = (diagonals.len() * height.max(width) + height + width).min(m + n);
            steps = steps.max(item.blocks.counts[0] + letters + 1);
        }
        let longest = STEP_WORK * steps.min(WALK_STEPS) as u64;
        let most = self.gpu.most_tasks::<WalkTask>().min(self.gpu.most_invocations(Kernel::Walk));
        for tasks in tasks.chunks(most.min((self.gpu.submission_work / longest) as usize)) {
            let work = self.gpu.dispatch_work(longest * tasks.len() as u64, longest);
            for _ in 0..steps.div_ceil(WALK_STEPS) {
                self.launch(Kernel::Walk, tasks, tasks.len(), work)?;
            }
        }
        Ok(())
    }

    /// Asks for the first `len` elements of the table.
    pub fn request(&mut self, len: usize) -> Result<Readback> {
        self.recorder.request(std::slice::from_ref(self.table), &[(Address::default(), 2 * len)])
    }
}

/// The tasks of a dispatch, with their blocks, the cells of all those, and the cells of the largest.
#[derive(Default)]
struct BlockDispatch {
    tasks: Vec<BlockTask>,
    blocks: usize,
    cells: usize,
    largest: usize,
}

fn collect(
    recorder: &Recorder<'_>,
    (pairs, readback): (Vec<Placed<'_>>, Readback),
    take: &mut dyn FnMut(&BatchItem<'_>, Outcome),
) -> Result<()> {
    recorder.receive(readback, |parts| {
        let results: &[Two] = bytemuck::cast_slice(parts[0]);
        for Placed { item, at, .. } in &pairs {
            let walker = bytemuck::cast_slice(&results[at.walkers..][..Walker::LEN])[0];
            take(item, unpack(item, walker, bytemuck::cast_slice(&results[at.marks..][..item.needs.marks]))?);
        }
        Ok(())
    })
}

/// Reads the walker and the marks that came back for a pair.
fn unpack(item: &BatchItem<'_>, walker: Walker, marks: &[u32]) -> Result<Outcome> {
    if walker.has_overflowed != 0 {
        return Ok(Outcome::Open);
    }
    if walker.is_done == 0 || walker.row < 0 || walker.column < 0 {
        return Err(Error::gpu("a path came back unfinished"));
    }
    let (lengths, costs) = (item.pair.lengths, item.pair.costs);
    let potential = potential_of(costs.potential, lengths);
    // The walker holds its cost less `INF`. The device knows nothing of the empty local alignment, which wins a tie.
    let total = i64::from(walker.cost) + i32::INF.wide();
    let of_empty = if costs.mode == Mode::Local { potential } else { i64::MAX };
    if total.min(of_empty) >= i32::INF.wide() {
        return Ok(Outcome::NoPath);
    }
    if total >= of_empty {
        return Ok(Outcome::Best(Path { start: [0, 0], moves: Vec::new(), cost: 0 }));
    }
    let start = [walker.row, walker.column].map(|at| at as usize);
    Path::of_marks(start, marks, lengths, total - potential).map(Outcome::Best)
}
