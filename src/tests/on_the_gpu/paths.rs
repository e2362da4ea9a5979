//! Candidate lists on the device, which takes a pair from letters to path, give the reference's score and CIGAR.

use fastrand::Rng;

use crate::Algorithm::{Auto, Naive};
use crate::gpu::GpuOptions;
use crate::tests::case::{Case, check_batch, edge_lengths, solver};
use crate::tests::random::{dna, letters, mutated};
use crate::tests::{gpu, gpu_with};
use crate::{Alignment, Backend, Mode, Result};

const LOG: &str = "4 + 0.5*k + 2*ln(k)";

fn by_lists(found: &Result<Alignment>) -> bool {
    let stats = found.as_ref().map(|found| (found.stats.backend, found.stats.method));
    stats.is_ok_and(|(backend, method)| backend == Backend::Gpu && method.starts_with("candidate lists"))
}

/// A random scheme that candidate lists can serve.
fn random_scheme(rng: &mut Rng) -> Case {
    loop {
        let case = Case::random(rng, [0, 0]);
        if case.builder().build().unwrap().scheme.go_by_length() {
            return case;
        }
    }
}

fn check_random_batches(seed: u64, as_hardware: bool) {
    let solver = solver(gpu_with(Auto, GpuOptions { as_hardware, ..GpuOptions::default() }));
    let mut rng = Rng::with_seed(seed);
    let lengths = [edge_lengths(4), edge_lengths(16), vec![[90, 70], [20, 130]]].concat();
    for _ in 0..120 {
        let scheme = random_scheme(&mut rng);
        let chosen = [(); 10].map(|()| *rng.choice(&lengths).unwrap());
        let cases = chosen.map(|lengths| scheme.with_lengths(&mut rng, lengths));
        for found in check_batch(&cases, &solver, Naive) {
            assert!(found.is_err() || by_lists(&found), "{found:?}\n{scheme:?}");
        }
    }
}

#[test]
fn batches_of_mixed_lengths_match_in_large_blocks() {
    check_random_batches(40, false);
}

#[test]
fn batches_of_mixed_lengths_match_in_small_blocks() {
    check_random_batches(41, true);
}

#[test]
fn a_list_that_overflows_grows_and_at_last_leaves_its_pair_to_boxes() {
    let solver = solver(gpu(Auto));
    let mut rng = Rng::with_seed(42);
    // Any source may yet meet a cheap length, so none dies.
    let ragged = "5 + (k*k*k) % 4999";
    let mut case = |len: usize| Case::plain(&dna(&mut rng, len), &dna(&mut rng, 20), ragged);
    let cases = [case(10), case(50), case(700), case(200)];
    let found = check_batch(&cases, &solver, Naive);
    assert_eq!(found.iter().map(by_lists).collect::<Vec<bool>>(), [true, true, false, true]);
}

#[test]
fn tiny_bindings_give_many_groups_and_checkpoint_intervals() {
    let options = GpuOptions { binding: Some(96 << 10), ..GpuOptions::default() };
    let solver = solver(gpu_with(Auto, options));
    let (mut rng, mut in_intervals) = (Rng::with_seed(43), 0);
    for _ in 0..12 {
        let scheme = random_scheme(&mut rng);
        // The traces of the first two take 100 kB each.
        let lengths = [[160, 160], [200, 130], [40, 50], [60, 30], [50, 60], [0, 0], [45, 45]];
        let cases = lengths.map(|lengths| scheme.with_lengths(&mut rng, lengths));
        in_intervals += check_batch(&cases, &solver, Naive).into_iter().take(2).filter(by_lists).count();
    }
    assert!(in_intervals >= 8, "{in_intervals}");
}

#[test]
fn gaps_and_paths_longer_than_lavapipes_loop_cap_are_solved() {
    let solver = solver(gpu(Auto));
    let long = format!("AC{}GT", "A".repeat(66_000));
    // One gap of either kind, too long for half a word; and then more steps than a loop may take.
    for (target, query, gap, chain, runs) in [
        (&long[..], "ACGT", "3", false, 3),
        ("ACGT", &long[..], "3", false, 3),
        (&long[..], "ACGT", "k^2", true, 66_002),
    ] {
        let case = Case { chain, ..Case::plain(target, query, gap) };
        let found = check_batch(&[case], &solver, Auto).remove(0);
        assert!(by_lists(&found) && found.unwrap().runs.len() == runs);
    }
}

