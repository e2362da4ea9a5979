//! The numbers that sums over alignments are kept in.
//!
//! Products and sums are never fused, and `exp` is a polynomial of our own, so that every instruction
//! set gives the same bits.

use std::f64::consts::{LN_2, LOG2_E};
use std::ops::{Add, Mul};

/// A sum of `exp(score / temperature)` over some alignments. It is never negative.
pub(crate) trait Weight: Copy + Default + PartialEq + Add<Output = Self> + Mul<Output = Self> {
    const ZERO: Self;

    fn from_wide(wide: Wide) -> Self;

    /// `e^log`.
    fn from_log(log: f64) -> Self;

    /// The nearest f64.
    fn narrow(self) -> f64;

    fn log(self) -> f64;

    /// The greatest of a row's weights, if the row has to be kept in range. The length is a multiple of 8.
    fn peak(row: &[Self]) -> Option<f64>;

    /// 0 in place of a weight so small that arithmetic on it would be slow.
    fn flushed(self) -> Self;
}

impl Weight for f64 {
    const ZERO: Self = 0.0;

    #[inline(always)]
    fn from_wide(wide: Wide) -> Self {
        wide.narrow()
    }

    #[inline(always)]
    fn from_log(log: f64) -> Self {
        exp(log)
    }

    #[inline(always)]
    fn narrow(self) -> f64 {
        self
    }

    fn log(self) -> f64 {
        self.ln()
    }

    #[inline(always)]
    fn peak(row: &[Self]) -> Option<f64> {
        let mut peaks = [0.0f64; 8];
        for chunk in row.as_chunks::<8>().0 {
            for lane in 0..8 {
                peaks[lane] = if chunk[lane] > peaks[lane] { chunk[lane] } else { peaks[lane] };
            }
        }
        Some(peaks.into_iter().fold(0.0, f64::max))
    }

    #[inline(always)]
    fn flushed(self) -> Self {
        if self < 1e-270 { 0.0 } else { self }
    }
}

/// `e^x` to about 14 digits, without branches, so that a loop of them vectorises.
#[inline(always)]
pub(crate) fn exp(x: f64) -> f64 {
    /// Adding this leaves the nearest whole number in the low bits.
    const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;
    const FACTORIALS: [f64; 11] = [3628800., 362880., 40320., 5040., 720., 120., 24., 6., 2., 1., 1.];
    let rounded = x * LOG2_E + ROUNDER;
    let rest = x - (rounded - ROUNDER) * LN_2;
    let mut series = 1.0 / 39916800.0;
    for factorial in FACTORIALS {
        series = series * rest + 1.0 / factorial;
    }
    let value = series * f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52);
    let value = if x > 700.0 { f64::INFINITY } else { value };
    if x < -700.0 { 0.0 } else { value }
}

/// `2^exponent`, or 0 or infinity outside the range of normal numbers.
#[inline(always)]
fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((exponent.clamp(-1023, 1024) + 1023) as u64) << 52)
}

/// `fraction * 2^exponent`: a weight that neither overflows nor underflows, at many times the price.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Wide {
    /// 0, or from 1 to 2.
    fraction: f64,
    exponent: i64,
}

impl Wide {
    pub const ONE: Self = Self { fraction: 1.0, exponent: 0 };
    /// Logarithms are held within this, so that exponents can be added up.
    const LARGEST_LOG: f64 = 1e11;

    /// `fraction` is 0, or from 1 to 4.
    #[inline(always)]
    fn normalized(fraction: f64, exponent: i64) -> Self {
        if fraction >= 2.0 {
            Self { fraction: fraction / 2.0, exponent: exponent + 1 }
        } else if fraction > 0.0 {
            Self { fraction, exponent }
        } else {
            Self::ZERO
        }
    }

    /// This weight times `2^shift`.
    #[inline(always)]
    pub fn shifted(self, shift: i64) -> Self {
        if self.fraction > 0.0 { Self { exponent: self.exponent + shift, ..self } } else { self }
    }
}

impl Default for Wide {
    fn default() -> Self {
        Self::ZERO
    }
}

impl Add for Wide {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let (large, small) = if self.exponent >= other.exponent { (self, other) } else { (other, self) };
        let sum = large.fraction + small.fraction * power_of_two(small.exponent - large.exponent);
        Self::normalized(sum, large.exponent)
    }
}

impl Mul for Wide {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self::normalized(self.fraction * other.fraction, self.exponent + other.exponent)
    }
}

impl Weight for Wide {
    const ZERO: Self = Self { fraction: 0.0, exponent: i64::MIN / 4 };

    #[inline(always)]
    fn from_wide(wide: Wide) -> Self {
        wide
    }

    #[inline(always)]
    fn from_log(log: f64) -> Self {
        if log < -Self::LARGEST_LOG {
            return Self::ZERO;
        }
        let bits = log.min(Self::LARGEST_LOG) * LOG2_E;
        let exponent = bits.floor();
        Self::normalized(exp((bits - exponent) * LN_2).max(1.0), exponent as i64)
    }

    #[inline(always)]
    fn narrow(self) -> f64 {
        self.fraction * power_of_two(self.exponent)
    }

    fn log(self) -> f64 {
        self.fraction.ln() + self.exponent as f64 * LN_2
    }

    fn peak(_: &[Self]) -> Option<f64> {
        None
    }

    #[inline(always)]
    fn flushed(self) -> Self {
        self
    }
}
