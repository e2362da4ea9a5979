//! A scheme in 16-bit words, for all pairs of a batch.

use crate::Mode;
use crate::cost::pieces::{Piece, Pieces, Wanted, pieces_under};
use crate::cost::scale::{NOISE, Unit, denominator, quantize};
use crate::gap::rescore::SAME_SCORE;
use crate::gap::shared::{MOST_CLASSES, SharedCosts};
use crate::runtime::memory::AlignedBuffer;
use crate::schedule::Axis;
use crate::seq::summary::ScoreSummary;

/// The most affine pieces along an axis. Each adds seven operations to a cell's four.
pub(super) const MOST_PIECES: usize = 3;
/// A row of the scores is padded to this many words, which is whole vectors.
pub(super) const SCORES_A_ROW: usize = MOST_CLASSES + 1;
/// The CPU's kernel may run this many columns past the end of a sequence.
pub(super) const OVERRUN: usize = 4;
/// No score of a pair, first residue of a gap or slope is larger. A few of them then add up within a word.
const LARGEST_STEP: i64 = 4096;
/// The finest fractions that are taken as exact. One pair's own costs then have a denominator that divides that of
/// the batch, and that [`denominator`] finds, so the other methods round nothing either.
const MOST_DENOMINATOR: u32 = 100;
/// A ceiling's unit is a tenth of a score, times a power of two, with up to this many to the best score of a pair. A
/// slope is then within half a percent of that score, and a local ceiling saturates only for a close relative.
const UNITS_A_BEST_SCORE: f64 = 256.0;
/// The price of a further piece of a ceiling: see `Wanted::price`.
const PRICE_OF_A_PIECE: f64 = 0.05;

/// Unlike in the other kernels, these are scores, which are maximised. Arrays of two are by axis.
pub(crate) struct LaneCosts {
    pub(super) mode: Mode,
    /// The class of each letter.
    pub(super) classes: [u8; 256],
    pub(super) class_count: usize,
    /// The scores, with a row of [`SCORES_A_ROW`] for each class along the axis.
    pub(super) scores: [AlignedBuffer<i16>; 2],
    /// No slope is negative, or above its first cost. So two gaps in a row never cost less than one.
    pieces: [Pieces; 2],
    /// Whether residues may be skipped for free at the start, and at the end.
    pub(super) is_free: [[bool; 2]; 2],
    /// The greatest score of a pair, or 0.
    best: i64,
    pub(in crate::gap) per_score: f64,
    precision: Precision,
}

#[derive(Clone, Copy)]
enum Precision {
    /// Each f64 cost lies within this share of its whole number of units.
    Exact {
        error: f64,
    },
    Ceiling,
}

/// Shared costs, and which of their end gaps lanes take as free.
struct PlainCosts<'a> {
    shared: &'a SharedCosts,
    /// From length 0, which is forbidden.
    gaps: [&'a [f64]; 2],
    /// Whether the end gaps at the start, and at the end, cost other than the inner ones, or lie in a free overhang.
    is_free: [[bool; 2]; 2],
    /// Whether all of those are in fact free.
    has_exact_ends: bool,
}

impl<'a> PlainCosts<'a> {
    fn of(shared: &'a SharedCosts) -> Self {
        let gaps = Axis::BOTH.map(|axis| shared.by_length(axis, 0));
        let (mut is_free, mut has_exact_ends) = (shared.mode.free_edges().map(|is_free| [is_free; 2]), true);
        for axis in Axis::BOTH {
            let [first, _, last] = shared.term_by_line[axis];
            for (term, is_free) in [first, last].into_iter().zip(&mut is_free[axis]) {
                let own = shared.by_length(axis, term);
                if own != gaps[axis] && !*is_free {
                    has_exact_ends &= own[1..].iter().all(|&cost| cost == 0.0);
                    *is_free = true;
                }
            }
        }
        Self { shared, gaps, is_free, has_exact_ends }
    }

