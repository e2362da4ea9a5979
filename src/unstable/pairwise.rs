//! The tables of co-optimal alignments as the Python package's `PairwiseAligner` needs them: with nothing to
//! set up, and with the table chosen as Biopython chooses its algorithm. Nothing here is promised.

use std::sync::{Arc, LazyLock};

pub use crate::cost::fault;
use crate::cost::lengths::LeastByLength;
use crate::cost::table::CostTable;
use crate::cost::term::{Addend, GapTerm, Least};
pub use crate::gap::cooptimal::affine::Affine;
use crate::gap::cooptimal::affine::AffineProblem;
pub use crate::gap::cooptimal::curves::Curves;
use crate::gap::cooptimal::general::GeneralTable;
use crate::gap::cooptimal::graph::{Paths, TieGraph};
use crate::gap::cooptimal::rules::Rules;
use crate::gap::cooptimal::{Limits, TOO_LONG};
use crate::gap::scheme::PairCosts;
use crate::runtime::isa::Isa;
use crate::runtime::memory;
use crate::schedule::Axis;
use crate::seq::pair::{TokenScores, Tokens};
use crate::seq::substitution::Substitution;
use crate::{Aligner, Backend, Compute, Control, EndGap, Error, GapCost, Mode, Pair, Result};

/// The most that epsilon is where only the score is wanted. It still lets candidates that differ by rounding
/// errors count as equal.
const SCORE_EPSILON: f64 = 1e-9;

/// How two codes score.
#[derive(Clone, Copy)]
pub enum Scores<'a> {
    /// By their equality.
    Identity {
        /// The score of equal codes.
        same: f64,
        /// The score of different ones.
        different: f64,
        /// A pair that holds this code scores 0.
        wildcard: Option<u32>,
    },
    /// By a square matrix that they index: native f64 in row-major order, which need not be aligned.
    Matrix(&'a [u8]),
}

impl<'a> Scores<'a> {
    fn substitution(&self, codes: &[Vec<u32>; 2], control: &Control) -> Result<Substitution> {
        match *self {
            Self::Identity { same, different, wildcard } => {
                Substitution::identity(codes, same, different, wildcard)
            }
            Self::Matrix(matrix) => {
                let fault = |[i, j]: [usize; 2], cause: &str| {
                    format!("the matrix's score for target item {i} and query item {j} {cause}")
                };
                Substitution::tabulated(codes, look_up(matrix), fault, control)
            }
        }
    }

    /// Makes `pair` align `codes` under these scores, in place of its letters.
    pub fn attach(self, pair: Pair<'a>, codes: [Vec<u32>; 2]) -> Pair<'a> {
        let scores = match self {
            Self::Identity { same, different, wildcard } => {
                TokenScores::Identity { same, different, wildcard }
            }
            Self::Matrix(matrix) => TokenScores::Function(Arc::new(look_up(matrix))),
        };
        pair.with_tokens(Tokens { codes, scores })
    }
}

fn look_up(matrix: &[u8]) -> impl Fn(u32, u32) -> f64 + Send + Sync {
    let (scores, _) = matrix.as_chunks();
    let side = scores.len().isqrt();
    move |row, column| {
        scores.get(row as usize * side + column as usize).map_or(f64::NAN, |&bytes| f64::from_ne_bytes(bytes))
    }
}

/// The costs of deletions, and of insertions.
pub enum GapCosts {
    /// On the first line, on the inner ones, and on the last.
    Affine([[Affine; 3]; 2]),
    /// By line and length.
    Curves([Curves; 2]),
}

/// Two sequences that are not empty, and their scores. In local mode no gap cost may be negative.
pub struct ScoredPair<'a> {
    /// The target and the query.
    pub codes: [Vec<u32>; 2],
    /// What pairs score.
    pub scores: Scores<'a>,
    /// What gaps cost.
    pub gaps: GapCosts,
    /// Global or local.
    pub mode: Mode,
    /// How far apart two scores that tie may be.
    pub epsilon: f64,
}

