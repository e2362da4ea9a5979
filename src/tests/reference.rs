//! The reference itself, against an enumeration of every alignment of tiny inputs.

use std::collections::HashMap;

use fastrand::Rng;

use super::case::Case;
use crate::{Error, GapCost, Mode};

/// A step as `(kind, length)`: 0 is a pair, 1 a deletion and 2 an insertion. Steps sort by the tie rule.
type Step = (usize, usize);

/// Sorts by the tie rule: score, end cell, and the steps from the end. The start cell comes last.
type Found = (f64, [usize; 2], Vec<Step>, [usize; 2]);

struct Enumeration<'a> {
    case: &'a Case,
    lengths: [usize; 2],
    formulas: HashMap<&'static str, GapCost>,
    best: Option<Found>,
}

impl Enumeration<'_> {
    fn gap(&self, axis: usize, pos: usize, start: usize, end: usize) -> f64 {
        let case = self.case;
        let cost = |formula: &str| self.formulas[formula].cost(pos, start, end);
        let left = case.ends[2 * axis].filter(|_| pos == 0);
        let right = case.ends[2 * axis + 1].filter(|_| pos == self.lengths[1 - axis]);
        let by_position =
            case.position_cost(0, start) + case.position_cost(1, end - 1) + case.position_cost(2, pos);
        let plain = left.or(right).map_or(cost(case.gaps[axis]) + by_position, cost);
        let skipped = if axis == 0 { &case.target[start..end] } else { "" };
        let is_spliced = skipped.len() >= 4 && skipped.starts_with("GT") && skipped.ends_with("AG");
        case.intron.filter(|_| is_spliced).map_or(plain, |intron| plain.min(cost(intron)))
    }

    fn extend(&mut self, start: [usize; 2], at: [usize; 2], score: f64, steps: &mut Vec<Step>) {
        let (case, [m, n], [i, j]) = (self.case, self.lengths, at);
        let is_whole = match case.mode {
            Mode::Global => at == [m, n],
            Mode::Semiglobal => j == n,
            Mode::Extension => true,
            Mode::Overlap => i == m || j == n,
            Mode::Local => at == [0, 0] || (steps.first() == Some(&(0, 1)) && steps.last() == Some(&(0, 1))),
        };
        if is_whole && score.is_finite() {
            let found = (-score, at, steps.iter().rev().copied().collect(), start);
            self.best = Some(self.best.take().filter(|best| *best <= found).unwrap_or(found));
        }
        let mut take = |this: &mut Self, step: Step, to: [usize; 2], gain: f64| {
            if case.chain || step.0 == 0 || steps.last().is_none_or(|last| last.0 != step.0) {
                steps.push(step);
                this.extend(start, to, score + gain, steps);
                steps.pop();
            }
        };
        if i < m && j < n {
            take(
                self,
                (0, 1),
                [i + 1, j + 1],
                if case.target[i..=i] == case.query[j..=j] { case.scores.0 } else { case.scores.1 },
            );
        }
        for end in i + 1..=m {
            let cost = self.gap(0, j, i, end);
            take(self, (1, end - i), [end, j], -cost);
        }
        for end in j + 1..=n {
            let cost = self.gap(1, i, j, end);
            take(self, (2, end - j), [i, end], -cost);
        }
    }
}

fn enumerate(case: &Case) -> Option<Found> {
    let texts = case.gaps.into_iter().chain(case.intron).chain(case.ends.into_iter().flatten());
    let formulas = texts.map(|text| (text, text.parse().unwrap())).collect();
    let lengths @ [m, n] = [case.target.len(), case.query.len()];
    let mut enumeration = Enumeration { case, lengths, formulas, best: None };
    for start @ [i, j] in (0..=m).flat_map(|i| (0..=n).map(move |j| [i, j])) {
        let may_start = match case.mode {
            Mode::Global | Mode::Extension => start == [0, 0],
            Mode::Semiglobal => j == 0,
            Mode::Overlap => i == 0 || j == 0,
            Mode::Local => true,
        };
        if may_start {
            enumeration.extend(start, start, 0.0, &mut Vec::new());
        }
    }
    enumeration.best
}

#[test]
fn the_reference_finds_the_best_of_all_alignments_and_breaks_ties_by_the_rule() {
    let mut rng = Rng::with_seed(1);
    let mut introns = 0;
    for round in 0..2500 {
        let exact = round % 4 > 0;
        let lengths = [rng.usize(0..=5), rng.usize(0..=4)];
        let mut case = Case::random(&mut rng, lengths, exact);
        case.wide = round % 7 == 0;
        if case.intron.is_some() && !case.chain {
            case.target = format!(
                "{}GTAG{}",
                &case.target[..lengths[0].min(1)],
                &case.target[lengths[0].saturating_sub(1)..]
            );
        }
        let Some((cost, end, steps, start)) = enumerate(&case) else {
            assert_eq!(case.reference().unwrap_err(), Error::Infeasible, "{case:?}");
            continue;
        };
        let found = case.reference().unwrap_or_else(|error| panic!("{error}\n{case:?}"));
        assert!(
            found.score - 1e-9 <= -cost && -cost <= found.score + found.rounding_bound + 1e-9,
            "{found:?}\n{case:?}"
        );
        assert!(found.rounding_bound < 1e-5, "{found:?}\n{case:?}");
        if exact {
            let of_run = |run: &crate::Run| match (run.op.has_target(), run.op.has_query()) {
                (true, true) => vec![(0, 1); run.len],
                (has_target, _) => vec![(2 - usize::from(has_target), run.len)],
            };
            assert_eq!(found.runs.iter().rev().flat_map(of_run).collect::<Vec<_>>(), steps, "{case:?}");
            assert_eq!(
                (found.target.clone(), found.query.clone(), found.rounding_bound),
                (start[0]..end[0], start[1]..end[1], 0.0),
                "{case:?}"
            );
        }
        introns += found.count(crate::Op::Intron);
    }
    assert!(introns > 0);
}
