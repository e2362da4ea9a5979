//! The cost of any segment in constant time, from prefix sums.
//!
//! A segment's cost is a small difference of large sums. So values are taken from their median, and
//! the sums carry their own rounding errors, which gives them twice the digits of an f64.

use crate::SegmentModel;

/// `high + low`, where `low` is what `high` could not hold.
#[derive(Clone, Copy, Default)]
struct Double {
    high: f64,
    low: f64,
}

impl Double {
    fn product(a: f64, b: f64) -> Self {
        Self { high: a * b, low: a.mul_add(b, -(a * b)) }
    }

    /// Knuth's error-free sum.
    fn plus(self, other: Self) -> Self {
        let high = self.high + other.high;
        let part = high - self.high;
        let low = (self.high - (high - part)) + (other.high - part) + self.low + other.low;
        Self { high: high + low, low: low - ((high + low) - high) }
    }

    fn minus(self, other: Self) -> Self {
        self.plus(Self { high: -other.high, low: -other.low })
    }

    #[inline]
    fn roughly_minus(self, other: Self) -> f64 {
        (self.high - other.high) + (self.low - other.low)
    }
}

/// The floor on a segment's variance in the model `normal`, as a share of the noise's. Without one, a
/// run of equal values would cost minus infinity.
const VARIANCE_FLOOR: f64 = 1e-6;

/// A squared error below this share of the sum of squares has lost too many digits in plain f64.
pub(super) const CANCELLED: f64 = 1e-5;

pub(super) struct Sums {
    pub model: SegmentModel,
    pub centre: f64,
    robust_variance: f64,
    /// Never 0.
    noise_variance: f64,
    /// Of the values less the centre, and of their squares or, for `poisson`, their deviances.
    prefixes: Vec<[Double; 2]>,
}

fn median(mut values: Vec<f64>) -> f64 {
    let middle = values.len() / 2;
    if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(middle, f64::total_cmp).1 }
}

/// From the differences of neighbours: by their median, which a few changes hardly move and which may be
/// 0, and by their mean square.
fn noise_variances(values: &[f64]) -> [f64; 2] {
    /// The median of |x - y| for two standard normal values.
    const MEDIAN_DIFFERENCE: f64 = 0.953_872_552;
    let differences = || values.windows(2).map(|pair| (pair[1] - pair[0]).abs());
    let robust = (median(differences().collect()) / MEDIAN_DIFFERENCE).powi(2);
    [robust, differences().map(|difference| difference * difference).sum::<f64>() / (2 * values.len()) as f64]
}

/// Half the Poisson deviance of `rate + excess` from `rate`.
fn deviance(excess: f64, rate: f64) -> f64 {
    if excess <= -rate { rate } else { (rate + excess) * (excess / rate).ln_1p() - excess }
}

impl Sums {
    pub fn new(values: &[f64], model: SegmentModel) -> Self {
        let is_poisson = model == SegmentModel::Poisson;
        let centre = median(values.to_vec());
        let centre = if is_poisson { centre.max(1.0) } else { centre };
        let variances @ [robust_variance, _] = noise_variances(values);
        let noise_variance = variances.into_iter().find(|variance| variance.is_normal()).unwrap_or(1.0);
        let mut prefixes = Vec::with_capacity(values.len() + 1);
        let mut sums = [Double::default(); 2];
        prefixes.push(sums);
        for excess in values.iter().map(|value| value - centre) {
            let second = if is_poisson {
                Double { high: deviance(excess, centre), low: 0.0 }
            } else {
                Double::product(excess, excess)
            };
            sums = [sums[0].plus(Double { high: excess, low: 0.0 }), sums[1].plus(second)];
            prefixes.push(sums);
        }
        Self { model, centre, robust_variance, noise_variance, prefixes }
    }

    pub fn len(&self) -> usize {
        self.prefixes.len() - 1
    }

    /// Whether the rounding of the sums is far below what decides a cut. One huge value, such as a fill
    /// value of 1e20, drowns every segment after it.
    pub fn resolves(&self, penalty: f64) -> bool {
        let total = self.prefixes[self.len()][1].high;
        let double = total * f64::EPSILON.powi(2) * (self.len() as f64).sqrt();
        let (error, decisive) = match self.model {
            SegmentModel::L2 => (double, penalty.max(self.robust_variance)),
            SegmentModel::Normal => (double, self.noise_variance),
            // Each deviance is rounded to one f64.
            SegmentModel::Poisson => (4.0 * total * f64::EPSILON, penalty.max(1.0)),
        };
        error <= 1e-4 * decisive || decisive == 0.0
    }

    pub fn default_penalty(&self) -> f64 {
        let weight = match self.model {
            SegmentModel::L2 => 3.0 * self.noise_variance,
            SegmentModel::Normal => 4.0,
            SegmentModel::Poisson => 3.0,
        };
        weight * (self.len() as f64).ln()
    }

    /// The two sums of the values before `at`, each as its high and its low part.
    #[inline]
    pub fn prefix(&self, at: usize) -> [f64; 4] {
        let [sum, second] = self.prefixes[at];
        [sum.high, sum.low, second.high, second.low]
    }

    pub fn cost(&self, start: usize, end: usize) -> f64 {
        let (before, after, len) = (&self.prefixes[start], &self.prefixes[end], (end - start) as i64 as f64);
        let (sum, second) = (after[0].roughly_minus(before[0]), after[1].roughly_minus(before[1]));
        let mean = sum / len;
        if self.model == SegmentModel::Poisson {
            return 2.0 * (second - len * deviance(mean, self.centre)).max(0.0);
        }
        let mut squares = second - sum * mean;
        if end - start == 1 {
            squares = 0.0;
        } else if squares < CANCELLED * second {
            squares = careful_squares(after[0].minus(before[0]), after[1].minus(before[1]), len);
        }
        if self.model == SegmentModel::L2 {
            squares
        } else {
            len * (squares / len + VARIANCE_FLOOR * self.noise_variance).ln()
        }
    }
}

/// The squared error of a segment that lies far from the centre.
#[cold]
fn careful_squares(sum: Double, squares: Double, len: f64) -> f64 {
    let scaled = Double::product(squares.high, len).minus(Double::product(sum.high, sum.high));
    ((scaled.high + (scaled.low + squares.low * len - 2.0 * sum.high * sum.low)) / len).max(0.0)
}
