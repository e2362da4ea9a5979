//! What is aligned: sequences, and pairs of them.

use std::fmt;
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
    pub fn reverse_complement(&self) -> Result<Self> {
        let has = |letter: u8| self.letters.iter().any(|known| known.eq_ignore_ascii_case(&letter));
        let to: &[u8] = if has(b'U') && !has(b'T') { b"UGCAAYRSWMKVHDBN" } else { b"TGCAAYRSWMKVHDBN" };
        let complement = |(position, letter): (usize, &u8)| {
            let index = b"ACGTURYSWKMBDHVN".iter().position(|known| known.eq_ignore_ascii_case(letter));
            let index = index.ok_or_else(|| {
                self.letter_error(position, "is no nucleotide, so it has no other strand".into())
            })?;
            Ok(if letter.is_ascii_lowercase() { to[index].to_ascii_lowercase() } else { to[index] })
        };
        let mut letters: Vec<u8> = self.letters.iter().enumerate().map(complement).collect::<Result<_>>()?;
        letters.reverse();
        let position_costs = [1, 0, 2].map(|slot| {
            self.position_costs[slot].as_ref().map(|costs| costs.iter().rev().copied().collect())
        });
        Ok(Self { name: self.name.clone(), letters: letters.into(), position_costs, splice_costs: None })
    }

    /// Whether the DNA `motif` begins at `at`, in either case and with `U` for `T`.
    pub(crate) fn reads(&self, at: usize, motif: &[u8]) -> bool {
        let same = |(letter, wanted): (&u8, &u8)| {
            letter.eq_ignore_ascii_case(wanted) || (*wanted == b'T' && letter.eq_ignore_ascii_case(&b'U'))
        };
        self.letters.get(at..at + motif.len()).is_some_and(|letters| letters.iter().zip(motif).all(same))
    }

    pub(crate) fn letter_error(&self, index: usize, cause: String) -> Error {
        Error::Letter {
            record: self.name.to_string(),
            position: index + 1,
            letter: self.letters[index].into(),
            cause,
        }
    }
}

type Similarity<'a> = Arc<dyn Fn(usize, usize) -> f64 + Send + Sync + 'a>;

/// A target and a query.
#[derive(Clone)]
pub struct Pair<'a> {
    pub(crate) sequences: [Sequence; 2],
    lengths: [usize; 2],
    pub(crate) similarity: Option<Similarity<'a>>,
}

impl<'a> Pair<'a> {
    /// Two sequences.
    pub fn new(target: Sequence, query: Sequence) -> Self {
        Self {
            lengths: [target.letters.len(), query.letters.len()],
            sequences: [target, query],
            similarity: None,
        }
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

    /// The target. It has no letters if the pair was made [`from_similarity`](Self::from_similarity).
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
        self.lengths == self.sequences.each_ref().map(|sequence| sequence.letters.len())
    }

    /// The target against the query's other strand.
    pub(crate) fn reversed(&self) -> Result<Self> {
        if self.similarity.is_some() {
            return Err(Error::invalid("a similarity by position has no other strand"));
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
