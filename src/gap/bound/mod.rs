//! A lower bound on any pair's problem that an affine aligner can solve, in O(mn).
//!
//! Each gap cost gives way to the least of a few [lines](crate::cost::lines) that lie below it. Position
//! costs stay, up to a cap. Bounds leave out the potential, and have a [`Unit`] of their own.
//!
//! A *sweep* runs the [`panel`] kernel over the table, forward from the first cell or backward from the
//! last. It counts its positions from where it starts. The two lines that it starts from are its *opening*
//! lines, and the opposite ones its *closing* lines. End gaps lie on those alone, so the kernel leaves
//! them out: free ones would drag the bound down everywhere.

pub(super) mod panel;

use self::panel::{Edge, Lane, Panel, RowCosts, Stripes};
use super::model::Model;
use super::term::{Addends, RealTerm};
use crate::cost::lines::{Line, Lines, MOST_LINES, Wanted};
use crate::cost::scale::{Unit, quantize};
use crate::cost::table::Layout;
use crate::memory::Aligned;
use crate::schedule::Axis::{self, Horizontal, Vertical};

/// A position cost counts for at most this many typical scores.
const POSITION_CAP: f64 = 32.0;
/// The lines that an intron cost gets, of `MOST_LINES`.
const INTRON_LINES: usize = 2;
/// Pair costs are tabulated for up to this many pairs of classes.
const MOST_CLASS_PAIRS: usize = 4096;

/// What a gap's first residue costs, and each further one.
#[derive(Clone, Copy)]
pub(super) struct Step<L> {
    pub first: L,
    pub slope: L,
}

/// How tight a bound should be.
#[derive(Clone, Copy)]
pub(super) struct Tightness {
    pub unit: Unit,
    /// The size of the scores that decide an alignment.
    pub typical: f64,
    /// See [`Wanted::price`].
    pub price: f64,
}

/// A term that holds on the inner lines. Its position costs are above their least, which the lines
/// include. Each is empty if it is all 0.
pub(super) struct InnerTerm {
    pub lines: Lines,
    /// By the position at which a gap starts, at which it ends, and by its line.
    open: Vec<i32>,
    close: Vec<i32>,
    site: Vec<i32>,
}

/// The first or the last line along an axis.
#[derive(Default)]
pub(super) struct OuterLine {
    /// No gap on it costs less than all of these.
    pub lines: Vec<Line>,
    /// Whether gaps on it may cost less than the inner terms say.
    pub has_own_costs: bool,
}

impl OuterLine {
    pub fn least_at(&self, k: usize) -> i64 {
        self.lines.iter().fold(i64::MAX / 4, |least, line| least.min(line.at(k)))
    }
}

/// The costs that sweeps run on, in words of type `L`.
pub(super) struct Relaxed<'a, L> {
    pub model: &'a Model,
    pub unit: Unit,
    pub inner: [Vec<InnerTerm>; 2],
    /// By axis, the first line and the last.
    pub outer: [[OuterLine; 2]; 2],
    /// The most that one position cost adds, or 0 if there are none.
    pub position_cap: i64,
    /// The lines that the kernel runs along either axis.
    pub line_count: usize,
    /// By the target's class and the query's, unless there are too many.
    pairs: Vec<L>,
}

