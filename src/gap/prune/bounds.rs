//! For each tile, lower bounds on the cost of reaching it and of finishing from it.
//!
//! The gap costs are replaced by [lines](super::fit) that lie below them, and the table is swept
//! forward and backward in O(mn). Bounds leave out the potential, which would blur a tile's least
//! value, and have a unit of their own that keeps them within 32 bits.

use super::fit::{self, Limits, Line, least_at};
use super::panel::{FAR, LANES, Rules, WIDEST};
use super::sweep::{Reach, Relaxed, Sweep, Unit, block_size};
use crate::backend::Engine;
use crate::backend::problem::Problem;
use crate::schedule::{Axis, Grid};
use crate::word::Fixed;
use crate::{Mode, Result};

/// A table of fewer blocks than this each way has too few to skip.
const FEW_BLOCKS: usize = 6;
/// The true cost of a path is guessed to be no more than this share above its bound. A wrong guess
/// costs another pair of sweeps.
const MARGIN: f64 = 0.12;

pub(super) struct Bounds {
    grid: Grid,
    relaxed: Relaxed,
    /// By axis, where end gaps are cheaper than others: their least cost.
    end_gaps: [Option<i32>; 2],
    /// By axis, for inner and for outer lines: the least cost of a gap between tiles so far apart.
    jumps: [[Vec<i32>; 2]; 2],
    /// By tile, in row-major order.
    forward: Vec<i32>,
    backward: Vec<i32>,
    /// The least cost of a whole path.
    pub lowest: i32,
    /// The bounds hold for paths that cost no more than this.
    pub cutoff: i32,
}

impl Bounds {
    pub fn bytes(grid: Grid) -> f64 {
        let [rows, columns] = grid.tiles().map(|count| count as f64);
        12.0 * rows * columns + 256.0 * grid.cells[1] as f64 + 64.0 * grid.cells[0] as f64
    }

    /// Fits the costs. Neither sequence may be empty, and no alignment that matters costs more than
    /// `most`, potential included.
    pub fn new<W: Fixed>(problem: &Problem<W>, most: i64) -> Self {
        let (grid, lengths) = (problem.grid, problem.corner());
        let reach = problem.lead(lengths.map(|len| len + LANES)) + most + 1;
        let unit = Unit((FAR / 2).ilog2() as i32 - reach.ilog2() as i32 - 1);
        let costs = Axis::BOTH.map(|axis| least_costs(problem, axis, most, unit));
        let lines = Axis::BOTH.map(|axis| {
            let limits = Limits {
                forbidden: FAR,
                lowest: unit.of(-problem.potential[axis]).into(),
                steepest: i64::from(FAR) / lengths[1].next_multiple_of(LANES).min(WIDEST) as i64,
                chain: problem.chain,
                per_residue: f64::from(unit.of(problem.lead([1, 1]))) / 2.0,
            };
            let [inner, outer] = &costs[axis];
            let inner_lines = fit::fit(inner, &limits);
            [inner_lines.clone(), if inner == outer { inner_lines } else { fit::fit(outer, &limits) }]
        });

        let rules = Rules {
            lines: lines.each_ref().map(|[inner, _]| std::array::from_fn(|p| inner[p % inner.len()])),
            count: lines[0][0].len().max(lines[1][0].len()),
            ceiling: if problem.mode == Mode::Local { 0 } else { FAR },
        };
        let edges = Axis::BOTH.map(|axis| edge_costs(&lines[axis][1], lengths[axis], problem.mode, axis));
        let cheapest_skip = Axis::BOTH.map(|axis| {
            let least =
                lines[axis].iter().flatten().map(|line| line.first.min(line.slope)).fold(FAR, i32::min);
            if problem.mode == Mode::Local || problem.mode.free_edges()[axis] { least.min(0) } else { least }
        });
        let end_gaps = Axis::BOTH.map(|axis| {
            let cheapest = [1, lengths[axis]]
                .map(|k| least_at(&lines[axis][1], k))
                .into_iter()
                .fold(FAR.into(), i64::min);
            (costs[axis][0] != costs[axis][1]).then_some(cheapest as i32)
        });
        let relaxed =
            Relaxed { unit, rules, edges, cheapest_pair: unit.of(-problem.lead([1, 1])), cheapest_skip };
        let jumps = costs.map(|costs| costs.map(|costs| jump_costs(&costs, grid.side)));
        Self {
            grid,
            relaxed,
            end_gaps,
            jumps,
            forward: Vec::new(),
            backward: Vec::new(),
            lowest: FAR,
            cutoff: i32::MIN,
        }
    }

    /// A cost without the potential, in the unit of the bounds.
    pub fn unit_of(&self, cost: i64) -> i32 {
        self.relaxed.unit.of(cost)
    }

