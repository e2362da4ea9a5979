//! A lower bound on any pair's problem, which an affine aligner computes in O(mn). A* and pruning both rest on it.
//!
//! Each gap cost gives way to the least of a few [affine pieces](crate::cost::pieces) that lie below it. Gotoh's
//! recurrence (1982), with one state for each piece (Gotoh 1990), solves that *relaxed* problem. We add the fit of the
//! pieces to any cost, and keep costs by position, up to a cap. Bounds leave out the
//! [potential](super::problem::quantize), and have a [`Unit`] of their own, in which they fit [16-bit words](words).
//!
//! A *sweep* runs the [`panel`] kernel over the table in one [`direction`]: forward from the first cell, or backward
//! from the last. It counts its positions from where it starts. The two lines that it starts from are its *opening*
//! lines, and the opposite ones its *closing* lines. Those four are the *outer* lines, and the others are *inner*. End
//! gaps lie on outer lines alone, so the kernel leaves them out: free ones would drag the bound down everywhere.

mod direction;
pub(super) mod panel;
pub(super) mod words;

use std::sync::Arc;

pub(super) use self::direction::Direction;
use self::words::{FAR, narrow};
use super::scheme::PairCosts;
use crate::cost::addends::Addends;
use crate::cost::lengths::PieceFit;
use crate::cost::pieces::{PIECE_COUNTS, Piece, Pieces, Wanted};
use crate::cost::scale::{Unit, quantize};
use crate::cost::table::Layout;
use crate::cost::term::GapTerm;
use crate::schedule::Axis::{self, Horizontal, Vertical};

// The unit is chosen so that a word's 65,536 values hold what a path can gain under one base, and above that the
// cells that are worse than the best. A unit that is too fine or too coarse only makes the bound weaker.
const GAIN_RANGE: i64 = 16_000;
const SPREAD_RANGE: f64 = 44_000.0;
/// A pair's cost is rounded down by less than one unit. With this many to a typical score, a path of 256 pairs loses
/// less than one score, and the pieces' own error is larger.
const FINEST: f64 = 256.0;
/// A position cost counts for at most this many typical scores, which is enough to keep gaps away from it. It also
/// counts for at most so many units, so that a gap's open, close and site costs and its piece add up within a word.
const POSITION_CAP: f64 = 32.0;
const POSITION_CAP_UNITS: i64 = FAR as i64 / 4;
/// Rounding down can add a reward of a few units in each row and column, which no coarser unit removes. The search for
/// a unit allows for that, or it might never end.
const ROUNDING_A_LINE: i64 = 4;
const MOST_ROUNDING: i64 = 4000;
/// An intron's cost gets one piece for short introns and one for long ones. The rest are for other gaps.
const INTRON_PIECES: usize = 2;
/// Residues that score alike share a *class*. Pair costs are tabulated for up to 64 × 64, which holds any alphabet. A
/// user's matrix of all pairs has a class for each residue, and its costs are rounded as they are needed.
const MOST_CLASS_PAIRS: usize = 4096;

/// A cost, in the unit of a bound, that no path has. Several add up.
pub(super) const UNREACHED: i64 = 1 << 56;

/// What a bound is for.
#[derive(Clone, Copy)]
pub(super) struct Purpose {
    /// That of the fixed-point costs.
    pub scale: f64,
    /// The size of the scores that decide an alignment.
    pub typical: f64,
    /// The most rows and columns that are swept with one base.
    pub extent: [usize; 2],
    /// Cells that score this much less than the best of their rows should still be told apart.
    pub spread: f64,
    pub most_pieces: usize,
    /// That of a further piece: see [`Wanted::price`].
    pub price: f64,
    /// Whether one panel spans the table. Only then can the multiples of a period have a piece of their own.
    pub is_one_panel: bool,
}

/// A term that holds on the inner lines.
pub(super) struct InnerTerm {
    /// They include `offset`. They need not lie under the multiples of a [period](RelaxedCosts::period).
    pub pieces: Pieces,
    /// The piece for those multiples.
    pub multiples: Option<Piece>,
    pub fit: Arc<PieceFit>,
    /// The least sum of position costs.
    pub offset: i64,
    pub positions: PositionCosts,
}

/// How far position costs lie above their least. Each is empty if it is all 0.
pub(super) struct PositionCosts {
    /// By the position at which a gap starts, at which it ends, and by its line.
    pub open: Vec<i32>,
    pub close: Vec<i32>,
    pub site: Vec<i32>,
}

/// The first or the last line along an axis.
#[derive(Default)]
pub(super) struct OuterLine {
    /// No gap on it costs less than all of these.
    pub pieces: Vec<Piece>,
    /// Whether gaps on it may cost less than the inner terms say.
    pub has_own_costs: bool,
}

impl OuterLine {
    pub fn least_at(&self, k: usize) -> i64 {
        self.pieces.iter().fold(UNREACHED, |least, piece| least.min(piece.at(k)))
    }
}

