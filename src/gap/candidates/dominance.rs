//! Which sources on a line can never win again, and so leave its candidate list. `docs/exactness.md` has the proof.
//!
//! A *source* is a cell where a gap may start. Its *age* is the length of the shortest gap that it can
//! still begin. Of two sources on one line, the older always pays for a longer gap:
//!
//! ```text
//!   ---p--------q-----|----t--->      a gap that ends at t costs  v[p] + w(t - p)  or  v[q] + w(t - q)
//!               <-age->
//! ```
//!
//! If `w` is concave, the older source only gains as `t` moves on, so being ahead now is being ahead for
//! good. If `w` is convex, the same holds for the younger one. Any other cost is a concave curve plus a
//! remainder, and a convex curve plus another. How far the remainder can still rise or fall is the margin by
//! which a source must be ahead. Every choice of curve is sound, and a close one keeps the lists short.

use crate::cost::hull;
use crate::gap::problem::FixedTerm;
use crate::runtime::word::Fixed;

/// The longest period that is looked for. It holds codons, and a turn of the DNA helix. A period multiplies the lists.
pub(crate) const LONGEST_PERIOD: usize = 12;
/// A period is judged on this many lengths, which hold five of the longest. It must make them this many times
/// smoother, which noise does not.
const JUDGED_LENGTHS: usize = 64;
const SMOOTHER: i128 = 8;
/// Curves are in fixed point, with this many bits below a word's unit, so that a slope's rounding adds up to less
/// than one unit over any length.
const FRACTION: u32 = 32;
/// A margin that no source can make up: above 2⁶³ units, and small enough that several add up in an i128.
const UNBOUNDED: i128 = 1 << 110;

/// What a source of some age adds to its value, in each of its four roles. A source is dead if its
/// `dies_by_older` sum, held at `INF`, is more than the `kills_younger` sum of an older one, and likewise
/// the other way round. Of two sources that tie for good, the younger is kept, as the tie rule needs.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub(crate) struct Keys<W> {
    pub kills_younger: W,
    pub dies_by_older: W,
    pub kills_older: W,
    pub dies_by_younger: W,
}

/// The rule for one term whose core depends on the length alone.
pub(crate) struct Dominance<W> {
    /// Only sources whose positions are equal modulo this are compared.
    pub period: usize,
    /// No longer gap is allowed, so an older source is dead.
    pub longest: usize,
    /// By age, up to the longest gap and a tile more.
    pub keys: Vec<Keys<W>>,
}

impl<W: Fixed> Dominance<W> {
    /// The rule where no gap is longer than `reach`.
    pub fn up_to(term: &FixedTerm<W>, reach: usize) -> Self {
        let costs = &term.by_length[..=reach.min(term.by_length.len() - 1)];
        Self::new(costs, costs.len() + term.side + 1)
    }

    /// The rule for `costs` by length, with keys for so many `ages`.
    pub fn new(costs: &[Option<i64>], ages: usize) -> Self {
        let period = period_of(costs);
        let points = cheapest_class(costs, period);
        let concave = Envelope::along(&hull::upper(points.iter().copied()), i128::MAX, costs.len());
        let convex = Envelope::along(&hull::lower(points.iter().copied()), final_slope(&points), costs.len());

        let word = |fine: i128| {
            let whole = (fine >> FRACTION).clamp((-W::INF.wide()).into(), W::INF.wide().into());
            W::saturate(whole as i64)
        };
        let (one, almost_one) = (1i128 << FRACTION, (1i128 << FRACTION) - 1);
        let never = word(-UNBOUNDED);
        let idle =
            Keys { kills_younger: W::INF, dies_by_older: never, kills_older: W::INF, dies_by_younger: never };
        let mut keys = vec![idle; ages];

        // Over the lengths from here on, by class: the greatest remainder above the concave curve, and the
        // least above the convex one. A forbidden length has an unbounded one.
        let (mut highest, mut lowest) = (vec![-UNBOUNDED; period], vec![UNBOUNDED; period]);
        let (mut rise, mut fall): (i128, i128) = (0, 0);
        for (k, cost) in costs.iter().enumerate().skip(1).rev() {
            let (highest, lowest) = (&mut highest[k % period], &mut lowest[k % period]);
            if let Some(cost) = cost.map(|cost| i128::from(cost) << FRACTION) {
                rise = rise.max(*highest - (cost - concave.0[k]));
                fall = fall.max(cost - convex.0[k] - *lowest);
                *highest = (cost - concave.0[k]).max(*highest);
                *lowest = (cost - convex.0[k]).min(*lowest);
            } else {
                *highest = UNBOUNDED;
                fall = if *lowest < UNBOUNDED { UNBOUNDED } else { fall };
            }
            keys[k] = Keys {
                kills_younger: word(concave.0[k] + almost_one),
                dies_by_older: word(concave.0[k] - rise),
                kills_older: word(convex.0[k] + fall + almost_one),
                dies_by_younger: word(convex.0[k] + one),
            };
        }
        let is_allowed = |cost: &Option<i64>| cost.is_some_and(|cost| cost < W::INF.wide());
        Self { period, longest: costs.iter().rposition(is_allowed).unwrap_or(0), keys }
    }
}

