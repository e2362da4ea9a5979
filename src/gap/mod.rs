//! The GAP problem: alignment under any gap cost. The recurrence is in [`crate::backend::problem`].
//!
//! A pair goes from f64 costs ([`model`]) to fixed point ([`quantize`]), through an algorithm, to a
//! path ([`traceback`]) that is scored again ([`rescore`]). This file picks the word size: 32 bits
//! first, and 64 on the CPU if the optimum does not fit.

mod affine;
mod closure;
pub(crate) mod model;
mod naive;
mod prune;
pub(crate) mod quantize;
mod range;
mod rescore;
mod tiled;
mod traceback;

use std::time::Instant;

use self::model::{Costs, Model};
use self::range::CostRange;
use self::traceback::Path;
use crate::backend::Engine;
use crate::backend::problem::Problem;
use crate::schedule::Grid;
use crate::word::Fixed;
use crate::{Algorithm, Alignment, Backend, Error, Pair, Result, Stats, memory};

/// The largest tile of the algorithms on tiles. A kernel's loops stay short, and its data in cache.
pub(crate) const LARGEST_SIDE: usize = 256;
/// Up to this many cells, a table is *short*: tiles of 32 prune it better, and let a GPU hold it.
const SHORT: f64 = 2048.0 * 2048.0;

/// How pairs are solved.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Method {
    pub algorithm: Algorithm,
    pub side: Option<usize>,
    /// Whether to begin with 64 bits.
    pub wide: bool,
}

pub(crate) fn is_short(pair: &Pair<'_>) -> bool {
    pair.lengths().iter().map(|&len| len as f64).product::<f64>() <= SHORT
}

impl Method {
    /// The tiles of a pair's costs, and of its table if the algorithm has them.
    pub fn grid(self, pair: &Pair<'_>) -> Grid {
        let side = match self.algorithm {
            Algorithm::Auto => self.side.unwrap_or(if is_short(pair) { 32 } else { 64 }),
            Algorithm::Cop | Algorithm::Nd => self.side.unwrap_or(64),
            Algorithm::Naive | Algorithm::Closure | Algorithm::Sublinear => 64,
        };
        Grid { cells: pair.lengths().map(|len| len.saturating_add(1)), side }
    }

    /// The least and the most memory that a pair takes in words of type `W`.
    pub fn bytes<W: Fixed>(self, costs: &Costs, pair: &Pair<'_>, backend: Backend) -> [f64; 2] {
        let (grid, states) = (self.grid(pair), if costs.chain { 1 } else { 2 });
        let [rows, columns] = grid.tiles().map(|count| count as f64);
        let whole = tiled::table_bytes::<W>(grid, rows * columns, backend);
        let table = match self.algorithm {
            Algorithm::Auto => [tiled::table_bytes::<W>(grid, rows.min(columns), backend), whole]
                .map(|table| table + tiled::search_bytes(grid)),
            Algorithm::Nd => [whole; 2],
            // A device gets the recursion as a list of tasks.
            Algorithm::Cop => [whole + if backend == Backend::Cpu { 0.0 } else { 64.0 * grid.boxes() }; 2],
            Algorithm::Naive => {
                [2.0 * size_of::<W>() as f64 * grid.cells[0] as f64 * grid.cells[1] as f64; 2]
            }
            Algorithm::Closure => [closure::galil_park_bytes::<W>(grid.cells, states, self.side); 2],
            Algorithm::Sublinear => [closure::sublinear_bytes::<W>(grid.cells, states, self.side); 2],
        };
        table.map(|table| table + costs.bytes(pair, size_of::<W>() as f64))
    }

    /// Refuses a pair that cannot fit the memory limit, and names an algorithm that can, if any.
    pub fn admit<W: Fixed>(self, costs: &Costs, pair: &Pair<'_>, engine: &Engine<'_>) -> Result<()> {
        let [needed, _] = self.bytes::<W>(costs, pair, engine.backend);
        if needed <= engine.memory as f64 {
            return Ok(());
        }
        let fits = |algorithm: Algorithm| {
            Self { algorithm, side: None, ..self }.bytes::<W>(costs, pair, engine.backend)[0]
                <= engine.memory as f64
        };
        let advice = if fits(Algorithm::Nd) && self.algorithm != Algorithm::Nd {
            "the algorithms nd and auto can hold it"
        } else if fits(Algorithm::Auto) {
            "try the algorithm auto, which stores only the tiles that matter, with its default tile size"
        } else if costs.bytes(pair, size_of::<W>() as f64) > needed / 2.0 {
            "most of it is tables of costs. A gap cost that adds up terms in k, start, end and pos alone needs none. Else raise the memory limit"
        } else {
            "align shorter regions (a seed-based mapper can find them), or raise the memory limit"
        };
        memory::check(needed, engine.memory, advice)
    }
}

/// One try at a pair, at one scale.
struct Attempt<'a> {
    model: Model,
    range: CostRange,
    pair: &'a Pair<'a>,
    scale: f64,
    cost_bytes: f64,
    stats: Stats,
}

impl Attempt<'_> {
    /// No optimal path costs more in fixed point. The margin covers the f64 error of the estimate.
    fn most(&self) -> i64 {
        ((self.range.most + 1e-9 * self.range.size()) * self.scale + 2.0).min(i64::MAX as f64 / 4.0) as i64
    }

    fn alignment(&self, path: &Path) -> Result<Alignment> {
        rescore::alignment(&self.model, path, self.scale, self.range.is_exact(self.scale), self.stats.clone())
    }
}

