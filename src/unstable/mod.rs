//! Internals for the `anygap` command, the Python package and the benchmarks. Nothing here is
//! promised: it may change in any release.

mod letters;
pub mod probe;

use std::ops::Range;

pub use self::letters::Letters;
pub use crate::cost::scoring::is_nucleotides;
pub use crate::cost::table::Layout;
use crate::cost::table::LazyTable;
use crate::schedule::Axis;
pub use crate::schedule::analysis;
use crate::{Aligner, AlignerBuilder, Alignment, Error, GapCost, Lws, LwsPath, Result, Scoring, memory};

/// The rows and columns of cells that were computed, or `None` if all were.
pub fn computed_cells(alignment: &Alignment) -> Option<&[[Range<usize>; 2]]> {
    alignment.stats.computed.as_deref()
}

/// The costs of deletions and of insertions, and that of introns.
pub fn gap_costs(aligner: &Aligner) -> ([&GapCost; 2], Option<&GapCost>) {
    (Axis::BOTH.map(|axis| &aligner.costs.gaps[axis]), aligner.costs.intron.as_ref())
}

/// The scores that were set, directly or by a preset.
pub fn scoring(aligner: &Aligner) -> Option<&Scoring> {
    aligner.costs.scoring.as_ref()
}

/// Builds an aligner that shares the settings, threads and device of `solver`.
pub fn build_beside(builder: AlignerBuilder, solver: &Lws) -> Result<Aligner> {
    builder.compute(solver.runtime.settings.clone()).build_on(|_| Ok(solver.runtime.clone()))
}

/// Solves the 1D problem whose `w(i, j)` is the cost of the span `i..j`, which is tabulated first.
pub fn solve_spans(solver: &Lws, n: usize, cost: &GapCost) -> Result<LwsPath> {
    if n > cost.parts.covers[0] {
        return Err(Error::cost(format!(
            "the table of costs ends at node {}, and n is {n}",
            cost.parts.covers[0]
        )));
    }
    let table = solver.runtime.run(&solver.control, |engine| {
        memory::check(
            8.0 * Layout::Span.entries(n, 0),
            engine.memory,
            "write the cost as a formula, which needs no table",
        )?;
        cost.parts.core.tabulate(n, 0, engine.control)
    })?;
    solver.solve(n, |i, j| table.get(0, i, j))
}

/// The memory limit where none is set, in bytes.
pub fn default_memory() -> u64 {
    memory::default_limit()
}

/// A gap cost that is evaluated in runs, on one thread at a time: `fill(row, first, out)`, as [`Layout`] says.
pub fn gap_cost_by_rows(
    layout: Layout,
    fill: impl Fn(usize, usize, &mut [f64]) + Send + Sync + 'static,
) -> GapCost {
    let mut table = LazyTable::new(layout, fill);
    table.parallel = false;
    GapCost::from_table("a function", table, [usize::MAX; 2])
}
