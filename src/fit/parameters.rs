//! The numbers that gradient descent moves, and the gradient that one example gives them.

use std::ops::Range;

use super::lengths::LengthCurve;
use super::reference::Example;
use super::tally::PlainModel;
use crate::gap::posterior::band::PathBand;
use crate::gap::posterior::counts::GapCounts;
use crate::gap::posterior::lattice::Lattice;
use crate::gap::posterior::sums::{ForwardBackward, Likely};
use crate::model::context::add_gap_context;
use crate::model::numbers::ModelNumbers;
use crate::model::rounded;
use crate::model::window::LetterWindow;
use crate::runtime::isa::Isa;
use crate::seq::traits::Traits;
use crate::{Control, Detail, Pair, Result};

/// Alignments that stray further than this from the reference are left out of the sums.
const RADIUS: usize = 24;
/// The letters on each side that the cost of a gap reads, and that a trait reads.
const GAP_REACH: isize = 4;
const TRAIT_REACH: isize = 6;
const TRAITS: usize = 6;

/// A symmetric model of global alignments. A gradient has the same shape.
#[derive(Clone, Debug)]
pub(super) struct Parameters {
    /// Its deletions and insertions are alike.
    pub plain: PlainModel,
    /// Open, close and site costs, or none.
    pub gap_context: Vec<LetterWindow>,
    pub traits: Vec<LetterWindow>,
}

/// The kinds of number in [`Parameters`]. Each is held to its start, and moves, at its own rate.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum NumberKind {
    Score,
    Constant,
    Slope,
    Log,
    Adjustment,
    GapContext,
    Trait,
}

impl Parameters {
    /// Begins from a model of counts, with windows of zeros.
    pub fn new(plain: PlainModel, detail: Detail) -> Self {
        let window = |offsets: Range<isize>| LetterWindow::new(offsets, plain.residues.letters().len());
        // A gap lies between two residues, and its windows reach equally far to both sides of that place.
        let reach = GAP_REACH;
        let gap_context = match detail {
            Detail::Affine | Detail::Shape => Vec::new(),
            _ => [-reach..reach, 1 - reach..reach + 1, -reach..reach].map(window).into(),
        };
        let (count, reach) = (TRAITS, TRAIT_REACH);
        let traits = vec![window(-reach..reach + 1); if detail == Detail::Neighbours { count } else { 0 }];
        Self { plain, gap_context, traits }
    }

    /// The same shape, with `values` in the order of [`each`](Self::each).
    pub fn with_values(&self, values: impl IntoIterator<Item = f64>) -> Self {
        let mut changed = self.clone();
        changed.each().into_iter().zip(values).for_each(|((_, number), value)| *number = value);
        // Insertions cost what deletions do.
        for [deletion, insertion] in [&mut changed.plain.gaps].into_iter().chain(&mut changed.plain.end_gaps)
        {
            insertion.clone_from(deletion);
        }
        changed
    }

    pub fn into_values(mut self) -> Vec<f64> {
        self.each().into_iter().map(|(_, number)| *number).collect()
    }

    /// Every number that moves, in a fixed order.
    pub fn each(&mut self) -> Vec<(NumberKind, &mut f64)> {
        let PlainModel { scores, gaps: [gap, _], end_gaps, .. } = &mut self.plain;
        let mut all: Vec<(NumberKind, &mut f64)> =
            scores.iter_mut().map(|score| (NumberKind::Score, score)).collect();
        for curve in [gap].into_iter().chain(end_gaps.as_mut().map(|[end_gap, _]| end_gap)) {
            let LengthCurve { constant, slope, log, by_length, .. } = curve;
            all.extend([
                (NumberKind::Constant, constant),
                (NumberKind::Slope, slope),
                (NumberKind::Log, log),
            ]);
            all.extend(by_length.iter_mut().map(|adjustment| (NumberKind::Adjustment, adjustment)));
        }
        for (kind, windows) in
            [(NumberKind::GapContext, &mut self.gap_context), (NumberKind::Trait, &mut self.traits)]
        {
            all.extend(
                windows.iter_mut().flat_map(|window| &mut window.weights).map(|weight| (kind, weight)),
            );
        }
        all
    }

    pub fn numbers(&self) -> ModelNumbers {
        let written = |window: &LetterWindow| LetterWindow {
            weights: window.weights.iter().copied().map(rounded).collect(),
            ..*window
        };
        ModelNumbers {
            gap_context: self.gap_context.iter().map(written).collect::<Vec<_>>().try_into().ok(),
            traits: self.traits.iter().map(written).collect(),
            ..self.plain.numbers()
        }
    }

