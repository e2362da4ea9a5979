//! Every algorithm, backend, instruction set and kernel shape gives the reference's score and CIGAR.

use std::collections::HashSet;

use fastrand::Rng;

use super::case::{Case, check_batch, edge_lengths, solver};
use super::random::{dna, mutated};
use super::scores::{CaseScores, FORMS, MANY_LETTERS, ScoreForm};
use super::{cpu, gpu, gpu_with, on_each_isa};
use crate::Algorithm::{Auto, Closure, Cop, Naive, Nd, Sublinear};
use crate::gpu::{GpuOptions, Shape};
use crate::{Aligner, Backend, Compute, Mode, Preset};

fn check_edges(seed: u64, side: usize, rounds: usize, computes: impl IntoIterator<Item = Compute>) {
    let mut rng = Rng::with_seed(seed);
    let solvers: Vec<Aligner> = computes.into_iter().map(solver).collect();
    let has_64_bits = solvers[0].runtime.settings.backend == Backend::Cpu;
    for lengths in edge_lengths(side).repeat(rounds) {
        Case { wide: has_64_bits && rng.u8(..4) == 0, ..Case::random(&mut rng, lengths) }.check(&solvers);
    }
}

fn shaped(shape: Shape) -> GpuOptions {
    GpuOptions { shape: Some(shape), ..GpuOptions::default() }
}

#[test]
fn tile_algorithms_match_on_every_instruction_set() {
    for (side, rounds) in [(1, 2), (3, 4), (16, 6), (21, 2), (32, 3), (48, 1), (64, 2), (80, 1)] {
        let computes = [Nd, Cop, Auto].into_iter().flat_map(on_each_isa);
        check_edges(side as u64, side, rounds, computes.map(|compute| compute.tile_size(side)));
    }
}

#[test]
fn closure_algorithms_match_on_every_instruction_set() {
    check_edges(10, 9, 3, [Closure, Sublinear].into_iter().flat_map(on_each_isa));
    for side in [1, 2, 5, 8] {
        let computes = [Closure, Sublinear].map(|algorithm| cpu(algorithm).tile_size(side));
        check_edges(side as u64, side, 2, computes);
    }
}

/// Checks related pairs in every mode and form of scores, and that each form reaches each of `methods`.
fn check_score_forms(len: usize, solvers: &[Aligner], methods: &[&str]) {
    let mut rng = Rng::with_seed(17);
    for form in FORMS {
        let mut served = Vec::new();
        for &mode in Mode::ALL {
            let target = dna(&mut rng, len);
            let mut case = Case::plain(&target, &mutated(&mut rng, &target, 30, 6), "4 + 0.5*k + 2*ln(k)");
            (case.mode, case.scores) = (mode, CaseScores::plain(2.0, -3.0).in_form(form, &mut rng));
            if len > MANY_LETTERS.len() && !matches!(form, ScoreForm::Model(_)) {
                case.scores.alphabet = MANY_LETTERS;
                let classes = |dna| HashSet::<u8>::from_iter(case.scores.spell(dna)).len();
                assert!(classes(&case.target).min(classes(&case.query)) > 64);
            }
            served.extend(case.check(solvers).iter().map(|stats| stats.method));
        }
        for &method in methods {
            // A* takes no introns.
            let is_exempt = method == "A*" && form == ScoreForm::Model(Preset::Transcript);
            assert!(served.contains(&method) || is_exempt, "{form:?} by {method}: {served:?}");
        }
    }
}

#[test]
fn every_method_takes_matrices_many_letters_tokens_and_models() {
    let solvers = [cpu(Auto), cpu(Auto).tile_size(16), cpu(Nd)].map(solver);
    check_score_forms(200, &solvers, &["A*", "candidate lists, pruned", "nd"]);
    check_score_forms(20, &[cpu(Closure), cpu(Sublinear)].map(solver), &["closure", "sublinear"]);
}

#[test]
fn every_method_takes_matrices_many_letters_tokens_and_models_on_the_gpu() {
    check_score_forms(200, &[gpu(Auto), gpu(Nd)].map(solver), &["candidate lists", "nd"]);
    check_score_forms(20, &[gpu(Closure), gpu(Sublinear)].map(solver), &["closure", "sublinear"]);
}

