//! Lays groups of pairs out for the device.
//!
//! ```text
//! costs   | zeros | for each pair: what is new of its costs and its sequences, and its header |
//! table   | walkers | marks | borders and heads | sources | traces, in the order of dispatch |
//! ```
//!
//! Several groups share one `costs`, which is uploaded. They take turns in `table`, of which only the walkers and
//! the marks come back.

use std::collections::HashMap;
use std::rc::Rc;

use bytemuck::{Pod, Zeroable};

use super::costs::{DeviceCosts, DeviceTerm, FRESH_KEYS, LengthTables, PairTable};
use super::groups::PairGroup;
use super::item::{BatchItem, DevicePair, Needs};
use super::records::{CostRecord, LengthTerm, PairHeader, Texel};
use crate::gap::problem::Problem;
use crate::gap::shared::SharedCosts;
use crate::runtime::word::Fixed;
use crate::schedule::Axis::{Horizontal, Vertical};

/// `costs` opens with this many zeros, which stand for addends that are left out, and for the tables of [`NO_TERM`].
const ZEROS: usize = 2 * FRESH_KEYS;
/// A term for the lines on which no gap is allowed.
const NO_TERM: LengthTerm = LengthTerm {
    windows: 0,
    keys: FRESH_KEYS as i32,
    period: 1,
    longest: 0,
    open: 0,
    close: 0,
    site: 0,
    lines: 0,
};
/// An array of positions is padded by this many texels, since a tile may reach past the end of its table.
const PADDING: usize = 4;

/// A pair, and where its parts lie on the device.
pub(super) struct Placed<'a> {
    pub item: &'a BatchItem<'a>,
    /// In `costs`.
    pub header: i32,
    /// In `table`.
    pub at: Needs,
}

/// The most that a pair adds to `costs`.
pub(super) fn most_texels(pair: &DevicePair<'_>) -> usize {
    let [rows, columns] = pair.lengths.map(|len| (len + 1).div_ceil(4) + PADDING);
    let pairs = match &pair.costs.pairs {
        PairTable::ByClass(costs) => costs.pairs.len().div_ceil(4) + PADDING + columns,
        PairTable::Profile(problem) => problem.profile.len() / problem.profile_width * columns,
    };
    let of_term = |term: &DeviceTerm<'_>| {
        let addends: usize = term.addends.iter().map(|words| words.len().div_ceil(4) + PADDING).sum();
        term.tables.windows.len()
            + term.tables.keys.len()
            + addends
            + size_of::<LengthTerm>() / size_of::<Texel>()
    };
    let records = (size_of::<PairHeader>() + size_of::<CostRecord>() + 2 * size_of::<LengthTerm>())
        / size_of::<Texel>();
    ZEROS + records + rows + pairs + pair.costs.terms.iter().flatten().map(of_term).sum::<usize>()
}

/// The texels of `costs`, and where those lie that several pairs may use.
pub(super) struct Packer<'a> {
    pub texels: Vec<Texel>,
    no_term: i32,
    records: HashMap<*const DeviceCosts<'a>, i32>,
    tables: HashMap<*const LengthTables, [i32; 2]>,
    sequences: HashMap<*const [u8], i32>,
}

impl<'a> Packer<'a> {
    pub fn new() -> Self {
        let (records, tables, sequences) = Default::default();
        let mut packer = Self { texels: vec![[0; 4]; ZEROS], no_term: 0, records, tables, sequences };
        packer.no_term = packer.put(&[NO_TERM]);
        packer
    }

