//! Takes many pairs under shared costs from their letters to checked results.
//!
//! Each method hands on the results that it can give. It leaves the other pairs to the next, or to be
//! [solved one by one](crate::gap::solve()).

use std::collections::HashMap;
use std::time::Instant;

use super::one_gap::OneGap;
use super::rounded::{RoundedCosts, Rounding};
use super::{SharedCosts, SharedPair};
use crate::engine::Engine;
use crate::gap::band::BandSearch;
use crate::gap::candidates::gpu::{self, DeviceCosts, DevicePair, KnownTables};
use crate::gap::job::Outcome;
use crate::gap::lanes::{self, Family, LaneCosts};
use crate::gap::path::Path;
use crate::gap::prices::Prices;
use crate::seq::distinct::Distinct;
use crate::{Alignment, Backend, Mode, Result, Stats};

/// The pairs of one task for a thread.
const PAIRS_A_TASK: usize = 128;

/// A global pair whose lengths are close may need just A*'s band. Past this length, that is quicker than its whole table
/// in a lane.
const LONGEST_CLOSE_PAIR: usize = 200;

/// Takes the index of a pair, and its result.
pub(crate) type Sink<'a> = &'a mut dyn FnMut(usize, Result<Alignment>);

pub(in crate::gap) struct SharedBatch<'a> {
    costs: &'a SharedCosts,
    letters: &'a [[&'a [u8]; 2]],
    /// Whether each pair has no result yet, and may get one here.
    is_open: Vec<bool>,
    sink: Sink<'a>,
}

/// Pairs by their indices, each with the place of its costs among those that are listed.
struct RoundedPairs<'a> {
    pairs: Vec<(usize, usize)>,
    costs: Vec<RoundedCosts<'a>>,
}

fn stats_of(method: &'static str, backend: Backend) -> Stats {
    let mut stats = Stats::new(method);
    stats.backend = backend;
    stats.count_no_tiles();
    stats
}

fn lane_stats(backend: Backend) -> Stats {
    let mut stats = stats_of("lanes", backend);
    stats.word_bits = if backend == Backend::Gpu { 32 } else { 16 };
    stats
}

/// Lanes round nothing, and have no potential.
fn rounding_of(costs: &LaneCosts) -> Rounding {
    Rounding { scale: costs.per_score, is_exact: true, potential: [0; 2] }
}

impl<'a> SharedBatch<'a> {
    /// `letters` are those of each target and query.
    pub fn new(costs: &'a SharedCosts, letters: &'a [[&'a [u8]; 2]], sink: Sink<'a>) -> Self {
        let is_served = |own: &&[u8]| own.len() >= SharedPair::SHORTEST && costs.scores_all(own);
        Self {
            costs,
            letters,
            is_open: letters.iter().map(|pair| pair.iter().all(is_served)).collect(),
            sink,
        }
    }

    fn pair(&self, index: usize) -> SharedPair<'a> {
        SharedPair { costs: self.costs, letters: self.letters[index] }
    }

    fn open(&self) -> Vec<usize> {
        (0..self.letters.len()).filter(|&index| self.is_open[index]).collect()
    }

    fn finish(&mut self, index: usize, result: Result<Alignment>) {
        self.is_open[index] = false;
        (self.sink)(index, result);
    }

    /// The open pairs that share a sequence, numbered by their indices.
    pub fn families(&self) -> Vec<Family<'a>> {
        lanes::families(self.letters, &self.open())
    }

    /// Takes scores from lanes on `backend`. Their results have no runs.
    pub fn add_scores(&mut self, scores: Vec<(usize, f64)>, backend: Backend) {
        for (index, score) in scores {
            self.finish(index, Ok(Alignment::new(score, [0..0, 0..0], Vec::new(), lane_stats(backend))));
        }
    }

    pub fn trace_in_lanes(&mut self, costs: &LaneCosts, engine: &Engine<'_>) -> Result<()> {
        let (shared, letters, mut open) = (self.costs, self.letters, self.open());
        open.retain(|&index| !self.may_have_one_gap(index) || letters[index][0].len() <= LONGEST_CLOSE_PAIR);
        let finish = |index: usize, path: Path| {
            let pair = SharedPair { costs: shared, letters: letters[index] };
            (index, pair.alignment(&path, rounding_of(costs), lane_stats(Backend::Cpu)))
        };
        for (index, result) in lanes::cpu::paths(costs, &lanes::families(letters, &open), engine, finish)? {
            self.finish(index, result);
        }
        Ok(())
    }

    pub fn trace_in_lanes_on_gpu(&mut self, costs: &LaneCosts, engine: &Engine<'_>) -> Result<()> {
        lanes::gpu::paths(costs, &self.families(), engine, &mut |index, path| {
            let result = self.pair(index).alignment(&path, rounding_of(costs), lane_stats(Backend::Gpu));
            self.finish(index, result);
        })
    }

    /// Whether a pair is global, and its lengths are close.
    fn may_have_one_gap(&self, index: usize) -> bool {
        self.costs.mode == Mode::Global && BandSearch::may_pay(self.pair(index).lengths())
    }

