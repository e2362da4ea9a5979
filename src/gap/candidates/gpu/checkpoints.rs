//! Solves pairs whose traces do not fit at once (Grice, Hughey and Speck 1997).
//!
//! A first pass leaves no traces, and saves each pair's lists at its checkpoints. Then all walkers go back in *rounds*.
//! In each, a pair's lists are restored from the checkpoint before its walker, and only the blocks that the walker's own
//! depends on are computed again. A walker that takes a long gap skips the checkpoints in between.
//!
//! ```text
//!   checkpoint    / . . . . /
//!                / # # # . /      #  the cone
//!               /  # # w  /       w  the walker's block
//! ```

use std::ops::Range;

use super::groups::PairGroup;
use super::pack::Placed;
use super::records::{CheckpointTask, Walker};
use super::session::{BlockRun, Session, runs_on};
use crate::gpu::{Buffer, Kernel};
use crate::{Error, Result};

/// The time to copy a list, in relaxations of the box kernel. It only sizes submissions.
const LIST_WORK: u64 = 64;
/// The lists of one task.
const LISTS_A_TASK: usize = 1024;

/// The blocks that a walker's depends on, from its checkpoint on.
struct Cone<'a> {
    pair: &'a Placed<'a>,
    last: [usize; 2],
    diagonals: Range<usize>,
}

impl<'a> Cone<'a> {
    fn run(&self, diagonal: usize) -> BlockRun<'a> {
        BlockRun { pair: self.pair, diagonal, rows: self.pair.item.blocks.rows_before(self.last, diagonal) }
    }

    fn traces(&self) -> usize {
        self.diagonals.clone().map(|diagonal| self.run(diagonal).rows.len()).sum::<usize>()
            * self.pair.item.block_trace()
    }
}

pub(super) fn solve(
    session: &mut Session<'_, '_>,
    group: &PairGroup<'_>,
    pairs: &[Placed<'_>],
) -> Result<()> {
    // By pair and by checkpoint.
    let mut saved: Vec<Vec<Buffer>> = vec![Vec::new(); pairs.len()];
    for diagonal in 0..pairs[0].item.blocks.diagonals() {
        for ((pair, checkpoints), saved) in pairs.iter().zip(&group.checkpoints).zip(&mut saved) {
            if checkpoints.get(saved.len()) == Some(&diagonal) {
                saved.push(session.gpu.storage(2 * pair.item.needs.state()));
                copy_state(session, pair, &saved[saved.len() - 1], Copying::Out)?;
            }
        }
        let blocks = session.compute(runs_on(pairs, diagonal), None)?;
        session.phase.advance(blocks)?;
    }
    // With no anti-diagonal to walk in, a walker only finds its end.
    session.walk(pairs.iter().map(|pair| (pair, pair.item.blocks.diagonals()..0)))?;

    loop {
        let readback = session.request(group.needs.walkers)?;
        let walkers: Vec<Walker> =
            session.recorder.receive(readback, |parts| Ok(bytemuck::cast_slice(parts[0]).to_vec()))?;
        let (mut cones, mut room): (Vec<Cone<'_>>, usize) = (Vec::new(), group.needs.traces);
        for (number, (pair, walker)) in pairs.iter().zip(walkers).enumerate() {
            if walker.is_done != 0 || walker.has_overflowed != 0 {
                continue;
            }
            let [height, width] = pair.item.blocks.size;
            let last = [walker.row as usize / height, walker.column as usize / width];
            let checkpoint =
                group.checkpoints[number].partition_point(|&first| first <= last[0] + last[1]) - 1;
            // A walker never turns back, so a checkpoint serves once.
            let Some(state) = saved[number].get(checkpoint).filter(|_| walker.row.min(walker.column) >= 0)
            else {
                return Err(Error::gpu("a path has lost its way"));
            };
            let cone =
                Cone { pair, last, diagonals: group.checkpoints[number][checkpoint]..last[0] + last[1] + 1 };
            if let Some(left) = room.checked_sub(cone.traces()) {
                copy_state(session, pair, state, Copying::Back)?;
                saved[number].truncate(checkpoint);
                cones.push(cone);
                room = left;
            }
        }
        let Some(depth) = cones.iter().map(|cone| cone.diagonals.len()).max() else { return Ok(()) };
        let mut trace = group.needs.results() + group.needs.state();
        for step in 0..depth {
            let runs = cones.iter().filter_map(|cone| Some(cone.run(cone.diagonals.clone().nth(step)?)));
            session.compute(runs, Some(&mut trace))?;
        }
        session.walk(cones.into_iter().map(|cone| (cone.pair, cone.diagonals)))?;
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Copying {
    Out,
    Back,
}

/// Copies a pair's borders and lists between the table and the buffer `saved`, which holds its heads and then its sources.
fn copy_state(session: &mut Session<'_, '_>, pair: &Placed<'_>, saved: &Buffer, way: Copying) -> Result<()> {
    let (needs, capacity) = (pair.item.needs, session.launch.capacity());
    let borders: usize = pair.item.border_rooms().iter().sum();
    let places = |in_table: usize, in_saved: usize| {
        if way == Copying::Out { [in_table, in_saved] } else { [in_saved, in_table] }
            .map(|place| place as u32)
    };
    let mut tasks: Vec<CheckpointTask> = Vec::new();
    for (heads, capacity) in [(0..borders, 0), (borders..needs.heads, capacity)] {
        for first in heads.clone().step_by(LISTS_A_TASK) {
            let sources = (first - heads.start) * capacity;
            tasks.push(CheckpointTask {
                heads: places(pair.at.heads + first, first),
                sources: places(pair.at.sources + sources, needs.heads + sources),
                lists: LISTS_A_TASK.min(heads.end - first) as u32,
                capacity: capacity as u32,
            });
        }
    }
    let pages = if way == Copying::Out { [saved, session.table] } else { [session.table, saved] };
    session.recorder.dispatch(
        Kernel::Checkpoint,
        &tasks,
        LISTS_A_TASK,
        LIST_WORK * LISTS_A_TASK as u64,
        pages,
    )
}