    pub fn add(&mut self, group: &PairGroup<'a>, capacity: usize) -> Vec<Placed<'a>> {
        let Needs { walkers, heads, .. } = group.needs;
        let results = group.needs.results();
        let mut at = Needs { marks: walkers, heads: results, sources: results + heads, ..Needs::default() };
        let mut placed: Vec<Placed<'a>> = Vec::with_capacity(group.items.len());
        for &item in &group.items {
            let header = self.header(item, at, capacity);
            placed.push(Placed { item, header: self.put(&[header]), at });
            at = at + item.needs;
        }
        placed
    }

    /// Appends whole texels, and returns their place.
    fn put<T: Pod>(&mut self, items: &[T]) -> i32 {
        let first = self.texels.len();
        self.texels.extend_from_slice(bytemuck::cast_slice(items));
        first as i32
    }

    /// Appends `count` texels of zeros, and returns their place and their words or bytes.
    fn reserve<T: Pod>(&mut self, count: usize) -> (i32, &mut [T]) {
        let first = self.texels.len();
        self.texels.resize(first + count, Texel::zeroed());
        (first as i32, bytemuck::cast_slice_mut(&mut self.texels[first..]))
    }

    /// Appends a padded array of words. An empty one is at 0.
    fn put_words(&mut self, words: &[i32]) -> i32 {
        if words.is_empty() {
            return 0;
        }
        let (first, room) = self.reserve(words.len().div_ceil(4) + PADDING);
        room[..words.len()].copy_from_slice(words);
        first
    }

    /// The class of the residue before each position, in a byte.
    fn classes(&mut self, letters: &[u8], shared: &SharedCosts) -> i32 {
        if let Some(&known) = self.sequences.get(&std::ptr::from_ref(letters)) {
            return known;
        }
        let (first, classes) = self.reserve::<u8>((letters.len() + 1).div_ceil(size_of::<Texel>()));
        for (class, &letter) in classes[1..].iter_mut().zip(letters) {
            *class = shared.classes[usize::from(letter)];
        }
        self.sequences.insert(letters, first);
        first
    }

    /// Returns its place, and the words in each of its rows.
    fn profile(&mut self, problem: &Problem<i32>) -> (i32, usize) {
        let (columns, rows) = (problem.grid.cells[1], problem.profile.chunks(problem.profile_width));
        let width = columns.next_multiple_of(4);
        let (first, words) = self.reserve(rows.len() * width / 4);
        for (padded, row) in words.chunks_mut(width).zip(rows) {
            padded.copy_from_slice(&row[..width]);
        }
        (first, width)
    }

    fn term(&mut self, term: &DeviceTerm<'_>) -> LengthTerm {
        let tables = &term.tables;
        let [windows, keys] = match self.tables.get(&Rc::as_ptr(tables)) {
            Some(&known) => known,
            None => [self.put(&tables.windows), self.put(&tables.keys) + FRESH_KEYS as i32],
        };
        self.tables.insert(Rc::as_ptr(tables), [windows, keys]);
        let [open, close, site] = term.addends.map(|words| self.put_words(words));
        let lines = (0..3).map(|kind| i32::from(term.lines[kind]) << kind).sum();
        let (period, longest) = (tables.period as i32, tables.longest as i32);
        LengthTerm { windows, keys, period, longest, open, close, site, lines }
    }

    fn cost_record(&mut self, costs: &'a DeviceCosts<'a>) -> i32 {
        if let Some(&known) = self.records.get(&std::ptr::from_ref(costs)) {
            return known;
        }
        let (pairs, pairs_a_row) = match &costs.pairs {
            PairTable::ByClass(rounded) => (self.put_words(&rounded.pairs), rounded.shared.class_count),
            PairTable::Profile(problem) => self.profile(problem),
        };
        let mut row_terms = [self.no_term; 3];
        for term in &costs.terms[Horizontal] {
            let record = self.term(term);
            let place = self.put(&[record]);
            (0..3).filter(|&kind| term.lines[kind]).for_each(|kind| row_terms[kind] = place);
        }
        let mut vertical: Vec<LengthTerm> =
            costs.terms[Vertical].iter().map(|term| self.term(term)).collect();
        if vertical.is_empty() {
            vertical.push(NO_TERM);
        }
        let with_short_gaps =
            costs.terms[Vertical].iter().filter(|term| term.tables.has_short_gaps()).count();
        let [row_potential, column_potential] = costs.potential.map(i32::saturate);
        let [first_row_term, inner_row_term, last_row_term] = row_terms;
        let place = self.put(&[CostRecord {
            pairs,
            pairs_a_row: pairs_a_row as i32,
            row_potential,
            column_potential,
            first_row_term,
            inner_row_term,
            last_row_term,
            vertical_terms: (with_short_gaps << 16 | vertical.len()) as i32,
        }]);
        self.put(&vertical);
        self.records.insert(costs, place);
        place
    }

    fn header(&mut self, item: &'a BatchItem<'a>, at: Needs, capacity: usize) -> PairHeader {
        let DevicePair { lengths: [m, n], letters, costs, .. } = *item.pair;
        let [row_classes, column_classes] = match costs.pairs {
            PairTable::ByClass(rounded) => letters.map(|letters| self.classes(letters, rounded.shared)),
            PairTable::Profile(problem) => [self.put_words(bytemuck::cast_slice(&problem.letters)), 0],
        };
        let [ends, traces, borders] = item.border_rooms();
        PairHeader {
            rows: m as i32 + 1,
            columns: n as i32 + 1,
            below: item.band.below as i32,
            above: item.band.above as i32,
            row_classes,
            column_classes,
            cost_record: self.cost_record(costs),
            walker: at.walkers as i32,
            block_height: item.blocks.size[0] as i32,
            block_width: item.blocks.size[1] as i32,
            strip_rows: item.block_extent[0] as i32,
            block_trace: item.block_trace() as i32,
            ends: at.heads as i32,
            traces: (at.heads + ends) as i32,
            borders: (at.heads + ends + traces) as i32,
            marks: at.marks as i32,
            heads: (at.heads + ends + traces + borders + item.lists[0]) as i32,
            sources: (at.sources + item.lists[0] * capacity) as i32,
            row_ring: item.rings[0] as i32 - 1,
            column_ring: item.rings[1] as i32 - 1,
        }
    }
}
