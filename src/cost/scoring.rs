//! The score of a pair of letters.

use std::fmt;
use std::sync::{Arc, LazyLock};

use super::alphabet::Alphabet;
use super::ncbi;
use crate::{Error, Result};

macro_rules! matrices {
    ($($name:literal),+) => { &[$(($name, include_str!(concat!("matrices/", $name)))),+] };
}

const BUILT_IN: &[(&str, &str)] = matrices![
    "BLOSUM45", "BLOSUM50", "BLOSUM62", "BLOSUM80", "BLOSUM90", "PAM30", "PAM70", "PAM250", "NUC.4.4"
];

/// Substitution scores. Higher is better, and `-inf` forbids a pair.
///
/// Upper and lower case are the same letter, unless [`case_sensitive`](Self::case_sensitive) is set.
#[derive(Clone)]
pub struct Scoring {
    name: Arc<str>,
    rule: LetterRule,
    case_sensitive: bool,
    u_as_t: bool,
    wildcard: Option<u8>,
    unknown: Option<u8>,
}

#[derive(Clone)]
enum LetterRule {
    Identity { same: f64, different: f64 },
    Matrix { letters: Arc<[u8]>, scores: Arc<[f64]>, places: Places },
}

/// For each letter in any spelling, its place among those of a matrix.
type Places = Arc<[Option<u8>; 256]>;

impl Scoring {
    fn new(name: &str, rule: LetterRule) -> Self {
        Self { name: name.into(), rule, case_sensitive: false, u_as_t: false, wildcard: None, unknown: None }
    }

    /// One score for equal letters and one for different letters. Any byte is a letter.
    pub fn match_mismatch(same: f64, different: f64) -> Self {
        Self::new(&format!("match {same}, mismatch {different}"), LetterRule::Identity { same, different })
    }

