//! What an aligner charges, and the same for one pair: checked and tabulated, in the user's own f64 costs.

use std::sync::Arc;

use super::prices::Prices;
use crate::cost::addends::Addends;
use crate::cost::table::Layout;
use crate::cost::term::{Addend, GapTerm};
use crate::schedule::Axis;
use crate::seq::pair::Pair;
use crate::seq::substitution::Substitution;
use crate::seq::summary::ScoreSummary;
use crate::{Control, GapCost, Mode, Op, Result, Scoring, Sequence, Strand};

/// The scoring scheme: what an aligner charges. Arrays of two are by axis: deletions, then insertions.
#[derive(Clone, Debug)]
pub(crate) struct Scheme {
    pub mode: Mode,
    pub chain: bool,
    pub scoring: Option<Scoring>,
    pub gaps: [GapCost; 2],
    /// Gaps before the first, and after the last, residue of the other sequence.
    pub ends: [[Option<GapCost>; 2]; 2],
    pub intron: Option<GapCost>,
}

/// Where a term applies.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Body,
    Intron,
    /// Only on this line.
    End(usize),
}

impl Scheme {
    /// The terms of an axis, against another sequence of `other` residues.
    fn terms(&self, axis: Axis, other: usize) -> impl Iterator<Item = (Role, &GapCost)> {
        let [left, right] = self.ends[axis].each_ref().map(Option::as_ref);
        let right = right.filter(|_| other > 0 || left.is_none());
        let intron = self.intron.as_ref().filter(|_| axis == Axis::Vertical);
        let terms = [
            (Role::Body, Some(&self.gaps[axis])),
            (Role::Intron, intron),
            (Role::End(0), left),
            (Role::End(other), right),
        ];
        terms.into_iter().filter_map(|(role, cost)| Some((role, cost?)))
    }

    /// Whether every gap cost is one of length, with or without addends by position.
    pub fn go_by_length(&self) -> bool {
        let mut all = self.gaps.iter().chain(self.ends.iter().flatten().flatten()).chain(&self.intron);
        all.all(|cost| cost.parts.core.layout == Layout::Length)
    }

    /// The bytes that a pair's costs take, in f64 and in words of `word` bytes.
    pub fn bytes(&self, pair: &Pair<'_>, word: f64) -> f64 {
        let lengths = pair.lengths();
        let gaps = Axis::BOTH.into_iter().flat_map(|axis| {
            let (len, other) = (lengths[axis], lengths[axis.other()]);
            self.terms(axis, other).map(move |(_, cost)| {
                cost.parts.core.layout.entries(len, other) + 4.0 * len as f64 + other as f64
            })
        });
        let profile_rows = pair.class_estimate();
        (gaps.sum::<f64>() + profile_rows as f64 * lengths[1] as f64) * (8.0 + word)
    }

    /// By axis, the ways in which a gap of this pair can be paid for.
    pub fn terms_of(&self, pair: &Pair<'_>, control: &Control) -> Result<[Vec<GapTerm>; 2]> {
        let lengths = pair.lengths();
        let mut terms: [Vec<GapTerm>; 2] = Default::default();
        for axis in Axis::BOTH {
            let (own, other) = (&pair.sequences[axis], &pair.sequences[axis.other()]);
            let (len, lines) = (lengths[axis], lengths[axis.other()] + 1);
            let is_end = |line: usize| self.terms(axis, lines - 1).any(|(role, _)| role == Role::End(line));
            for (role, cost) in self.terms(axis, lines - 1) {
                let mut term = GapTerm::new(cost, role == Role::Intron, [len, lines - 1], control)?;
                match role {
                    Role::End(only) => {
                        term.only_where(Addend::Site, lines, |line| line == only);
                        term.only_line = Some(only);
                    }
                    Role::Intron => {
                        let by_motifs = || splice_motifs(own, len, Strand::Forward).map(Arc::from);
                        let [donors, acceptors] = own.splice_costs.clone().unwrap_or_else(by_motifs);
                        term.add(Addend::Open, donors.iter().copied());
                        term.add(Addend::Close, acceptors.iter().copied());
                    }
                    Role::Body => {
                        let (Addends { open, close, .. }, site) =
                            (&own.position_costs, &other.position_costs.site);
                        for (kind, values) in
                            [(Addend::Open, open), (Addend::Close, close), (Addend::Site, site)]
                        {
                            if let Some(values) = values {
                                term.add(kind, values.iter().copied());
                            }
                        }
                        if is_end(0) || is_end(lines - 1) {
                            term.only_where(Addend::Site, lines, |line| {
                                (line > 0 && line < lines - 1) || !is_end(line)
                            });
                        }
                    }
                }
                if term.floors.iter().all(|floor| floor.is_finite()) {
                    terms[axis].push(term);
                }
            }
        }
        Ok(terms)
    }

