//! Where a sum takes the scores of pairs from.

use crate::gap::scheme::Scheme;
use crate::seq::substitution::Substitution;
use crate::seq::traits::TraitScores;
use crate::{Control, Op, Pair, Result};

pub(super) enum PairScores<'a> {
    Tabulated(Substitution),
    /// With the letters of the pair.
    Computed(&'a TraitScores, [&'a [u8]; 2]),
}

impl<'a> PairScores<'a> {
    pub fn of(pair: &'a Pair<'a>, scheme: &Scheme, control: &Control) -> Result<Self> {
        Ok(match &pair.model_scores {
            Some(scores) => Self::Computed(scores, [pair.target().letters(), pair.query().letters()]),
            None => Self::Tabulated(pair.substitution(scheme.scoring.as_ref(), control)?),
        })
    }

    /// Writes the scores of the target's residue `i` against the query's from `first` on.
    pub fn row(&self, [i, first]: [usize; 2], out: &mut [f64]) {
        match self {
            Self::Tabulated(substitution) => {
                let [target, query] = &substitution.classes;
                substitution.against_classes(target[i], &query[first..], out);
            }
            Self::Computed(scores, _) => scores.row([i, first], out),
        }
    }

    pub fn op(&self, i: usize, j: usize) -> Op {
        match self {
            Self::Tabulated(substitution) => substitution.op(i, j),
            Self::Computed(_, [target, query]) if target[i].eq_ignore_ascii_case(&query[j]) => Op::Match,
            Self::Computed(..) => Op::Mismatch,
        }
    }
}