impl<'a, L: Lane> Relaxed<'a, L> {
    /// Neither sequence may be empty.
    pub fn new(model: &'a Model, tightness: Tightness) -> Self {
        let (unit, far) = (tightness.unit, i64::from(L::FAR.into()));
        let cap = unit.of_cost(POSITION_CAP * tightness.typical).min(far / 4);
        let mut inner: [Vec<InnerTerm>; 2] = Default::default();
        let mut outer: [[OuterLine; 2]; 2] = Default::default();
        for axis in Axis::BOTH {
            let has_intron = model.terms[axis].iter().any(|term| term.is_intron);
            for term in &model.terms[axis] {
                let most_lines = match (term.is_intron, has_intron) {
                    (true, _) => INTRON_LINES,
                    (false, true) => MOST_LINES - INTRON_LINES,
                    (false, false) => MOST_LINES,
                };
                let wanted =
                    Wanted { longest: model.lengths[axis], unit, far, most_lines, price: tightness.price };
                let [open, close, site] = term.floors.map(|floor| quantize(*floor, unit.scale));
                let lines = term.least.inner.lines(wanted);
                if term.only_line.is_none() {
                    let lines = raised(&lines, unit.of(open + close + site), model.chain).collect();
                    // Chained gaps of two terms can pass for one gap only without their position costs.
                    let cap = if model.chain { 0 } else { cap };
                    // Site costs are shared by all vertical lines of the kernel, and an intron has none.
                    let keeps_sites = axis == Horizontal || !has_intron;
                    inner[axis].push(InnerTerm::new(term, lines, unit, cap, keeps_sites));
                }

                let is_by_site = term.core.layout == Layout::Site;
                let lines = if is_by_site { term.least.outer.lines(wanted) } else { lines };
                for (outer, line) in outer[axis].iter_mut().zip([0, model.lengths[axis.other()]]) {
                    let site = term.addends.site.get(line).copied().unwrap_or(0.0);
                    if site.is_finite() {
                        outer.lines.extend(raised(
                            &lines,
                            unit.of(open + close + quantize(site, unit.scale)),
                            model.chain,
                        ));
                        outer.has_own_costs |= is_by_site || term.only_line.is_some();
                    }
                }
            }
        }

        let has_positions =
            inner.iter().flatten().any(|term| term.open.len() + term.close.len() + term.site.len() > 0);
        let line_count =
            inner.iter().map(|terms| terms.iter().map(|term| term.lines.len()).sum()).fold(1, usize::max);
        let position_cap = if has_positions { cap } else { 0 };
        let mut relaxed = Self { model, unit, inner, outer, position_cap, line_count, pairs: Vec::new() };
        let [rows, columns] = model.class_counts();
        if rows * columns <= MOST_CLASS_PAIRS {
            let mut pairs: Vec<L> = Vec::with_capacity(rows * columns);
            (0..rows).for_each(|row| pairs.extend((0..columns).map(|column| relaxed.pair(row, column))));
            relaxed.pairs = pairs;
        }
        relaxed
    }

    fn pair(&self, row_class: usize, column_class: usize) -> L {
        L::narrow(self.unit.of_cost(-self.model.class_score(row_class, column_class)))
    }

    pub fn all_lines(&self, axis: Axis) -> impl Iterator<Item = &Line> {
        let outer = self.outer[axis].iter().flat_map(|outer| &outer.lines);
        self.inner[axis].iter().flat_map(|term| term.lines.iter()).chain(outer)
    }
}

/// `lines` with `offset` added. Chained gaps cost no less than one gap only where `first >= slope`.
fn raised(lines: &[Line], offset: i64, chain: bool) -> impl Iterator<Item = Line> {
    lines.iter().map(move |line| {
        let first = line.first + offset;
        Line { first, slope: if chain { line.slope.min(first) } else { line.slope } }
    })
}