    /// Evaluates the gap costs that a pair needs, so that pairs which then run side by side share them.
    pub fn tabulate(&self, lengths: [usize; 2], control: &Control) -> Result<()> {
        for axis in Axis::BOTH {
            for (_, cost) in self.terms(axis, lengths[axis.other()]) {
                cost.parts.core.tabulate(lengths[axis], lengths[axis.other()], control)?;
            }
        }
        Ok(())
    }
}

/// What an intron adds by its first residue and by its last, among the `len` of a target, if it must read
/// `GT..AG` on the strand of its gene: 0 where it may begin or end, and infinity elsewhere.
pub(crate) fn splice_motifs(target: &Sequence, len: usize, gene: Strand) -> [Vec<f64>; 2] {
    let [begins, ends] = if gene == Strand::Forward { [b"GT", b"AG"] } else { [b"CT", b"AC"] };
    let cost = |allowed: bool| if allowed { 0.0 } else { f64::INFINITY };
    [
        (0..len).map(|first| cost(target.reads(first, begins))).collect(),
        (0..len).map(|last| cost(last > 0 && target.reads(last - 1, ends))).collect(),
    ]
}

/// A gap along `axis` pays the cheapest of that axis's terms, each of which asks `cost`. This gives the
/// price and the kind of the gap, which is an intron only where that is strictly cheaper.
#[inline(always)]
pub(super) fn cheapest_gap(
    terms: &[Vec<GapTerm>; 2],
    axis: Axis,
    cost: impl Fn(&GapTerm) -> f64,
) -> (f64, Op) {
    let (mut least, mut is_intron) = (f64::INFINITY, false);
    for term in &terms[axis] {
        let price = cost(term);
        if price < least || (price == least && is_intron) {
            (least, is_intron) = (price, term.is_intron);
        }
    }
    let deletion = if is_intron { Op::Intron } else { Op::Deletion };
    (least, if axis == Axis::Vertical { deletion } else { Op::Insertion })
}

/// All that one pair's steps score and cost.
pub(crate) struct PairCosts {
    pub lengths: [usize; 2],
    pub mode: Mode,
    pub chain: bool,
    pub substitution: Substitution,
    pub scores: ScoreSummary,
    pub terms: [Vec<GapTerm>; 2],
}

impl PairCosts {
    pub fn new(scheme: &Scheme, pair: &Pair<'_>, control: &Control) -> Result<Self> {
        let substitution = pair.substitution(scheme.scoring.as_ref(), control)?;
        Self::from_parts(substitution, scheme.terms_of(pair, control)?, scheme.mode, scheme.chain, control)
    }

    pub fn from_parts(
        substitution: Substitution,
        terms: [Vec<GapTerm>; 2],
        mode: Mode,
        chain: bool,
        control: &Control,
    ) -> Result<Self> {
        let lengths = substitution.classes.each_ref().map(Vec::len);
        let scores = substitution.summary(control)?;
        Ok(Self { lengths, mode, chain, substitution, scores, terms })
    }

    #[inline]
    pub fn classes(&self, axis: Axis) -> &[u32] {
        &self.substitution.classes[axis]
    }

    #[inline]
    pub fn class_counts(&self) -> [usize; 2] {
        self.substitution.class_counts
    }

    #[inline]
    pub fn class_score(&self, row: usize, column: usize) -> f64 {
        self.substitution.class_score(row as u32, column as u32)
    }

    /// The score of the target's residue `i` against the query's residue `j`.
    #[inline]
    pub fn score(&self, i: usize, j: usize) -> f64 {
        self.substitution.score(i, j)
    }
}

impl Prices for PairCosts {
    fn lengths(&self) -> [usize; 2] {
        self.lengths
    }

    fn mode(&self) -> Mode {
        self.mode
    }

    #[inline(always)]
    fn pair(&self, i: usize, j: usize) -> (f64, Op) {
        (self.score(i, j), self.substitution.op(i, j))
    }

    fn terms(&self) -> &[Vec<GapTerm>; 2] {
        &self.terms
    }

    fn dearest_gap(&self) -> f64 {
        self.terms.iter().flatten().fold(0.0, |most, term| most.max(term.most))
    }

    fn gap(&self, axis: Axis, line: usize, start: usize, end: usize) -> (f64, Op) {
        cheapest_gap(&self.terms, axis, |term| term.cost(line, start, end))
    }
}