#[test]
fn any_number_of_threads_matches() {
    let mut rng = Rng::with_seed(11);
    let on_each = |threads| [Nd, Cop, Auto].map(|algorithm| solver(cpu(algorithm).threads(threads)));
    for _ in 0..3 {
        Case::random(&mut rng, [560, 800]).check([1, 5].map(on_each).as_flattened());
    }
}

#[test]
fn every_box_shape_matches_on_the_gpu() {
    for (shape, sides) in [
        (Shape::SOFTWARE, &[64, 7][..]),
        (Shape::HARDWARE, &[64, 7, 70]),
        (Shape { staged: false, ends: 2, lines: 1 }, &[20]),
        (Shape { staged: true, ends: 4, lines: 1 }, &[20]),
    ] {
        for &side in sides {
            check_edges(side as u64, side, 1, [gpu_with(Nd, shaped(shape)).tile_size(side)]);
        }
    }
}

#[test]
fn every_algorithm_matches_on_the_gpu() {
    check_edges(12, 12, 1, [gpu(Cop).tile_size(12)]);
    check_edges(12, 20, 1, [gpu(Auto).tile_size(8)]);
    check_edges(12, 7, 1, [gpu(Closure), gpu(Sublinear)]);
    check_edges(12, 5, 1, [gpu(Sublinear).tile_size(5)]);
}

/// Every device is opened with the downlevel limits, so the other tests hold under those.
#[test]
fn tables_and_costs_spread_over_tiny_bindings_on_the_gpu() {
    let mut rng = Rng::with_seed(13);
    let tiny = GpuOptions { binding: Some(16 << 10), ..GpuOptions::default() };
    let compute = gpu_with(Nd, tiny);
    let tiled = [Nd, Cop, Auto].map(|algorithm| solver(compute.clone().algorithm(algorithm).tile_size(16)));
    let closing =
        [Closure, Sublinear].map(|algorithm| solver(compute.clone().algorithm(algorithm).tile_size(4)));
    for _ in 0..12 {
        Case::random(&mut rng, [150, 131]).check(&tiled);
        Case::random(&mut rng, [17, 22]).check(&closing);
    }
    let error = tiled[0].align("A".repeat(300), "A").unwrap_err();
    assert!(error.to_string().contains("a storage binding holds 16384"), "{error}");
}

#[test]
fn a_line_longer_than_lavapipes_loop_cap_is_solved_on_the_gpu() {
    // The only good alignment takes one gap across more than 65,535 sources.
    let case = Case::plain(&format!("AC{}GT", "N".repeat(66_000)), "ACGT", "3");
    let found = case.align(gpu(Nd).tile_size(16)).unwrap();
    assert_eq!((found.score, found.cigar().as_str()), (5.0, "2=66000D2="));
}

#[test]
fn sublinear_aligns_512_by_512_on_the_gpu() {
    let case = Case::plain("", "", "4 + 0.5*k + 2*ln(k)").with_lengths(&mut Rng::with_seed(14), [512, 512]);
    case.check(&[solver(gpu(Sublinear))]);
}

fn check_batches(solvers: &[Aligner]) {
    let mut rng = Rng::with_seed(15);
    for _ in 0..40 {
        let scheme = Case::random(&mut rng, [0, 0]);
        let lengths = [(); 6].map(|()| [(); 2].map(|()| rng.choice([0, 1, 9, 31, 32, 33, 70, 110]).unwrap()));
        let cases = lengths.map(|lengths| scheme.with_lengths(&mut rng, lengths));
        for solver in solvers {
            check_batch(&cases, solver, Naive);
        }
    }
}

#[test]
fn batches_match_in_input_order() {
    check_batches(&[cpu(Auto), cpu(Nd).threads(3)].map(solver));
}

#[test]
fn batches_match_in_input_order_on_the_gpu() {
    let tiny = gpu_with(Auto, GpuOptions { binding: Some(64 << 10), ..GpuOptions::default() }).tile_size(13);
    check_batches(&[gpu(Nd), gpu(Auto), gpu_with(Cop, shaped(Shape::HARDWARE)), tiny].map(solver));
}