impl InnerTerm {
    fn new(term: &RealTerm, lines: Lines, unit: Unit, cap: i64, keeps_sites: bool) -> Self {
        let above_floor = |costs: &[f64], floor: f64, skipped: usize| {
            if cap == 0 || costs.iter().all(|&cost| cost == floor) {
                return Vec::new();
            }
            let floor = quantize(floor, unit.scale);
            let mut words: Vec<i32> = Vec::with_capacity(costs.len() + skipped);
            words.resize(skipped, 0);
            words.extend(
                costs.iter().map(|&cost| unit.of(quantize(cost, unit.scale) - floor).min(cap) as i32),
            );
            words
        };
        let (addends, Addends { open, close, site }) = (&term.addends, term.floors);
        // A site cost that only keeps the term off the outer lines is not worth its additions.
        let inner_sites = addends.site.get(1..addends.site.len().saturating_sub(1)).unwrap_or_default();
        let has_sites = keeps_sites && inner_sites.iter().any(|&cost| cost != site);
        Self {
            lines,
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
}

#[inline]
fn at(costs: &[i32], position: usize) -> i64 {
    costs.get(position).copied().unwrap_or(0).into()
}

/// The relaxed costs as a sweep in one direction meets them. Positions are the sweep's own.
pub(super) struct Course<'a, L> {
    pub relaxed: &'a Relaxed<'a, L>,
    pub backward: bool,
    /// The word that stands for a cost of 0.
    pub zero: i64,
}

impl<L: Lane> Course<'_, L> {
    /// The table's own position for a position of the sweep, and the other way round.
    #[inline]
    pub fn actual(&self, axis: Axis, position: usize) -> usize {
        if self.backward { self.relaxed.model.lengths[axis].wrapping_sub(position) } else { position }
    }

    pub fn begins_anywhere(&self) -> bool {
        self.relaxed.model.mode.anywhere()[usize::from(self.backward)]
    }

    pub fn ends_anywhere(&self) -> bool {
        self.relaxed.model.mode.anywhere()[usize::from(!self.backward)]
    }

    pub fn closing_line(&self, axis: Axis) -> &OuterLine {
        &self.relaxed.outer[axis][usize::from(!self.backward)]
    }

    /// Sets `costs` to the least cost of reaching each position of the opening line along `axis`.
    pub fn opening_costs(&self, axis: Axis, costs: &mut Vec<L>) {
        let (model, outer) = (self.relaxed.model, &self.relaxed.outer[axis][usize::from(self.backward)]);
        costs.clear();
        costs.resize(model.lengths[axis] + 1, L::FAR);
        for line in &outer.lines {
            let mut cost = self.zero + line.first;
            for least in &mut costs[1..] {
                *least = L::narrow(cost).min(*least);
                cost += line.slope;
            }
        }
        costs[0] = L::narrow(self.zero);
        if self.begins_anywhere() || model.mode.free_edges()[axis] {
            // The least of lines is concave, so the best gap of at most k residues has 1 or k.
            let free = costs[0].min(costs[1]);
            costs[1..].iter_mut().for_each(|cost| *cost = free.min(*cost));
        }
    }

    /// What a gap adds for leaving a position, and for arriving at it.
    #[inline]
    fn leave_and_arrive(&self, term: &InnerTerm, axis: Axis, position: usize) -> [i64; 2] {
        let [open, close] = [&term.open, &term.close].map(|costs| at(costs, self.actual(axis, position)));
        if self.backward { [close, open] } else { [open, close] }
    }

    /// The gap costs of row `i`.
    pub fn row_costs(&self, i: usize) -> RowCosts<L> {
        let forbidden = [Step { first: L::FAR, slope: L::narrow(0) }; MOST_LINES];
        let ceiling = if self.begins_anywhere() { L::narrow(self.zero) } else { L::FAR };
        let mut costs = RowCosts { down: forbidden, across: forbidden, ceiling };
        self.move_to_row(i, &mut costs);
        costs
    }

    /// A vertical gap's state includes the cost of arriving in its row, so each row trades that for the next's.
    #[inline]
    pub fn move_to_row(&self, i: usize, costs: &mut RowCosts<L>) {
        let mut steps = costs.down.iter_mut();
        for term in &self.relaxed.inner[Vertical] {
            let [leave, arrived] = self.leave_and_arrive(term, Vertical, i);
            let [_, arrive] = self.leave_and_arrive(term, Vertical, i + 1);
            for (line, step) in term.lines.iter().zip(steps.by_ref()) {
                *step = Step {
                    first: L::narrow(line.first + leave + arrive),
                    slope: L::narrow(line.slope + arrive - arrived),
                };
            }
        }
        for term in &self.relaxed.inner[Horizontal] {
            let site = at(&term.site, self.actual(Vertical, i));
            for (line, step) in term.lines.iter().zip(&mut costs.across) {
                *step = Step { first: L::narrow(line.first + site), slope: L::narrow(line.slope) };
            }
        }
    }

