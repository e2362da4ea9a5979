//! The rules for letters that the command and the Python package share.

use crate::{Aligner, Error, Result, Scoring};

/// How letters are read, beyond what a [`Scoring`] says.
#[derive(Clone, Copy, Debug, Default)]
pub struct Letters {
    /// Any pair that holds this letter scores 0.
    pub wildcard: Option<u8>,
    /// Letters that the matrix lacks score as this one.
    pub unknown: Option<u8>,
    /// Case matters, and `U` is not `T`.
    pub literal: bool,
}

impl Letters {
    /// Settles an aligner's scores for sequences that are all `nucleotides`, or not.
    pub fn apply(self, mut aligner: Aligner, nucleotides: bool) -> Result<Aligner> {
        let mut scoring = aligner.costs.scoring.take().unwrap_or_else(|| Scoring::default_for(nucleotides));
        let mut name = scoring.to_string();
        let u_is_t = nucleotides && !self.literal;
        if u_is_t {
            scoring = scoring.u_as_t();
        }
        if let Some(stand_in) = self.unknown {
            if scoring.score(stand_in, stand_in).is_none() {
                return Err(Error::invalid(format!(
                    "unknown letters cannot score as {:?}, which is not in the matrix {name}",
                    char::from(stand_in)
                )));
            }
            name += &format!(", other letters as {}", char::from(stand_in));
            scoring = scoring.unknown(stand_in);
        }
        if let Some(letter) = self.wildcard {
            name += &format!(", {} scores 0", char::from(letter));
            scoring = scoring.wildcard(letter);
        }
        aligner.costs.scoring =
            Some(if self.literal { scoring.case_sensitive() } else { scoring }.named(&name));
        Ok(aligner)
    }
}
