//! Costs in the form that the kernel reads: those of one pair's problem, or those that many pairs share.

use std::cell::OnceCell;
use std::collections::HashMap;
use std::rc::Rc;

use super::records::{TILE, Texel};
use crate::Mode;
use crate::cost::addends::Addends;
use crate::gap::band::LeastToSkip;
use crate::gap::candidates::dominance::Dominance;
use crate::gap::problem::{FixedTerm, Problem};
use crate::gap::shared::SharedCosts;
use crate::gap::shared::rounded::RoundedCosts;
use crate::runtime::word::{Fixed, Word};
use crate::schedule::Axis;

/// A term's costs by length, and its rule for candidates. They serve any pair that is no longer.
pub(super) struct LengthTables {
    by_length: Vec<Option<i64>>,
    pub period: usize,
    pub longest: usize,
    /// As in the shader's `LengthTerm`. The first [`FRESH_KEYS`] of `keys` lie before those of age 0.
    pub windows: Vec<Texel>,
    pub keys: Vec<Texel>,
}

pub(super) const FRESH_KEYS: usize = 8;

impl LengthTables {
    fn new(by_length: Vec<Option<i64>>) -> Self {
        // A tile may reach past the end of its table.
        let lengths = by_length.len() + TILE[0] + 1;
        let rule: Dominance<i32> = Dominance::new(&by_length, lengths);
        let cost = |k: usize| by_length.get(k).copied().flatten().map_or(i32::INF, i32::saturate);
        let windows = (0..lengths).map(|k| std::array::from_fn(|next| cost(k + next))).collect();
        let mut keys: Vec<Texel> = vec![[0; 4]; FRESH_KEYS];
        keys.extend(
            rule.keys
                .iter()
                .map(|of| [of.kills_younger, of.dies_by_older, of.kills_older, of.dies_by_younger]),
        );
        for role in 0..4 {
            for row in 0..TILE[0] {
                keys[2 * role + row / 4][row % 4] = keys[FRESH_KEYS + TILE[0] - row][role];
            }
        }
        Self { by_length, period: rule.period, longest: rule.longest, windows, keys }
    }

    /// Whether some gap fits within a tile.
    pub fn has_short_gaps(&self) -> bool {
        self.by_length.iter().take(TILE[0]).any(Option::is_some)
    }
}

/// The longest tables so far, by the cost of their shortest gap.
#[derive(Default)]
pub(in crate::gap) struct KnownTables(HashMap<Option<i64>, Vec<Rc<LengthTables>>>);

impl KnownTables {
    fn of(&mut self, by_length: &[Option<i64>]) -> Rc<LengthTables> {
        let alike = self.0.entry(by_length.iter().find_map(|cost| *cost)).or_default();
        if let Some(known) = alike.iter().find(|known| known.by_length.starts_with(by_length)) {
            return known.clone();
        }
        alike.retain(|known| !by_length.starts_with(&known.by_length));
        alike.push(Rc::new(LengthTables::new(by_length.to_vec())));
        alike[alike.len() - 1].clone()
    }
}

pub(super) struct DeviceTerm<'a> {
    pub tables: Rc<LengthTables>,
    /// Whether it holds on the first line, on the inner ones, and on the last.
    pub lines: [bool; 3],
    /// By position. An empty one is all 0.
    pub addends: Addends<&'a [i32]>,
}

impl<'a> DeviceTerm<'a> {
    /// A term for a sequence of `len` residues against one of `other`.
    fn of_fixed(term: &'a FixedTerm<i32>, [len, other]: [usize; 2], known: &mut KnownTables) -> Self {
        let site = &term.site[..=other];
        let kinds = [&site[..1], site.get(1..other).unwrap_or_default(), &site[other..]];
        let lines = kinds.map(|sites| sites.iter().any(|&site| site < i32::INF));
        let is_zero = |words: &[i32]| words.iter().all(|&word| word == 0);
        let unless_zero = |words: &'a [i32]| if is_zero(words) { &[] } else { words };
        let has_sites = kinds.iter().zip(lines).any(|(sites, holds)| holds && !is_zero(sites));
        let addends = Addends {
            open: unless_zero(&term.open[..=len]),
            close: unless_zero(&term.close[..=len]),
            site: if has_sites { site } else { &[] },
        };
        let lines = if term.plain { [true; 3] } else { lines };
        Self { tables: known.of(&term.by_length), lines, addends }
    }

    pub fn is_plain(&self) -> bool {
        self.lines == [true; 3] && self.addends.iter().all(|words| words.is_empty())
    }
}

/// The costs of pairs of residues.
pub(super) enum PairTable<'a> {
    ByClass(&'a RoundedCosts<'a>),
    Profile(&'a Problem<i32>),
}

pub(in crate::gap) struct DeviceCosts<'a> {
    pub(super) mode: Mode,
    pub(super) chain: bool,
    /// What each residue has added to these costs.
    pub(super) potential: [i64; 2],
    pub(super) pairs: PairTable<'a>,
    /// No line has more than one horizontal term. Vertical ones with short gaps come first.
    pub(super) terms: [Vec<DeviceTerm<'a>>; 2],
    skipping: OnceCell<[LeastToSkip; 2]>,
}

impl<'a> DeviceCosts<'a> {
    /// All its terms must go by length.
    pub(super) fn of_problem(problem: &'a Problem<i32>, known: &mut KnownTables) -> Self {
        let (&Problem { mode, chain, potential, .. }, lengths) = (problem, problem.corner());
        let terms = Axis::BOTH.map(|axis| {
            let lengths = [lengths[axis], lengths[axis.other()]];
            let mut terms: Vec<DeviceTerm<'a>> =
                problem.terms[axis].iter().map(|term| DeviceTerm::of_fixed(term, lengths, known)).collect();
            terms.sort_by_key(|term| !term.tables.has_short_gaps());
            terms
        });
        Self { mode, chain, potential, pairs: PairTable::Profile(problem), terms, skipping: OnceCell::new() }
    }

    pub fn of_shared(costs: &'a RoundedCosts<'a>, known: &mut KnownTables) -> Self {
        let &SharedCosts { mode, chain, term_by_line, .. } = costs.shared;
        let terms = Axis::BOTH.map(|axis| {
            let mut terms: Vec<DeviceTerm<'a>> = Vec::new();
            for (number, by_length) in costs.gaps[axis].iter().enumerate() {
                let lines = term_by_line[axis].map(|own| own == number);
                terms.push(DeviceTerm { tables: known.of(by_length), lines, addends: Addends::default() });
            }
            terms.sort_by_key(|term| !term.tables.has_short_gaps());
            terms
        });
        let (potential, pairs) = (costs.rounding.potential, PairTable::ByClass(costs));
        Self { mode, chain, potential, pairs, terms, skipping: OnceCell::new() }
    }

    /// The most lists of a line along `axis`.
    pub(super) fn lists_a_line(&self, axis: Axis) -> usize {
        let on_kind = |kind: usize| {
            self.terms[axis].iter().filter(|term| term.lines[kind]).map(|term| term.tables.period).sum()
        };
        (0..3).map(on_kind).fold(1, usize::max)
    }

    pub(super) fn skipping(&self) -> &[LeastToSkip; 2] {
        self.skipping.get_or_init(|| {
            self.terms
                .each_ref()
                .map(|terms| LeastToSkip::new(terms.iter().map(|term| &term.tables.by_length[..])))
        })
    }
}
