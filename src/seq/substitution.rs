//! What each pair of residues scores, whether they are letters, tokens or the items of a similarity.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::pair::{Pair, Similarity, TokenScores, Tokens};
use super::sequence::Sequence;
use super::summary::{ScoreSummary, ScoreTally};
use super::traits::TraitScores;
use crate::runtime::isa::with_isa;
use crate::{Alphabet, Control, Error, Op, Result, Scoring, cost};

/// The scores of one pair. Residues that score alike share a *class*.
pub(crate) struct Substitution {
    /// The class of each residue of the target, and of the query.
    pub classes: [Vec<u32>; 2],
    /// Classes are numbered from 0, and stay below these.
    pub class_counts: [usize; 2],
    pub rule: Rule,
    /// A number for each class, the same for equal letters or tokens. Items of a similarity have none.
    pub spellings: Option<[Vec<u32>; 2]>,
}

/// How two classes score.
pub(crate) enum Rule {
    /// Row-major, with a row for each class of the target.
    Table(Vec<f64>),
    /// The scores of equal classes, of different ones, and of the [`WILDCARD`]. Both sequences number their
    /// classes alike.
    Identity([f64; 3]),
    /// Each residue is a class. A model computes their scores.
    Computed(Arc<TraitScores>),
}

/// What equal tokens score, and different ones, where no scores are given.
const DEFAULT_TOKEN_SCORES: (f64, f64) = (2.0, -3.0);

/// The letters of BLOSUM62, which is as many as a sequence usually has.
const PROTEIN_LETTERS: usize = 24;

/// The class of the wildcard under [`Rule::Identity`].
const WILDCARD: u32 = 0;
/// Under [`Rule::Identity`], the class of all that only the target holds, and only the query.
const UNSHARED: [u32; 2] = [1, 2];

/// What two classes score under [`Rule::Identity`].
#[inline(always)]
pub(crate) fn identity_score(row: u32, column: u32, [same, different, wild]: [f64; 3]) -> f64 {
    let score = if row == column { same } else { different };
    if row.min(column) == WILDCARD { wild } else { score }
}

/// The classes of one sequence, numbered in order of appearance.
struct Numbering {
    classes: Vec<u32>,
    /// Where each class first appears.
    firsts: Vec<usize>,
}

impl Numbering {
    fn of(codes: &[u32]) -> Self {
        const UNSEEN: u32 = u32::MAX;
        // Letters are looked up without hashing.
        let (mut small, mut large) = ([UNSEEN; 256], HashMap::new());
        let mut numbering = Self { classes: Vec::with_capacity(codes.len()), firsts: Vec::new() };
        for (position, &code) in codes.iter().enumerate() {
            let class = small.get_mut(code as usize).unwrap_or_else(|| large.entry(code).or_insert(UNSEEN));
            if *class == UNSEEN {
                *class = numbering.firsts.len() as u32;
                numbering.firsts.push(position);
            }
            numbering.classes.push(*class);
        }
        numbering
    }
}

impl Substitution {
    /// One score for equal codes and one for different ones. It needs no table.
    pub fn identity(codes: &[Vec<u32>; 2], same: f64, different: f64, wildcard: Option<u32>) -> Result<Self> {
        for (name, score) in [("match", same), ("mismatch", different)] {
            if let Some(cause) = cost::fault(-score) {
                return Err(Error::cost(format!("the {name} score {cause}")));
            }
        }
        let both = codes.concat();
        let Numbering { classes: mut target, firsts } = Numbering::of(&both);
        let mut query = target.split_off(codes[0].len());
        let mut renumbered: Vec<u32> =
            firsts.iter().map(|&first| UNSHARED[usize::from(first >= target.len())]).collect();
        let mut count = UNSHARED[1] + 1;
        for &class in &query {
            if renumbered[class as usize] == UNSHARED[0] {
                renumbered[class as usize] = count;
                count += 1;
            }
        }
        if let Some(class) = firsts.iter().position(|&first| Some(both[first]) == wildcard) {
            renumbered[class] = WILDCARD;
        }
        for class in target.iter_mut().chain(&mut query) {
            *class = renumbered[*class as usize];
        }
        Ok(Self {
            classes: [target, query],
            class_counts: [count as usize; 2],
            rule: Rule::Identity([same, different, 0.0]),
            spellings: Some([(0..count).collect(), (0..count).collect()]),
        })
    }

    /// A table of `score`, which is asked once for each two codes. `fault` words the message for a score
    /// that cannot be used, given the positions at which its codes first appear.
    pub fn tabulated(
        codes: &[Vec<u32>; 2],
        score: impl Fn(u32, u32) -> f64,
        fault: impl Fn([usize; 2], &str) -> String,
        control: &Control,
    ) -> Result<Self> {
        let [target, query] = codes.each_ref().map(|codes| Numbering::of(codes));
        let rows: Vec<u32> = target.firsts.iter().map(|&i| codes[0][i]).collect();
        let columns: Vec<u32> = query.firsts.iter().map(|&j| codes[1][j]).collect();
        let mut scores = Vec::with_capacity(rows.len() * columns.len());
        for &row in &rows {
            control.check()?;
            scores.extend(columns.iter().map(|&column| score(row, column)));
        }
        if let Some(([row, column], cause)) = first_fault(&scores, columns.len()) {
            return Err(Error::cost(fault([target.firsts[row], query.firsts[column]], cause)));
        }
        Ok(Self::from_table([target.classes, query.classes], [rows, columns], scores))
    }

