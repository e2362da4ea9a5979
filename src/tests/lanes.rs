//! Pairs that share their costs get the results that they get alone, and the ceilings of lanes change no ranking.

use fastrand::Rng;

use super::random::{dna, letters, mutated};
use super::{cpu, gpu, gpu_with, on_each_isa};
use crate::gpu::GpuOptions;
use crate::{Algorithm, Aligner, AlignerBuilder, Compute, EndGap, Mode, Pair, Scoring, Sequence};

/// The least of one to three affine costs.
const PIECEWISE: &[&str] = &[
    "11 + k",
    "10 + 0.5*(k-1)",
    "2*k",
    "3",
    "0",
    "0.7 + 0.1*k",
    "4 + k/3",
    "min(4 + 2*k, 12 + k)",
    "min(3*k, 4 + k, 15)",
];
/// Lanes have only ceilings for these, or nothing.
const OTHERS: &[&str] = &[
    "9 + 0.3*k + 3*ln(k)",
    "4 + k + 12*min(k%3, 1)",
    "1 + 4*(k-1)",
    "if(k > 5, inf, 3 + k)",
    "k - 2",
    "2 + k + start%2",
];

/// A scheme, and more sequences than any vector has lanes: related, unrelated, equal and empty ones.
fn random_batch(rng: &mut Rng, gaps: &[&str]) -> (AlignerBuilder, [Vec<Sequence>; 2]) {
    let lopsided = (0..16).map(|at| if at % 5 == 0 { 3.0 } else { -0.1 * f64::from(rng.u8(..40)) }).collect();
    let (scoring, alphabet): (Scoring, &[u8]) = match rng.usize(..4) {
        0 => (Scoring::built_in("BLOSUM62").unwrap(), b"ACDEFGHIKLMNPQRSTVWYXBZ"),
        1 => (Scoring::from_matrix(b"ACGT", lopsided).unwrap(), b"ACGT"),
        2 => (Scoring::match_mismatch(1.0, -1.0), b"AC"),
        _ => (Scoring::match_mismatch(2.0, -3.0).wildcard(b'N'), b"ACGTacgtN"),
    };
    let mut gap = || gaps[rng.usize(..gaps.len())].parse().unwrap();
    let mut builder = Aligner::builder().scoring(scoring).deletion(gap()).insertion(gap());
    builder = builder.mode(Mode::ALL[rng.usize(..Mode::ALL.len())]).chain_gaps(rng.bool());
    builder = builder.both_strands(alphabet.len() < 20 && rng.bool());
    for place in [EndGap::LeftDeletion, EndGap::RightDeletion, EndGap::LeftInsertion, EndGap::RightInsertion]
    {
        if let Some(cost) = ["0", "0", "0", "0", "20 + k", "ln(k)"].get(rng.usize(..30)) {
            builder = builder.end_gap(place, cost.parse().unwrap());
        }
    }
    let ancestor = letters(rng, alphabet, 45);
    let mut sequences = [rng.usize(20..70), 2].map(|count| {
        let sequence = |_| {
            let len = rng.usize(..=45);
            let own =
                [letters(rng, alphabet, len), mutated(rng, &ancestor[45 - len..], 8, 9), ancestor.clone()];
            Sequence::new("", &own[rng.usize(..7) / 3])
        };
        (0..count).map(sequence).collect::<Vec<Sequence>>()
    });
    sequences.rotate_left(rng.usize(..2));
    (builder, sequences)
}

fn all_pairs([targets, queries]: &[Vec<Sequence>; 2]) -> Vec<Pair<'static>> {
    let of_target = |target: &Sequence| {
        queries.iter().map(|query| Pair::new(target.clone(), query.clone())).collect::<Vec<_>>()
    };
    targets.iter().flat_map(of_target).collect()
}

