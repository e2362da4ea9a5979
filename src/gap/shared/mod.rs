//! A scheme that is tabulated once for all pairs of a batch, where [`PairCosts`](super::scheme::PairCosts) is
//! tabulated for one.
//!
//! It serves plain letters under gap costs that go by length alone and give no reward. A pair is then just its letters.
//! Pairs that would by themselves be rounded alike also share their [`rounded`] costs. A [`batch`] takes them through
//! the methods that can use those: [`one_gap`], lanes, and candidate lists on a GPU.

pub(crate) mod batch;
mod one_gap;
pub(super) mod rounded;

use std::collections::HashMap;

use arrayvec::ArrayVec;

use self::rounded::Rounding;
use super::path::Path;
use super::prices::Prices;
use super::problem::range::{CostRange, with_pairs};
use super::rescore;
use super::scheme::Scheme;
use crate::cost::scale::quantize;
use crate::cost::table::Layout;
use crate::cost::term::GapTerm;
use crate::schedule::Axis;
use crate::seq::summary::ScoreSummary;
use crate::{Alignment, Control, GapCost, Mode, Op, Result, Scoring, Stats, cost};

/// The most distinct letters. A set of them fits a word, and no pair has so many scores that they would be sampled.
pub(super) const MOST_CLASSES: usize = 63;
/// The class of a letter that has no score.
const UNSCORED: u8 = MOST_CLASSES as u8;

/// The letters that occur in some sequences.
#[derive(Clone)]
pub(crate) struct LetterSet([bool; 256]);

impl Default for LetterSet {
    fn default() -> Self {
        Self([false; 256])
    }
}

impl LetterSet {
    pub fn add(&mut self, letters: &[u8]) {
        for &letter in letters {
            self.0[usize::from(letter)] = true;
        }
    }

    /// The letters of some pairs of a target and a query, and the longest of each.
    pub(super) fn of_pairs(pairs: &[[&[u8]; 2]]) -> (Self, [usize; 2]) {
        let (mut letters, mut longest): (Self, [usize; 2]) = Default::default();
        for side in 0..2 {
            // Neighbours often have one sequence.
            for alike in pairs.chunk_by(|left, right| std::ptr::eq(left[side], right[side])) {
                letters.add(alike[0][side]);
                longest[side] = longest[side].max(alike[0][side].len());
            }
        }
        (letters, longest)
    }

    fn iter(&self) -> impl Iterator<Item = u8> {
        (0..=u8::MAX).filter(|&letter| self.0[usize::from(letter)])
    }
}

/// Arrays of two are by axis.
pub(crate) struct SharedCosts {
    pub(super) mode: Mode,
    pub(super) chain: bool,
    /// The longest target and query.
    pub(super) longest: [usize; 2],
    /// The class of each letter. Letters of one class are equal.
    pub(super) classes: [u8; 256],
    pub(super) class_count: usize,
    has_unscored: bool,
    /// With a row for each class of the target.
    pub(super) scores: Vec<f64>,
    /// For each of those, the place of the first that equals it.
    first_equals: Vec<u16>,
    /// The usual cost, and then those of end gaps.
    pub(super) terms: [Vec<GapTerm>; 2],
    /// The one term that holds on the first line, on the inner ones, and on the last.
    pub(super) term_by_line: [[usize; 3]; 2],
}

impl SharedCosts {
    /// For sequences of these `letters`, up to the `longest` target and query. `None` if the scheme cannot be shared. That
    /// includes one with a faulty cost, which only the pairs that need it must report.
    pub fn new(scheme: &Scheme, letters: &LetterSet, longest: [usize; 2], control: &Control) -> Option<Self> {
        let scoring = scheme.scoring.as_ref().filter(|_| scheme.intron.is_none() && !longest.contains(&0))?;
        let (classes, spellings) = classes_of(letters, scoring)?;
        let scores = scoring.table(&spellings, &spellings);
        if cost::first_fault(scores.iter().map(|score| -score)).is_some() {
            return None;
        }
        let mut firsts: HashMap<u64, u16> = HashMap::new();
        let first_equals =
            (0..).zip(&scores).map(|(at, score)| *firsts.entry(score.to_bits()).or_insert(at)).collect();

        let (mut terms, mut term_by_line): ([Vec<GapTerm>; 2], [[usize; 3]; 2]) = Default::default();
        for axis in Axis::BOTH {
            let lengths = [longest[axis], longest[axis.other()]];
            terms[axis].push(plain_term(&scheme.gaps[axis], lengths, control)?);
            for (line, cost) in [0, 2].into_iter().zip(&scheme.ends[axis]) {
                if let Some(cost) = cost {
                    term_by_line[axis][line] = terms[axis].len();
                    terms[axis].push(plain_term(cost, lengths, control)?);
                }
            }
        }
        let (&Scheme { mode, chain, .. }, class_count) = (scheme, spellings.len());
        let has_unscored = letters.iter().any(|letter| classes[usize::from(letter)] == UNSCORED);
        Some(Self {
            mode,
            chain,
            longest,
            classes,
            class_count,
            has_unscored,
            scores,
            first_equals,
            terms,
            term_by_line,
        })
    }

    /// Whether all `letters` have scores. They must be among those that these costs were made for.
    pub fn scores_all(&self, letters: &[u8]) -> bool {
        !self.has_unscored || letters.iter().all(|&letter| self.classes[usize::from(letter)] != UNSCORED)
    }

