//! One pair on its way to a result.

use super::path::Path;
use super::problem::range::CostRange;
use super::problem::{Problem, potential_of, quantize};
use super::scheme::PairCosts;
use crate::engine::Engine;
use crate::runtime::memory;
use crate::runtime::word::{Fixed, Word};
use crate::schedule::cell_count;
use crate::{Pair, Result, Stats};

pub(super) struct Job<'a> {
    pub pair: &'a Pair<'a>,
    pub costs: PairCosts,
    pub range: CostRange,
    /// The fixed-point units in a score of 1, in the size of word that is being tried.
    pub scale: f64,
    /// The memory that the pair's costs take.
    pub cost_bytes: f64,
    pub outcome: Outcome,
    pub stats: Stats,
}

impl Job<'_> {
    /// No path that reaches the pair's floor costs more in fixed point.
    pub fn most_within_floor(&self) -> Option<i64> {
        (self.pair.floor > f64::NEG_INFINITY).then(|| self.range.in_units(-self.pair.floor, self.scale))
    }

    /// Whether a path that reaches the floor would fit words of 32 bits. If none was found in those, there is none.
    pub fn floor_fits_32_bits(&self) -> bool {
        let Some(most) = self.most_within_floor() else { return false };
        let potential = quantize::potential(&self.costs, self.scale);
        most + potential_of(potential, self.costs.lengths) <= i32::INF.wide()
    }

    /// The pair's costs in fixed point, laid out for tiles of `side` cells. See [`quantize::lean_problem`].
    pub fn problem<W: Fixed>(
        &mut self,
        side: usize,
        is_lean: bool,
        engine: &Engine<'_>,
    ) -> Result<Problem<W>> {
        if is_lean {
            return self
                .stats
                .time("costs", || quantize::lean_problem(&self.costs, self.scale, side, engine.control));
        }
        if self.pair.model_scores.is_some() {
            self.cost_bytes += size_of::<W>() as f64 * cell_count(self.costs.lengths);
            let advice = "this method stores a model's score for every cell. Use the algorithm auto on the CPU, or raise the memory limit";
            memory::check(self.cost_bytes, engine.memory, advice)?;
        }
        self.stats.time("costs", || quantize::problem(&self.costs, self.scale, side, engine.control))
    }
}

/// What is known of a pair in one size of word.
#[derive(Default)]
pub(super) enum Outcome {
    /// No method has solved it yet.
    #[default]
    Open,
    /// Every path is forbidden, or costs too much for the word.
    NoPath,
    Best(Path),
}

impl Outcome {
    pub fn cost(&self) -> Option<i64> {
        if let Self::Best(path) = self { Some(path.cost) } else { None }
    }
}