/// A value for each length, with `FRACTION` more bits. The least is 0: only differences matter.
struct Envelope(Vec<i128>);

impl Envelope {
    /// Runs parallel to the edges of `hull`, straight on past its ends, and never steeper than `steepest`.
    fn along(hull: &[(usize, i64)], steepest: i128, len: usize) -> Self {
        let mut values: Vec<i128> = Vec::with_capacity(len);
        let (mut value, mut slope): (i128, i128) = (0, 0);
        for edge in hull.windows(2) {
            slope = slope_between(edge[0], edge[1]).min(steepest);
            while values.len() < edge[1].0 {
                values.push(value);
                value += slope;
            }
        }
        while values.len() < len {
            values.push(value);
            value += slope;
        }
        let least = values.iter().copied().min().unwrap_or(0);
        values.iter_mut().for_each(|value| *value = (*value - least).min(UNBOUNDED / 4));
        Self(values)
    }
}

fn slope_between((from, low): (usize, i64), (to, high): (usize, i64)) -> i128 {
    (i128::from(high - low) << FRACTION).div_euclid((to - from) as i128)
}

/// The slope that the costs end with. It is the least over their last half, quarter, eighth and sixteenth, so that
/// it errs low where they are noisy.
fn final_slope(points: &[(usize, i64)]) -> i128 {
    let [(_, first), .., last] = *points else { return 0 };
    let over_last_share = |parts: usize| {
        let from = points.len() - 1 - (points.len() / parts).max(1);
        slope_between(points[from], last)
    };
    let slope = [2, 4, 8, 16].map(over_last_share).into_iter().fold(i128::MAX, i128::min);
    // With a whole slope no key is rounded, so exact ties are seen. That is worth a loss for each residue of a
    // thousandth of a short gap's cost.
    let whole = slope >> FRACTION << FRACTION;
    if 1000 * (slope - whole) <= i128::from(first) << FRACTION { whole } else { slope }
}

/// The allowed lengths of the class modulo `period` that costs least, with their costs.
fn cheapest_class(costs: &[Option<i64>], period: usize) -> Vec<(usize, i64)> {
    let shortest = costs.iter().position(Option::is_some).unwrap_or(0);
    let firsts = shortest..costs.len().min(shortest + period);
    let first = firsts.min_by_key(|&k| costs[k].unwrap_or(i64::MAX)).unwrap_or(0);
    (first..costs.len()).step_by(period).filter_map(|k| Some((k, costs[k]?))).collect()
}

/// The step between lengths at which the costs are far smoother than from one to the next, or 1.
fn period_of(costs: &[Option<i64>]) -> usize {
    let lengths = costs.len() / 2
        ..(costs.len() / 2 + JUDGED_LENGTHS).min(costs.len().saturating_sub(2 * LONGEST_PERIOD));
    let roughness = |step: usize| {
        let bend = |k: usize| match [costs[k], costs[k + step], costs[k + 2 * step]] {
            // Rounding alone bends a straight line by up to 1.
            [Some(a), Some(b), Some(c)] => (i128::from((a - 2 * b + c).abs()) - 1).max(0),
            [None, None, None] => 0,
            _ => i64::MAX.into(),
        };
        lengths.clone().map(bend).sum::<i128>()
    };
    let plain = roughness(1);
    (2..=LONGEST_PERIOD).find(|&step| plain > 0 && SMOOTHER * roughness(step) < plain).unwrap_or(1)
}
