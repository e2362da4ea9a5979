//! Fixed point: how many integer units make one unit of score.
//!
//! Costs are rounded *down*. The fixed-point optimum is then a lower bound on the true one, and its
//! distance from the f64 cost of the path found bounds the effect of rounding.

/// The relative error of f64 arithmetic that is ignored: `0.1 * 3` counts as 0.3. It is 18 units in the last
/// place, which a formula of a dozen operations stays within.
pub(crate) const NOISE: f64 = 4e-15;

/// The finest fraction that is recognised as exact: six decimals.
const FINEST: u32 = 1_000_000;

/// Larger than any word, and small enough that several add up in an i64.
const HUGE: f64 = (1u64 << 59) as f64;

/// A cost of this many units is too large for any word, whatever is added to it.
pub(crate) const FORBIDDEN: i64 = 1 << 58;

/// `cost` in units of `1 / scale`, rounded down.
#[inline(always)]
pub(crate) fn quantize(cost: f64, scale: f64) -> i64 {
    let units = (cost * scale).clamp(-HUGE, HUGE);
    let nudged = units + (units.abs() * NOISE).min(0.25);
    // `f64::floor` is a library call on baseline x86-64.
    let truncated = nudged as i64;
    truncated - i64::from(nudged < truncated as f64)
}

/// The least denominator that makes the finite `costs` whole numbers, if they are short decimals
/// or simple fractions. It is a multiple of `at_least`.
pub(crate) fn denominator<'a>(costs: impl IntoIterator<Item = &'a [f64]>, at_least: u32) -> Option<u32> {
    let is_whole = |cost: f64, denominator: u32| {
        let units = (cost * f64::from(denominator)).abs();
        units >= HUGE || (units - (units + 0.5) as i64 as f64).abs() <= units * NOISE
    };
    let mut denominator = at_least;
    for &cost in costs.into_iter().flatten() {
        if !is_whole(cost, denominator) {
            // A further decimal place, or a small prime.
            let factors =
                (0..9).flat_map(|fives| (0..20).map(move |twos| 5u64.pow(fives) << twos)).chain(3..100);
            let multiples =
                factors.map(|factor| factor * u64::from(denominator)).filter(|&d| d <= FINEST.into());
            denominator = multiples.map(|d| d as u32).filter(|&d| is_whole(cost, d)).min()?;
        }
    }
    Some(denominator)
}

/// The largest `base` times a power of two that is at most `limit`.
pub(crate) fn largest_within(base: u32, limit: f64) -> f64 {
    let exponent = (limit / f64::from(base)).log2().floor().clamp(-1020.0, 990.0);
    f64::from(base) * exponent.exp2()
}

/// The unit of a lower bound: that of the fixed-point costs, divided by a power of two.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Unit {
    pub scale: f64,
    shift: i32,
}

impl Unit {
    /// The finest unit of which at most `limit` make a score of 1.
    pub fn within(scale: f64, limit: f64) -> Self {
        // The exponent of an f64 is the floor of its logarithm.
        let exponent = ((limit / scale).to_bits() >> 52) as i32 - 1023;
        Self { scale, shift: exponent.clamp(-62, 24) }
    }

    pub fn per_score(self) -> f64 {
        self.scale * 2f64.powi(self.shift)
    }

    /// The most of these units that a cost loses by first being rounded to fixed point, if that is coarser.
    pub fn excess(self) -> f64 {
        if self.shift > 0 { 2f64.powi(self.shift) } else { 0.0 }
    }

    /// A fixed-point cost in this unit, rounded down.
    #[inline(always)]
    pub fn of(self, cost: i64) -> i64 {
        if self.shift > 0 {
            cost.clamp(-FORBIDDEN >> self.shift, FORBIDDEN >> self.shift) << self.shift
        } else {
            cost >> -self.shift
        }
    }

    /// A user's cost in this unit, rounded down twice as the kernels would see it.
    #[inline(always)]
    pub fn of_cost(self, cost: f64) -> i64 {
        let units = quantize(cost, self.scale);
        if units >= FORBIDDEN { FORBIDDEN } else { self.of(units) }
    }

    /// A function that gives no more than [`of_cost`](Self::of_cost), held within 16 bits, and has no branches.
    #[inline(always)]
    pub fn to_16_bits(self) -> impl Fn(f64) -> i16 {
        /// Adding this leaves a whole number in the low bits. Unlike a cast, that is done in vectors.
        const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;
        let [per_score, step] = [self.scale * 2f64.powi(self.shift.min(0)), 2f64.powi(self.shift.max(0))];
        let nudge = if self.shift >= 0 { NOISE } else { 0.0 };
        move |cost: f64| {
            let units = (cost * per_score).clamp(-65_536.0, 65_536.0);
            let word = (units + units.abs() * nudge).floor() * step;
            (word.clamp(i16::MIN.into(), i16::MAX.into()) + ROUNDER).to_bits() as i16
        }
    }

    /// The least fixed-point cost that is `bound` or more in this unit.
    #[inline(always)]
    pub fn undo(self, bound: i64) -> i64 {
        if self.shift >= 0 {
            -(-bound >> self.shift)
        } else {
            bound.saturating_mul(1 << -self.shift).clamp(-FORBIDDEN, FORBIDDEN)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Unit;

    #[test]
    fn words_of_16_bits_are_never_above_the_exact_cost_and_seldom_below() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let unit =
                Unit::within(*rng.choice(&[1.0, 10.0, 40_960.0, 1e13]).unwrap(), 0.3 + 500.0 * rng.f64());
            let costs = [0.1 * f64::from(rng.i32(-900..900)), 1e4 * (rng.f64() - 0.5), f64::INFINITY];
            let cost = *rng.choice(&costs).unwrap();
            let (word, exact) =
                (i64::from(unit.to_16_bits()(cost)), unit.of_cost(cost).clamp(-32_768, 32_767));
            assert!(word == exact || word == exact - 1, "{cost} {word} {exact}");
        }
    }
}