    /// What enters the first panel in a row whose first cell costs `best`.
    #[inline(always)]
    pub fn edge<const P: usize>(&self, best: L, costs: &RowCosts<L>) -> Edge<L> {
        let leave = self.relaxed.inner[Horizontal]
            .first()
            .map_or(0, |term| self.leave_and_arrive(term, Horizontal, 0)[0]);
        let opened = i64::from(best.into()) + leave;
        let mut edge = Edge { best, ..Edge::UNREACHED };
        for (gap, step) in edge.gaps.iter_mut().zip(&costs.across[..P]) {
            *gap = L::narrow(opened + i64::from(step.first.into()));
        }
        edge
    }

    /// Sets up `panel` for the columns from `first` on, with a first row that costs `top`.
    pub fn reset(&self, panel: &mut Panel<L>, stripes: Stripes, first: usize, top: impl Fn(usize) -> L) {
        panel.reset(stripes, &self.row_costs(0), self.relaxed.line_count, top);
        let [down, across] = self.relaxed.inner.each_ref().map(|terms| terms.first());
        let varies = down.is_some_and(|term| !term.site.is_empty())
            || across.is_some_and(|term| term.open.len() + term.close.len() > 0);
        if varies {
            panel.set_by_column(|column| {
                let [leave, arrive] =
                    across.map_or([0; 2], |term| self.leave_and_arrive(term, Horizontal, first + column));
                let site = down.map_or(0, |term| at(&term.site, self.actual(Horizontal, first + column)));
                [leave, arrive, site].map(L::narrow)
            });
        }
    }

    /// The class of the residue that a step into `position` takes.
    #[inline(always)]
    pub fn class(&self, axis: Axis, position: usize) -> usize {
        let classes = self.relaxed.model.classes(axis);
        classes[if self.backward { classes.len() - position } else { position - 1 }] as usize
    }

    /// Writes the costs of pairing a residue of `class` in each of the columns from `first` on.
    pub fn stripe_pairs(&self, class: usize, stripes: Stripes, first: usize, out: &mut [L]) {
        let (relaxed, columns) = (self.relaxed, self.relaxed.model.class_counts()[1]);
        out.fill(L::FAR);
        match relaxed.pairs.get(class * columns..(class + 1) * columns) {
            Some(pairs) => {
                stripes.for_each(1, |column, at| out[at] = pairs[self.class(Horizontal, first + column)])
            }
            None => stripes.for_each(1, |column, at| {
                out[at] = relaxed.pair(class, self.class(Horizontal, first + column))
            }),
        }
    }
}

/// The striped pair costs of a panel, made as the target's classes turn up.
#[derive(Default)]
pub(super) struct Profile<L> {
    rows: Aligned<L>,
    /// One bit for each row that is filled.
    filled: u64,
}

impl<L: Lane> Profile<L> {
    /// This row serves all later classes too, and is filled anew each time.
    const SHARED: usize = 63;

    pub fn reset(&mut self, course: &Course<'_, L>, stripes: Stripes) {
        self.rows.resize(course.relaxed.model.class_counts()[0].min(Self::SHARED + 1) * stripes.words());
        self.filled = 0;
    }

    /// The costs of the pairs that end in row `i`.
    #[inline(always)]
    pub fn row(&mut self, course: &Course<'_, L>, i: usize, stripes: Stripes, first: usize) -> &[L] {
        let class = course.class(Vertical, i);
        let slot = class.min(Self::SHARED);
        let row = &mut self.rows[slot * stripes.words()..][..stripes.words()];
        if self.filled >> slot & 1 == 0 {
            course.stripe_pairs(class, stripes, first, row);
            self.filled |= u64::from(slot != Self::SHARED) << slot;
        }
        row
    }
}
