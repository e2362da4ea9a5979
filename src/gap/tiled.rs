//! The algorithms on tiles: `cop`, `nd`, and `auto`, which is `nd` on the live tiles alone.
//!
//! Tables are solved in groups, so that a GPU can share its dispatches between them.

use std::time::Instant;

use super::affine::Pieces;
use super::prune::Search;
use super::traceback::{self, Path};
use super::{Attempt, Method};
use crate::backend::problem::Problem;
use crate::backend::table::Table;
use crate::backend::{Engine, Sweep};
use crate::schedule::{Grid, Order, TileSet};
use crate::word::Fixed;
use crate::{Algorithm, Backend, Result, Stats, memory};

const ADVICE: &str = "too little of this table could be ruled out. Align shorter or more similar sequences, or raise the memory limit";

/// The memory for `tiles` live tiles. A device's copy may share the host's memory.
pub(super) fn table_bytes<W: Fixed>(grid: Grid, tiles: f64, backend: Backend) -> f64 {
    Table::<W>::bytes(tiles, grid.side) * if backend == Backend::Gpu { 2.0 } else { 1.0 }
}

/// The memory for the bounds, if the table gets them.
pub(super) fn search_bytes(grid: Grid) -> f64 {
    if Search::pays(grid) { Search::bytes(grid) } else { 0.0 }
}

/// One table on its way to a result.
struct Solving<'a, W> {
    problem: &'a Problem<W>,
    stats: &'a mut Stats,
    cost_bytes: f64,
    search: Option<Search>,
    pieces: Option<Pieces>,
    /// The outcome, once it is known to be optimal.
    settled: Option<Option<Path>>,
}

pub(super) fn solve<W: Fixed>(
    problems: &[Problem<W>],
    attempts: &mut [&mut Attempt<'_>],
    method: Method,
    engine: &Engine<'_>,
) -> Result<Vec<Option<Path>>> {
    let auto = method.algorithm == Algorithm::Auto;
    let mut all: Vec<Solving<'_, W>> =
        engine.cpu.map(problems.iter().zip(attempts).collect(), |(problem, attempt)| {
            let started = Instant::now();
            let search = (auto && Search::pays(problem.grid))
                .then(|| Search::new(problem, attempt.most(), engine))
                .transpose()?;
            let pieces = search
                .as_ref()
                .filter(|_| engine.backend != Backend::Gpu)
                .and_then(|_| Pieces::recognise(problem));
            let stats = &mut attempt.stats;
            if auto {
                stats.method = if pieces.is_some() {
                    "piecewise affine, narrow band"
                } else if search.is_some() {
                    "pruned"
                } else {
                    "nd"
                };
                stats.spent("bounds", started.elapsed());
            }
            Ok(Solving { problem, stats, cost_bytes: attempt.cost_bytes, search, pieces, settled: None })
        })?;

    let order = if method.algorithm == Algorithm::Cop { Order::ForkJoin } else { Order::Wavefront };
    loop {
        let mut open: Vec<&mut Solving<'_, W>> =
            all.iter_mut().filter(|solving| solving.settled.is_none()).collect();
        if open.is_empty() {
            return Ok(all.into_iter().map(|solving| solving.settled.flatten()).collect());
        }
        let started = Instant::now();
        let mut sweeps: Vec<Sweep<'_, W>> =
            open.iter().map(|solving| solving.next_sweep(engine)).collect::<Result<_>>()?;
        let (backend, direct) = match (&open[..], &mut sweeps[..]) {
            ([Solving { pieces: Some(pieces), .. }], [sweep]) if pieces.beat_boxes(&sweep.table.tiles) => {
                pieces.fill(sweep, engine)?;
                (Backend::Cpu, true)
            }
            _ => (engine.fill(&mut sweeps, order)?, false),
        };
        let share = started.elapsed() / open.len() as u32;
        engine.cpu.map(open.iter_mut().zip(sweeps).collect(), |(solving, sweep)| {
            solving.stats.backend = backend;
            solving.stats.spent("tiles", share);
            solving.conclude(&sweep.table, direct, engine)?;
            sweep.table.release(engine.workspaces);
            Ok(())
        })?;
    }
}

impl<'a, W: Fixed> Solving<'a, W> {
    fn next_sweep(&self, engine: &Engine<'_>) -> Result<Sweep<'a, W>> {
        let grid = self.problem.grid;
        let tiles = match &self.search {
            Some(search) => {
                let needed = self.cost_bytes
                    + Search::bytes(grid)
                    + table_bytes::<W>(grid, search.len() as f64, engine.backend);
                memory::check(needed, engine.memory, ADVICE)?;
                search.tiles(grid)
            }
            None => TileSet::whole(grid),
        };
        Ok(Sweep { problem: self.problem, table: Table::new(tiles, engine.workspaces) })
    }

    fn conclude(&mut self, table: &Table<W>, direct: bool, engine: &Engine<'_>) -> Result<()> {
        let started = Instant::now();
        let path = traceback::trace(self.problem, table)?;
        self.stats.count_tiles(&table.tiles, if direct { 0 } else { table.tiles.box_count() });
        if direct {
            self.stats.method = "piecewise affine, direct";
        }
        self.stats.spent("traceback", started.elapsed());
        if let Some(search) = &mut self.search {
            let started = Instant::now();
            let is_optimal = search.settles(self.problem, path.as_ref().map(|path| path.cost), engine)?;
            self.stats.spent("bounds", started.elapsed());
            if !is_optimal {
                return Ok(());
            }
        }
        self.settled = Some(path);
        Ok(())
    }
}
