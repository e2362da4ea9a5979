//! What the steps of one pair cost in f64, whether the pair has costs of its own or shares them with a batch.

use crate::cost::term::GapTerm;
use crate::schedule::Axis;
use crate::{Mode, Op};

/// A pair's scale is chosen, and its path is scored again, through this alone. So neither depends on its batch.
pub(crate) trait Prices {
    fn lengths(&self) -> [usize; 2];
    fn mode(&self) -> Mode;
    /// The score of the target's residue `i` against the query's residue `j`, and the kind of column that they make.
    fn pair(&self, i: usize, j: usize) -> (f64, Op);
    /// A gap's cost and its kind.
    fn gap(&self, axis: Axis, line: usize, start: usize, end: usize) -> (f64, Op);
    /// By axis. They may cover longer sequences than the pair's.
    fn terms(&self) -> &[Vec<GapTerm>; 2];
    /// No gap of the pair that is allowed costs more.
    fn dearest_gap(&self) -> f64;
}
