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

// The command asks the system whether a signal is ignored. Nothing else is unsafe.
#![deny(unsafe_code)]
#![cfg_attr(not(feature = "cli"), forbid(unsafe_code))]
#![warn(missing_docs)]

// First, for its macro.
#[macro_use]
mod options;

mod align;
mod alignment;
mod backend;
#[cfg(feature = "cli")]
mod cli;
mod compute;
mod control;
mod cost;
mod dense;
mod error;
mod fit;
mod fitted;
mod gap;
mod hits;
#[cfg(feature = "io")]
pub mod io;
mod lws;
mod memory;
mod pair;
mod posterior;
#[cfg(feature = "unstable")]
mod probe;
mod schedule;
mod stats;
#[cfg(test)]
mod tests;
mod ties;
#[cfg(feature = "unstable")]
#[doc(hidden)]
pub mod unstable;
mod word;

/// Runs the README's Rust as a test.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

pub use align::Aligner;
pub use align::batch::Batch;
pub use align::builder::{AlignerBuilder, EndGap};
pub use alignment::{Alignment, Confidence, Run, Strand};
pub use compute::Compute;
pub use control::{Control, Progress};
pub use cost::alphabet::Alphabet;
pub use cost::gap::{Beyond, GapCost};
pub use cost::scoring::Scoring;
pub use error::{Error, LetterFault, Result};
pub use fit::{ConfidenceBin, Fit, FitReport, FitTrial, Gene, Reference};
pub use fitted::{Junctions, Model};
pub use hits::{BestTarget, HitOptions, RunnerUp};
pub use lws::segment::{SegmentOptions, Segmentation};
pub use lws::{Lws, LwsPath};
pub use options::{Algorithm, Backend, Decode, Detail, Mode, Preset, SegmentModel};
pub use pair::{Op, Pair, Sequence};
pub use stats::{GpuStats, Stats};
pub use ties::Ties;