/// The relaxed costs of one pair, which sweeps run on.
pub(super) struct RelaxedCosts<'a> {
    pub costs: &'a PairCosts,
    pub unit: Unit,
    pub inner: [Vec<InnerTerm>; 2],
    /// By axis, the first line and the last.
    pub outer: [[OuterLine; 2]; 2],
    /// The most that one position cost adds, or 0 if there are none.
    pub position_cap: i64,
    /// The pieces that the kernel runs along either axis.
    pub piece_count: usize,
    /// 1, or the period whose multiples have a piece of their own.
    pub period: usize,
    /// No path's cost falls by more within the rows and columns that share a base.
    pub most_gain: i64,
    /// By the target's class and the query's, unless there are too many.
    pub pairs: Vec<i16>,
    /// The same in fixed point.
    pub exact_pairs: Vec<i64>,
}

impl<'a> RelaxedCosts<'a> {
    /// Neither sequence may be empty.
    pub fn new(costs: &'a PairCosts, purpose: Purpose) -> Self {
        let by_pairs = (purpose.extent[0] + 1) as f64 * costs.scores.best;
        let mut finest =
            (GAIN_RANGE as f64 / by_pairs).min(SPREAD_RANGE / purpose.spread).min(FINEST / purpose.typical);
        let rounding = (ROUNDING_A_LINE * (purpose.extent[0] + purpose.extent[1]) as i64).min(MOST_ROUNDING);
        loop {
            let relaxed = Self::in_unit(costs, Unit::within(purpose.scale, finest), purpose);
            // Gaps may give rewards too, which show only in the pieces. The unit then has to be coarser.
            if relaxed.most_gain <= GAIN_RANGE + POSITION_CAP_UNITS + rounding {
                return relaxed;
            }
            finest = relaxed.unit.per_score() * (GAIN_RANGE as f64 / relaxed.most_gain as f64).min(0.5);
        }
    }

    fn in_unit(costs: &'a PairCosts, unit: Unit, purpose: Purpose) -> Self {
        let far = i64::from(FAR);
        let cap = unit.of_cost(POSITION_CAP * purpose.typical).min(POSITION_CAP_UNITS);
        let mut inner: [Vec<InnerTerm>; 2] = Default::default();
        let mut outer: [[OuterLine; 2]; 2] = Default::default();
        for axis in Axis::BOTH {
            let has_intron = costs.terms[axis].iter().any(|term| term.is_intron);
            for term in &costs.terms[axis] {
                let most_pieces = match (term.is_intron, has_intron) {
                    (true, _) => INTRON_PIECES,
                    (false, true) => purpose.most_pieces - INTRON_PIECES,
                    (false, false) => purpose.most_pieces,
                };
                let wanted =
                    Wanted { longest: costs.lengths[axis], unit, far, most_pieces, price: purpose.price };
                let [open, close, site] = term.floors.map(|floor| quantize(*floor, unit.scale));
                let fit = term.least.inner.fit(wanted);
                if term.only_line.is_none() {
                    let offset = unit.of(open + close + site);
                    let pieces = raised(&fit.pieces, offset, costs.chain).collect();
                    // Chained gaps of two terms can pass for one gap only without their position costs.
                    let cap = if costs.chain { 0 } else { cap };
                    // Site costs are shared by all vertical pieces of the kernel, and an intron has none.
                    let keeps_sites = axis == Horizontal || !has_intron;
                    let positions = PositionCosts::of(term, unit, cap, keeps_sites);
                    let term = InnerTerm { pieces, multiples: None, fit: fit.clone(), offset, positions };
                    inner[axis].push(term);
                }

                let is_by_site = term.core.layout == Layout::Site;
                let fit = if is_by_site { term.least.outer.fit(wanted) } else { fit };
                for (outer, line) in outer[axis].iter_mut().zip([0, costs.lengths[axis.other()]]) {
                    let site = term.addends.site.get(line).copied().unwrap_or(0.0);
                    if site.is_finite() {
                        let offset = unit.of(open + close + quantize(site, unit.scale));
                        outer.pieces.extend(raised(&fit.pieces, offset, costs.chain));
                        outer.has_own_costs |= is_by_site || term.only_line.is_some();
                    }
                }
            }
        }

        let has_positions =
            inner.iter().flatten().any(|term| term.positions.vary_along() || term.positions.vary_across());
        let may_use_period = purpose.is_one_panel && !has_positions && !costs.chain;
        let period = if may_use_period { split_by_period(&mut inner) } else { 1 };
        let piece_count =
            inner.iter().map(|terms| terms.iter().map(|term| term.pieces.len()).sum()).fold(1, usize::max);
        let piece_count = PIECE_COUNTS.into_iter().find(|&count| count >= piece_count).unwrap_or(piece_count);
        let position_cap = if has_positions { cap } else { 0 };
        let ([rows, columns], mut exact_pairs) = (costs.class_counts(), Vec::new());
        if rows * columns <= MOST_CLASS_PAIRS {
            exact_pairs.reserve_exact(rows * columns);
            for row in 0..rows {
                exact_pairs
                    .extend((0..columns).map(|column| quantize(-costs.class_score(row, column), unit.scale)));
            }
        }
        let pairs = exact_pairs.iter().map(|&cost| narrow(unit.of(cost))).collect();
        let relaxed = Self {
            costs,
            unit,
            inner,
            outer,
            position_cap,
            piece_count,
            period,
            most_gain: 0,
            pairs,
            exact_pairs,
        };
        Self { most_gain: relaxed.gain_within(purpose.extent), ..relaxed }
    }