/// Holds the scores of each solver against a full run on the CPU, and returns the share that lanes gave.
fn check_scores(builder: &AlignerBuilder, pairs: &[Pair<'_>], solvers: &[Aligner]) -> f64 {
    let full = builder.clone().compute(cpu(Algorithm::Auto)).build().unwrap();
    let expected: Vec<_> = full.align_batch(pairs.to_vec()).map(|(_, found)| found.unwrap()).collect();
    let mut in_lanes = 0;
    for solver in solvers {
        let aligner = builder.clone().build_on(|_| Ok(solver.runtime.clone())).unwrap();
        for ((pair, found), expected) in aligner.align_batch(pairs.to_vec()).without_paths().zip(&expected) {
            let found = found.unwrap();
            assert_eq!(
                (found.score.to_bits(), found.rounding_bound, found.strand),
                (expected.score.to_bits(), expected.rounding_bound, expected.strand),
                "{found:?}\n{expected:?}\n{:?}\n{aligner}",
                pair.sequences
            );
            in_lanes += usize::from(found.stats.method == "lanes");
        }
    }
    in_lanes as f64 / (solvers.len() * pairs.len()) as f64
}

fn solvers(computes: impl IntoIterator<Item = Compute>) -> Vec<Aligner> {
    computes.into_iter().map(super::case::solver).collect()
}

fn check_random_scores(solvers: &[Aligner], gaps: &[&str], rounds: usize) -> f64 {
    let mut rng = Rng::with_seed(50);
    let round = |_| {
        let (builder, sequences) = random_batch(&mut rng, gaps);
        check_scores(&builder, &all_pairs(&sequences), solvers)
    };
    (0..rounds).map(round).sum::<f64>() / rounds as f64
}

#[test]
fn scores_alone_are_those_of_a_full_run() {
    let solvers = solvers(on_each_isa(Algorithm::Auto));
    let share = check_random_scores(&solvers, PIECEWISE, 300);
    assert!(share > 0.6, "lanes gave {share} of the scores");
    assert_eq!(check_random_scores(&solvers[..1], OTHERS, 20), 0.0);
}

#[test]
fn scores_alone_are_those_of_a_full_run_on_the_gpu() {
    let share = check_random_scores(&solvers([gpu(Algorithm::Auto)]), PIECEWISE, 60);
    assert!(share > 0.6, "lanes gave {share} of the scores");
}

/// Holds a batch's alignments against those of each pair alone on the CPU, and returns the share that `method` gave.
fn check_paths(builder: &AlignerBuilder, pairs: &[Pair<'_>], solver: &Aligner, method: &str) -> f64 {
    let alone = builder.clone().compute(cpu(Algorithm::Auto)).build().unwrap();
    let aligner = builder.clone().build_on(|_| Ok(solver.runtime.clone())).unwrap();
    let mut by_method = 0;
    for (pair, found) in aligner.align_batch(pairs.to_vec()) {
        assert_eq!(found, alone.align_pair(&pair), "{:?}\n{aligner}", pair.sequences);
        by_method += usize::from(found.is_ok_and(|found| found.stats.method == method));
    }
    by_method as f64 / pairs.len() as f64
}

fn check_random_paths(solver: &Aligner, gaps: &[&str], rounds: usize, method: &str) -> f64 {
    let mut rng = Rng::with_seed(53);
    let round = |_| {
        let (builder, sequences) = random_batch(&mut rng, gaps);
        check_paths(&builder, &all_pairs(&sequences), solver, method)
    };
    (0..rounds).map(round).sum::<f64>() / rounds as f64
}

const AFFINE: &[&str] = &["11 + k", "10 + 0.5*(k-1)", "3", "0.7 + 0.1*k", "1 + k", "(1 + k)/3"];

#[test]
fn a_batch_gives_the_alignments_of_its_pairs_alone() {
    for solver in solvers(on_each_isa(Algorithm::Auto)) {
        let share = check_random_paths(&solver, AFFINE, 150, "lanes");
        assert!(share > 0.4, "lanes gave {share} of the paths");
    }
}

#[test]
fn a_batch_gives_the_alignments_of_its_pairs_alone_on_the_gpu() {
    let solver = &solvers([gpu(Algorithm::Auto)])[0];
    let in_lanes = check_random_paths(solver, AFFINE, 80, "lanes");
    let by_lists =
        check_random_paths(solver, &[PIECEWISE, &OTHERS[..4], OTHERS].concat(), 60, "candidate lists");
    assert!(in_lanes > 0.4 && by_lists > 0.7, "{in_lanes} and {by_lists}");
}

/// Reads of a target that is rich in repeats, most of them with one gap, and some with mismatches or further gaps.
fn reads(rng: &mut Rng) -> Vec<Pair<'static>> {
    let alphabet = *rng.choice(&[&b"ACGT"[..], b"AC", b"AAAAAC"]).unwrap();
    let target = letters(rng, alphabet, 80);
    let read = |_| {
        let len = rng.usize(..9).saturating_sub(2);
        let at = [0, 80 - len, rng.usize(..80 - len)][rng.usize(..6).min(2)];
        let spacing = *rng.choice(&[25, 80, 1000]).unwrap();
        let read = mutated(rng, &[&target[..at], &target[at + len..]].concat(), spacing, 3);
        if rng.bool() { Pair::from((&target, read)) } else { Pair::from((read, &target)) }
    };
    (0..40).map(read).collect()
}

fn check_reads(solver: &Aligner, rounds: usize, method: &str) -> f64 {
    let mut rng = Rng::with_seed(54);
    let round = |_| {
        let builder = random_batch(&mut rng, &[PIECEWISE, &OTHERS[..4]].concat()).0;
        check_paths(&builder.mode(Mode::Global).both_strands(false), &reads(&mut rng), solver, method)
    };
    (0..rounds).map(round).sum::<f64>() / rounds as f64
}

#[test]
fn a_path_with_one_gap_is_taken_only_where_it_is_the_best() {
    let share = check_reads(&solvers([cpu(Algorithm::Auto)])[0], 400, "one gap");
    assert!((0.15..0.9).contains(&share), "{share}");
}

#[test]
fn a_path_with_one_gap_sets_a_band_that_holds_the_best_on_the_gpu() {
    assert!(check_reads(&solvers([gpu(Algorithm::Auto)])[0], 30, "candidate lists") > 0.5);
}

#[test]
fn a_pair_that_fails_in_a_batch_fails_alone_on_the_gpu() {
    let builder = Aligner::builder().scoring(Scoring::built_in("NUC.4.4").unwrap());
    let mut pairs = relatives(60);
    pairs[3] = Pair::from(("ACGT?ACGT", "ACGT"));
    pairs[5] = Pair::from(("ACGT".repeat(30), "ACGT"));
    // The first fault is in a letter, and the second in a cost that only the longest target needs.
    for gap in ["5 + k", "5 + ln(k)", "5 + sqrt(100 - k)"] {
        check_paths(
            &builder.clone().gap(gap.parse().unwrap()),
            &pairs,
            &solvers([gpu(Algorithm::Auto)])[0],
            "",
        );
    }
}

/// Relatives of a query of `len` letters, from a copy to a stranger.
fn relatives(len: usize) -> Vec<Pair<'static>> {
    let mut rng = Rng::with_seed(51);
    let query = dna(&mut rng, len);
    (1..=40)
        .map(|spacing: usize| Pair::from((mutated(&mut rng, &query, spacing.pow(2) / 8 + 1, 3), &query)))
        .collect()
}

