//! Many pairs at once, with one pair in each lane of a vector, or in each invocation on a GPU.
//!
//! This is Rognes's layout (2011): one sequence is *shared*, and each lane holds another that is aligned with it.
//! Lanes need nothing from one another, so the kernel is Gotoh's recurrence with no shuffles and no waiting. For scores
//! it keeps no table. Under a cost that is affine, it can also leave four bits for each cell, which give the paths.
//!
//! We add gap costs that are the least of a few affine pieces, and two uses of them. Where a cost *is* such a
//! least, the scores are exact. Any other cost has such pieces below it, and the scores are then *ceilings*, which
//! rule out most targets of a search. The [`costs`] are prepared once for all pairs, not for each.
//!
//! Pairs are sorted into [families](family), which run on the [`cpu`] with its [`kernel`] or the [`traced`] one, or on the
//! [`gpu`], in [loads](load).

mod costs;
pub(super) mod cpu;
mod family;
pub(super) mod gpu;
mod kernel;
pub(crate) mod load;
mod traced;

pub(crate) use self::costs::LaneCosts;
pub(crate) use self::family::{Family, Lane, families};