    /// `word` rounds a score to units.
    fn in_words(
        self,
        word: impl Fn(f64) -> i64,
        pieces: [Pieces; 2],
        per_score: f64,
        precision: Precision,
    ) -> Option<LaneCosts> {
        let Self { shared: &SharedCosts { mode, classes, class_count, ref scores, .. }, is_free, .. } = self;
        let words: Vec<i64> = scores.iter().copied().map(word).collect();
        let is_small =
            |piece: &Piece| [piece.first, piece.slope].iter().all(|step| (0..=LARGEST_STEP).contains(step));
        let are_small = pieces.iter().all(|pieces| !pieces.is_empty() && pieces.iter().all(is_small));
        if !are_small || words.iter().any(|word| word.abs() > LARGEST_STEP) {
            return None;
        }
        let scores = Axis::BOTH.map(|axis| {
            let mut rows = AlignedBuffer::filled(class_count * SCORES_A_ROW, 0);
            for (index, &word) in words.iter().enumerate() {
                let [own, other] = axis.at(index / class_count, index % class_count);
                rows[own * SCORES_A_ROW + other] = word as i16;
            }
            rows
        });
        let best = words.into_iter().fold(0, i64::max);
        Some(LaneCosts { mode, classes, class_count, scores, pieces, is_free, best, per_score, precision })
    }
}

/// The few pieces whose least is `costs`, which are by length, if those are concave and never fall.
///
/// Two gaps in a row then cost no less than one, so it does not matter that the kernel lets them follow each other.
fn pieces_of(costs: &[f64], per_score: f64) -> Option<Pieces> {
    let mut pieces: Vec<Piece> = Vec::new();
    let mut cost = quantize(costs[1], per_score);
    for (k, &next) in costs.iter().enumerate().skip(2) {
        let slope = quantize(next, per_score) - cost;
        let steepest = pieces.last().map_or(cost, |last| last.slope);
        if !(0..=steepest.min(LARGEST_STEP)).contains(&slope) {
            return None;
        }
        if pieces.is_empty() || slope < steepest {
            pieces.push(Piece { first: cost - slope * (k as i64 - 2), slope, longest: usize::MAX });
        }
        cost += slope;
    }
    if pieces.is_empty() {
        pieces.push(Piece { first: cost, slope: cost, longest: usize::MAX });
    }
    (pieces.len() <= MOST_PIECES).then(|| pieces.into_iter().collect())
}

impl LaneCosts {
    /// Costs that give exact scores.
    pub fn exact(shared: &SharedCosts) -> Option<Self> {
        let plain = Some(PlainCosts::of(shared)).filter(|plain| plain.has_exact_ends)?;
        // An end gap's cost bears on a pair's own scale even where the mode makes that gap free.
        let mut all: Vec<&[f64]> = vec![&shared.scores];
        for axis in Axis::BOTH {
            all.extend((0..shared.terms[axis].len()).map(|term| &shared.by_length(axis, term)[1..]));
        }
        let per_score =
            f64::from(denominator(all.iter().copied(), 1).filter(|&found| found <= MOST_DENOMINATOR)?);
        let mut error: f64 = 0.0;
        for &cost in all.into_iter().flatten().filter(|&&cost| cost != 0.0) {
            // Fused, so that the product is not rounded before the whole number is taken off.
            let units = (cost * per_score).round();
            error = error.max((cost.mul_add(per_score, -units) / units).abs());
        }
        let pieces = [pieces_of(plain.gaps[0], per_score)?, pieces_of(plain.gaps[1], per_score)?];
        plain.in_words(|score| -quantize(-score, per_score), pieces, per_score, Precision::Exact { error })
    }

