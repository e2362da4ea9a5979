//! Ranks a panel of targets for each query, and aligns as few of them as it can.
//!
//! Each target has a *ceiling*, which it cannot score above. Targets are aligned in the order of their ceilings, in
//! rounds of doubling size, until none is left that could take a place. The first ceilings come from
//! [k-mers](super::ceiling), which cost next to nothing, and settle a read that has one clear target. Where the first
//! round leaves more in play, [lanes](crate::gap::lanes) give ceilings that lie close above the true scores.

use rayon::prelude::*;

use super::ceiling::Ceilings;
use super::contest::{Contest, WaitingTarget, WantedPlaces};
use super::in_groups;
use crate::engine::Engine;
use crate::gap::lanes::{Family, Lane, LaneCosts};
use crate::gap::shared::{LetterSet, SharedCosts};
use crate::runtime::memory;
use crate::schedule::Axis;
use crate::{Aligner, Error, Pair, Result, Scoring, Sequence, gap};

/// About this many pairs go to the lanes at a time. They take 64 bytes each, and fill a GPU several times over.
const PAIRS_IN_LANES: usize = 1 << 17;

/// The targets, ready for queries.
pub(super) struct TargetPanel<'a> {
    aligner: Aligner,
    targets: &'a [Sequence],
    letters: LetterSet,
    ceilings: Ceilings,
}

impl<'a> TargetPanel<'a> {
    pub fn new(aligner: &Aligner, targets: &'a [Sequence]) -> Result<Self> {
        if targets.is_empty() {
            return Err(Error::invalid("there is no target to choose from"));
        }
        let mut aligner = aligner.clone();
        let suited = || Scoring::suited_to(targets.iter().map(Sequence::letters));
        let scoring = aligner.scheme.scoring.get_or_insert_with(suited).clone();
        let ceilings = aligner.runtime.run(&aligner.control, |engine| {
            let advice = "give fewer targets, or raise the memory limit";
            memory::check(Ceilings::bytes(targets), engine.memory, advice)?;
            Ceilings::new(&aligner, scoring, targets)
        })?;
        let mut letters = LetterSet::default();
        targets.iter().for_each(|target| letters.add(target.letters()));
        Ok(Self { aligner, targets, letters, ceilings })
    }

    /// Each query, with what `finish` makes of its contest.
    pub fn each<T>(
        self,
        queries: impl Iterator<Item = Sequence>,
        places: WantedPlaces,
        finish: fn(Contest) -> T,
    ) -> impl Iterator<Item = (Sequence, T)> {
        // A query has its waiting targets, and an alignment of up to a run for each residue in each place.
        let (waiting, kept) =
            (2 * size_of::<WaitingTarget>() * self.targets.len(), places.count().min(self.targets.len()));
        let bytes = move |query: &Sequence| (waiting + kept * 24 * query.letters().len()) as f64;
        let aligner = self.aligner.clone();
        in_groups(&aligner, queries, bytes, move |queries| {
            self.run(queries, places).into_iter().map(finish).collect()
        })
    }

    pub fn run(&self, queries: &[Sequence], places: WantedPlaces) -> Vec<Contest> {
        let Aligner { runtime, control, .. } = &self.aligner;
        let begin = |query: &Sequence| {
            let ceilings = control.check().and_then(|()| self.ceilings.of(query, &self.aligner));
            Contest::new(places, self.ceilings.mismatch(query), ceilings)
        };
        let mut contests: Vec<Contest> = runtime.run(control, |_| queries.par_iter().map(begin).collect());
        let mut size = if let WantedPlaces::Top(count) = places { count } else { 1 };
        let mut goes_on = self.round(queries, &mut contests, size);
        if self.aligner.may_share_costs() {
            let at_a_time = PAIRS_IN_LANES.div_ceil(self.targets.len());
            for (queries, contests) in queries.chunks(at_a_time).zip(contests.chunks_mut(at_a_time)) {
                if let Err(error) =
                    runtime.run(control, |engine| self.lower_ceilings(queries, contests, &engine))
                {
                    contests.iter_mut().for_each(|contest| contest.fail(error.clone()));
                }
            }
        }
        while goes_on {
            goes_on = self.round(queries, &mut contests, size);
            size = size.saturating_mul(2);
        }
        contests
    }

