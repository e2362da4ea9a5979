//! Deals pairs into groups that each fit the device.

use super::item::{BatchItem, Needs};
use super::records::{Texel, Two};
use crate::gpu::Gpu;

/// The table of a group of short pairs on a software adapter, to which more pairs at once bring nothing. It fits
/// a processor's last-level cache.
const SOFTWARE_BYTES: usize = 24 << 20;
/// A pair is *large* if it takes more than one part in this many of the table. Too few such pairs would fit to keep
/// a card busy, so they share a group by way of checkpoints.
const FEW_PAIRS: usize = 8;
/// Checkpoints are first tried so close that a cone has this many cells. The cones along a path of 25,000 residues are
/// then a tenth of its table. They move apart until those of a pair take no more than the second number of bytes.
const SMALL_CONE: usize = 1 << 22;
const SAVED_BYTES_A_PAIR: usize = 128 << 20;
/// Those of a group take no more than this, unless it has one pair.
const SAVED_BYTES_A_GROUP: usize = 1 << 30;

/// Pairs that share dispatches, the one with the most anti-diagonals first.
#[derive(Default)]
pub(super) struct PairGroup<'a> {
    pub items: Vec<&'a BatchItem<'a>>,
    /// With checkpoints, its `traces` are the room for the cones of one round.
    pub needs: Needs,
    /// For each pair, its [checkpoints](super::blocks::BlockRuns::checkpoints). It is empty if all traces fit at once.
    pub checkpoints: Vec<Vec<usize>>,
    /// The elements that the checkpoints take.
    saved: usize,
    /// Whether no other pair may join it.
    is_closed: bool,
}

/// What a group may take, in elements of the shaders' arrays.
pub(super) struct DeviceRoom {
    pub costs: usize,
    /// For pairs that are not large, and for those that are.
    shared_table: usize,
    table: usize,
    /// For the states that are saved at checkpoints.
    saved: usize,
}

impl DeviceRoom {
    /// An integrated GPU shares the host's memory, so all of this stays within `memory` bytes. The costs are on the
    /// host, in transit, and twice on the device.
    pub fn of(gpu: &Gpu, memory: u64) -> Self {
        let (page, memory) = (4 * gpu.page_words(), usize::try_from(memory).unwrap_or(usize::MAX));
        let table = page.min(memory / 4) / size_of::<Two>();
        Self {
            costs: (memory / 16 / size_of::<Texel>()).min(gpu.most_texels()),
            shared_table: if gpu.hardware { table } else { table.min(SOFTWARE_BYTES / size_of::<Two>()) },
            table,
            saved: memory / 2 / size_of::<Two>(),
        }
    }

    /// Deals pairs into groups. Those that do not fit are left out.
    pub fn groups<'a>(&self, items: &'a [BatchItem<'a>]) -> Vec<PairGroup<'a>> {
        let (mut large, mut small): (Vec<PairGroup<'a>>, Vec<PairGroup<'a>>) = Default::default();
        for item in items.iter().filter(|item| item.needs.costs <= self.costs) {
            if item.needs.table() > self.table / FEW_PAIRS {
                self.add_large(item, &mut large);
                continue;
            }
            let has_room = |group: &PairGroup<'a>| {
                let together = group.needs + item.needs;
                together.table() <= self.shared_table && together.costs <= self.costs
            };
            if !small.last().is_some_and(has_room) {
                small.push(PairGroup::default());
            }
            let last = small.len() - 1;
            small[last].add(item);
        }
        for group in &mut large {
            if group.needs.table() <= self.table {
                group.checkpoints.clear();
            } else {
                group.needs.traces = self.table - group.needs.results() - group.needs.state();
            }
        }
        large.append(&mut small);
        large
    }

    /// Large pairs in company leave half of the table to the traces of their cones.
    fn add_large<'a>(&self, item: &'a BatchItem<'a>, groups: &mut Vec<PairGroup<'a>>) {
        let kept = |needs: Needs| needs.results() + needs.state();
        let for_traces = self.table.saturating_sub(kept(item.needs).max(self.table / 2));
        let Some(checkpoints) = self.checkpoints(item, for_traces / item.block_trace()) else {
            if item.needs.table() <= self.table {
                // Its traces fit at once, if it is alone.
                groups.push(PairGroup { is_closed: true, ..PairGroup::default() });
                let last = groups.len() - 1;
                groups[last].add(item);
            }
            return;
        };
        let saved = checkpoints.len() * item.needs.state();
        let has_room = |group: &PairGroup<'a>| {
            let together = group.needs + item.needs;
            !group.is_closed
                && kept(together) <= self.table / 2
                && together.costs <= self.costs
                && group.saved + saved <= self.saved.min(SAVED_BYTES_A_GROUP / size_of::<Two>())
        };
        if !groups.last().is_some_and(has_room) {
            groups.push(PairGroup::default());
        }
        let last = groups.len() - 1;
        groups[last].add(item);
        groups[last].checkpoints.push(checkpoints);
        groups[last].saved += saved;
    }

    /// Checkpoints for cones of at most `largest` blocks, unless they do not fit.
    fn checkpoints(&self, item: &BatchItem<'_>, largest: usize) -> Option<Vec<usize>> {
        let mut cone = (SMALL_CONE / item.block_cells()).min(largest);
        while cone > 0 {
            let checkpoints = item.blocks.checkpoints(cone);
            let saved = checkpoints.len() * item.needs.state();
            if cone == largest || saved <= self.saved.min(SAVED_BYTES_A_PAIR / size_of::<Two>()) {
                return (saved <= self.saved).then_some(checkpoints);
            }
            cone = largest.min(2 * cone);
        }
        None
    }
}

impl<'a> PairGroup<'a> {
    fn add(&mut self, item: &'a BatchItem<'a>) {
        self.items.push(item);
        self.needs = self.needs + item.needs;
    }
}
