//! One pair's problem in the user's own f64 costs, checked and tabulated.

use super::term::{Addend, RealTerm};
use crate::align::pair::{Pair, Sequence};
use crate::cost;
use crate::cost::table::Layout;
use crate::schedule::Axis;
use crate::{Control, Error, GapCost, Mode, Result, Scoring};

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
                    Role::End(only) => {
                        term.only_where(Addend::Site, lines, |line| line == only);
                        term.only_line = Some(only);
                    }
                    Role::Intron if let Some([donors, acceptors]) = &own.splice_costs => {
                        term.add(Addend::Open, donors.iter().copied());
                        term.add(Addend::Close, acceptors.iter().copied());
                    }
                    Role::Intron => {
                        let reads = |at: usize, motif: &[u8]| own.reads(at, motif);
                        term.only_where(Addend::Open, len, |start| reads(start, b"GT"));
                        term.only_where(Addend::Close, len, |last| last > 0 && reads(last - 1, b"AG"));
                    }
                    Role::Body => {
                        let ([open, close, _], [_, _, site]) = (&own.position_costs, &other.position_costs);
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

    pub fn classes(&self, axis: Axis) -> &[u32] {
        &self.classes[axis]
    }

    pub fn class_counts(&self) -> [usize; 2] {
        self.class_counts
    }

    pub fn class_score(&self, row: usize, column: usize) -> f64 {
        self.scores[row * self.class_counts[1] + column]
    }

    pub fn distinct_scores(&self) -> &[f64] {
        &self.scores
    }

    /// The best pair score, or 0 if that is more.
    pub fn best_score(&self) -> f64 {
        self.scores.iter().fold(0.0, |best, &score| if score > best { score } else { best })
    }

    /// The score of the target's residue `i` against the query's residue `j`.
    pub fn score(&self, i: usize, j: usize) -> f64 {
        self.scores[self.classes[0][i] as usize * self.class_counts[1] + self.classes[1][j] as usize]
    }

    /// A gap's cost, and whether it is an intron, which it is only where that is strictly cheaper.
    pub fn gap(&self, axis: Axis, line: usize, start: usize, end: usize) -> (f64, bool) {
        let costs =
            self.terms[axis].iter().map(|term| (term.parts(line, start, end).iter().sum(), term.is_intron));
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