    /// Aligns up to `size` more targets for each query, and says whether there were any.
    fn round(&self, queries: &[Sequence], contests: &mut [Contest], size: usize) -> bool {
        let mut jobs: Vec<(usize, usize)> = Vec::new();
        for (query, contest) in contests.iter_mut().enumerate() {
            jobs.extend(
                std::iter::from_fn(|| contest.next_target()).take(size).map(|target| (target, query)),
            );
        }
        // A target's queries come together, so that work on the target can be shared.
        jobs.sort_unstable();
        let pairs = jobs
            .iter()
            .map(|&(target, query)| Pair::new(self.targets[target].clone(), queries[query].clone()));
        for (&(target, query), (_, result)) in jobs.iter().zip(self.aligner.align_batch(pairs)) {
            contests[query].record(target, result);
        }
        !jobs.is_empty()
    }

    /// Lowers the ceilings of the targets that are still in play to those that lanes give.
    fn lower_ceilings(
        &self,
        queries: &[Sequence],
        contests: &mut [Contest],
        engine: &Engine<'_>,
    ) -> Result<()> {
        let Aligner { scheme, options, both_strands, .. } = &self.aligner;
        // For each pair that goes to the lanes: its query, and its place among that query's waiting targets.
        let mut pairs: Vec<(usize, usize)> = Vec::new();
        let mut strands: Vec<(Sequence, Vec<Lane<'_>>)> = Vec::new();
        let (mut letters, mut longest, mut total) = (self.letters.clone(), [0; 2], [0; 2]);
        for (number, (query, contest)) in queries.iter().zip(&*contests).enumerate() {
            let mut lanes: Vec<Lane<'_>> = Vec::new();
            for (place, waiting) in contest.waiting.iter().enumerate() {
                let sequences = [&self.targets[waiting.index], query];
                if contest.may_place(waiting.ceiling) && options.allows_sharing(sequences) {
                    lanes.push(Lane { number: pairs.len(), letters: sequences[0].letters() });
                    pairs.push((number, place));
                    for (side, len) in sequences.map(|own| own.letters().len()).into_iter().enumerate() {
                        (longest[side], total[side]) = (longest[side].max(len), total[side] + len);
                    }
                }
            }
            if !lanes.is_empty() {
                if *both_strands {
                    strands.push((query.reverse_complement()?, lanes.clone()));
                }
                strands.push((query.clone(), lanes));
            }
        }
        strands.iter().for_each(|(query, _)| letters.add(query.letters()));
        let usual = [0, 1].map(|side| longest[side].min(2 * total[side].div_ceil(pairs.len().max(1))));
        let Some(shared) = SharedCosts::new(scheme, &letters, longest, engine.control) else { return Ok(()) };
        let Some(costs) = LaneCosts::ceiling(&shared, usual) else { return Ok(()) };
        strands.retain_mut(|(query, lanes)| {
            lanes.retain(|lane| shared.scores_all(lane.letters));
            shared.scores_all(query.letters())
        });
        let families: Vec<Family<'_>> = strands
            .iter_mut()
            .map(|(query, lanes)| Family::new(query.letters(), Axis::Horizontal, std::mem::take(lanes)))
            .collect();

        // A pair's ceiling is the highest of its strands, once all of them have one.
        let mut found: Vec<(usize, f64)> = vec![(0, f64::NEG_INFINITY); pairs.len()];
        for (number, ceiling) in gap::score_in_lanes(&costs, &families, engine)? {
            found[number] = (found[number].0 + 1, found[number].1.max(ceiling));
        }
        for ((query, place), (strands, ceiling)) in pairs.into_iter().zip(found) {
            if strands == 1 + usize::from(*both_strands) {
                let waiting = &mut contests[query].waiting[place];
                waiting.ceiling = waiting.ceiling.min(ceiling);
            }
        }
        contests.iter_mut().for_each(Contest::sort_waiting);
        Ok(())
    }
}
