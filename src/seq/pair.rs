//! What is aligned: sequences, and pairs of them.

use std::collections::HashMap;
use std::fmt;
use std::hash::Hash;
use std::ops::Range;
use std::sync::Arc;

use super::sequence::Sequence;
use super::traits::TraitScores;
use crate::{Error, Result};

/// Scores one residue of the target against as many of the query's, from a first one, as there is room for.
pub(crate) type Similarity<'a> = Arc<dyn Fn([usize; 2], &mut [f64]) + Send + Sync + 'a>;

/// The similarity of a target that begins at the residue `first` of this one's.
fn shifted(similarity: Similarity<'_>, first: usize) -> Similarity<'_> {
    Arc::new(move |[i, j], scores| similarity([i + first, j], scores))
}

/// Two sequences of tokens, as numbers.
pub(crate) struct Tokens<'a> {
    /// Equal tokens have equal codes, in both sequences.
    pub codes: [Vec<u32>; 2],
    pub scores: TokenScores<'a>,
}

/// What two tokens score.
#[derive(Clone)]
pub(crate) enum TokenScores<'a> {
    /// The aligner's match and mismatch scores.
    OfAligner,
    /// A pair that holds the wildcard scores 0.
    #[cfg(feature = "unstable")]
    Identity { same: f64, different: f64, wildcard: Option<u32> },
    /// A function of their codes.
    Function(Arc<dyn Fn(u32, u32) -> f64 + Send + Sync + 'a>),
}

/// Numbers tokens in order of appearance, and returns the code of each distinct one too.
fn encode<T: Eq + Hash>(
    target: impl IntoIterator<Item = T>,
    query: impl IntoIterator<Item = T>,
) -> ([Vec<u32>; 2], HashMap<T, u32>) {
    let mut known = HashMap::new();
    let mut code = |token: T| {
        let next = known.len() as u32;
        *known.entry(token).or_insert(next)
    };
    ([target.into_iter().map(&mut code).collect(), query.into_iter().map(&mut code).collect()], known)
}

/// A target and a query.
#[derive(Clone)]
pub struct Pair<'a> {
    pub(crate) sequences: [Sequence; 2],
    lengths: [usize; 2],
    pub(crate) similarity: Option<Similarity<'a>>,
    /// The similarity again, if it is a model's. That may be called at any time, and has no faults.
    pub(crate) model_scores: Option<Arc<TraitScores>>,
    pub(crate) tokens: Option<Arc<Tokens<'a>>>,
    /// A score to beat. If the best is lower, the result may be any alignment, or that none is feasible.
    pub(crate) floor: f64,
}

impl<'a> Pair<'a> {
    /// Two sequences.
    pub fn new(target: Sequence, query: Sequence) -> Self {
        Self {
            lengths: [target.letters().len(), query.letters().len()],
            sequences: [target, query],
            similarity: None,
            model_scores: None,
            tokens: None,
            floor: f64::NEG_INFINITY,
        }
    }

    /// Two sequences of tokens, such as words, Unicode characters or integers. Equal tokens get the
    /// aligner's [match score](crate::Scoring::match_mismatch) and others its mismatch score, or 2 and -3
    /// if it has no scores. A matrix of letters cannot score them.
    ///
    /// ```
    /// use anygap::{Aligner, Pair, Scoring};
    ///
    /// let aligner = Aligner::builder().scoring(Scoring::match_mismatch(1.0, -1.0)).gap("k".parse()?).build()?;
    /// let words = Pair::from_tokens("to be or not to be".split(' '), "to see or to be".split(' '));
    /// assert_eq!(aligner.align_pair(&words)?.cigar(), "1=1X1=1D2=");
    /// # Ok::<(), anygap::Error>(())
    /// ```
    pub fn from_tokens<T: Eq + Hash>(
        target: impl IntoIterator<Item = T>,
        query: impl IntoIterator<Item = T>,
    ) -> Self {
        Self::from(("", ""))
            .with_tokens(Tokens { codes: encode(target, query).0, scores: TokenScores::OfAligner })
    }

