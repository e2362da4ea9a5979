//! The costs that follow from a pair's letters, as the position costs that every backend takes.

use std::sync::Arc;

use super::alphabet::reverse_complement;
use super::numbers::ModelNumbers;
use super::window::LetterWindow;
use super::{Junctions, Model};
use crate::gap::scheme::splice_motifs;
use crate::runtime::isa::Isa;
use crate::seq::traits::{TraitScores, Traits};
use crate::{Control, Pair, Result, Scoring, Sequence, Strand};

/// The parts of a model that no option has replaced, and the known junctions.
#[derive(Clone, Debug, Default)]
pub(crate) struct Context {
    pub model: Option<Model>,
    /// Whether the model's deletions, and its insertions, are in use.
    pub gaps: [bool; 2],
    /// Whether its scores are.
    pub scores: bool,
    pub junctions: Option<Junctions>,
}

impl Context {
    pub fn is_empty(&self) -> bool {
        self.model.is_none() && self.junctions.is_none()
    }

    /// Adds the model's gap costs by position, and its scores that depend on neighbours.
    pub fn apply(&self, pair: &mut Pair<'_>, scoring: Option<&Scoring>) -> Result<()> {
        let Some(model) = self.model.as_ref().filter(|_| pair.has_letters()) else { return Ok(()) };
        let numbers = &model.0.numbers;
        let codes = pair.sequences.each_ref().map(|sequence| numbers.residues.encode(sequence.letters()));
        if let Some(windows) = &numbers.gap_context {
            add_gap_context(windows, self.gaps, &codes, pair);
        }
        match scoring {
            Some(scoring) if self.has_traits() && pair.similarity.is_none() => {
                Self::score_by_traits(numbers, codes, scoring, pair)
            }
            _ => Ok(()),
        }
    }

    /// Gives the pair a similarity: the score of two letters, plus the products of the residues' traits.
    fn score_by_traits(
        numbers: &ModelNumbers,
        codes: [Vec<u8>; 2],
        scoring: &Scoring,
        pair: &mut Pair<'_>,
    ) -> Result<()> {
        let letters = pair.substitution(Some(scoring), &Control::new())?;
        let [target, query] = &letters.classes;
        let against_query = |row: u32| query.iter().map(|&column| letters.class_score(row, column)).collect();
        let profile: Vec<Vec<f64>> = (0..letters.class_counts[0] as u32).map(against_query).collect();
        let (classes, traits) = (target.clone(), Traits::new(&numbers.traits, [&codes[0], &codes[1]]));
        // Under a similarity, letters are compared as they are but for case.
        for sequence in &mut pair.sequences {
            let folded: Vec<u8> = sequence.letters().iter().map(|&letter| scoring.fold(letter)).collect();
            let position_costs = std::mem::take(&mut sequence.position_costs);
            *sequence = Sequence::new(sequence.name(), folded);
            sequence.position_costs = position_costs;
        }
        pair.score_by(TraitScores::new(classes, profile, traits, Isa::chosen()?));
        Ok(())
    }

    fn has_traits(&self) -> bool {
        self.scores && self.model.as_ref().is_some_and(|model| !model.0.numbers.traits.is_empty())
    }

    /// What an intron of a gene on one strand adds by its first residue and by its last, counted on the
    /// target as it is given. `None` leaves the usual rule, which is `GT..AG`.
    pub fn splice_costs(&self, target: &Sequence, gene: Strand) -> Result<Option<[Arc<[f64]>; 2]>> {
        let numbers = self.model.as_ref().map(|model| &model.0.numbers);
        let sites = numbers.and_then(|numbers| Some((numbers.residues, numbers.splice_sites.as_ref()?)));
        let mut costs = match sites {
            Some((residues, [donor, acceptor])) if gene == Strand::Forward => {
                let codes = residues.encode(target.letters());
                [donor.costs(&codes, 0), acceptor.costs(&codes, 1)]
            }
            Some((residues, [donor, acceptor])) => {
                let codes = reverse_complement(&residues.encode(target.letters()));
                [acceptor.costs(&codes, 1), donor.costs(&codes, 0)]
                    .map(|costs| costs.into_iter().rev().collect())
            }
            None if gene == Strand::Forward && self.junctions.is_none() => return Ok(None),
            None => splice_motifs(target, target.letters().len(), gene),
        };
        if let Some(junctions) = &self.junctions {
            junctions.check(target.name(), target.letters().len())?;
            junctions.reward(target.name(), gene, &mut costs);
        }
        Ok(Some(costs.map(Arc::from)))
    }

    /// The names of the costs that depend on the letters nearby.
    pub fn describe(&self) -> Vec<&'static str> {
        let numbers = self.model.as_ref().map(|model| &model.0.numbers);
        let parts = [
            ("scores", self.has_traits()),
            (
                "gaps",
                self.gaps.contains(&true) && numbers.is_some_and(|numbers| numbers.gap_context.is_some()),
            ),
            ("splice sites", numbers.is_some_and(|numbers| numbers.splice_sites.is_some())),
            ("known junctions", self.junctions.is_some()),
        ];
        parts.into_iter().filter_map(|(name, applies)| applies.then_some(name)).collect()
    }
}

/// Adds to the position costs of a pair, whose letters have these `codes`, those of the open, close and site
/// `windows`. `axes` says whether deletions get them, and whether insertions do.
pub(crate) fn add_gap_context(
    windows: &[LetterWindow],
    axes: [bool; 2],
    codes: &[Vec<u8>; 2],
    pair: &mut Pair<'_>,
) {
    let [open, close, site] = windows else { return };
    for (axis, (sequence, codes)) in pair.sequences.iter_mut().zip(codes).enumerate() {
        let add = |given: &mut Option<Arc<[f64]>>, window: &LetterWindow, places: usize| {
            let mut costs = window.sums(codes, places);
            for (cost, given) in costs.iter_mut().zip(given.as_deref().unwrap_or_default()) {
                *cost += given;
            }
            *given = Some(costs.into());
        };
        if axes[axis] {
            add(&mut sequence.position_costs.open, open, codes.len());
            add(&mut sequence.position_costs.close, close, codes.len());
        }
        // A site on one sequence is where the other one is skipped.
        if axes[1 - axis] {
            add(&mut sequence.position_costs.site, site, codes.len() + 1);
        }
    }
}

impl Traits {
    pub fn new(windows: &[LetterWindow], codes: [&[u8]; 2]) -> Self {
        Self(codes.map(|codes| windows.iter().map(|window| window.sums(codes, codes.len())).collect()))
    }
}
