//! What happens when the device is lost in mid-run, and when `auto` starts one.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use fastrand::Rng;

use super::case::{letters, solvers};
use super::{cpu, gpu};
use crate::backend::Workload;
use crate::backend::gpu::GpuOptions;
use crate::schedule::Grid;
use crate::{Algorithm, Aligner, Backend, Control, Error};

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

fn sequences(len: usize) -> (String, String) {
    let mut rng = Rng::with_seed(30);
    (letters(&mut rng, b"ACGT", len), letters(&mut rng, b"ACGT", len))
}

#[test]
fn a_lost_device_is_an_error_under_the_gpu_backend() {
    for (algorithm, len) in [(Algorithm::Nd, 600), (Algorithm::Sublinear, 40)] {
        let Some(aligner) = solvers(gpu(algorithm, GpuOptions::default())).pop() else { return };
        let ((aligner, warnings), (target, query)) = (doomed(&aligner), sequences(len));
        for _ in 0..2 {
            let error = aligner.align(&target, &query).unwrap_err();
            assert!(matches!(error, Error::Gpu { .. }), "{error}");
        }
        assert!(warnings.lock().unwrap().is_empty());
    }
}

#[test]
fn auto_finishes_on_the_cpu_with_one_warning() {
    let Some(compute) = gpu(Algorithm::Nd, GpuOptions { always_pays: true, ..GpuOptions::default() }) else {
        return;
    };
    let [aligner, reference] =
        solvers([compute.backend(Backend::Auto), cpu(Algorithm::Nd)]).try_into().unwrap();
    let (target, query) = sequences(600);
    assert_eq!(aligner.align(&target, &query).unwrap().stats.backend, Backend::Gpu);
    let ((aligner, warnings), expected) = (doomed(&aligner), reference.align(&target, &query).unwrap());
    for _ in 0..2 {
        let found = aligner.align(&target, &query).unwrap();
        assert_eq!(
            (found.score, found.runs, found.stats.backend),
            (expected.score, expected.runs.clone(), Backend::Cpu)
        );
    }
    let warnings = warnings.lock().unwrap();
    assert!(warnings.len() == 1 && warnings[0].contains("finishing on the CPU"), "{warnings:?}");
}

#[test]
fn auto_wants_a_gpu_only_for_a_large_job() {
    let whole = |len: usize| {
        let grid = Grid { cells: [len; 2], side: 64 };
        Workload::default().with(grid, grid.tiles()[0].pow(2) as f64, grid.boxes())
    };
    assert!(!whole(1500).pays(2, false) && whole(8000).pays(2, false) && !whole(8000).pays(64, false));
    let band = Workload::default().with(Grid { cells: [100_000; 2], side: 64 }, 5000.0, 12_000.0);
    assert!(!band.pays(1, true));
}