    /// Those of the pairs at `indices` that words of 32 bits may serve.
    fn rounded(&self, indices: &[usize], engine: &Engine<'_>) -> Result<RoundedPairs<'a>> {
        let (costs, letters) = (self.costs, self.letters);
        let with_rounding =
            |&index: &usize| Some((index, SharedPair { costs, letters: letters[index] }.rounding()?));
        let run_task = |indices: &[usize]| -> Result<Vec<(usize, Rounding)>> {
            engine.control.check().map(|()| indices.iter().filter_map(with_rounding).collect())
        };
        // Each distinct rounding, with its longest target and query.
        let mut kinds: Vec<(Rounding, [usize; 2])> = Vec::new();
        let mut pairs: Vec<(usize, usize)> = Vec::with_capacity(indices.len());
        for (index, rounding) in
            engine.cpu.map(indices.chunks(PAIRS_A_TASK).collect(), run_task)?.into_iter().flatten()
        {
            let place = kinds.iter().position(|(known, _)| *known == rounding).unwrap_or(kinds.len());
            if place == kinds.len() {
                kinds.push((rounding, [0; 2]));
            }
            let ([m, n], longest) = (self.pair(index).lengths(), &mut kinds[place].1);
            *longest = [longest[0].max(m), longest[1].max(n)];
            pairs.push((index, place));
        }
        let costs = kinds.into_iter().map(|(rounding, longest)| RoundedCosts::new(costs, rounding, longest));
        Ok(RoundedPairs { pairs, costs: costs.collect() })
    }

    pub fn solve_with_one_gap(&mut self, engine: &Engine<'_>) -> Result<()> {
        let close: Vec<usize> =
            self.open().into_iter().filter(|&index| self.may_have_one_gap(index)).collect();
        let (rounded, letters) = (self.rounded(&close, engine)?, self.letters);
        let solve = |&(index, place): &(usize, usize)| {
            let costs = &rounded.costs[place];
            let pair = SharedPair { costs: costs.shared, letters: letters[index] };
            let path = OneGap::best(pair, costs).if_optimal(pair, costs)?;
            Some((index, pair.alignment(&path, costs.rounding, stats_of("one gap", Backend::Cpu))))
        };
        let run_task = |pairs: &[(usize, usize)]| -> Result<Vec<(usize, Result<Alignment>)>> {
            engine.control.check().map(|()| pairs.iter().filter_map(solve).collect())
        };
        for (index, result) in
            engine.cpu.map(rounded.pairs.chunks(PAIRS_A_TASK).collect(), run_task)?.into_iter().flatten()
        {
            self.finish(index, result);
        }
        Ok(())
    }

    /// Equal sequences cross the bus once, and equal pairs, which are common among reads, are solved once.
    pub fn solve_by_lists_on_gpu(&mut self, engine: &Engine<'_>) -> Result<()> {
        let (open, started) = (self.open(), Instant::now());
        let [targets, queries] =
            [0, 1].map(|side| Distinct::of(open.iter().map(|&index| self.letters[index][side])));
        // By index: the first equals of the pair's sequences, and the next pair that has them.
        let mut letters: Vec<[&[u8]; 2]> = vec![[&[]; 2]; self.letters.len()];
        let mut next_equal: Vec<Option<usize>> = vec![None; self.letters.len()];
        let (mut latest, mut firsts): (HashMap<[usize; 2], usize>, Vec<usize>) = Default::default();
        for ((&index, &target), &query) in open.iter().zip(&targets.places).zip(&queries.places) {
            letters[index] = [targets.sequences[target], queries.sequences[query]];
            match latest.insert([target, query], index) {
                Some(earlier) => next_equal[earlier] = Some(index),
                None => firsts.push(index),
            }
        }

        let (rounded, mut known) = (self.rounded(&firsts, engine)?, KnownTables::default());
        let costs: Vec<DeviceCosts<'_>> =
            rounded.costs.iter().map(|costs| DeviceCosts::of_shared(costs, &mut known)).collect();
        let mut pairs: Vec<DevicePair<'_>> = Vec::with_capacity(rounded.pairs.len());
        for &(index, place) in &rounded.pairs {
            let pair = self.pair(index);
            let known_total =
                self.may_have_one_gap(index).then(|| OneGap::best(pair, &rounded.costs[place]).total);
            pairs.push(DevicePair {
                lengths: pair.lengths(),
                letters: letters[index],
                costs: &costs[place],
                region: None,
                known_total,
            });
        }
        let (preparing, mut last) = (started.elapsed() / pairs.len().max(1) as u32, Instant::now());
        gpu::best_paths(&pairs, engine, &mut |number, outcome, share| {
            let (Outcome::Best(path), (mut index, place)) = (outcome, rounded.pairs[number]) else { return };
            let mut stats = stats_of("candidate lists", Backend::Gpu);
            stats.count_band(share);
            stats.spent("costs", preparing);
            // A pair is charged the time since the last one came back, so the times add up to the whole wait.
            let waited = std::mem::replace(&mut last, Instant::now()).elapsed();
            let mut result = self.pair(index).alignment(&path, rounded.costs[place].rounding, stats);
            while let Some(next) = next_equal[index] {
                self.finish(index, result.clone());
                index = next;
            }
            result.iter_mut().for_each(|alignment| alignment.stats.spent("tiles", waited));
            self.finish(index, result);
        })
    }
}
