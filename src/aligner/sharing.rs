//! Picks the pairs of a window that can [share their costs](crate::gap::shared), and solves them together.

use super::strands::Reading;
use crate::engine::Engine;
use crate::gap;
use crate::gap::scheme::Scheme;
use crate::gap::shared::batch::Sink;
use crate::{Aligner, Alignment, Alphabet, Backend, Decode, Pair, Result, Sequence, Strand};

/// Within this limit any short pair is admitted by itself, and shared tables and a thread's traces fit. Under a lower one,
/// each pair is weighed alone.
const LEAST_MEMORY: u64 = 32 << 20;

/// Pairs of a window, and whether their results need more than a score and a strand.
#[derive(Clone, Copy)]
pub(super) struct PairWindow<'a, 'b> {
    pub aligner: &'a Aligner,
    pub pairs: &'a [Pair<'b>],
    pub needs_paths: bool,
}

impl Aligner {
    /// Whether the result of a pair of plain letters is its best path under the scheme alone, on some strand.
    pub(super) fn may_share_costs(&self) -> bool {
        self.context.is_empty() && self.decode == Decode::Best && self.scheme.intron.is_none()
    }
}

impl PairWindow<'_, '_> {
    /// Solves those of the pairs at `indices` that gain by sharing their costs.
    pub fn solve_shared(self, indices: &[usize], engine: &Engine<'_>, sink: Sink<'_>) -> Result<()> {
        let Self { aligner, pairs, .. } = self;
        let has_company = engine.backend == Backend::Gpu || indices.len() > 1;
        if !aligner.may_share_costs() || !has_company || engine.memory < LEAST_MEMORY {
            return Ok(());
        }
        let is_allowed = |pair: &Pair<'_>| {
            pair.has_letters()
                && pair.similarity.is_none()
                && aligner.options.allows_sharing(pair.sequences.each_ref())
        };
        let allowed = indices.iter().copied().filter(|&index| is_allowed(&pairs[index]));
        if aligner.scheme.scoring.is_some() {
            return self.solve_under(&aligner.scheme, allowed.collect(), engine, sink);
        }
        // Each pair has the scores that suit its letters. One that is in doubt goes on to its warning.
        let (mut dna, mut protein): (Vec<usize>, Vec<usize>) = Default::default();
        for index in allowed {
            let guess = Alphabet::guess(pairs[index].target().letters(), pairs[index].query().letters());
            if guess.doubt.is_none() {
                if guess.alphabet == Alphabet::Dna { &mut dna } else { &mut protein }.push(index);
            }
        }
        for (alphabet, indices) in [(Alphabet::Dna, dna), (Alphabet::Protein, protein)] {
            let scheme = Scheme { scoring: Some(alphabet.scoring()), ..aligner.scheme.clone() };
            self.solve_under(&scheme, indices, engine, sink)?;
        }
        Ok(())
    }

    fn solve_under(
        self,
        scheme: &Scheme,
        mut indices: Vec<usize>,
        engine: &Engine<'_>,
        sink: Sink<'_>,
    ) -> Result<()> {
        let Self { aligner, pairs, needs_paths } = self;
        let mut reversed: Vec<Sequence> = Vec::new();
        if aligner.both_strands {
            // On the CPU, only lanes can solve the wrong strand too.
            let may_trace =
                |&index: &usize| gap::may_trace_in_lanes(scheme, pairs[index].target().letters(), engine);
            if needs_paths && engine.backend != Backend::Gpu && !indices.first().is_some_and(may_trace) {
                return Ok(());
            }
            indices.retain(|&index| {
                pairs[index].query().reverse_complement().map(|query| reversed.push(query)).is_ok()
            });
        }
        let target = |index: usize| pairs[index].target().letters();
        let mut letters: Vec<[&[u8]; 2]> =
            indices.iter().map(|&index| [target(index), pairs[index].query().letters()]).collect();
        if !aligner.both_strands {
            return gap::solve_shared(scheme, &letters, needs_paths, engine, &mut |place, result| {
                sink(indices[place], result)
            });
        }

        letters.extend(indices.iter().zip(&reversed).map(|(&index, query)| [target(index), query.letters()]));
        let mut results: Vec<Option<Result<Alignment>>> = vec![None; letters.len()];
        gap::solve_shared(scheme, &letters, needs_paths, engine, &mut |place, result| {
            results[place] = Some(result)
        })?;
        let (forward, reverse) = results.split_at_mut(indices.len());
        for ((&index, forward), reverse) in indices.iter().zip(forward).zip(reverse) {
            match (forward.take(), reverse.take()) {
                (Some(Ok(forward)), Some(Ok(reverse))) if reverse.score > forward.score => {
                    let reading = Reading { query: Strand::Reverse, gene: Strand::Forward };
                    sink(index, Ok(reading.label(reverse, pairs[index].lengths()[1])));
                }
                (Some(forward), Some(Ok(_))) => sink(index, forward),
                _ => {}
            }
        }
        Ok(())
    }
}
