//! Exact sequence alignment under *any* gap cost, at about the price of an affine one.
//!
//! ```
//! use anygap::{Aligner, Scoring};
//!
//! let aligner = Aligner::builder()
//!     .scoring(Scoring::match_mismatch(2.0, -3.0))
//!     .gap("4 + k + 12*min(k%3, 1)".parse()?) // frameshifts cost extra
//!     .build()?;
//! let alignment = aligner.align("ATGGCCAAGTTTTAA", "ATGGCCTTTTAA")?;
//! assert_eq!((alignment.score, alignment.cigar().as_str()), (17.0, "6=3D6="));
//! # Ok::<(), anygap::Error>(())
//! ```
//!
//! Scores are maximised, and a gap's [cost](GapCost) is subtracted. An [`Aligner`] takes one pair
//! or a [batch](Aligner::align_batch), of letters or of [anything with a similarity](Pair::from_similarity).
//! [`Lws`] solves the 1D form of the recurrence, and finds [change points](Lws::segment).
//! [`Compute`] picks the CPU or a GPU, and [`Control`] reports progress and cancels.
//!
//! The algorithms are those of Yuan Tang, *Nested Dataflow Algorithms for Dynamic Programming
//! Recurrences with more than O(1) Dependency*, with exact pruning on top.
//!
//! The default feature `cli` builds the `anygap` command. A library needs `default-features = false`,
//! and the feature `io` to read sequence files, write SAM and the like, and draw plots.

// The command asks the system whether a signal is ignored, and tunes the heap. Nothing else is unsafe.
#![deny(unsafe_code)]
#![cfg_attr(not(feature = "cli"), forbid(unsafe_code))]
#![warn(missing_docs)]

// First, for its macro.
#[macro_use]
mod runtime;

mod aligner;
#[cfg(feature = "cli")]
mod cli;
mod cost;
mod engine;
mod fit;
mod gap;
mod gpu;
#[cfg(feature = "io")]
pub mod io;
mod lws;
mod model;
#[cfg(feature = "unstable")]
mod probe;
mod schedule;
mod seq;
#[cfg(test)]
mod tests;
#[cfg(feature = "unstable")]
#[doc(hidden)]
pub mod unstable;

/// Runs the README's Rust as a test.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

pub use aligner::Aligner;
pub use aligner::batch::Batch;
pub use aligner::builder::{AlignerBuilder, EndGap};
pub use aligner::cooptimal::Ties;
pub use aligner::hits::{BestTarget, HitOptions, RankedTarget, RunnerUp};
pub use cost::alphabet::Alphabet;
pub use cost::gap::{Beyond, GapCost};
pub use cost::scoring::Scoring;
pub use engine::compute::Compute;
pub use fit::{ConfidenceBin, Fit, FitReport, FitTrial, Gene, Reference};
pub use gpu::GpuStats;
pub use lws::segment::{SegmentOptions, Segmentation};
pub use lws::{Lws, LwsPath};
pub use model::{Junctions, Model};
pub use runtime::control::{Control, Progress};
pub use runtime::error::{Error, LetterFault, Result};
pub use runtime::options::{Algorithm, Backend, Decode, Detail, Mode, Preset, SegmentModel};
pub use seq::alignment::{Alignment, Confidence, Run, Strand};
pub use seq::op::Op;
pub use seq::pair::Pair;
pub use seq::sequence::Sequence;
pub use seq::stats::Stats;