    fn from_table(classes: [Vec<u32>; 2], spellings: [Vec<u32>; 2], scores: Vec<f64>) -> Self {
        let class_counts = spellings.each_ref().map(Vec::len);
        Self { classes, class_counts, rule: Rule::Table(scores), spellings: Some(spellings) }
    }

    /// Every score that a pair can have, unless they are computed.
    pub fn stored_scores(&self) -> &[f64] {
        match &self.rule {
            Rule::Table(scores) => scores,
            Rule::Identity(scores) => scores,
            Rule::Computed(_) => &[],
        }
    }

    pub fn summary(&self, control: &Control) -> Result<ScoreSummary> {
        let Rule::Computed(scores) = &self.rule else { return Ok(ScoreSummary::of(self.stored_scores())) };
        let [m, n] = self.class_counts;
        let (mut tally, mut row) = (ScoreTally::new(m * n), vec![0.0; n]);
        for i in 0..m {
            control.check()?;
            scores.row([i, 0], &mut row);
            with_isa!(scores.isa, _simd => tally.add(&row));
        }
        Ok(tally.finish())
    }

    /// The score of the target's class `row` against the query's class `column`.
    #[inline(always)]
    pub fn class_score(&self, row: u32, column: u32) -> f64 {
        match &self.rule {
            Rule::Table(scores) => scores[row as usize * self.class_counts[1] + column as usize],
            Rule::Identity(scores) => identity_score(row, column, *scores),
            Rule::Computed(scores) => scores.score(row as usize, column as usize),
        }
    }

    /// The score of the target's residue `i` against the query's residue `j`.
    #[inline(always)]
    pub fn score(&self, i: usize, j: usize) -> f64 {
        self.class_score(self.classes[0][i], self.classes[1][j])
    }

    /// Writes the scores of the target's class `row` against the query's classes `columns`. A class that does
    /// not exist is forbidden.
    pub fn against_classes(&self, row: u32, columns: &[u32], out: &mut [f64]) {
        let (count, places) = (self.class_counts[1], out.iter_mut().zip(columns));
        match &self.rule {
            Rule::Table(scores) => {
                let scores = &scores[row as usize * count..][..count];
                places.for_each(|(out, &column)| {
                    *out = scores.get(column as usize).copied().unwrap_or(f64::NEG_INFINITY)
                });
            }
            Rule::Identity(scores) => places.for_each(|(out, &column)| {
                *out = if (column as usize) < count {
                    identity_score(row, column, *scores)
                } else {
                    f64::NEG_INFINITY
                };
            }),
            Rule::Computed(_) => places.for_each(|(out, &column)| {
                *out =
                    if (column as usize) < count { self.class_score(row, column) } else { f64::NEG_INFINITY };
            }),
        }
    }

    /// Writes the scores of the target's class `row` against the query's classes from `first` on.
    pub fn row(&self, row: usize, first: usize, out: &mut [f64]) {
        match &self.rule {
            Rule::Computed(scores) => scores.row([row, first], out),
            _ => (first..)
                .zip(out)
                .for_each(|(column, out)| *out = self.class_score(row as u32, column as u32)),
        }
    }

    /// The kind of column that those residues make.
    #[inline]
    pub fn op(&self, i: usize, j: usize) -> Op {
        self.equal(i, j).map_or(Op::Pair, |equal| if equal { Op::Match } else { Op::Mismatch })
    }

    /// Whether those residues are equal, if they are letters or tokens.
    #[inline]
    pub fn equal(&self, i: usize, j: usize) -> Option<bool> {
        let (row, column) = (self.classes[0][i] as usize, self.classes[1][j] as usize);
        self.spellings.as_ref().map(|[target, query]| target[row] == query[column])
    }
}

/// The row and column of the first score that cannot be used, and why.
fn first_fault(scores: &[f64], width: usize) -> Option<([usize; 2], &'static str)> {
    cost::first_fault(scores.iter().map(|score| -score)).map(|(at, cause)| ([at / width, at % width], cause))
}

