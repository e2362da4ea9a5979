//! The recurrence in (+, ×), and the alignment with the most pairs right on average.

pub use crate::align::alignment::Confidence;