#[test]
fn a_score_past_16_bits_is_left_to_a_full_run() {
    let solvers = solvers(on_each_isa(Algorithm::Auto));
    let share = |mode: Mode, same: f64, gap: &str| {
        let builder = Aligner::builder().mode(mode).scoring(Scoring::match_mismatch(same, -same));
        check_scores(&builder.gap(gap.parse().unwrap()), &relatives(300), &solvers)
    };
    // Only the close relatives score more than 32,767.
    assert!((0.1..0.9).contains(&share(Mode::Local, 125.0, "150 + 10*k")));
    assert_eq!([share(Mode::Global, 200.0, "150 + 10*k"), share(Mode::Global, 1.0, "100*k")], [0.0; 2]);
    assert!(share(Mode::Global, 100.0, "150 + 30*k") > 0.9);
    let builder = Aligner::builder().mode(Mode::Local).scoring(Scoring::match_mismatch(125.0, -125.0));
    let of_paths =
        check_paths(&builder.gap("150 + 10*k".parse().unwrap()), &relatives(300), &solvers[0], "lanes");
    assert!((0.1..0.9).contains(&of_paths), "{of_paths}");
}

#[test]
fn long_pairs_take_several_dispatches_and_loads_on_the_gpu() {
    // A pair has 106,000 turns, which is past lavapipe's cap. A binding holds the rows of one workgroup.
    let solvers =
        solvers([gpu_with(Algorithm::Auto, GpuOptions { binding: Some(2 << 20), ..GpuOptions::default() })]);
    let pairs = [relatives(1300), relatives(1290)].concat();
    for mode in [Mode::Local, Mode::Overlap] {
        let builder = Aligner::builder().mode(mode).scoring(Scoring::match_mismatch(50.0, -40.0));
        assert_eq!(check_scores(&builder.gap("60 + 9*k".parse().unwrap()), &pairs, &solvers), 1.0);
    }
    let builder = Aligner::builder().gap("6 + k".parse().unwrap());
    assert_eq!(check_paths(&builder, &pairs[..3], &self::solvers([gpu(Algorithm::Auto)])[0], "lanes"), 1.0);
}

fn check_rankings(solver: &Aligner, rounds: usize) {
    let mut rng = Rng::with_seed(52);
    for round in 0..rounds {
        let (builder, mut sequences) =
            random_batch(&mut rng, if round % 3 == 0 { PIECEWISE } else { &OTHERS[..4] });
        sequences.sort_by_key(|side| usize::MAX - side.len());
        let ([targets, queries], most) = (sequences, [1, 3, 100][rng.usize(..5) / 2]);
        let full = builder.clone().compute(cpu(Algorithm::Auto)).build().unwrap();
        let aligner = builder.build_on(|_| Ok(solver.runtime.clone())).unwrap();
        for (query, top) in aligner.top_targets(&targets, queries, most).unwrap() {
            let align = |index: usize| {
                Some((index, full.align_pair(&Pair::new(targets[index].clone(), query.clone())).ok()?))
            };
            let mut expected: Vec<_> = (0..targets.len()).filter_map(align).collect();
            expected.sort_by(|a, b| b.1.score.partial_cmp(&a.1.score).unwrap());
            expected.truncate(most);
            let found: Vec<_> =
                top.unwrap().into_iter().map(|ranked| (ranked.index, ranked.alignment)).collect();
            assert_eq!(found, expected, "round {round}\n{aligner}");
        }
    }
}

#[test]
fn the_top_targets_are_those_of_aligning_every_pair() {
    check_rankings(&solvers([cpu(Algorithm::Auto)])[0], 300);
}

#[test]
fn the_top_targets_are_those_of_aligning_every_pair_on_the_gpu() {
    check_rankings(&solvers([gpu(Algorithm::Auto)])[0], 20);
}