    /// The costs of a term, from length 0 to the longest.
    pub(super) fn by_length(&self, axis: Axis, term: usize) -> &[f64] {
        self.terms[axis][term].least.inner.up_to(self.longest[axis])
    }

    /// The classes of some letters, in order of appearance.
    fn classes_in(&self, letters: &[u8]) -> ArrayVec<u8, 64> {
        let (mut seen, mut classes): (u64, ArrayVec<u8, 64>) = Default::default();
        for &letter in letters {
            let class = self.classes[usize::from(letter)];
            if seen >> class & 1 == 0 {
                seen |= 1 << class;
                classes.push(class);
                if classes.len() == self.class_count {
                    break;
                }
            }
        }
        classes
    }
}

/// The class of each letter, and the letter of each class in its one spelling, unless there are too many.
fn classes_of(letters: &LetterSet, scoring: &Scoring) -> Option<([u8; 256], Vec<u8>)> {
    let (mut classes, mut spellings): ([u8; 256], Vec<u8>) = ([UNSCORED; 256], Vec::new());
    for letter in letters.iter().filter(|&letter| scoring.score(letter, letter).is_some()) {
        let spelling = scoring.fold(letter);
        let class = spellings.iter().position(|&known| known == spelling).unwrap_or(spellings.len());
        if class == spellings.len() {
            spellings.push(spelling);
        }
        classes[usize::from(letter)] = class as u8;
    }
    (1..=MOST_CLASSES).contains(&spellings.len()).then_some((classes, spellings))
}

/// The term of a cost that goes by length alone, is never negative, and has no fault.
fn plain_term(cost: &GapCost, lengths: [usize; 2], control: &Control) -> Option<GapTerm> {
    if cost.parts.core.layout != Layout::Length || cost.parts.addends.iter().any(Option::is_some) {
        return None;
    }
    let term = GapTerm::new(cost, false, lengths, control).ok()?;
    term.least.inner.up_to(lengths[0]).iter().all(|&cost| cost >= 0.0).then_some(term)
}

/// A target and a query under shared costs. Both have [scores](SharedCosts::scores_all), and two letters or more, so
/// that the table has lines of all three kinds.
#[derive(Clone, Copy)]
pub(super) struct SharedPair<'a> {
    pub costs: &'a SharedCosts,
    pub letters: [&'a [u8]; 2],
}

impl SharedPair<'_> {
    pub const SHORTEST: usize = 2;

    /// That which the pair would have by itself. `None` if it needs 64 bits.
    pub fn rounding(&self) -> Option<Rounding> {
        let (costs, lengths) = (self.costs, self.lengths());
        let [rows, columns] = self.letters.map(|letters| costs.classes_in(letters));
        let mut seen: [u64; MOST_CLASSES] = [0; MOST_CLASSES];
        let mut scores: Vec<f64> = Vec::with_capacity(32);
        for row in rows {
            let first_equals = &costs.first_equals[usize::from(row) * costs.class_count..];
            for &column in &columns {
                let first = usize::from(first_equals[usize::from(column)]);
                if seen[first / 64] >> (first % 64) & 1 == 0 {
                    seen[first / 64] |= 1 << (first % 64);
                    scores.push(costs.scores[first]);
                }
            }
        }
        let scores = ScoreSummary::of(&scores);
        let range = CostRange::of(self, scores);
        let scale = range.narrow_scale()?;
        let potential = with_pairs([0; 2], -quantize(-scores.best, scale), lengths);
        Some(Rounding { scale, is_exact: range.is_exact(scale), potential })
    }

    pub fn alignment(
        &self,
        path: &Path,
        Rounding { scale, is_exact, .. }: Rounding,
        stats: Stats,
    ) -> Result<Alignment> {
        rescore::alignment(self, path, scale, is_exact, stats)
    }
}

impl Prices for SharedPair<'_> {
    fn lengths(&self) -> [usize; 2] {
        self.letters.map(<[u8]>::len)
    }

    fn mode(&self) -> Mode {
        self.costs.mode
    }

    #[inline(always)]
    fn pair(&self, i: usize, j: usize) -> (f64, Op) {
        let class = |letter: u8| usize::from(self.costs.classes[usize::from(letter)]);
        let (row, column) = (class(self.letters[0][i]), class(self.letters[1][j]));
        (
            self.costs.scores[row * self.costs.class_count + column],
            if row == column { Op::Match } else { Op::Mismatch },
        )
    }

    fn gap(&self, axis: Axis, line: usize, start: usize, end: usize) -> (f64, Op) {
        let kind = usize::from(line > 0) + usize::from(line == self.letters[axis.other()].len());
        let term = &self.costs.terms[axis][self.costs.term_by_line[axis][kind]];
        (term.cost(line, start, end), if axis == Axis::Vertical { Op::Deletion } else { Op::Insertion })
    }

    fn terms(&self) -> &[Vec<GapTerm>; 2] {
        &self.costs.terms
    }

    fn dearest_gap(&self) -> f64 {
        let mut dearest: f64 = 0.0;
        for (terms, letters) in self.costs.terms.iter().zip(self.letters) {
            for term in terms {
                dearest = dearest.max(term.least.inner.most_up_to(letters.len()));
            }
        }
        dearest
    }
}