    /// The gradient of `ln Z(bonuses[0]) - ln Z(bonuses[1])`, in the order of [`each`](Self::each). `Z(b)`
    /// is the weight of all alignments when each trusted pair scores `b` more. It is `None` if the
    /// weights range too widely.
    pub fn gradient(
        &self,
        example: &Example,
        bonuses: [f64; 2],
        sums: &mut ForwardBackward<f64>,
        (isa, control): (Isa, &Control),
    ) -> Result<Option<Vec<f64>>> {
        let (scheme, mut pair) =
            (self.plain.scheme(), Pair::from((&example.letters[0], &example.letters[1])));
        add_gap_context(&self.gap_context, [true; 2], &example.codes, &mut pair);
        let (lengths, traits) =
            (pair.lengths(), Traits::new(&self.traits, [&example.codes[0], &example.codes[1]]));
        let codes = 0..=self.plain.residues.letters().len() as u8;
        let against_query =
            |code: u8| example.codes[1].iter().map(move |&q| self.plain.row(code)[usize::from(q)]);
        let profile: Vec<Vec<f64>> = codes.map(|code| against_query(code).collect()).collect();
        let mut partners: Vec<Option<usize>> = vec![None; lengths[0]];
        example.trusted.iter().for_each(|&[i, j]| partners[i] = Some(j));
        let band = PathBand::new(lengths, &example.corners, RADIUS).cells();
        let gap = &self.plain.gaps[0];
        let told_apart = gap.knee.unwrap_or(0).max(gap.by_length.len());

        let mut gradient = self.with_values(std::iter::repeat(0.0));
        let mut by_trait = traits.0.clone();
        by_trait.iter_mut().flatten().for_each(|values| values.fill(0.0));
        for (bonus, sign) in bonuses.into_iter().zip([1.0, -1.0]) {
            let scores = |[i, first]: [usize; 2], scores: &mut [f64]| {
                scores.copy_from_slice(&profile[usize::from(example.codes[0][i])][first..][..scores.len()]);
                traits.add_to([i, first], scores, isa);
                if let Some(score) = partners[i].and_then(|j| scores.get_mut(j.checked_sub(first)?)) {
                    *score += bonus;
                }
            };
            let lattice = Lattice::new(&scheme, &pair, &scores, 1.0, &control.without_progress())?;
            let Some((marginals, gaps)) = sums.expect(&lattice, &band, told_apart, (isa, control))? else {
                return Ok(None);
            };
            let side = profile.len();
            for Likely { residues: [i, j], probability } in marginals.pairs {
                let count = sign * probability;
                let [t, q] = [example.codes[0][i], example.codes[1][j]].map(usize::from);
                gradient.plain.scores[t * side + q] += count / 2.0;
                gradient.plain.scores[q * side + t] += count / 2.0;
                for (number, (target, query)) in traits.0[0].iter().zip(&traits.0[1]).enumerate() {
                    by_trait[0][number][i] += count * query[j];
                    by_trait[1][number][j] += count * target[i];
                }
            }
            for (axis, counts) in gaps.into_iter().enumerate() {
                gradient.add_gaps(counts, -sign, [&example.codes[axis], &example.codes[1 - axis]]);
            }
        }
        for (codes, by_trait) in example.codes.iter().zip(by_trait) {
            for (window, values) in gradient.traits.iter_mut().zip(by_trait) {
                window.spread(codes, &values);
            }
        }
        Ok(Some(gradient.into_values()))
    }

    /// Adds to each cost `factor` times how often the gaps of one axis pay it.
    fn add_gaps(&mut self, counts: GapCounts, factor: f64, [own, other]: [&[u8]; 2]) {
        let add = |curve: &mut LengthCurve, lengths: &[f64]| {
            for (count, len) in lengths.iter().map(|count| factor * count).zip(1..) {
                curve.constant += count;
                curve.slope += count * len as f64;
                curve.log += count * curve.log_of(len);
                if let Some(adjustment) = curve.by_length.get_mut(len - 1) {
                    *adjustment += count;
                }
            }
        };
        let gap = &mut self.plain.gaps[0];
        add(gap, &counts.lengths);
        gap.constant += factor * counts.longer;
        gap.slope += factor * counts.longer_residues;
        gap.log += factor * counts.longer * gap.log_of(counts.lengths.len() + 1);
        if let Some([end_gap, _]) = &mut self.plain.end_gaps {
            add(end_gap, &counts.ends);
        }
        let places = [(own, counts.open), (own, counts.close), (other, counts.site)];
        for (window, (codes, mut counts)) in self.gap_context.iter_mut().zip(places) {
            counts.iter_mut().for_each(|count| *count *= factor);
            window.spread(codes, &counts);
        }
    }
}