impl Pair<'_> {
    /// About how many rows of scores are stored for the target.
    pub(crate) fn class_estimate(&self) -> usize {
        let most = match (&self.similarity, &self.tokens) {
            (Some(_), _) if self.model_scores.is_some() => PROTEIN_LETTERS,
            (Some(_), _) => usize::MAX,
            (None, Some(tokens)) => tokens.codes[0].iter().collect::<HashSet<_>>().len(),
            (None, None) => PROTEIN_LETTERS,
        };
        self.lengths()[0].min(most)
    }

    /// Checks and tabulates the scores of this pair, under an aligner's `scoring` if it has none of its own.
    pub(crate) fn substitution(&self, scoring: Option<&Scoring>, control: &Control) -> Result<Substitution> {
        if let Some(similarity) = &self.similarity {
            let [m, n] = self.lengths();
            let rule = match &self.model_scores {
                Some(scores) => Rule::Computed(scores.clone()),
                None => Rule::Table(tabulate(similarity, [m, n], control)?),
            };
            let spelled = |own: &Sequence| {
                own.letters().iter().map(|letter| letter.to_ascii_uppercase().into()).collect()
            };
            let spellings = match &self.tokens {
                Some(tokens) => Some(tokens.codes.clone()),
                None => self.has_letters().then(|| self.sequences.each_ref().map(spelled)),
            };
            let classes = [m, n].map(|len| (0..len as u32).collect());
            return Ok(Substitution { classes, class_counts: [m, n], rule, spellings });
        }
        match (&self.tokens, scoring) {
            (Some(tokens), _) => of_tokens(tokens, scoring, control),
            (None, Some(scoring)) => of_letters(&self.sequences, scoring),
            (None, None) => {
                let guess = Alphabet::guess(self.target().letters(), self.query().letters());
                if let Some(doubt) = guess.doubt {
                    control.warn(&doubt.to_string());
                }
                of_letters(&self.sequences, &guess.alphabet.scoring())
            }
        }
    }
}

/// Calls a user's similarity once for each two residues, and checks what it gives.
fn tabulate(similarity: &Similarity<'_>, [m, n]: [usize; 2], control: &Control) -> Result<Vec<f64>> {
    let mut scores = vec![0.0; m * n];
    for (i, row) in scores.chunks_mut(n.max(1)).enumerate() {
        control.check()?;
        similarity([i, 0], row);
        if let Some(([_, j], cause)) = first_fault(row, n) {
            return Err(Error::cost(format!("the similarity {cause} at i = {i}, j = {j}")));
        }
    }
    Ok(scores)
}

/// The class of each letter, and the letter of each class in its one spelling.
fn letter_classes(letters: &[u8], scoring: &Scoring) -> (Vec<u32>, Vec<u8>) {
    let mut class_of: [Option<u8>; 256] = [None; 256];
    let mut alphabet = Vec::with_capacity(32);
    let class = |&letter: &u8| {
        let class = class_of[usize::from(letter)].unwrap_or_else(|| {
            let spelling = scoring.fold(letter);
            let class = *class_of[usize::from(spelling)].get_or_insert_with(|| {
                alphabet.push(spelling);
                (alphabet.len() - 1) as u8
            });
            *class_of[usize::from(letter)].insert(class)
        });
        u32::from(class)
    };
    (letters.iter().map(class).collect(), alphabet)
}

fn of_letters(sequences: &[Sequence; 2], scoring: &Scoring) -> Result<Substitution> {
    let [(target, rows), (query, columns)] =
        sequences.each_ref().map(|own| letter_classes(own.letters(), scoring));
    let scores = scoring.table(&rows, &columns);
    let fault = first_fault(&scores, columns.len());
    if fault.is_some() || scores.is_empty() {
        for own in sequences {
            if let Some(at) = own.letters().iter().position(|&letter| scoring.score(letter, letter).is_none())
            {
                return Err(Error::unscored(own.name(), own.letters(), at, scoring));
            }
        }
    }
    if let Some(([row, column], cause)) = fault {
        let (target, query) = (char::from(rows[row]), char::from(columns[column]));
        return Err(Error::cost(format!("the score of {target:?} against {query:?} {cause}")));
    }
    let spellings = [rows, columns].map(|alphabet| alphabet.into_iter().map(u32::from).collect());
    Ok(Substitution::from_table([target, query], spellings, scores))
}

fn of_tokens(tokens: &Tokens<'_>, scoring: Option<&Scoring>, control: &Control) -> Result<Substitution> {
    let codes = &tokens.codes;
    match &tokens.scores {
        TokenScores::OfAligner => {
            let (same, different) =
                scoring.map_or(Some(DEFAULT_TOKEN_SCORES), Scoring::identity).ok_or_else(|| {
                    Error::invalid("a matrix of letters cannot score tokens: give match and mismatch scores")
                })?;
            Substitution::identity(codes, same, different, None)
        }
        #[cfg(feature = "unstable")]
        &TokenScores::Identity { same, different, wildcard } => {
            Substitution::identity(codes, same, different, wildcard)
        }
        TokenScores::Function(score) => {
            let fault = |[i, j]: [usize; 2], cause: &str| {
                let (i, j) = (i + 1, j + 1);
                format!("the score of the target's token {i} against the query's token {j} {cause}")
            };
            Substitution::tabulated(codes, &**score, fault, control)
        }
    }
}
