//! How an alignment was computed.

use std::ops::Range;
use std::time::{Duration, Instant};

use crate::Backend;
use crate::schedule::Region;

/// How an alignment was computed. The fields will stay, but their values are for people to read: names of
/// methods and phases, and all figures, may change from release to release.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stats {
    /// The backend that ran the last pass: never [`Backend::Auto`].
    pub backend: Backend,
    /// The algorithm, or the shortcut that `auto` took.
    pub method: &'static str,
    /// The size of the fixed-point words.
    pub word_bits: u32,
    /// The boxes that ran in all passes, as a share of those of the whole table.
    pub box_share: f64,
    /// The share of the table's tiles that the last pass computed.
    pub tile_share: f64,
    /// The time of each phase. Pairs that share GPU dispatches share their time.
    pub phases: Vec<(&'static str, Duration)>,
    /// The cells that the last pass computed, as rows and columns. `None` stands for all.
    pub(crate) computed: Option<Vec<[Range<usize>; 2]>>,
    passes: u32,
}

impl Stats {
    pub(crate) fn new(method: &'static str) -> Self {
        Self {
            backend: Backend::Cpu,
            method,
            word_bits: 32,
            box_share: 1.0,
            tile_share: 1.0,
            phases: Vec::new(),
            computed: None,
            passes: 0,
        }
    }

    pub(crate) fn spent(&mut self, phase: &'static str, time: Duration) {
        match self.phases.iter_mut().find(|(name, _)| *name == phase) {
            Some((_, total)) => *total += time,
            None => self.phases.push((phase, time)),
        }
    }

    /// Runs `work`, and counts its time towards a phase.
    pub(crate) fn time<T>(&mut self, phase: &'static str, work: impl FnOnce() -> T) -> T {
        let started = Instant::now();
        let result = work();
        self.spent(phase, started.elapsed());
        result
    }

    /// Records a pass over `region` that ran `boxes`.
    pub(crate) fn count_tiles(&mut self, region: &Region, boxes: u64) {
        let grid = region.grid;
        let share = if grid.boxes() > 0.0 { boxes as f64 / grid.boxes() } else { 1.0 };
        self.box_share = share + if self.passes > 0 { self.box_share } else { 0.0 };
        self.passes += 1;
        self.tile_share = region.len() as f64 / grid.tiles().iter().product::<usize>() as f64;
        self.computed = Some(region.cells().collect());
    }

    /// Records a pass over a band of diagonals that holds this `share` of the table.
    pub(crate) fn count_band(&mut self, share: f64) {
        (self.box_share, self.tile_share, self.computed) = (0.0, share, (share < 1.0).then(Vec::new));
    }

    /// Records that the path was found without solving any tile.
    pub(crate) fn count_no_tiles(&mut self) {
        (self.box_share, self.tile_share, self.computed) = (0.0, 0.0, Some(Vec::new()));
    }
}
