//! Exact change points: the 1D problem in which an edge is a segment of a series.

mod pruned;
mod sums;

use self::sums::Sums;
use super::Lws;
use crate::cost::accurate_sum;
use crate::{Algorithm, Backend, Error, Result, SegmentModel, memory};

/// Squares of larger values could overflow when they are summed.
const LARGEST_VALUE: f64 = 1e140;

/// What a change-point search minimises.
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct SegmentOptions {
    model: SegmentModel,
    penalty: Option<f64>,
    min_size: Option<usize>,
}

impl SegmentOptions {
    /// A model, with its default penalty and least size.
    pub fn new(model: SegmentModel) -> Self {
        Self { model, ..Self::default() }
    }

    /// Sets the cost of each change. For `n` values the default is `3 σ² ln n` for `l2`, where σ is
    /// estimated from the differences of neighbours, `4 ln n` for `normal`, and `3 ln n` for `poisson`.
    pub fn penalty(self, penalty: f64) -> Self {
        Self { penalty: Some(penalty), ..self }
    }

    /// Sets the fewest values in a segment. The default is 1, and 5 for `normal`, in which a few close
    /// values would else make a segment of their own.
    pub fn min_size(self, min_size: usize) -> Self {
        Self { min_size: Some(min_size), ..self }
    }
}

/// The best way to cut a series.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Segmentation {
    /// Where each segment ends, end excluded. The last is the length of the series.
    pub breakpoints: Vec<usize>,
    /// The costs of the segments, plus the penalty for each change.
    pub cost: f64,
    /// The penalty that was used.
    pub penalty: f64,
    /// The least size that was used.
    pub min_size: usize,
}

impl Lws {
    /// Cuts `values` into the segments of least total cost. The algorithm `auto` prunes exactly, which
    /// for `l2` and `poisson` takes close to linear time, unless the series is a smooth trend. The others take O(n²).
    ///
    /// ```
    /// use anygap::{Compute, Lws, SegmentModel, SegmentOptions};
    ///
    /// let options = SegmentOptions::new(SegmentModel::L2).penalty(1.0);
    /// let found = Lws::new(Compute::new())?.segment(&[0.1, 0.0, 0.2, 5.0, 5.1], &options)?;
    /// assert_eq!(found.breakpoints, [3, 5]);
    /// # Ok::<(), anygap::Error>(())
    /// ```
    pub fn segment(&self, values: &[f64], options: &SegmentOptions) -> Result<Segmentation> {
        let (n, model) = (values.len(), options.model);
        let min_size = options.min_size.unwrap_or(if model == SegmentModel::Normal { 5 } else { 1 });
        check(values, options, min_size)?;
        self.runtime.run(&self.control, |engine| {
            memory::check(
                72.0 * n as f64,
                engine.memory,
                "segment a shorter series, or raise the memory limit",
            )?;
            let sums = Sums::new(values, model);
            let penalty = options.penalty.unwrap_or_else(|| sums.default_penalty());
            if !sums.resolves(penalty) {
                let distance = |at: &usize| (values[*at] - sums.centre).abs();
                let at = (0..n).rev().max_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0);
                return Err(Error::invalid(format!(
                    "value {} of the series, {:?}, lies too far from the rest to be summed with them. If it stands for a missing value, leave it out",
                    at + 1,
                    values[at]
                )));
            }
            let edge = |i: usize, j: usize| {
                if j - i < min_size {
                    f64::INFINITY
                } else {
                    sums.cost(i, j) + if i > 0 { penalty } else { 0.0 }
                }
            };
            let path = if self.runtime.settings.algorithm == Algorithm::Auto && engine.backend != Backend::Gpu
            {
                pruned::solve(&sums, penalty, min_size, &engine)?
            } else {
                self.solve(n, edge)?.path
            };
            let cost = accurate_sum(path.windows(2).map(|ends| edge(ends[0], ends[1])));
            Ok(Segmentation { breakpoints: path[1..].to_vec(), cost, penalty, min_size })
        })
    }
}

fn check(values: &[f64], options: &SegmentOptions, min_size: usize) -> Result<()> {
    if options.penalty.is_some_and(|penalty| !(0.0..f64::INFINITY).contains(&penalty)) {
        return Err(Error::invalid("the penalty must be a finite number, and not negative"));
    }
    if min_size == 0 {
        return Err(Error::invalid("the least size of a segment must be at least 1"));
    }
    if values.len() < min_size {
        return Err(Error::invalid(format!(
            "the series has {} values, and a segment needs {min_size}",
            values.len()
        )));
    }
    let lowest = if options.model == SegmentModel::Poisson { 0.0 } else { -LARGEST_VALUE };
    match values.iter().position(|value| !(lowest..=LARGEST_VALUE).contains(value)) {
        None => Ok(()),
        Some(at) => Err(Error::invalid(format!(
            "value {} of the series is {:?}, and the model {} takes numbers from {lowest:?} to {LARGEST_VALUE:?}",
            at + 1,
            values[at],
            options.model
        ))),
    }
}
