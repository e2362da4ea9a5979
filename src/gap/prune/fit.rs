//! Fits a gap cost from below with the least of a few straight lines.

/// The most lines of a fit.
pub(super) const MOST_LINES: usize = 3;

/// Ways to cut the lengths into ranges, each of which gets a line. A range begins at each number.
const CUTS: [&[usize]; 5] = [&[1], &[1, 3], &[1, 7], &[1, 4, 21], &[1, 3, 10]];

/// How much tighter a further line must make the fit, to pay for its share of the sweep. The error of a
/// bound adds up along a path, so tightness is worth more to a long sequence.
fn price_of_a_line(len: usize) -> f64 {
    if len < 4000 { 0.04 } else { 0.012 }
}

/// `first + slope * (k - 1)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Line {
    pub first: i32,
    pub slope: i32,
}

/// The least of `lines` at the length `k`.
pub(super) fn least_at(lines: &[Line], k: usize) -> i64 {
    lines
        .iter()
        .map(|line| i64::from(line.first) + i64::from(line.slope) * (k as i64 - 1))
        .fold(i64::MAX, i64::min)
}

/// What keeps a sweep with the lines sound, and its sums within a word.
pub(super) struct Limits {
    /// A cost of this much forbids its length.
    pub forbidden: i32,
    /// The least `first` and `slope`.
    pub lowest: i64,
    pub steepest: i64,
    /// Whether the lines must also lie below every chain of gaps. They do if `first >= slope`.
    pub chain: bool,
    /// What a residue that is not skipped typically scores.
    pub per_residue: f64,
}

/// Lines whose least is nowhere above `costs`, which are indexed by length.
pub(super) fn fit(costs: &[i32], limits: &Limits) -> Vec<Line> {
    // Short gaps make most of the bound's error along a path. Long ones decide how fast the bound
    // rises away from it.
    let lengths = std::iter::successors(Some(1usize), |&k| Some(if k < 8 { k + 1 } else { k + k / 2 }));
    let allowed = lengths.take_while(|&k| k < costs.len()).filter(|&k| costs[k] < limits.forbidden);
    let weight = |k: usize| {
        (1.0 / (k * k) as f64).max(0.02) / (f64::from(costs[k]).abs() + limits.per_residue * k as f64 + 1.0)
    };
    let samples: Vec<(usize, f64)> = allowed.map(|k| (k, weight(k))).collect();
    let loss = |lines: &[Line]| {
        let errors =
            samples.iter().map(|&(k, weight)| weight * (i64::from(costs[k]) - least_at(lines, k)) as f64);
        errors.sum::<f64>() + price_of_a_line(costs.len()) * lines.len() as f64
    };

    let mut best: (f64, Vec<Line>) = (f64::INFINITY, vec![Line { first: limits.forbidden, slope: 0 }]);
    for cuts in CUTS {
        // No fit with this many lines can win.
        if best.0 <= price_of_a_line(costs.len()) * cuts.len() as f64 {
            break;
        }
        let ends = cuts[1..].iter().copied().chain([usize::MAX]);
        let choices =
            cuts.iter().zip(ends).map(|(&from, to)| lines_under(costs, from..to.min(costs.len()), limits));
        let choices: Vec<Vec<Line>> = choices.filter(|lines| !lines.is_empty()).collect();
        for combination in 0..choices.iter().map(Vec::len).product::<usize>() {
            let pick = |rest: &mut usize, lines: &Vec<Line>| {
                Some(lines[std::mem::replace(rest, *rest / lines.len()) % lines.len()])
            };
            let lines: Vec<Line> = choices.iter().scan(combination, pick).collect();
            if !lines.is_empty() && loss(&lines) < best.0 {
                best = (loss(&lines), lines);
            }
        }
    }
    best.1
}

/// A few lines that each lie under all the costs of `lengths`, and touch them.
fn lines_under(costs: &[i32], lengths: std::ops::Range<usize>, limits: &Limits) -> Vec<Line> {
    // A line is under the points if it is under their lower hull.
    let mut hull: Vec<(i64, i64)> = Vec::new();
    for (k, cost) in lengths.filter(|&k| costs[k] < limits.forbidden).map(|k| (k as i64, i64::from(costs[k])))
    {
        while matches!(hull[..], [.., (k0, c0), (k1, c1)] if (c1 - c0) * (k - k0) >= (cost - c0) * (k1 - k0))
        {
            hull.pop();
        }
        hull.push((k, cost));
    }
    let (Some(&(shortest, _)), Some(&(longest, _))) = (hull.first(), hull.last()) else { return Vec::new() };
    // The steepest line that leaves room for the least `first` that is allowed.
    let room = |&(k, cost): &(i64, i64)| match limits.chain {
        true => cost.div_euclid(k),
        false if k > 1 => (cost - limits.lowest).div_euclid(k - 1),
        false => i64::MAX,
    };
    let steepest = hull.iter().map(room).fold(limits.steepest, i64::min);
    let touching = |at: i64| {
        let edge = hull.windows(2).find(|edge| edge[1].0 > at);
        let slope = edge
            .map_or(steepest, |edge| (edge[1].1 - edge[0].1).div_euclid(edge[1].0 - edge[0].0))
            .max(limits.lowest)
            .min(steepest);
        let first =
            hull.iter().map(|(k, cost)| cost - slope * (k - 1)).fold(limits.forbidden.into(), i64::min);
        Line { first: first as i32, slope: slope as i32 }
    };
    let mut lines: Vec<Line> =
        [shortest, (shortest * longest).isqrt(), (shortest + longest) / 2].map(touching).into();
    lines.dedup();
    lines
}