/// Aligns a group of pairs, which must fit the memory limit together if there are several.
pub(crate) fn solve(
    pairs: &[&Pair<'_>],
    costs: &Costs,
    method: Method,
    engine: &Engine<'_>,
) -> Vec<Result<Alignment>> {
    let prepare = |pair| Ok(prepare(pair, costs, method, engine));
    let mut attempts: Vec<Result<Attempt<'_>>> = engine.cpu.map(pairs.to_vec(), prepare).unwrap_or_default();
    let narrow_scale = |attempt: &Attempt<'_>| attempt.range.narrow_scale().filter(|_| !method.wide);
    let mut narrow: Vec<&mut Attempt<'_>> = Vec::new();
    for attempt in attempts.iter_mut().flatten() {
        if let Some(scale) = narrow_scale(attempt) {
            attempt.scale = scale;
            narrow.push(attempt);
        }
    }
    let mut paths = run::<i32>(&mut narrow, method, engine).map(Vec::into_iter);
    let mut finish = |attempt: Result<Attempt<'_>>| {
        let mut attempt = attempt?;
        let path = match narrow_scale(&attempt) {
            Some(_) => paths.as_mut().map_err(|error| error.clone())?.next().flatten(),
            None => None,
        };
        match path {
            Some(path) => attempt.alignment(&path),
            None => widen(&mut attempt, costs, method, engine),
        }
    };
    attempts.into_iter().map(&mut finish).collect()
}

fn prepare<'a>(
    pair: &'a Pair<'a>,
    costs: &Costs,
    method: Method,
    engine: &Engine<'_>,
) -> Result<Attempt<'a>> {
    let started = Instant::now();
    engine.control.check()?;
    method.admit::<i32>(costs, pair, engine)?;
    let model = Model::new(costs, pair, engine.control)?;
    let range = CostRange::of(&model);
    let mut stats = Stats::new(method.algorithm.name());
    stats.spent("costs", started.elapsed());
    Ok(Attempt { model, range, pair, scale: 0.0, cost_bytes: costs.bytes(pair, 4.0), stats })
}

/// Deals with a pair that 32 bits did not solve: it is infeasible, or needs 64.
fn widen(attempt: &mut Attempt<'_>, costs: &Costs, method: Method, engine: &Engine<'_>) -> Result<Alignment> {
    let mut most = attempt.range.most;
    let holds_every_path = attempt.range.scale_for::<i32>(most);
    if attempt.scale > 0.0 && attempt.scale <= holds_every_path {
        return Err(Error::Infeasible);
    }
    if engine.backend == Backend::Gpu {
        attempt.scale = holds_every_path;
        if !attempt.range.is_feasible && run::<i32>(&mut [attempt], method, engine)?.pop().flatten().is_none()
        {
            return Err(Error::Infeasible);
        }
        return Err(Error::unsuited(
            "its costs range too widely for 32-bit fixed point, and WGSL has no wider integer",
        ));
    }
    method.admit::<i64>(costs, attempt.pair, engine)?;
    attempt.cost_bytes = costs.bytes(attempt.pair, 8.0);
    loop {
        attempt.scale = attempt.range.scale_for::<i64>(most);
        let path = run::<i64>(&mut [attempt], method, engine)?.pop().flatten().ok_or(Error::Infeasible)?;
        let alignment = attempt.alignment(&path)?;
        // The first estimate can be far too high, as when it counts penalties that are never paid.
        most = -alignment.score;
        if alignment.rounding_bound > 0.0 && attempt.range.scale_for::<i64>(most) >= 16.0 * attempt.scale {
            continue;
        }
        if attempt.range.is_coarse(attempt.scale) && alignment.rounding_bound > 1e-9 * alignment.score.abs() {
            return Err(Error::cost(
                "the costs range too widely even for 64-bit fixed point: make the largest reward smaller",
            ));
        }
        return Ok(alignment);
    }
}

/// The best path of each attempt, or `None` where it does not fit words of type `W`.
fn run<W: Fixed>(
    attempts: &mut [&mut Attempt<'_>],
    method: Method,
    engine: &Engine<'_>,
) -> Result<Vec<Option<Path>>> {
    let problems: Vec<Problem<W>> = engine.cpu.map(attempts.iter_mut().collect(), |attempt| {
        let started = Instant::now();
        let problem =
            quantize::problem(&attempt.model, attempt.scale, method.grid(attempt.pair).side, engine.control);
        attempt.stats.word_bits = 8 * size_of::<W>() as u32;
        attempt.stats.spent("costs", started.elapsed());
        problem
    })?;
    if matches!(method.algorithm, Algorithm::Auto | Algorithm::Cop | Algorithm::Nd) {
        return tiled::solve(&problems, attempts, method, engine);
    }
    let whole = |(problem, attempt): (&Problem<W>, &mut &mut Attempt<'_>)| {
        let started = Instant::now();
        let table = match method.algorithm {
            Algorithm::Naive => naive::fill(problem, engine),
            _ => closure::fill(problem, method, engine),
        }?;
        attempt.stats.backend = engine.multiplier();
        attempt.stats.spent("table", started.elapsed());
        let started = Instant::now();
        let path = traceback::trace(problem, &table);
        attempt.stats.spent("traceback", started.elapsed());
        path
    };
    problems.iter().zip(attempts).map(whole).collect()
}
