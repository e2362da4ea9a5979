//! A device that is lost, slow, short of memory or one of several, and the limits of other drivers.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use fastrand::Rng;

use crate::gpu::{Gpu, GpuCounts, GpuOptions, adapters};
use crate::tests::case::solver;
use crate::tests::random::dna;
use crate::tests::{cpu, gpu, gpu_with};
use crate::{Algorithm, Aligner, Backend, Compute, Control, Error};

/// An aligner whose device is destroyed once a third of a phase is done, and the warnings it gives.
fn doomed(aligner: &Aligner) -> (Aligner, Arc<Mutex<Vec<String>>>) {
    let warnings: Arc<Mutex<Vec<String>>> = Arc::default();
    let (runtime, heard, destroyed) = (aligner.runtime.clone(), warnings.clone(), AtomicUsize::new(0));
    let control = Control::new()
        .on_warning(move |warning| heard.lock().unwrap().push(warning.to_owned()))
        .on_progress(move |progress| {
            if progress.phase != "costs"
                && 3 * progress.done > progress.total
                && destroyed.fetch_add(1, Ordering::Relaxed) == 0
            {
                runtime.devices.gpu().unwrap().destroy();
            }
        });
    (aligner.with_control(control), warnings)
}

fn batch(count: usize, [m, n]: [usize; 2]) -> Vec<(String, String)> {
    let mut rng = Rng::with_seed(31);
    (0..count).map(|_| (dna(&mut rng, m), dna(&mut rng, n))).collect()
}

fn backends(aligner: &Aligner, pairs: &[(String, String)]) -> Vec<Backend> {
    aligner.align_batch(pairs.iter().cloned()).map(|(_, found)| found.unwrap().stats.backend).collect()
}

fn counts(aligner: &Aligner) -> GpuCounts {
    aligner.runtime.devices.gpu().unwrap().count(|counts| counts.clone())
}

/// The backend `auto`, made to believe that the device is the faster.
fn eager(algorithm: Algorithm) -> Compute {
    gpu_with(algorithm, GpuOptions { always_pays: true, ..GpuOptions::default() }).backend(Backend::Auto)
}

#[test]
fn a_lost_device_is_an_error_under_the_gpu_backend() {
    for (algorithm, len) in [(Algorithm::Nd, 600), (Algorithm::Sublinear, 40)] {
        let (aligner, warnings) = doomed(&solver(gpu(algorithm)));
        let (target, query) = batch(1, [len, len]).remove(0);
        for _ in 0..2 {
            let error = aligner.align(&target, &query).unwrap_err();
            assert!(matches!(error, Error::Gpu { .. }), "{error}");
        }
        assert!(warnings.lock().unwrap().is_empty());
    }
}

#[test]
fn auto_finishes_on_the_cpu_with_one_warning() {
    let [aligner, reference] = [eager(Algorithm::Nd), cpu(Algorithm::Nd)].map(solver);
    let (target, query) = batch(1, [600, 600]).remove(0);
    assert_eq!(aligner.align(&target, &query).unwrap().stats.backend, Backend::Gpu);
    let ((aligner, warnings), expected) = (doomed(&aligner), reference.align(&target, &query).unwrap());
    for _ in 0..2 {
        let found = aligner.align(&target, &query).unwrap();
        assert_eq!((found.score, &found.runs), (expected.score, &expected.runs));
        assert_eq!(found.stats.backend, Backend::Cpu);
    }
    let warnings = warnings.lock().unwrap();
    assert!(warnings.len() == 1 && warnings[0].contains("finishing on the CPU"), "{warnings:?}");
}

#[test]
fn auto_finishes_a_batch_on_the_cpu_when_the_device_is_lost() {
    let (aligner, pairs) = (solver(eager(Algorithm::Auto)), batch(5, [40, 50]));
    assert_eq!(backends(&aligner, &pairs), [Backend::Gpu; 5]);
    aligner.runtime.devices.gpu().unwrap().destroy();
    let (aligner, warnings) = doomed(&aligner);
    assert_eq!(backends(&aligner, &pairs), [Backend::Cpu; 5]);
    assert_eq!(warnings.lock().unwrap().len(), 1);
}

#[test]
fn auto_leaves_the_pairs_that_a_device_cannot_serve_to_the_cpu() {
    let options = GpuOptions { always_pays: true, binding: Some(64 << 10), ..GpuOptions::default() };
    let aligner = solver(gpu_with(Algorithm::Nd, options).backend(Backend::Auto));
    assert_eq!(backends(&aligner, &batch(2, [1000, 20])), [Backend::Cpu; 2]);
}

#[test]
fn auto_shares_a_batch_and_changes_no_result() {
    let options = GpuOptions { races_software: true, ..GpuOptions::default() };
    let [aligner, reference] =
        [gpu_with(Algorithm::Auto, options).backend(Backend::Auto), cpu(Algorithm::Auto)].map(solver);
    assert!(aligner.gpu_stats().is_none());
    let pairs = batch(3000, [40, 60]);
    let results =
        |aligner: &Aligner| aligner.align_batch(pairs.clone()).map(|(_, found)| found).collect::<Vec<_>>();
    // Which side solves which pair depends on the machine. The queue is tested by itself.
    assert_eq!(results(&aligner), results(&reference));
    assert!(!aligner.gpu_stats().unwrap().setup.is_zero());
}

