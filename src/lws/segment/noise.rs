//! The noise of a column, from the differences of neighbours, which a few changes hardly move.

use super::series::Series;
use crate::SegmentModel;

/// The median of |x - y| for two standard normal values.
const MEDIAN_DIFFERENCE: f64 = 0.953_872_552;

/// It is 0 if there are no values.
pub(super) fn median(mut values: Vec<f64>) -> f64 {
    let middle = values.len() / 2;
    if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(middle, f64::total_cmp).1 }
}

#[derive(Clone, Copy)]
pub(super) struct Noise {
    /// By the median difference. It is 0 if most neighbours are equal.
    pub robust_variance: f64,
    /// It is 0 only for a column without any change or noise.
    pub variance: f64,
    /// The unit to which the readings were rounded, or 0.
    pub step: f64,
}

impl Noise {
    pub fn of(series: &Series<'_>, column: usize, model: SegmentModel) -> Self {
        let values = &series.columns[column][..];
        let jumps: Vec<f64> = values.windows(2).map(|pair| (pair[1] - pair[0]).abs()).collect();
        let step = rounding_step(&jumps);
        let is_linear = model == SegmentModel::Linear;
        let differences = if is_linear { bends(series, values) } else { jumps };

        let mut middle = median(differences.clone());
        if step > 0.0 && middle > 0.0 && !is_linear {
            middle = unrounded_median(&differences, middle, step);
        }
        let robust_variance = (middle / MEDIAN_DIFFERENCE).powi(2);
        let by_squares = differences.iter().map(|size| size * size).sum::<f64>() / (2 * values.len()) as f64;
        let variance = [robust_variance, by_squares].into_iter().find(|variance| variance.is_normal());
        // Rounding alone adds the variance of a uniform error.
        Self { robust_variance, variance: variance.unwrap_or(0.0).max(step * step / 12.0), step }
    }

    /// The variance, or 1 where there is none.
    pub fn scale(&self) -> f64 {
        if self.variance > 0.0 { self.variance } else { 1.0 }
    }
}

/// How far each value lies from the line through its neighbours, scaled to be as noisy as a difference.
fn bends(series: &Series<'_>, values: &[f64]) -> Vec<f64> {
    /// A smaller share of the values is the rounding of f64, and no noise.
    const NEGLIGIBLE: f64 = 1e-14;
    let bend = |(index, three): (usize, &[f64])| {
        let [first, second, third] = [0, 1, 2].map(|step| series.row(index + step) as f64);
        let weight = (second - first) / (third - first);
        let distance = ((three[1] - three[0]) - weight * (three[2] - three[0])).abs();
        let is_noise = distance > NEGLIGIBLE * (three[0].abs() + three[2].abs());
        if is_noise { distance / (1.0 - weight + weight * weight).sqrt() } else { 0.0 }
    };
    values.windows(3).enumerate().map(bend).collect()
}

/// The unit of rounded readings, from the `jumps` between neighbours. Such readings have equal neighbours,
/// and flicker: they jump twice in quick succession. Clean steps do not flicker, and get 0.
fn rounding_step(jumps: &[f64]) -> f64 {
    const FEWEST_FLICKERS: usize = 3;
    /// One jump in this many may be off the grid, as round a value that was filled in.
    const STRAYS: usize = 25;
    let flickers = jumps.windows(3).filter(|three| three[0] > 0.0 && three[1].max(three[2]) > 0.0).count();
    let mut sizes: Vec<f64> = jumps.iter().copied().filter(|size| *size > 0.0).collect();
    let ties = jumps.len() - sizes.len();
    if ties == 0 || flickers < FEWEST_FLICKERS {
        return 0.0;
    }
    // A jump of one unit is about twice as common as a tie, so this rank does not pass the unit.
    let rank = ties.min(sizes.len() / STRAYS);
    *sizes.select_nth_unstable_by(rank, f64::total_cmp).1
}

/// The median of jumps that are multiples of `step` can lie a third too low. Where it clearly does, this
/// spreads the jumps of its size evenly over one step.
fn unrounded_median(jumps: &[f64], middle: f64, step: f64) -> f64 {
    const FEWEST_JUMPS: usize = 100;
    let below = |size: f64| jumps.iter().filter(|jump| **jump < size).count() as f64;
    let (smaller, no_larger) = (below(middle - step / 2.0), below(middle + step / 2.0));
    let spread = middle + step * ((jumps.len() as f64 / 2.0 - smaller) / (no_larger - smaller) - 0.5);
    if jumps.len() >= FEWEST_JUMPS && spread.is_finite() && spread > 1.1 * middle { spread } else { middle }
}

/// The default penalty for `len` values: `ln(len)` for each parameter of a segment, and twice that for the
/// change's place. Each column has a weight, which for squared errors is its noise's variance.
pub(super) fn penalty(model: SegmentModel, weights: &[f64], len: usize) -> f64 {
    let parameters_a_column = match model {
        SegmentModel::L2 | SegmentModel::Poisson => 1.0,
        SegmentModel::Linear => 2.0,
        SegmentModel::Normal => (weights.len() + 3) as f64 / 2.0,
    };
    let (heaviest, sum) = (weights.iter().copied().fold(0.0, f64::max), weights.iter().sum::<f64>());
    let weight =
        if sum > 0.0 { 2.0 * heaviest + parameters_a_column * sum } else { 2.0 + parameters_a_column };
    weight * (len as f64).ln()
}

pub(super) fn default_penalty(model: SegmentModel, noises: &[Noise], len: usize) -> f64 {
    let has_units = matches!(model, SegmentModel::L2 | SegmentModel::Linear);
    let weights: Vec<f64> = noises.iter().map(|noise| if has_units { noise.variance } else { 1.0 }).collect();
    penalty(model, &weights, len)
}
