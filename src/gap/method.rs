//! Which method solves a pair, on which backend, in which tiles. Only this file calls the methods.
//!
//! [`SolverOptions::methods`] lists a pair's methods, and [`Dispatcher`] runs them in turn. Under the backend
//! `auto` it offers work to the GPU, which takes it if [it has been the faster side](crate::engine).

use super::candidates::{self, WIDEST};
use super::dense::DenseTable;
use super::job::{Job, Outcome};
use super::lanes::{self, Family, LaneCosts};
use super::problem::Problem;
use super::prune::TileSolver;
use super::scheme::Scheme;
use super::shared::batch::{SharedBatch, Sink};
use super::shared::{LetterSet, SharedCosts};
use super::tiles::{self, TableToFill};
use super::widen::{self, Attempt, Setup};
use super::{astar, closure, naive, traceback};
use crate::engine::{Engine, JobKind, Load};
use crate::gpu::RESIDENT_SIDE;
use crate::runtime::word::Fixed;
use crate::schedule::{Grid, Order, cell_count};
use crate::{Algorithm, Backend, Error, Pair, Result, Sequence};

/// The largest side of a tile that a user may ask for. It keeps a GPU's loops within their bound.
pub(crate) const LARGEST_SIDE: usize = 256;
/// The side of a tile with boxes: a source and a destination of 64 × 64 words then fill 32 KiB of first-level cache.
const BOX_SIDE: usize = 64;
/// A pair of up to this many cells is *short*. A*'s table of 2 bytes a cell then takes 8 MiB, and the pair takes
/// milliseconds, so that threads and devices are better spent on many pairs than on its parts.
const SHORT: f64 = 2048.0 * 2048.0;

/// A card is assumed to solve a table of this many cells in a twentieth of a second. The host would take longer to
/// prune it, unless the sequences are close.
const UNPRUNED_ON_A_CARD: f64 = 1e9;

pub(crate) fn is_short(pair: &Pair<'_>) -> bool {
    is_short_table(pair.lengths())
}

pub(super) fn is_short_table(lengths: [usize; 2]) -> bool {
    cell_count(lengths) <= SHORT
}

/// How the user wants pairs solved.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SolverOptions {
    pub algorithm: Algorithm,
    /// That of a tile.
    pub side: Option<usize>,
    /// Whether to begin with 64 bits.
    pub wide: bool,
}

/// A way to solve a pair. The first three are those of the algorithm `auto`, and the rest are the paper's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Method {
    /// It leaves a pair open if too many paths come close to the best.
    AStar,
    /// It leaves a pair open if its lists grow too long.
    CandidateLists,
    /// `Nd` on the tiles that pruning leaves.
    PrunedBoxes,
    Cop,
    Nd,
    Naive,
    Closure,
    Sublinear,
}

use Method::{AStar, CandidateLists, Closure, Cop, Naive, Nd, PrunedBoxes, Sublinear};