    /// The most that a path can gain in so many rows and columns. In each row, it takes at most one pair or one
    /// vertical step, and opens one horizontal gap.
    fn gain_within(&self, [rows, columns]: [usize; 2]) -> i64 {
        let reward = |axis: Axis, part: fn(&Piece) -> i64| -self.all_pieces(axis).map(part).fold(0, i64::min);
        let by_pair = -self.unit.of_cost(-self.costs.scores.best);
        let down = by_pair.max(reward(Vertical, |piece| piece.first.min(piece.slope)));
        let in_rows = (rows as i64 + 1).saturating_mul(down + reward(Horizontal, |piece| piece.first));
        in_rows.saturating_add(columns as i64 * reward(Horizontal, |piece| piece.slope) + self.position_cap)
    }

    pub fn all_pieces(&self, axis: Axis) -> impl Iterator<Item = &Piece> {
        let outer = self.outer[axis].iter().flat_map(|outer| &outer.pieces);
        self.inner[axis].iter().flat_map(|term| term.pieces.iter()).chain(outer)
    }
}

/// Changes to the [periodic](crate::cost::periodic) fits if both axes have one of the same period, and returns
/// that period, or 1.
fn split_by_period(inner: &mut [Vec<InnerTerm>; 2]) -> usize {
    let period_of = |terms: &Vec<InnerTerm>| match &terms[..] {
        [term] if term.offset >= 0 => term.fit.periodic.as_ref().map_or(1, |fit| fit.period),
        _ => 1,
    };
    let [period, other] = inner.each_ref().map(period_of);
    if period == 1 || period != other {
        return 1;
    }
    for term in inner.iter_mut().flatten() {
        if let Some(fit) = &term.fit.periodic {
            term.pieces = raised(&fit.others, term.offset, false).collect();
            term.multiples = raised(&[fit.multiples], term.offset, false).next();
        }
    }
    period
}

/// `pieces` with `offset` added. Chained gaps cost no less than one gap only where `first >= slope`.
fn raised(pieces: &[Piece], offset: i64, chain: bool) -> impl Iterator<Item = Piece> {
    pieces.iter().map(move |piece| {
        let first = piece.first + offset;
        if chain {
            Piece { first, slope: piece.slope.min(first), longest: usize::MAX }
        } else {
            Piece { first, ..*piece }
        }
    })
}

impl PositionCosts {
    fn of(term: &GapTerm, unit: Unit, cap: i64, keeps_sites: bool) -> Self {
        let above_floor = |costs: &[f64], floor: f64, skipped: usize| {
            if cap == 0 || costs.iter().all(|&cost| cost == floor) {
                return Vec::new();
            }
            let floor = quantize(floor, unit.scale);
            let mut words: Vec<i32> = Vec::with_capacity(costs.len() + skipped);
            words.resize(skipped, 0);
            let word = |&cost: &f64| unit.of(quantize(cost, unit.scale) - floor).min(cap) as i32;
            words.extend(costs.iter().map(word));
            words
        };
        let (addends, Addends { open, close, site }) = (&term.addends, term.floors);
        // A site cost that only keeps the term off the outer lines is not worth its additions.
        let inner_sites = addends.site.get(1..addends.site.len().saturating_sub(1)).unwrap_or_default();
        let has_sites = keeps_sites && inner_sites.iter().any(|&cost| cost != site);
        Self {
            open: above_floor(&addends.open, open, 0),
            close: above_floor(&addends.close, close, 1),
            site: if has_sites { above_floor(&addends.site, site, 0) } else { Vec::new() },
        }
    }

    /// What a gap adds for starting at a position of the table.
    #[inline]
    pub fn open(&self, position: usize) -> i64 {
        at(&self.open, position)
    }

    #[inline]
    pub fn close(&self, position: usize) -> i64 {
        at(&self.close, position)
    }

    #[inline]
    pub fn site(&self, line: usize) -> i64 {
        at(&self.site, line)
    }

    fn vary_along(&self) -> bool {
        !self.open.is_empty() || !self.close.is_empty()
    }

    fn vary_across(&self) -> bool {
        !self.site.is_empty()
    }
}

#[inline]
fn at(costs: &[i32], position: usize) -> i64 {
    costs.get(position).copied().unwrap_or(0).into()
}
