//! Substitution scores, gap costs, formulas, and their scaling to fixed point.

pub(crate) mod alphabet;
pub(crate) mod formula;
pub(crate) mod gap;
pub(crate) mod hull;
pub(crate) mod lengths;
#[cfg(feature = "unstable")]
pub(crate) mod letters;
pub(crate) mod lines;
mod ncbi;
pub(crate) mod scale;
pub(crate) mod scoring;
pub(crate) mod table;

/// What is wrong with a cost, if anything: `inf` forbids a step, but NaN and `-inf` mean nothing.
pub(crate) fn fault(cost: f64) -> Option<&'static str> {
    if cost.is_nan() {
        Some("is NaN")
    } else if cost < -LARGEST_REWARD {
        Some("is an infinite reward, or too large a one to add up")
    } else {
        None
    }
}

/// Sums of rewards below this stay finite.
const LARGEST_REWARD: f64 = 1e280;

/// A sum whose rounding error does not grow with the number of terms (Neumaier's method).
pub(crate) fn accurate_sum(terms: impl IntoIterator<Item = f64>) -> f64 {
    let (mut sum, mut lost) = (0.0f64, 0.0f64);
    for term in terms {
        let next = sum + term;
        lost += if sum.abs() >= term.abs() { (sum - next) + term } else { (term - next) + sum };
        sum = next;
    }
    if sum.is_finite() { sum + lost } else { sum }
}
