//! The GAP problem: the best alignment of two sequences under any gap cost.
//!
//! # The recurrence
//!
//! It is that of Waterman, Smith and Beyer (1976), in which a gap of any length is one step. Here costs are
//! minimised, so a pair of residues costs minus its score. The *cell* `[i, j]` lies after `i` residues of the
//! target and `j` of the query. The best paths that enter it by a pair, a deletion and an insertion cost
//!
//! ```text
//! M[i,j] = min(Sv[i-1,j-1], Sh[i-1,j-1]) + pair(i, j),  or the cost of starting here
//! V[i,j] = min over p < i of  Sv[p,j] + deletion(j, p, i)
//! H[i,j] = min over q < j of  Sh[i,q] + insertion(i, q, j)
//! ```
//!
//! `Sv` and `Sh` are the costs from which a vertical and a horizontal gap may start. A run of gap characters is
//! one gap, so `Sv = min(M, H)` and `Sh = min(M, V)`. With *chained* gaps, both are `min(M, V, H)`.
//!
//! A gap runs along an *axis*, on a *line* of the table (a column for a deletion, a row for an insertion), from
//! one *position* to a later one. The cell where it starts is its *source*. Its cost is the least of a few
//! [terms](crate::cost::term): the usual cost, that of an intron, and those of end gaps. A cost goes *by length* if it
//! is w(k) plus extras for its start, its end and its line. Any other is a full table: *by span*, which is start and
//! end, or *by site*, which is length and line.
//!
//! # From a pair to its alignment
//!
//! 1. An aligner's [`scheme`] is tabulated for the pair in f64, and rounded to a [`problem`] in integer *words*.
//! 2. [`method`] picks what finds the best [`path`]. Plain loops take O(mn(m + n)) time, and these take less:
//!
//! | method | serves | time |
//! | --- | --- | --- |
//! | [`astar`] | short pairs, costs by length | about that of an affine aligner |
//! | [`candidates`] | any pair, costs by length | O(mn) while the lists stay short, in linear memory |
//! | [`tiles`] | any cost; the algorithms `cop` and `nd` | cubic, at the speed of the vector units |
//! | [`closure`], [`naive`] | the other algorithms of [Tang's paper](crate::schedule), and the reference | cubic or more |
//!
//! The first takes its heuristic from an affine lower [`bound`]. The next two cut the table into square *tiles*. They
//! solve only a *region* of those, which [`prune`] or a [`band`] picks, and [`widen`] it until its best path is
//! optimal.
//!
//! 3. [`rescore`] scores the path again in f64, as a check. [`mod@solve`] runs these steps.
//!
//! The short pairs of a batch skip step 1 where they can: their costs are [`shared`], and [`lanes`] may then solve many
//! of them at once. [`posterior`] and [`cooptimal`] are other uses of the same costs.
//! `docs/exactness.md` has the proofs.

mod astar;
mod band;
mod bound;
pub(crate) mod candidates;
pub(crate) mod closure;
pub(crate) mod cooptimal;
pub(crate) mod dense;
mod footprint;
mod forecast;
mod job;
pub(crate) mod lanes;
mod method;
mod naive;
mod path;
pub(crate) mod posterior;
mod prices;
pub(crate) mod problem;
mod prune;
mod rescore;
pub(crate) mod scheme;
pub(crate) mod shared;
mod solve;
pub(crate) mod tiles;
mod traceback;
mod widen;

pub(crate) use self::method::{
    LARGEST_SIDE, SolverOptions, is_short, may_trace_in_lanes, score_in_lanes, solve_shared,
};
pub(crate) use self::solve::solve;