#[test]
fn a_pair_that_a_device_cannot_hold_fails_alone_in_its_group() {
    let options = GpuOptions { binding: Some(64 << 10), ..GpuOptions::default() };
    let pairs = [batch(2, [30, 20]), batch(1, [1000, 20]), batch(2, [20, 30])].concat();
    let aligner = solver(gpu_with(Algorithm::Nd, options));
    let are_solved: Vec<bool> = aligner.align_batch(pairs).map(|(_, found)| found.is_ok()).collect();
    assert_eq!(are_solved, [true, true, false, true, true]);
}

#[test]
fn a_submission_holds_few_dispatches_however_small_they_are() {
    let options = GpuOptions { as_hardware: true, ..GpuOptions::default() };
    let aligner = solver(gpu_with(Algorithm::Nd, options).tile_size(2));
    assert_eq!(backends(&aligner, &batch(2, [600, 2])), [Backend::Gpu; 2]);
    // A dispatch takes at most two of Metal's 4,096 command buffers.
    let counts = counts(&aligner);
    assert!(counts.stats.dispatches > 512 && counts.most_dispatches <= 256, "{counts:?}");
}

#[test]
fn a_submission_holds_fewer_dispatches_where_each_waits_for_long_lists() {
    let options = GpuOptions { as_hardware: true, ..GpuOptions::default() };
    let (target, query) = batch(1, [900, 20]).remove(0);
    let most_dispatches = |gap: &str| {
        let builder = Aligner::builder().gap(gap.parse().unwrap());
        let aligner = builder.compute(gpu_with(Algorithm::Auto, options.clone())).build().unwrap();
        aligner.align(&target, &query).unwrap();
        counts(&aligner).most_dispatches
    };
    // With a period of 3, each line has three lists.
    let [plain, periodic] = ["4 + k", "4 + k + 12*min(k%3, 1)"].map(most_dispatches);
    assert!(periodic < plain && plain < 76, "{plain} and {periodic} of the 76 dispatches");
}

#[test]
fn auto_opens_no_card_that_the_job_was_not_given() {
    let backend_with = |given: usize, named: Option<usize>| {
        let mut compute = eager(Algorithm::Auto);
        (compute.gpu.cards_given, compute.device) = (Some(given), named);
        let aligner = solver(compute);
        (backends(&aligner, &batch(2, [30, 30]))[0], aligner.gpu_stats().is_some())
    };
    assert_eq!(backend_with(0, None), (Backend::Cpu, false));
    assert_eq!([backend_with(64, None), backend_with(0, Some(0))], [(Backend::Gpu, true); 2]);
}

#[test]
fn auto_counts_the_devices_copy_against_the_memory_limit() {
    // The table takes 3.3 MB.
    let (target, query) = batch(1, [600, 600]).remove(0);
    let backend_within = |bytes: u64| {
        let aligner = solver(eager(Algorithm::Nd).max_memory(bytes));
        aligner.align(&target, &query).unwrap().stats.backend
    };
    assert_eq!([5_000_000, 8_000_000].map(backend_within), [Backend::Cpu, Backend::Gpu]);
}

#[test]
fn submissions_do_not_grow_with_the_pairs_of_a_batch() {
    let submissions = |pairs: usize| {
        let aligner = solver(gpu(Algorithm::Nd));
        assert_eq!(backends(&aligner, &batch(pairs, [95, 95])), vec![Backend::Gpu; pairs]);
        counts(&aligner).submissions
    };
    // 96 cells make 5 anti-diagonals of tiles. A long queue is still cut, to keep each submission brief.
    // The tables come back in pieces of 128 tiles.
    assert!(submissions(2) <= 5 && submissions(200) <= 5 + 200 * 9 / 128);
}

#[test]
fn the_tables_of_a_batch_come_back_in_small_pieces() {
    let aligner = solver(gpu(Algorithm::Nd));
    assert_eq!(backends(&aligner, &batch(100, [95, 95])), [Backend::Gpu; 100]);
    let counts = counts(&aligner);
    assert!(counts.stats.bytes_from_device > 7_000_000 && counts.most_bytes_read < 1_100_000, "{counts:?}");
}

#[test]
fn devices_are_picked_by_number() {
    let compute = gpu(Algorithm::Nd);
    let build = |compute: Compute| Aligner::builder().compute(compute).build();
    let count = adapters().len();
    for number in 0..count {
        let found = build(compute.clone().device(number)).unwrap().align("GATTACA", "GATACA").unwrap();
        assert_eq!(found.stats.backend, Backend::Gpu);
    }
    for backend in [Backend::Gpu, Backend::Auto] {
        let error = build(compute.clone().backend(backend).device(count)).unwrap_err().to_string();
        assert!(error.contains(&format!("there is no device {count}")), "{error}");
    }
    assert_eq!(adapters::best_cards()[0], 0);
}

#[test]
fn a_forked_child_is_refused_its_parents_device() {
    let mut device = Gpu::open(&gpu(Algorithm::Nd).gpu).unwrap();
    device.pretend_to_fork();
    let error = device.guarded(|| Ok(())).unwrap_err();
    assert!(error.to_string().contains("forked"), "{error}");
}

#[test]
fn drivers_belong_to_the_process_that_loaded_them() {
    drop(adapters());
    let process = std::process::id();
    assert!(!adapters::are_inherited_by(process) && adapters::are_inherited_by(process.wrapping_add(1)));
}