    /// A built-in matrix: BLOSUM45, 50, 62, 80 or 90, PAM30, 70 or 250, or NUC.4.4, which reads
    /// `U` as `T`. The name's case does not matter.
    pub fn built_in(name: &str) -> Result<Self> {
        let Some((name, text)) = BUILT_IN.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)) else {
            let names = BUILT_IN.iter().map(|(name, _)| *name).collect::<Vec<&str>>().join(", ");
            return Err(Error::matrix(format!("no matrix is named {name:?}: the built-in ones are {names}")));
        };
        Ok(Self { u_as_t: name.starts_with("NUC"), ..Self::from_ncbi(text)?.named(name) }.indexed())
    }

    /// Parses a matrix in NCBI's format: a line of letters, then a row for each. Rows are the
    /// target's letters, and columns the query's.
    pub fn from_ncbi(text: &str) -> Result<Self> {
        let (letters, scores) = ncbi::parse(text)?;
        Self::from_matrix(&letters, scores)
    }

    /// A matrix in row-major order: `scores[t * letters.len() + q]` scores the target's letter
    /// `letters[t]` against the query's `letters[q]`.
    pub fn from_matrix(letters: &[u8], scores: Vec<f64>) -> Result<Self> {
        if letters.is_empty() || letters.len().checked_pow(2) != Some(scores.len()) {
            let (count, side) = (scores.len(), letters.len());
            return Err(Error::matrix(format!("{count} scores do not make a matrix of {side} letters")));
        }
        if let Some(twice) = (1..letters.len()).find(|&i| letters[..i].contains(&letters[i])) {
            let letter = char::from(letters[twice]);
            return Err(Error::matrix(format!("the letter {letter:?} is in the matrix twice")));
        }
        let both_cases =
            letters.iter().any(|l| l.is_ascii_lowercase() && letters.contains(&l.to_ascii_uppercase()));
        let places = Arc::new([None; 256]);
        let rule = LetterRule::Matrix { letters: letters.into(), scores: scores.into(), places };
        Ok(Self { case_sensitive: both_cases, ..Self::new("given by the caller", rule) }.indexed())
    }

    /// Finds the places of a matrix's letters anew, after a change to how letters fold.
    fn indexed(mut self) -> Self {
        let mut found = [None; 256];
        if let LetterRule::Matrix { letters, .. } = &self.rule {
            for (place, &letter) in letters.iter().enumerate() {
                found[usize::from(self.fold(letter))].get_or_insert(place as u8);
            }
        }
        let found = std::array::from_fn(|letter| found[usize::from(self.fold(letter as u8))]);
        if let LetterRule::Matrix { places, .. } = &mut self.rule {
            *places = Arc::new(found);
        }
        self
    }

    /// The [default scores](Alphabet::scoring) of the alphabet that a target and its queries
    /// [seem to be in](Alphabet::suited_to).
    pub fn suited_to<'a>(sequences: impl IntoIterator<Item = &'a [u8]>) -> Self {
        Alphabet::suited_to(sequences).scoring()
    }

    /// The same scores, shown as `name` in messages and by [`Display`](fmt::Display).
    #[must_use]
    pub fn named(self, name: &str) -> Self {
        Self { name: name.into(), ..self }
    }

    /// Tells upper from lower case. A matrix that lists a letter in both cases does so already.
    #[must_use]
    pub fn case_sensitive(self) -> Self {
        Self { case_sensitive: true, ..self }.indexed()
    }

    /// Reads `U` as `T`, so that RNA aligns with DNA. A matrix that lists `U` keeps its own scores.
    #[must_use]
    pub fn u_as_t(self) -> Self {
        let listed = matches!(&self.rule, LetterRule::Matrix { letters, .. } if letters.iter().any(|l| l.eq_ignore_ascii_case(&b'U')));
        Self { u_as_t: !listed, ..self }.indexed()
    }

    /// Scores 0 for any pair that holds `letter`.
    #[must_use]
    pub fn wildcard(self, letter: u8) -> Self {
        Self { wildcard: Some(letter), ..self }
    }

    /// Scores letters that the matrix lacks as `letter`, such as `X`. Otherwise they are an error.
    #[must_use]
    pub fn unknown(self, letter: u8) -> Self {
        Self { unknown: Some(letter), ..self }
    }

    /// The score of a pair, or `None` if the matrix lacks one of the letters.
    #[inline(always)]
    pub fn score(&self, target: u8, query: u8) -> Option<f64> {
        if self.wildcard.is_some_and(|any| [self.fold(target), self.fold(query)].contains(&self.fold(any))) {
            return Some(0.0);
        }
        match &self.rule {
            LetterRule::Identity { same, different } => {
                Some(if self.fold(target) == self.fold(query) { *same } else { *different })
            }
            LetterRule::Matrix { letters, scores, places } => {
                let find = |letter: u8| places[usize::from(letter)].map(usize::from);
                let index = |letter: u8| find(letter).or_else(|| find(self.unknown?));
                Some(scores[index(target)? * letters.len() + index(query)?])
            }
        }
    }

    /// The scores of each of `targets` against each of `queries`, row by row. They are NaN for a letter
    /// that the matrix lacks.
    pub(crate) fn table(&self, targets: &[u8], queries: &[u8]) -> Vec<f64> {
        let mut table = Vec::with_capacity(targets.len() * queries.len());
        for &target in targets {
            table.extend(queries.iter().map(|&query| self.score(target, query).unwrap_or(f64::NAN)));
        }
        table
    }

    /// The scores of equal and of different letters, unless this is a matrix.
    pub(crate) fn identity(&self) -> Option<(f64, f64)> {
        match self.rule {
            LetterRule::Identity { same, different } => Some((same, different)),
            LetterRule::Matrix { .. } => None,
        }
    }

    pub(crate) fn has_wildcard(&self) -> bool {
        self.wildcard.is_some()
    }

    /// The one spelling of all bytes that count as the same letter.
    #[inline]
    pub(crate) fn fold(&self, letter: u8) -> u8 {
        match if self.case_sensitive { letter } else { letter.to_ascii_uppercase() } {
            b'U' if self.u_as_t => b'T',
            b'u' if self.u_as_t => b't',
            other => other,
        }
    }
}

impl Alphabet {
    /// The default scores: NUC.4.4, or BLOSUM62.
    pub fn scoring(self) -> Scoring {
        static DEFAULTS: LazyLock<[Scoring; 2]> = LazyLock::new(|| {
            ["BLOSUM62", "NUC.4.4"].map(|name| Scoring::built_in(name).expect("built-in matrices parse"))
        });
        DEFAULTS[usize::from(self == Self::Dna)].clone()
    }
}

impl fmt::Display for Scoring {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}

impl fmt::Debug for Scoring {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Scoring").field(&self.name).finish()
    }
}