    /// Costs under which no pair scores less than it truly does. The unit suits a pair of the `usual` lengths.
    pub fn ceiling(shared: &SharedCosts, usual: [usize; 2]) -> Option<Self> {
        let (plain, longest, best) =
            (PlainCosts::of(shared), shared.longest, ScoreSummary::of(&shared.scores).best);
        let finite = |axis: Axis, len: usize| {
            plain.gaps[axis][1..=len].iter().copied().filter(|cost| cost.is_finite())
        };
        let first_gaps: f64 =
            Axis::BOTH.into_iter().filter_map(|axis| finite(axis, longest[axis]).next()).sum();
        let mut finest = UNITS_A_BEST_SCORE / best.max(first_gaps / 16.0);
        if shared.mode != Mode::Local {
            // See `fits_16_bits`. Half of a word leaves room for longer pairs, and for the steps.
            let gaps: f64 = Axis::BOTH.map(|axis| finite(axis, usual[axis]).fold(0.0, f64::max)).iter().sum();
            finest = finest.min(f64::from(i16::MAX / 2) / gaps.max(best * usual[0].min(usual[1]) as f64));
        }
        let unit = Unit::within(10.0, Some(finest).filter(|finest| finest.is_normal())?);
        let pieces = Axis::BOTH.map(|axis| {
            let wanted = Wanted {
                longest: longest[axis],
                unit,
                far: LARGEST_STEP,
                most_pieces: MOST_PIECES,
                price: PRICE_OF_A_PIECE,
            };
            let mut pieces = pieces_under(plain.gaps[axis], &wanted);
            // Gaps may be chained, and the kernels take an alignment's leading gap in one stretch.
            pieces.iter_mut().for_each(|piece| piece.slope = piece.slope.min(piece.first));
            pieces
        });
        plain.in_words(
            |score| -unit.of_cost(-score).min(LARGEST_STEP),
            pieces,
            unit.per_score(),
            Precision::Ceiling,
        )
    }

    /// Whether exact costs can give paths too. They must be affine, and charge for opening a gap, so that no gap follows
    /// one of its own kind. No end gap may be free but in an overhang, which is no part of a path.
    pub fn can_trace(&self) -> bool {
        let is_affine = |pieces: &Pieces| matches!(&pieces[..], [only] if only.first > only.slope);
        self.pieces.iter().all(is_affine)
            && self.is_free == self.mode.free_edges().map(|is_free| [is_free; 2])
    }

    /// The pieces that a kernel runs along either axis.
    pub(super) fn piece_count(&self) -> usize {
        self.pieces[0].len().max(self.pieces[1].len())
    }

    /// An axis with too few pieces repeats its last.
    pub(super) fn piece(&self, axis: Axis, number: usize) -> Piece {
        self.pieces[axis][number.min(self.pieces[axis].len() - 1)]
    }

    /// The cost of a gap of `len` residues along `axis`, at the start of an alignment.
    pub(super) fn leading_gap(&self, axis: Axis, len: usize) -> i64 {
        if len == 0 || self.mode == Mode::Local || self.is_free[axis][0] { 0 } else { self.gap(axis, len) }
    }

    fn gap(&self, axis: Axis, len: usize) -> i64 {
        self.pieces[axis].iter().fold(i64::MAX, |least, piece| least.min(piece.at(len)))
    }

    /// Whether the CPU's kernel can take a pair of these lengths without a sum that wraps round.
    ///
    /// No cell scores less than the two gaps that lead to it, and a gap's state lies at most two steps below a cell.
    /// No cell scores more than a path of the best pairs. A local score is never negative, and its saturation shows.
    pub(super) fn fits_16_bits(&self, lengths @ [m, n]: [usize; 2]) -> bool {
        let most = i64::from(i16::MAX);
        let gaps = || Axis::BOTH.map(|axis| self.gap(axis, lengths[axis] + OVERRUN)).iter().sum::<i64>();
        self.mode == Mode::Local || (gaps() + 2 * LARGEST_STEP < most && self.best * (m.min(n) as i64) < most)
    }

    /// The score that the kernel's result stands for, where the shorter sequence has `shorter` residues.
    pub(super) fn score_of(&self, units: i32, shorter: usize) -> Option<f64> {
        // The sizes of a path's steps add up to at most this.
        let (units, size) =
            (f64::from(units), (2 * self.best * shorter as i64) as f64 + f64::from(units).abs());
        match self.precision {
            Precision::Ceiling => Some((units + 4.0 * NOISE * size) / self.per_score),
            // Where the steps all but cancel, the other methods report their f64 sum, which needs the path.
            Precision::Exact { error } => {
                let is_whole = 2.0 * error * size <= SAME_SCORE * units.abs().max(1.0);
                is_whole.then_some(units / self.per_score)
            }
        }
    }
}
