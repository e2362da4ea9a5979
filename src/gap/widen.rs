//! Solves a region of a table, and widens it until its best path is provably optimal.
//!
//! This is the loop of Fickett (1984) and Ukkonen (1985), who widen a band. Here a region is what
//! [pruning](super::prune) leaves, any method may solve it, and several pairs can go round together, so that a GPU
//! shares its dispatches among them.

use super::job::{Job, Outcome};
use super::problem::Problem;
use super::prune::{Pruning, TileSolver};
use crate::engine::Engine;
use crate::runtime::word::Fixed;
use crate::schedule::Region;
use crate::{Backend, Pair, Result, Stats};

/// How one pair is solved.
pub(super) struct Setup {
    /// That of its tiles.
    pub side: usize,
    /// Whether its problem may be [lean](super::problem::quantize::lean_problem).
    pub is_lean: bool,
    /// What solves its tiles, if the table is to be pruned where that pays.
    pub pruned_for: Option<TileSolver>,
    /// The method's name in the statistics: on a whole table, and on a region.
    pub names: [&'static str; 2],
}

/// A pair whose best path is not yet known to be optimal.
pub(super) struct Attempt<'a, W> {
    pub problem: &'a Problem<W>,
    /// The tiles to solve now. `None` stands for all.
    pub region: Option<Region>,
    /// The memory that the pair's costs take.
    pub cost_bytes: f64,
    pub stats: &'a mut Stats,
    pruning: Option<Box<Pruning<'a>>>,
    outcome: &'a mut Outcome,
    is_over: bool,
}

/// Gives each job an outcome. `solve_regions` must [offer](Attempt::offer) each attempt its region's best path.
pub(super) fn solve<W: Fixed>(
    mut jobs: Vec<&mut Job<'_>>,
    setup: impl Fn(&Pair<'_>) -> Setup + Send + Sync,
    engine: &Engine<'_>,
    solve_regions: impl Fn(&mut [Attempt<'_, W>]) -> Result<()>,
) -> Result<()> {
    let problems: Vec<Problem<W>> = engine.cpu.map(jobs.iter_mut().collect(), |job| {
        let Setup { side, is_lean, .. } = setup(job.pair);
        job.problem(side, is_lean, engine)
    })?;
    let mut attempts = engine.cpu.map(problems.iter().zip(jobs).collect(), |(problem, job)| {
        Attempt::new(problem, setup(job.pair), job, engine)
    })?;
    while !attempts.is_empty() {
        for attempt in &mut attempts {
            attempt.region = attempt.pruning().map(Pruning::region);
        }
        solve_regions(&mut attempts)?;
        attempts.retain(|attempt| !attempt.is_over);
    }
    Ok(())
}

impl<'a, W: Fixed> Attempt<'a, W> {
    fn new(problem: &'a Problem<W>, setup: Setup, job: &'a mut Job<'_>, engine: &Engine<'_>) -> Result<Self> {
        let wanted = job.most_within_floor();
        let Job { costs, range, scale, cost_bytes, outcome, stats, .. } = job;
        let mut pruning: Option<Box<Pruning<'a>>> = None;
        if let Some(solver) = setup.pruned_for {
            pruning = stats
                .time("bounds", || Pruning::new(costs, range, *scale, wanted, problem, solver, engine))?
                .map(Box::new);
        }
        stats.method = setup.names[usize::from(pruning.is_some())];
        Ok(Self { problem, region: None, cost_bytes: *cost_bytes, stats, pruning, outcome, is_over: false })
    }

    /// Takes the region, also where that is the whole table.
    pub fn take_region(&mut self) -> Region {
        self.region.take().unwrap_or_else(|| Region::whole(self.problem.grid))
    }

    pub fn pruning(&self) -> Option<&Pruning<'a>> {
        self.pruning.as_deref()
    }

    /// Takes what `backend` found in the region. An open outcome leaves the pair to the next method.
    pub fn offer(&mut self, outcome: Outcome, backend: Backend, engine: &Engine<'_>) -> Result<()> {
        if matches!(outcome, Outcome::Open) || self.is_optimal(outcome.cost(), engine)? {
            self.end(outcome, backend);
        }
        Ok(())
    }

    /// The first half of an offer, for a method that knows the best cost long before the path: whether that
    /// cost is optimal. If not, the next region will be wider.
    pub fn is_optimal(&mut self, cost: Option<i64>, engine: &Engine<'_>) -> Result<bool> {
        match &mut self.pruning {
            None => Ok(true),
            Some(pruning) => self.stats.time("bounds", || pruning.is_optimal(cost, engine)),
        }
    }

    /// The second half of an offer.
    pub fn end(&mut self, outcome: Outcome, backend: Backend) {
        (*self.outcome, self.stats.backend, self.is_over) = (outcome, backend, true);
    }
}
