//! One pair's problem in the user's own f64 costs, checked and tabulated.

use crate::align::pair::{Pair, Sequence};
use crate::cost::table::{Layout, Table};
use crate::cost::{self, gap::Parts};
use crate::schedule::Axis;
use crate::{Control, Error, GapCost, Mode, Result, Scoring};

/// `GT` and `AG` must not overlap.
const SHORTEST_INTRON: usize = 4;

/// What an aligner charges. Arrays of two are by axis: deletions, then insertions.
#[derive(Clone, Debug)]
pub(crate) struct Costs {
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

impl Costs {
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

    /// The bytes that a pair's costs take, in f64 and in words of `word` bytes.
    pub fn bytes(&self, pair: &Pair<'_>, word: f64) -> f64 {
        let lengths = pair.lengths();
        let gaps = Axis::BOTH.into_iter().flat_map(|axis| {
            let (len, other) = (lengths[axis], lengths[axis.other()]);
            self.terms(axis, other).map(move |(_, cost)| {
                cost.parts.core.layout.entries(len, other) + 4.0 * len as f64 + other as f64
            })
        });
        let profile_rows = if pair.similarity.is_some() { lengths[0] } else { lengths[0].min(24) };
        (gaps.sum::<f64>() + profile_rows as f64 * lengths[1] as f64) * (8.0 + word)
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

pub(crate) struct Model {
    pub lengths: [usize; 2],
    pub mode: Mode,
    pub chain: bool,
    /// For each residue, its row or column of `scores`.
    pub classes: [Vec<u32>; 2],
    /// Row-major, with `class_counts` rows and columns.
    pub scores: Vec<f64>,
    pub class_counts: [usize; 2],
    /// The sequences in one spelling, unless the pair has no letters.
    pub letters: Option<[Vec<u8>; 2]>,
    pub terms: [Vec<RealTerm>; 2],
}

/// One way to pay for a gap: `core + open[start] + close[end - 1] + site[line]`.
pub(crate) struct RealTerm {
    pub core: Table,
    /// Open, close and site costs. An empty one is all 0.
    pub addends: [Vec<f64>; 3],
    pub is_intron: bool,
    /// The least core cost of each length, from 0: on the inner lines, and on the first and last.
    pub least: [Vec<f64>; 2],
    /// No finite cost of the term is greater.
    pub most: f64,
}

impl RealTerm {
    pub fn shortest(&self) -> usize {
        if self.is_intron { SHORTEST_INTRON } else { 1 }
    }

    fn parts(&self, line: usize, start: usize, end: usize) -> impl Iterator<Item = f64> {
        let core =
            if end - start < self.shortest() { f64::INFINITY } else { self.core.get(line, start, end) };
        let addends =
            self.addends.iter().zip([start, end - 1, line]).filter_map(|(addend, at)| addend.get(at));
        addends.copied().chain([core])
    }

    /// The least value of each addend.
    pub fn floors(&self) -> [f64; 3] {
        self.addends.each_ref().map(|addend| addend.iter().copied().reduce(f64::min).unwrap_or(0.0))
    }

    fn new(cost: &GapCost, is_intron: bool, [len, other]: [usize; 2], control: &Control) -> Result<Self> {
        let Parts { core, addends, covers } = &*cost.parts;
        if len > covers[0] || other > covers[1] {
            let (needed, covered) = if len > covers[0] { (len, covers[0]) } else { (other, covers[1]) };
            return Err(Error::cost(format!(
                "the gap cost '{cost}' covers sequences of up to {covered} residues, and one has {needed}"
            )));
        }
        let fault =
            |cause: &str, place: String| Error::cost(format!("the gap cost '{cost}' {cause} at {place}"));
        let infinite = || vec![f64::INFINITY; len + 1];
        let core = core.tabulate(len, other, control)?;
        let mut term =
            Self { core, addends: Default::default(), is_intron, least: [infinite(), infinite()], most: 0.0 };
        let layout = term.core.layout;
        for (row, first, values) in term.core.rows(term.shortest()) {
            control.check()?;
            let least = &mut term.least[usize::from(layout == Layout::Site && (row == 0 || row == other))];
            for (index, &value) in (first..).zip(values) {
                let (pos, start, end) = layout.gap_at(row, index);
                if let Some(cause) = cost::fault(value) {
                    return Err(fault(
                        cause,
                        match layout {
                            Layout::Length => format!("k = {end}"),
                            Layout::Span => format!("start = {start}, end = {end}"),
                            Layout::Site => format!("pos = {pos}, k = {end}"),
                        },
                    ));
                }
                if value < least[end - start] {
                    least[end - start] = value;
                }
                if value > term.most && value < f64::INFINITY {
                    term.most = value;
                }
            }
        }
        if layout != Layout::Site {
            term.least[1] = term.least[0].clone();
        }
        for (slot, (name, first, count)) in
            [("start", 0, len), ("end", 1, len), ("pos", 0, other + 1)].into_iter().enumerate()
        {
            if let Some(addend) = &addends[slot] {
                let table = addend.tabulate(count, 0, control)?;
                if let Some((at, cause)) =
                    (first..).zip(table.row(0)).find_map(|(at, &value)| Some((at, cost::fault(value)?)))
                {
                    return Err(fault(cause, format!("{name} = {at}")));
                }
                term.add(slot, table.row(0).iter().copied());
            }
        }
        Ok(term)
    }

    fn add(&mut self, slot: usize, values: impl ExactSizeIterator<Item = f64>) {
        let addend = &mut self.addends[slot];
        addend.resize(values.len(), 0.0);
        let mut most: f64 = 0.0;
        for (sum, value) in addend.iter_mut().zip(values) {
            *sum += value;
            most = if value.is_finite() { most.max(value) } else { most };
        }
        self.most += most;
    }

    /// Forbids the term wherever an addend's index is not `allowed`.
    fn only_where(&mut self, slot: usize, len: usize, allowed: impl Fn(usize) -> bool) {
        self.add(slot, (0..len).map(|at| if allowed(at) { 0.0 } else { f64::INFINITY }));
    }
}

impl Model {
    pub fn new(costs: &Costs, pair: &Pair<'_>, control: &Control) -> Result<Self> {
        let lengths = pair.lengths();
        let mut model = Self {
            lengths,
            mode: costs.mode,
            chain: costs.chain,
            classes: Default::default(),
            scores: Vec::new(),
            class_counts: lengths,
            letters: None,
            terms: Default::default(),
        };
        match &pair.similarity {
            Some(similarity) => model.tabulate_similarity(pair, &**similarity, control)?,
            None => {
                let default = || Scoring::suited_to(pair.sequences.iter().map(Sequence::letters));
                model.tabulate_letters(pair, &costs.scoring.clone().unwrap_or_else(default))?;
            }
        }
        for axis in Axis::BOTH {
            let (own, other) = (&pair.sequences[axis], &pair.sequences[axis.other()]);
            let (len, lines) = (lengths[axis], lengths[axis.other()] + 1);
            let is_end = |line: usize| costs.terms(axis, lines - 1).any(|(role, _)| role == Role::End(line));
            for (role, cost) in costs.terms(axis, lines - 1) {
                let mut term = RealTerm::new(cost, role == Role::Intron, [len, lines - 1], control)?;
                match role {
                    Role::End(only) => term.only_where(2, lines, |line| line == only),
                    Role::Intron if let Some([donors, acceptors]) = &own.splice_costs => {
                        term.add(0, donors.iter().copied());
                        term.add(1, acceptors.iter().copied());
                    }
                    Role::Intron => {
                        let reads = |at: usize, motif: &[u8]| own.reads(at, motif);
                        term.only_where(0, len, |start| reads(start, b"GT"));
                        term.only_where(1, len, |last| last > 0 && reads(last - 1, b"AG"));
                    }
                    Role::Body => {
                        for (slot, sequence) in [own, own, other].into_iter().enumerate() {
                            if let Some(values) = &sequence.position_costs[slot] {
                                term.add(slot, values.iter().copied());
                            }
                        }
                        if is_end(0) || is_end(lines - 1) {
                            term.only_where(2, lines, |line| (line > 0 && line < lines - 1) || !is_end(line));
                        }
                    }
                }
                if term.floors().iter().all(|floor| floor.is_finite()) {
                    model.terms[axis].push(term);
                }
            }
        }
        Ok(model)
    }

    fn tabulate_similarity(
        &mut self,
        pair: &Pair<'_>,
        similarity: &dyn Fn(usize, usize) -> f64,
        control: &Control,
    ) -> Result<()> {
        let [m, n] = self.lengths;
        self.classes = self.lengths.map(|len| (0..len as u32).collect());
        self.scores.reserve_exact(m * n);
        for i in 0..m {
            control.check()?;
            self.scores.extend((0..n).map(|j| similarity(i, j)));
            if let Some((j, cause)) =
                self.scores[i * n..].iter().enumerate().find_map(|(j, score)| Some((j, cost::fault(-score)?)))
            {
                return Err(Error::cost(format!("the similarity {cause} at i = {i}, j = {j}")));
            }
        }
        self.letters = pair
            .has_letters()
            .then(|| pair.sequences.each_ref().map(|sequence| sequence.letters().to_ascii_uppercase()));
        Ok(())
    }

    fn tabulate_letters(&mut self, pair: &Pair<'_>, scoring: &Scoring) -> Result<()> {
        let letters: [Vec<u8>; 2] = pair
            .sequences
            .each_ref()
            .map(|sequence| sequence.letters().iter().map(|&letter| scoring.fold(letter)).collect());
        let mut alphabets: [Vec<u8>; 2] = Default::default();
        for axis in Axis::BOTH {
            let mut class_of = [u32::MAX; 256];
            for (position, &letter) in letters[axis].iter().enumerate() {
                let class = &mut class_of[usize::from(letter)];
                if *class == u32::MAX {
                    if scoring.score(letter, letter).is_none() {
                        return Err(pair.sequences[axis]
                            .letter_error(position, format!("is not in the matrix {scoring}")));
                    }
                    *class = alphabets[axis].len() as u32;
                    alphabets[axis].push(letter);
                }
                self.classes[axis].push(*class);
            }
        }
        for (&t, &q) in alphabets[0].iter().flat_map(|t| alphabets[1].iter().map(move |q| (t, q))) {
            let score = scoring.score(t, q).unwrap_or(f64::NAN);
            if let Some(cause) = cost::fault(-score) {
                return Err(Error::cost(format!(
                    "the score of {:?} against {:?} {cause}",
                    char::from(t),
                    char::from(q)
                )));
            }
            self.scores.push(score);
        }
        self.class_counts = alphabets.map(|alphabet| alphabet.len());
        self.letters = Some(letters);
        Ok(())
    }

    /// The score of the target's residue `i` against the query's residue `j`.
    pub fn score(&self, i: usize, j: usize) -> f64 {
        self.scores[self.classes[0][i] as usize * self.class_counts[1] + self.classes[1][j] as usize]
    }

    /// A gap's cost, and whether it is an intron, which it is only where that is strictly cheaper.
    pub fn gap(&self, axis: Axis, line: usize, start: usize, end: usize) -> (f64, bool) {
        let costs = self.terms[axis].iter().map(|term| (term.parts(line, start, end).sum(), term.is_intron));
        costs.fold((f64::INFINITY, false), |best, next| if next < best { next } else { best })
    }

    /// The sum of the negative parts of a gap's cost, as a size.
    pub fn rewards(&self, axis: Axis, line: usize, start: usize, end: usize) -> f64 {
        self.terms[axis]
            .iter()
            .flat_map(|term| term.parts(line, start, end))
            .map(|part| (-part).max(0.0))
            .sum()
    }
}