    /// A cost that the optimum is likely to stay below, from a quick sweep along one good path.
    pub fn guess<W: Fixed>(&self, problem: &Problem<W>, engine: &Engine<'_>) -> Result<i32> {
        if problem.corner().iter().zip(block_size(self.grid)).any(|(len, block)| *len < FEW_BLOCKS * block) {
            return Ok(FAR);
        }
        let quiet = engine.control.without_progress();
        let (_, cost) =
            Sweep::run(problem, &self.relaxed, false, Reach::Beam, engine.cpu, &quiet.phase("bounds", 0))?;
        Ok(cost.saturating_add((MARGIN * self.above_perfect(problem, cost)) as i32))
    }

    /// How much more `cost` is than that of a path of nothing but the best pairs.
    pub fn above_perfect<W: Fixed>(&self, problem: &Problem<W>, cost: i32) -> f64 {
        (f64::from(cost) + f64::from(self.unit_of(problem.lead(problem.corner())))).max(0.0)
    }

    /// Computes the bounds for paths that cost no more than `cutoff`.
    pub fn sweep<W: Fixed>(&mut self, problem: &Problem<W>, cutoff: i32, engine: &Engine<'_>) -> Result<()> {
        (self.forward, self.backward) = Default::default();
        let cells = problem.corner().iter().map(|&len| len as u64).product::<u64>();
        let phase = engine.control.phase("bounds", 2 * cells);
        let sweeps = engine.cpu.for_work(8 * cells).map(vec![false, true], |backward| {
            let (mut least, lowest) =
                Sweep::run(problem, &self.relaxed, backward, Reach::Within(cutoff), engine.cpu, &phase)?;
            for axis in Axis::BOTH {
                self.end_gaps[axis]
                    .into_iter()
                    .for_each(|cheapest| lower_closing_line(&mut least, self.grid, axis, backward, cheapest));
            }
            Ok((least, lowest))
        })?;
        [(self.forward, self.lowest), (self.backward, _)] = sweeps.try_into().unwrap_or_default();
        self.cutoff = cutoff;
        Ok(())
    }

    /// For each tile in row-major order: no path with a vertex in it costs less.
    pub fn through(&self) -> impl Iterator<Item = i32> + Clone {
        self.forward.iter().zip(&self.backward).map(|(forward, backward)| forward + backward)
    }

    /// No path with a gap from the tile `source` to the tile `dest` costs less.
    pub fn through_box(&self, axis: Axis, source: [usize; 2], dest: [usize; 2]) -> i32 {
        let (tiles, line) = (self.grid.tiles(), dest[axis.other()]);
        let jump = self.jumps[axis][usize::from(line == 0 || line + 1 == tiles[axis.other()])]
            [dest[axis] - source[axis]];
        self.forward[source[0] * tiles[1] + source[1]] + jump + self.backward[dest[0] * tiles[1] + dest[1]]
    }
}

/// The least cost of each length: on the inner lines, and on any line. End gaps are often free, and
/// must not drag the bound down everywhere.
fn least_costs<W: Fixed>(problem: &Problem<W>, axis: Axis, most: i64, unit: Unit) -> [Vec<i32>; 2] {
    [1, 2].map(|classes| {
        let mut least = vec![W::INF; problem.grid.cells[axis]];
        for costs in problem.terms[axis].iter().flat_map(|term| &term.least[..classes]) {
            least.iter_mut().zip(costs).for_each(|(least, cost)| *least = (*least).min(*cost));
        }
        let convert = |(k, cost): (i64, &W)| {
            if cost.wide() > most { FAR } else { unit.of(cost.wide() - problem.potential[axis] * k) }
        };
        (0..).zip(&least).map(convert).collect()
    })
}

/// The least cost of reaching each position of the first line along `axis`.
fn edge_costs(lines: &[Line], len: usize, mode: Mode, axis: Axis) -> Vec<i32> {
    let gap = |k: usize| least_at(lines, k).min(FAR.into()) as i32;
    let cost = |k: usize| match mode {
        Mode::Local => 0,
        _ if k == 0 => 0,
        // The least of lines is concave, so its least value is at an end.
        _ if mode.free_edges()[axis] => gap(1).min(gap(k)).min(0),
        _ => gap(k),
    };
    (0..=len).map(cost).collect()
}

/// A sweep charges inner costs on its last line too. This allows for an end gap there, which costs
/// at least `cheapest`.
fn lower_closing_line(least: &mut [i32], grid: Grid, axis: Axis, backward: bool, cheapest: i32) {
    let tiles = grid.tiles();
    let line = if backward { 0 } else { tiles[axis.other()] - 1 };
    let mut source = FAR;
    for step in 0..tiles[axis] {
        let [row, column] = axis.at(if backward { tiles[axis] - 1 - step } else { step }, line);
        let tile = &mut least[row * tiles[1] + column];
        source = source.min(*tile);
        *tile = (*tile).min(source + cheapest);
    }
}

fn jump_costs(costs: &[i32], side: usize) -> Vec<i32> {
    let blocks: Vec<i32> =
        costs.chunks(side).map(|block| block.iter().copied().fold(FAR, i32::min)).collect();
    (0..blocks.len()).map(|apart| blocks[apart].min(blocks[apart.saturating_sub(1)])).collect()
}