/// Refuses a job under curves before they are evaluated, or while they are: `entries` are kept so far.
pub fn check_memory(lengths: [usize; 2], entries: usize, with_table: bool) -> Result<()> {
    let (table, advice) = match with_table {
        true => (GeneralTable::table_bytes(lengths), TOO_LONG),
        false => {
            (0.0, "a gap function that differs at each position needs a table of every position and length")
        }
    };
    memory::check(table + GeneralTable::cost_bytes(entries), memory::default_limit(), advice)
}

/// Whether an [`Aligner`] finds a score about as soon as a table in f64 or sooner, though it must be set up.
/// It gains most on similar sequences, and least on unrelated ones in global mode. The lengths are round
/// figures: on unrelated pairs of a thousand letters, setting it up took longer than the table.
fn is_worth_an_aligner(rules: &Rules) -> bool {
    let shortest = if rules.starts_anywhere { 1000 } else { 3000 };
    rules.lengths.iter().all(|&len| len >= shortest)
}

/// Whether sums of such steps are exact in f64, so that their order cannot change the last bit. A step has
/// at most 21 significant bits, which leaves 32 for the number of steps.
fn adds_exactly(step: f64) -> bool {
    step.abs() <= 1024.0 && (step * 1024.0).fract() == 0.0
}

fn limits(control: &Control) -> Limits<'_> {
    static ISA: LazyLock<Isa> = LazyLock::new(Isa::best);
    Limits { control, memory: memory::default_limit(), isa: *ISA }
}

fn affine_problem<'a>(
    rules: Rules,
    substitution: &'a Substitution,
    costs: [[Affine; 3]; 2],
) -> AffineProblem<'a> {
    let lines = Axis::BOTH.map(|axis| {
        let ([first, inner, last], other) = (costs[axis], rules.lengths[axis.other()]);
        let mut lines = vec![inner; other + 1];
        if !rules.starts_anywhere {
            (lines[0], lines[other]) = (first, last);
        }
        lines
    });
    AffineProblem { rules, substitution, lines, linear: costs.iter().flatten().all(|line| line.is_linear()) }
}

/// The gap term that costs what `curves` say, in a sequence of `len` residues. It shares their rows. In local
/// mode those lack the gap that skips the whole sequence, which no table asks for.
fn term_of(curves: &Curves, len: usize) -> GapTerm {
    let any_curve = curves.distinct.first().cloned().unwrap_or_default();
    let (mut least, mut most) = (vec![f64::INFINITY; len + 1], 0.0);
    for (k, &cost) in curves.distinct.iter().flat_map(|costs| (1..).zip(costs.iter())) {
        least[k] = least[k].min(cost);
        most = if cost.is_finite() { cost.max(most) } else { most };
    }
    let rows = curves.of_line.iter().map(|index| index.map_or(&any_curve, |index| &curves.distinct[index]));
    let core = CostTable::by_site(rows.cloned().collect(), any_curve.len());
    let mut term = GapTerm::of_core(core, Least::everywhere(Arc::new(LeastByLength::new(least))), most);
    term.only_where(Addend::Site, curves.of_line.len(), |line| curves.of_line[line].is_some());
    term
}

fn general_table(
    rules: Rules,
    substitution: Substitution,
    curves: [Curves; 2],
    mode: Mode,
    control: &Control,
    whole: bool,
) -> Result<GeneralTable> {
    let terms = Axis::BOTH.map(|axis| vec![term_of(&curves[axis], rules.lengths[axis])]);
    let costs = Arc::new(PairCosts::from_parts(substitution, terms, mode, false, control)?);
    GeneralTable::fill(rules, costs, &curves.map(|curves| Some(vec![curves])), &limits(control), whole)
}

