//! Models: costs that were fitted to data, and that may depend on the letters nearby.
//!
//! A [`model`] is stored as a [`file`]. Its [`window`]s turn a pair's letters into position costs
//! ([`context`]), so the best path under a model is as exact as any other. [`fit`] makes models.

mod alphabet;
pub(crate) mod context;
mod file;
mod fit;
mod junctions;
mod model;
mod window;

pub use self::fit::{Fit, FitReport, Gene, Reference, Trial};
pub use self::junctions::Junctions;
pub use self::model::Model;
pub use crate::options::Detail;

/// A number to the three decimals that a fitted model keeps.
fn rounded(number: f64) -> f64 {
    (number * 1000.0).round() / 1000.0 + 0.0
}