    /// Two sequences of tokens with scores of their own, such as codons and a matrix over them. `score`
    /// is called once for each distinct token of the target with each distinct token of the query.
    ///
    /// ```
    /// use anygap::{Aligner, Pair};
    ///
    /// let shared = |a: &&[u8], b: &&[u8]| a.iter().zip(*b).filter(|(a, b)| a == b).count() as f64;
    /// let codons = Pair::from_scored_tokens(b"ATGGCCAAGTAA".chunks(3), b"ATGGCTTAA".chunks(3), shared);
    /// assert_eq!(Aligner::builder().build()?.align_pair(&codons)?.cigar(), "1=1X1D1=");
    /// # Ok::<(), anygap::Error>(())
    /// ```
    pub fn from_scored_tokens<T: Eq + Hash + Send + Sync + 'a>(
        target: impl IntoIterator<Item = T>,
        query: impl IntoIterator<Item = T>,
        score: impl Fn(&T, &T) -> f64 + Send + Sync + 'a,
    ) -> Self {
        let (codes, known) = encode(target, query);
        let mut tokens: Vec<(T, u32)> = known.into_iter().collect();
        tokens.sort_unstable_by_key(|(_, code)| *code);
        let score = move |a: u32, b: u32| score(&tokens[a as usize].0, &tokens[b as usize].0);
        Self::from(("", "")).with_tokens(Tokens { codes, scores: TokenScores::Function(Arc::new(score)) })
    }

    /// Aligns `tokens` in place of the letters. Names and position costs stay.
    pub(crate) fn with_tokens(self, tokens: Tokens<'a>) -> Self {
        Self { lengths: tokens.codes.each_ref().map(Vec::len), tokens: Some(Arc::new(tokens)), ..self }
    }

    /// Two series of anything, such as strata or frames of speech. `similarity(i, j)` scores item
    /// `i` of the target against item `j` of the query. It is called once for each, and kept.
    pub fn from_similarity(
        target_len: usize,
        query_len: usize,
        similarity: impl Fn(usize, usize) -> f64 + Send + Sync + 'a,
    ) -> Self {
        let pair = Self { lengths: [target_len, query_len], ..Self::from(("", "")) };
        pair.with_similarity(similarity)
    }

    /// Scores residues by their positions, in place of the aligner's [`Scoring`](crate::Scoring).
    #[must_use]
    pub fn with_similarity(self, similarity: impl Fn(usize, usize) -> f64 + Send + Sync + 'a) -> Self {
        let by_rows = move |[i, first]: [usize; 2], scores: &mut [f64]| {
            scores.iter_mut().zip(first..).for_each(|(score, j)| *score = similarity(i, j));
        };
        Self { similarity: Some(Arc::new(by_rows)), model_scores: None, ..self }
    }

    /// Makes a model's scores the similarity.
    pub(crate) fn score_by(&mut self, scores: TraitScores) {
        let scores = Arc::new(scores);
        self.model_scores = Some(scores.clone());
        self.similarity = Some(Arc::new(move |cell, out| scores.row(cell, out)));
    }

    /// The target. It has no letters if the pair was made from tokens or
    /// [`from_similarity`](Self::from_similarity).
    pub fn target(&self) -> &Sequence {
        &self.sequences[0]
    }

    /// The query.
    pub fn query(&self) -> &Sequence {
        &self.sequences[1]
    }

    pub(crate) fn lengths(&self) -> [usize; 2] {
        self.lengths
    }

    pub(crate) fn has_letters(&self) -> bool {
        self.tokens.is_none()
            && self.lengths == self.sequences.each_ref().map(|sequence| sequence.letters().len())
    }

    /// The residues `part` of the target against the whole query. Costs and similarities stay with their
    /// residues.
    pub(crate) fn target_part(&self, part: Range<usize>) -> Self {
        let first = part.start;
        let tokens = self.tokens.as_deref().map(|Tokens { codes: [target, query], scores }| {
            let codes = [target[part.clone()].to_vec(), query.clone()];
            Arc::new(Tokens { codes, scores: scores.clone() })
        });
        let target = if self.target().letters().is_empty() {
            self.target().clone()
        } else {
            self.target().part(part.clone())
        };
        Self {
            sequences: [target, self.query().clone()],
            lengths: [part.len(), self.lengths[1]],
            similarity: self.similarity.clone().map(|scores| shifted(scores, first)),
            model_scores: self.model_scores.as_ref().map(|scores| Arc::new(scores.of_part(part))),
            tokens,
            floor: self.floor,
        }
    }

    /// The target against the query's other strand.
    pub(crate) fn reversed(&self) -> Result<Self> {
        if self.similarity.is_some() {
            return Err(Error::invalid("a similarity by position has no other strand"));
        }
        if self.tokens.is_some() {
            return Err(Error::invalid("tokens have no other strand"));
        }
        Ok(Self::new(self.target().clone(), self.query().reverse_complement()?))
    }
}

/// The letters of a target and a query.
impl<T: AsRef<[u8]>, Q: AsRef<[u8]>> From<(T, Q)> for Pair<'_> {
    fn from((target, query): (T, Q)) -> Self {
        Self::new(Sequence::new("target", target), Sequence::new("query", query))
    }
}

impl fmt::Debug for Pair<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (target, query) = (self.target().name(), self.query().name());
        f.debug_struct("Pair")
            .field("target", &target)
            .field("query", &query)
            .field("lengths", &self.lengths)
            .finish_non_exhaustive()
    }
}
