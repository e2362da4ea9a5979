//! The result of aligning a pair.

use std::fmt::Write;
use std::ops::Range;

use crate::{Error, Pair, Result, Stats};

/// An optimal alignment. Among equals it is the one with its gaps leftmost.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Alignment {
    /// The score of [`runs`](Self::runs) under the costs as given, in f64.
    pub score: f64,
    /// No alignment scores more than `score + rounding_bound`. It is 0 where no cost on this
    /// alignment had to be rounded, which proves it optimal.
    pub rounding_bound: f64,
    /// The residues of the target that the runs cover. Free overhangs lie outside.
    pub target: Range<usize>,
    /// The residues of the query that the runs cover, counted on the query as it was given.
    pub query: Range<usize>,
    /// On the reverse strand, the runs follow the reverse complement of the covered query.
    pub strand: Strand,
    /// The runs of the CIGAR. Chained gaps are runs of their own.
    pub runs: Vec<Run>,
    /// How the work went.
    pub stats: Stats,
}

/// A strand of the query.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Strand {
    /// As given.
    Forward,
    /// Its reverse complement.
    Reverse,
}

/// One gap, or neighbouring pairs of one kind.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Run {
    /// The kind.
    pub op: Op,
    /// The number of columns.
    pub len: usize,
    /// What the run adds to the score. For a gap this is minus its cost.
    pub score: f64,
}

/// A kind of column.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Op {
    /// `=`: equal letters.
    Match,
    /// `X`: different letters.
    Mismatch,
    /// `M`: two items that are not letters.
    Pair,
    /// `I`: skips the query.
    Insertion,
    /// `D`: skips the target.
    Deletion,
    /// `N`: skips the target, at the cost of an intron.
    Intron,
}

impl Op {
    /// The letter in a CIGAR.
    pub fn symbol(self) -> char {
        match self {
            Self::Match => '=',
            Self::Mismatch => 'X',
            Self::Pair => 'M',
            Self::Insertion => 'I',
            Self::Deletion => 'D',
            Self::Intron => 'N',
        }
    }

    /// Whether the column holds a residue of the target.
    pub fn has_target(self) -> bool {
        self != Self::Insertion
    }

    /// Whether the column holds a residue of the query.
    pub fn has_query(self) -> bool {
        !matches!(self, Self::Deletion | Self::Intron)
    }
}

impl Alignment {
    /// The runs as text, such as `3=1X2D4=`.
    pub fn cigar(&self) -> String {
        self.runs.iter().fold(String::new(), |mut text, run| {
            let _ = write!(text, "{}{}", run.len, run.op.symbol());
            text
        })
    }

    /// The number of columns of one kind.
    pub fn count(&self, op: Op) -> usize {
        self.runs.iter().filter(|run| run.op == op).map(|run| run.len).sum()
    }

    /// The share of columns with equal letters, introns left out. It is 0 for an empty alignment.
    pub fn identity(&self) -> f64 {
        let columns: usize = self.runs.iter().map(|run| run.len).sum();
        self.count(Op::Match) as f64 / (columns - self.count(Op::Intron)).max(1) as f64
    }

    /// The covered parts of the target and the query of `pair`, with `-` for gaps.
    pub fn rows(&self, pair: &Pair<'_>) -> Result<[Vec<u8>; 2]> {
        let misfit = || Error::invalid("the alignment does not fit the letters of this pair");
        let target = pair.target().letters().get(self.target.clone()).ok_or_else(misfit)?;
        let mut query = pair.query().letters().get(self.query.clone()).ok_or_else(misfit)?;
        let reversed;
        if self.strand == Strand::Reverse {
            reversed = pair.query().reverse_complement()?;
            query = &reversed.letters()[reversed.letters().len() - self.query.end..][..query.len()];
        }
        let (mut letters, mut rows): ([&[u8]; 2], [Vec<u8>; 2]) = ([target, query], Default::default());
        for run in &self.runs {
            for ((row, letters), has) in
                rows.iter_mut().zip(&mut letters).zip([run.op.has_target(), run.op.has_query()])
            {
                match has {
                    true => row.extend(letters.split_off(..run.len).ok_or_else(misfit)?),
                    false => row.resize(row.len() + run.len, b'-'),
                }
            }
        }
        Ok(rows)
    }
}