#[test]
fn long_pairs_run_only_their_live_tiles() {
    let mut rng = Rng::with_seed(44);
    // The second holds less than the band's traces.
    for binding in [None, Some(1 << 20)] {
        let solver = solver(gpu_with(Auto, GpuOptions { binding, ..GpuOptions::default() }));
        for mode in [Mode::Global, Mode::Local, Mode::Overlap] {
            let target = dna(&mut rng, 4000);
            let query = mutated(&mut rng, &[&target[..1500], &target[1800..]].concat(), 40, 12);
            let case = Case { mode, ..Case::plain(&target, &query, LOG) };
            let found = check_batch(&[case], &solver, Auto).remove(0);
            assert!(by_lists(&found) && found.unwrap().stats.tile_share < 0.5);
        }
    }
}

#[test]
fn a_band_is_widened_until_it_holds_the_best_path() {
    let solver = solver(gpu(Auto));
    let (mut rng, mut shares) = (Rng::with_seed(47), Vec::new());
    for _ in 0..25 {
        let scheme = Case { mode: Mode::Global, ..random_scheme(&mut rng) };
        // The query's middle lies up to 40 diagonals aside, where ties are many if the letters are few.
        let shifted = |shift: usize| {
            let alphabet = *rng.choice(&[&b"ACGT"[..], b"AC"]).unwrap();
            let target = letters(&mut rng, alphabet, 150);
            let extra = letters(&mut rng, alphabet, shift);
            let query = [&target[..10], &target[10 + shift..140], &extra, &target[140..]].concat();
            let query = mutated(&mut rng, &query, 60, 3);
            let (target, query) = if rng.bool() { (target, query) } else { (query, target) };
            Case { target, query, ..scheme.clone() }
        };
        let found = check_batch(&[0, 3, 10, 11, 12, 13, 24, 40].map(shifted), &solver, Auto);
        shares.extend(found.iter().flatten().map(|found| found.stats.tile_share));
    }
    let count = |range: std::ops::Range<f64>| shares.iter().filter(|share| range.contains(share)).count();
    assert!(count(0.0..0.3) >= 10 && count(0.4..0.99) >= 10, "{shares:?}");
}

#[test]
fn auto_can_give_a_long_pairs_live_tiles_to_the_device() {
    let compute = gpu_with(Auto, GpuOptions { always_pays: true, ..GpuOptions::default() });
    let (mut rng, solver) = (Rng::with_seed(46), solver(compute.backend(Backend::Auto)));
    let target = dna(&mut rng, 5000);
    let case = Case::plain(&mutated(&mut rng, &target, 40, 12), &target, LOG);
    assert!(by_lists(&check_batch(&[case], &solver, Auto)[0]));
}

#[test]
fn the_bus_carries_letters_and_paths_and_dispatches_are_shared() {
    let solver = solver(gpu(Auto));
    let mut rng = Rng::with_seed(45);
    let mut counts = |pairs: usize, len: usize| {
        let mut case = || Case::plain(&dna(&mut rng, len), &dna(&mut rng, len), LOG);
        let cases: Vec<Case> = (0..pairs).map(|_| case()).collect();
        let before = solver.gpu_stats().unwrap();
        assert!(check_batch(&cases, &solver, Auto).iter().all(by_lists));
        let after = solver.gpu_stats().unwrap();
        let bytes = after.bytes_to_device + after.bytes_from_device
            - before.bytes_to_device
            - before.bytes_from_device;
        (bytes as usize / (pairs * 2 * len), after.dispatches - before.dispatches)
    };
    let [few, many, long] = [counts(2, 100), counts(100, 100), counts(2, 800)];
    // These pairs cross twice, since their bands fail. The tables of costs cross once for all of them.
    assert!(many.0 < 8 && long.0 < 200 && few.0 < 200, "{few:?} {many:?} {long:?}");
    assert!(many.1 <= few.1, "{few:?} {many:?}");
}
