//! What goes in and what comes out: sequences and pairs of them, and alignments.

pub(crate) mod alignment;
pub(crate) mod distinct;
pub(crate) mod op;
pub(crate) mod pair;
pub(crate) mod sequence;
pub(crate) mod stats;
pub(crate) mod substitution;
pub(crate) mod summary;
pub(crate) mod traits;
