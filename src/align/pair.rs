//! What is aligned: sequences, and pairs of them.

use std::collections::HashMap;
use std::fmt;
use std::hash::Hash;
use std::ops::Range;
use std::sync::Arc;

use crate::{Error, Result, cost};

/// Letters, with a name and any costs that are tied to their positions. Clones are cheap.
#[derive(Clone, Debug, PartialEq)]
pub struct Sequence {
    name: Arc<str>,
    letters: Arc<[u8]>,
    /// Open, close and site costs.
    pub(crate) position_costs: [Option<Arc<[f64]>>; 3],
    /// What an intron adds by its first residue, and by its last. Without them it must read `GT..AG`.
    pub(crate) splice_costs: Option<[Arc<[f64]>; 2]>,
}

impl Sequence {
    /// A sequence. The name appears in error messages.
    pub fn new(name: &str, letters: impl AsRef<[u8]>) -> Self {
        Self {
            name: name.into(),
            letters: letters.as_ref().into(),
            position_costs: Default::default(),
            splice_costs: None,
        }
    }

    /// The name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The letters, as they were given.
    pub fn letters(&self) -> &[u8] {
        &self.letters
    }

    /// Adds `costs[i]` to a gap whose first skipped residue is this sequence's residue `i`.
    ///
    /// Position costs do not apply to introns, nor to end gaps that have a cost of their own.
    pub fn with_open_costs(self, costs: Vec<f64>) -> Result<Self> {
        self.with_costs(0, costs)
    }

    /// Adds `costs[i]` to a gap whose last skipped residue is this sequence's residue `i`.
    pub fn with_close_costs(self, costs: Vec<f64>) -> Result<Self> {
        self.with_costs(1, costs)
    }

    /// Adds `costs[i]` to a gap that skips residues of the *other* sequence after `i` residues of
    /// this one. There is one cost more than there are residues.
    pub fn with_site_costs(self, costs: Vec<f64>) -> Result<Self> {
        self.with_costs(2, costs)
    }

    fn with_costs(mut self, slot: usize, costs: Vec<f64>) -> Result<Self> {
        let (kind, name, wanted) =
            (["open", "close", "site"][slot], &self.name, self.letters.len() + slot / 2);
        if costs.len() != wanted {
            return Err(Error::cost(format!(
                "record {name:?} needs {wanted} {kind} costs, and has {}",
                costs.len()
            )));
        }
        if let Some((index, cause)) =
            costs.iter().enumerate().find_map(|(index, &value)| Some((index, cost::fault(value)?)))
        {
            return Err(Error::cost(format!("record {name:?}: the {kind} cost at index {index} {cause}")));
        }
        self.position_costs[slot] = Some(costs.into());
        Ok(self)
    }

    /// The other strand of DNA or RNA, IUPAC codes included. Position costs stay with their residues.
    ///
    /// `I`, `X` and `?`, for inosine and for masked and unknown bases, are their own complements.
    pub fn reverse_complement(&self) -> Result<Self> {
        let has = |letter: u8| self.letters.iter().any(|known| known.eq_ignore_ascii_case(&letter));
        let to: &[u8] = if has(b'U') && !has(b'T') { b"UGCAAYRSWMKVHDBNIX?" } else { b"TGCAAYRSWMKVHDBNIX?" };
        let complement = |(position, letter): (usize, &u8)| {
            let index = b"ACGTURYSWKMBDHVNIX?".iter().position(|known| known.eq_ignore_ascii_case(letter));
            let index = index.ok_or_else(|| Error::no_complement(self.name(), self.letters(), position))?;
            Ok(if letter.is_ascii_lowercase() { to[index].to_ascii_lowercase() } else { to[index] })
        };
        let mut letters: Vec<u8> = self.letters.iter().enumerate().map(complement).collect::<Result<_>>()?;
        letters.reverse();
        let position_costs = [1, 0, 2].map(|slot| {
            self.position_costs[slot].as_ref().map(|costs| costs.iter().rev().copied().collect())
        });
        Ok(Self { name: self.name.clone(), letters: letters.into(), position_costs, splice_costs: None })
    }

    /// The residues `part`, with their costs.
    fn part(&self, part: Range<usize>) -> Self {
        let by_residue = |costs: &Arc<[f64]>| Arc::from(&costs[part.clone()]);
        let by_site = |costs: &Arc<[f64]>| Arc::from(&costs[part.start..=part.end]);
        let [open, close, site] = self.position_costs.each_ref().map(Option::as_ref);
        Self {
            name: self.name.clone(),
            letters: self.letters[part.clone()].into(),
            position_costs: [open.map(by_residue), close.map(by_residue), site.map(by_site)],
            splice_costs: self.splice_costs.as_ref().map(|costs| costs.each_ref().map(by_residue)),
        }
    }

    /// Whether the DNA `motif` begins at `at`, in either case and with `U` for `T`.
    pub(crate) fn reads(&self, at: usize, motif: &[u8]) -> bool {
        let same = |(letter, wanted): (&u8, &u8)| {
            letter.eq_ignore_ascii_case(wanted) || (*wanted == b'T' && letter.eq_ignore_ascii_case(&b'U'))
        };
        self.letters.get(at..at + motif.len()).is_some_and(|letters| letters.iter().zip(motif).all(same))
    }
}

type Similarity<'a> = Arc<dyn Fn(usize, usize) -> f64 + Send + Sync + 'a>;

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
    pub(crate) tokens: Option<Arc<Tokens<'a>>>,
}

impl<'a> Pair<'a> {
    /// Two sequences.
    pub fn new(target: Sequence, query: Sequence) -> Self {
        Self {
            lengths: [target.letters.len(), query.letters.len()],
            sequences: [target, query],
            similarity: None,
            tokens: None,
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
        Self { similarity: Some(Arc::new(similarity)), ..self }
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
            && self.lengths == self.sequences.each_ref().map(|sequence| sequence.letters.len())
    }

    /// The residues `part` of the target against the whole query. Costs and similarities stay with their
    /// residues.
    pub(crate) fn target_part(&self, part: Range<usize>) -> Self {
        let first = part.start;
        let shifted =
            |similarity: Similarity<'a>| -> Similarity<'a> { Arc::new(move |i, j| similarity(i + first, j)) };
        let tokens = self.tokens.as_deref().map(|Tokens { codes: [target, query], scores }| {
            let codes = [target[part.clone()].to_vec(), query.clone()];
            Arc::new(Tokens { codes, scores: scores.clone() })
        });
        let target = if self.target().letters.is_empty() {
            self.target().clone()
        } else {
            self.target().part(part.clone())
        };
        Self {
            sequences: [target, self.query().clone()],
            lengths: [part.len(), self.lengths[1]],
            similarity: self.similarity.clone().map(shifted),
            tokens,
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