impl ScoredPair<'_> {
    fn prepare(&self, control: &Control) -> Result<(Rules, Substitution)> {
        let lengths = self.codes.each_ref().map(Vec::len);
        if lengths.contains(&0) {
            return Err(Error::invalid("a sequence is empty"));
        }
        Ok((Rules::new(lengths, self.mode, self.epsilon)?, self.scores.substitution(&self.codes, control)?))
    }

    /// The best score, with no table kept. It is the f64 that adding up an optimal alignment gives.
    pub fn score(self, control: &Control) -> Result<f64> {
        let (rules, substitution) = self.prepare(control)?;
        match self.gaps {
            GapCosts::Affine(costs) => {
                let gap_costs = costs.as_flattened().iter().flat_map(|line| [line.open, line.extend]);
                let mut steps = gap_costs.chain(substitution.stored_scores().iter().copied());
                if is_worth_an_aligner(&rules)
                    && steps.all(adds_exactly)
                    && let Some(score) = self.score_by_aligner(costs, control)?
                {
                    return Ok(score);
                }
                affine_problem(rules, &substitution, costs).score(&limits(control))
            }
            GapCosts::Curves(curves) => {
                let rules = Rules { epsilon: rules.epsilon.min(SCORE_EPSILON), ..rules };
                Ok(general_table(rules, substitution, curves, self.mode, control, false)?.ends().score)
            }
        }
    }

    /// The score of the best path, if nothing was rounded on the way to it.
    fn score_by_aligner(&self, costs: [[Affine; 3]; 2], control: &Control) -> Result<Option<f64>> {
        let cost = |line: Affine| GapCost::affine(line.open, line.extend);
        // A pool of its own, since a forked process has lost the threads of rayon's.
        let compute = Compute::new().backend(Backend::Cpu).threads(1);
        let mut builder = Aligner::builder().mode(self.mode).compute(compute);
        builder = builder.deletion(cost(costs[0][1])).insertion(cost(costs[1][1]));
        let places =
            [[EndGap::LeftDeletion, EndGap::RightDeletion], [EndGap::LeftInsertion, EndGap::RightInsertion]];
        for ([left, right], [first, inner, last]) in places.into_iter().zip(costs) {
            for (place, line) in [(left, first), (right, last)] {
                if line != inner && self.mode == Mode::Global {
                    builder = builder.end_gap(place, cost(line));
                }
            }
        }
        let pair = self.scores.attach(Pair::from(("", "")), self.codes.clone());
        match builder.build()?.with_control(control.clone()).align_pair(&pair) {
            Ok(best) => Ok((best.rounding_bound == 0.0).then_some(best.score)),
            Err(Error::Memory { .. }) => Ok(None),
            Err(error) => Err(error),
        }
    }

    /// All optimal alignments.
    pub fn ties(self, control: &Control) -> Result<Corners> {
        let ((rules, substitution), limits) = (self.prepare(control)?, limits(control));
        let graph: Box<dyn TieGraph> = match self.gaps {
            GapCosts::Affine(costs) => Box::new(affine_problem(rules, &substitution, costs).table(&limits)?),
            GapCosts::Curves(curves) => {
                Box::new(general_table(rules, substitution, curves, self.mode, control, true)?)
            }
        };
        Ok(Corners(Paths::new(graph, rules.lengths, limits.memory)))
    }
}

/// Optimal alignments, each as the cells at which its path turns.
pub struct Corners(Paths);

impl Corners {
    /// The best score. It is `-inf` if every alignment is forbidden.
    pub fn score(&self) -> f64 {
        self.0.score()
    }

    /// How many there are. A count past the range of a `u64` comes out near the end of that range.
    pub fn count(&mut self, control: &Control) -> Result<u64> {
        self.0.count(control)
    }

    /// The alignment at `index`, if there are so many.
    pub fn get(&mut self, index: u64, control: &Control) -> Result<Option<Vec<[usize; 2]>>> {
        let Some(path) = self.0.get(index, control)? else { return Ok(None) };
        Ok(Some(path.chunk_by(|a, b| a.step == b.step).map(|run| run[run.len() - 1].cell).collect()))
    }
}