impl SolverOptions {
    /// The methods of a pair, in the order in which they are tried.
    pub(super) fn methods(self, scheme: &Scheme, pair: &Pair<'_>, backend: Backend) -> &'static [Method] {
        // A* has no GPU kernel, knows no introns, and has no tiles for a user who has set their size.
        let suits_a_star = || {
            let is_plain = backend != Backend::Gpu && scheme.intron.is_none() && self.side.is_none();
            is_plain && is_short(pair) && astar::can_index(pair.lengths())
        };
        match self.algorithm {
            // With a full table of costs by span or by site, no source of a gap can be ruled out by another.
            Algorithm::Auto if !scheme.go_by_length() => &[PrunedBoxes],
            Algorithm::Auto if suits_a_star() => &[AStar, CandidateLists, PrunedBoxes],
            Algorithm::Auto => &[CandidateLists, PrunedBoxes],
            Algorithm::Cop => &[Cop],
            Algorithm::Nd => &[Nd],
            Algorithm::Naive => &[Naive],
            Algorithm::Closure => &[Closure],
            Algorithm::Sublinear => &[Sublinear],
        }
    }

    /// Whether a target and a query may be solved under [shared costs](super::shared).
    pub fn allows_sharing(self, sequences: [&Sequence; 2]) -> bool {
        let has_own_costs = |own: &Sequence| own.position_costs.iter().any(Option::is_some);
        let lengths @ [m, n] = sequences.map(|own| own.letters().len());
        let is_automatic = self.algorithm == Algorithm::Auto && self.side.is_none() && !self.wide;
        is_automatic
            && !sequences.into_iter().any(has_own_costs)
            && astar::can_index(lengths)
            && (m * n) as f64 <= SHORT
    }

    /// Whether a pair is so small that it is done before other threads could help.
    pub fn needs_no_threads(self, scheme: &Scheme, pair: &Pair<'_>, backend: Backend) -> bool {
        let is_quadratic = matches!(self.methods(scheme, pair, backend)[0], AStar | CandidateLists);
        backend != Backend::Gpu && is_quadratic && is_short(pair)
    }

    /// Whether a GPU takes the pair from letters to path, in memory that it shares with other pairs.
    pub fn streams_through_device(self, scheme: &Scheme, pair: &Pair<'_>) -> bool {
        self.methods(scheme, pair, Backend::Gpu)[0] == CandidateLists
    }

    /// The tiles of a table with boxes. Those of a short pair are smaller, which prunes it better, and lets
    /// it stay on a GPU.
    pub fn grid(self, pair: &Pair<'_>) -> Grid {
        let side = match self.algorithm {
            Algorithm::Auto if is_short(pair) => self.side.unwrap_or(RESIDENT_SIDE),
            Algorithm::Auto | Algorithm::Cop | Algorithm::Nd => self.side.unwrap_or(BOX_SIDE),
            Algorithm::Naive | Algorithm::Closure | Algorithm::Sublinear => BOX_SIDE,
        };
        Grid { cells: pair.lengths().map(|len| len.saturating_add(1)), side }
    }

    /// The tiles of a table with candidate lists.
    pub(super) fn candidate_grid(self, pair: &Pair<'_>) -> Grid {
        Grid { side: self.side.unwrap_or(WIDEST).min(WIDEST), ..self.grid(pair) }
    }
}

/// The numbers and the scores of those pairs of `families` that lanes can serve.
pub(crate) fn score_in_lanes(
    costs: &LaneCosts,
    families: &[Family<'_>],
    engine: &Engine<'_>,
) -> Result<Vec<(usize, f64)>> {
    let run = |families: &[&Family<'_>], side: &Engine<'_>| match side.backend {
        Backend::Gpu => lanes::gpu::scores(costs, families, side),
        _ => lanes::cpu::scores(costs, families, side),
    };
    if !engine.shares_batches() {
        return engine
            .time_batch(|| Ok(run(&families.iter().collect::<Vec<&Family<'_>>>(), engine)?.concat()));
    }
    let by_family = engine.share(families.len(), 1, |places, side| {
        let slice: Vec<&Family<'_>> = places.iter().map(|&place| &families[place]).collect();
        Ok(places.iter().copied().zip(run(&slice, side)?).collect())
    })?;
    Ok(by_family.into_iter().flatten().collect())
}

/// Whether lanes give paths under a scheme, to judge by the letters of one `sequence` and by short gaps.
pub(crate) fn may_trace_in_lanes(scheme: &Scheme, sequence: &[u8], engine: &Engine<'_>) -> bool {
    let costs = SharedCosts::new(scheme, &LetterSet::of_pairs(&[[sequence; 2]]).0, [8; 2], engine.control);
    costs.as_ref().and_then(LaneCosts::exact).is_some_and(|lanes| lanes.can_trace())
}

/// Solves those pairs of `letters` that gain by [sharing their costs](super::shared). Unless it `needs_paths`, a result
/// may have just its score. The pairs must be ones that the options [allow](SolverOptions::allows_sharing).
pub(crate) fn solve_shared(
    scheme: &Scheme,
    letters: &[[&[u8]; 2]],
    needs_paths: bool,
    engine: &Engine<'_>,
    sink: Sink<'_>,
) -> Result<()> {
    let (used, longest) = LetterSet::of_pairs(letters);
    let Some(costs) = SharedCosts::new(scheme, &used, longest, engine.control) else { return Ok(()) };
    let (mut batch, lanes) = (SharedBatch::new(&costs, letters, sink), LaneCosts::exact(&costs));
    let backend = if engine.backend == Backend::Gpu { Backend::Gpu } else { Backend::Cpu };
    let engine = &Engine { backend, ..*engine };
    if let Some(lanes) = lanes.as_ref().filter(|_| !needs_paths) {
        batch.add_scores(score_in_lanes(lanes, &batch.families(), engine)?, backend);
    }
    let tracing = lanes.filter(|lanes| needs_paths && lanes.can_trace());
    if backend == Backend::Gpu {
        tracing.map_or(Ok(()), |lanes| batch.trace_in_lanes_on_gpu(&lanes, engine))?;
        batch.solve_by_lists_on_gpu(engine)
    } else {
        batch.solve_with_one_gap(engine)?;
        tracing.map_or(Ok(()), |lanes| batch.trace_in_lanes(&lanes, engine))
    }
}

/// Runs the methods on a group of pairs.
#[derive(Clone, Copy)]
pub(super) struct Dispatcher<'a> {
    pub scheme: &'a Scheme,
    pub options: SolverOptions,
    pub engine: &'a Engine<'a>,
}

type Jobs<'a, 'b> = Vec<&'a mut Job<'b>>;

impl Dispatcher<'_> {
    pub fn run_in_32_bits(self, jobs: &mut [&mut Job<'_>]) -> Result<()> {
        self.run::<i32>(jobs, |jobs| match self.engine.backend {
            Backend::Gpu => self.lists_on_gpu(jobs),
            _ => self.lists_one_by_one(jobs, |attempt| self.lists_on_faster_side(attempt)),
        })
    }

    /// WGSL has no such words, so this stays on the CPU.
    pub fn run_in_64_bits(self, job: &mut Job<'_>) -> Result<()> {
        let on_cpu = Dispatcher { engine: &Engine { backend: Backend::Cpu, ..*self.engine }, ..self };
        on_cpu.run::<i64>(&mut [job], |jobs| {
            on_cpu.lists_one_by_one::<i64>(jobs, |attempt| candidates::solve_region(attempt, on_cpu.engine))
        })
    }

    /// Gives each job an outcome in words of type `W`. `by_lists` runs candidate lists in such words.
    fn run<W: Fixed>(
        self,
        jobs: &mut [&mut Job<'_>],
        by_lists: impl Fn(Jobs<'_, '_>) -> Result<()>,
    ) -> Result<()> {
        let Self { scheme, options, engine } = self;
        for job in jobs.iter_mut() {
            (job.outcome, job.stats.word_bits) = (Outcome::Open, 8 * size_of::<W>() as u32);
        }
        for method in [AStar, CandidateLists, PrunedBoxes, Cop, Nd, Naive, Closure, Sublinear] {
            let takes_it = |job: &&mut Job<'_>| {
                matches!(job.outcome, Outcome::Open)
                    && options.methods(scheme, job.pair, engine.backend).contains(&method)
            };
            let open: Jobs<'_, '_> = jobs.iter_mut().map(|job| &mut **job).filter(takes_it).collect();
            match method {
                _ if open.is_empty() => Ok(()),
                AStar => open.into_iter().try_for_each(|job| astar::solve::<W>(job, engine)),
                CandidateLists => by_lists(open),
                PrunedBoxes => self.boxes::<W>(open, Order::Wavefront, Some(TileSolver::Boxes)),
                Cop => self.boxes::<W>(open, Order::ForkJoin, None),
                Nd => self.boxes::<W>(open, Order::Wavefront, None),
                Naive => self.dense::<W>(open, |problem| naive::fill(problem, engine)),
                Closure => {
                    self.dense::<W>(open, |problem| closure::galil_park(problem, options.side, engine))
                }
                Sublinear => {
                    self.dense::<W>(open, |problem| closure::sublinear(problem, options.side, engine))
                }
            }?;
        }
        Ok(())
    }

    fn lists_setup(self, pair: &Pair<'_>, pruned_for: Option<TileSolver>) -> Setup {
        let side = self.options.candidate_grid(pair).side;
        Setup {
            side,
            is_lean: self.engine.backend != Backend::Gpu,
            pruned_for,
            names: ["candidate lists", "candidate lists, pruned"],
        }
    }

    fn lists_one_by_one<W: Fixed>(
        self,
        jobs: Jobs<'_, '_>,
        solve_region: impl Fn(&mut Attempt<'_, W>) -> Result<()>,
    ) -> Result<()> {
        let setup = |pair: &Pair<'_>| self.lists_setup(pair, Some(TileSolver::CandidateLists));
        for job in jobs {
            widen::solve(vec![job], setup, self.engine, |attempts| solve_region(&mut attempts[0]))?;
        }
        Ok(())
    }

    /// One region of a pair, on the GPU if `auto` gives it to that, and else on the CPU.
    fn lists_on_faster_side(self, attempt: &mut Attempt<'_, i32>) -> Result<()> {
        if attempt.problem.computed.is_some() {
            return candidates::solve_region(attempt, self.engine);
        }
        let load = candidates::load(attempt.problem.grid, attempt.region.as_ref());
        let held = attempt.cost_bytes + candidates::gpu::host_bytes(attempt.problem.grid, true);
        let on_gpu = self.engine.try_device(load, |side| {
            match candidates::gpu::solve_regions(std::slice::from_mut(attempt), &side.less_memory(held))?
                .remove(0)
            {
                Outcome::Open => Err(Error::unsuited("its candidate lists do not fit")),
                outcome => Ok(outcome),
            }
        })?;
        match on_gpu {
            Some(outcome) => attempt.offer(outcome, Backend::Gpu, self.engine),
            None => candidates::solve_region(attempt, self.engine),
        }
    }

    /// All pairs share their dispatches. The host prunes only those that would take the device longer.
    fn lists_on_gpu(self, jobs: Jobs<'_, '_>) -> Result<()> {
        let unpruned = if self.engine.devices.gpu()?.is_hardware() { UNPRUNED_ON_A_CARD } else { SHORT };
        let is_pruned = |pair: &Pair<'_>| cell_count(pair.lengths()) > unpruned;
        let setup =
            |pair: &Pair<'_>| self.lists_setup(pair, is_pruned(pair).then_some(TileSolver::CandidateLists));
        let on_host = |job: &&mut Job<'_>| {
            job.cost_bytes + candidates::gpu::host_bytes(self.options.grid(job.pair), is_pruned(job.pair))
        };
        let for_device = self.engine.less_memory(jobs.iter().map(on_host).sum());
        widen::solve(jobs, setup, self.engine, |attempts| {
            let outcomes = candidates::gpu::solve_regions(attempts, &for_device)?;
            let results = attempts.iter_mut().zip(outcomes).collect();
            self.engine
                .cpu
                .map(results, |(attempt, outcome)| attempt.offer(outcome, Backend::Gpu, self.engine))?;
            Ok(())
        })
    }

    /// Takes as many jobs at once as fit the memory. A group that was planned for candidate lists may not.
    fn boxes<W: Fixed>(
        self,
        mut jobs: Jobs<'_, '_>,
        order: Order,
        pruned_for: Option<TileSolver>,
    ) -> Result<()> {
        let Self { options, engine, .. } = self;
        let name = if options.algorithm == Algorithm::Auto { "boxes" } else { options.algorithm.name() };
        let setup = |pair: &Pair<'_>| Setup {
            side: options.grid(pair).side,
            is_lean: false,
            pruned_for,
            names: [name, "boxes, pruned"],
        };
        let room = engine.memory as f64 - jobs.iter().map(|job| job.cost_bytes).sum::<f64>();
        let mut result = Ok(());
        while !jobs.is_empty() {
            let mut bytes: f64 = 0.0;
            let fitting = jobs.iter().take_while(|job| {
                let grid = options.grid(job.pair);
                bytes +=
                    tiles::bytes::<W>(grid, grid.tiles()[0] as f64 * grid.tiles()[1] as f64, engine.backend);
                bytes <= room
            });
            let group: Jobs<'_, '_> = jobs.drain(..fitting.count().max(1)).collect();
            // A group that fails does not stop the others.
            result = result.and(widen::solve::<W>(group, setup, engine, |attempts| {
                tiles::solve_regions(attempts, engine, |tables| self.fill(tables, order))
            }));
        }
        result
    }

    /// Fills tables by boxes, and says which backend did. `auto` keeps them off a device whose copy would not fit.
    fn fill<W: Fixed>(self, tables: &mut [TableToFill<'_, W>], order: Order) -> Result<Backend> {
        let mut engine = *self.engine;
        let fits = tables.iter().map(TableToFill::bytes_with_device).sum::<f64>() <= engine.memory as f64;
        if engine.backend == Backend::Auto && !fits {
            engine.backend = Backend::Cpu;
        }
        let load = tables.iter().map(TableToFill::load).fold(Load::none(JobKind::Boxes), Load::with);
        engine.race(load, |side| {
            match side.backend {
                Backend::Gpu => tiles::gpu::fill(tables, order, side)?,
                _ => tables.iter_mut().try_for_each(|table| tiles::cpu::fill(table, order, side))?,
            }
            Ok(side.backend)
        })
    }

    /// The operands of a product cross to the device and back, so `auto` keeps these methods on the CPU.
    fn dense<W: Fixed>(
        self,
        jobs: Jobs<'_, '_>,
        fill: impl Fn(&Problem<W>) -> Result<DenseTable<W>>,
    ) -> Result<()> {
        for job in jobs {
            let problem = job.problem::<W>(self.options.grid(job.pair).side, false, self.engine)?;
            let table = job.stats.time("table", || fill(&problem))?;
            job.outcome = job.stats.time("traceback", || traceback::trace(&problem, &table))?;
            job.stats.backend = if self.engine.backend == Backend::Gpu { Backend::Gpu } else { Backend::Cpu };
        }
        Ok(())
    }
}
