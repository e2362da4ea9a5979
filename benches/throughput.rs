//! Relaxations a second of the kernels and of whole alignments, beside the limit of the same run.
//!
//! Criterion reports each as `elem/s`. The table at the end compares the best sample of each.

use std::hint::black_box;
use std::time::{Duration, Instant};

use anygap::unstable::probe::{self, Device, Kernels};
use anygap::{Algorithm, Aligner, Preset};
use criterion::{Criterion, SamplingMode, Throughput};
use tropical_gemm::{TropicalMinPlus, tropical_matmul};

/// Fixed-point units to a score of 1, as a pair of some thousand letters gets for rounded costs.
const FINE_SCALE: f64 = 40960.0;

struct Bench {
    criterion: Criterion,
    /// Name, rate, and the limit that it is held against.
    rows: Vec<(String, f64, f64)>,
}

impl Bench {
    /// Times `work`, which does `relaxations`, and returns its best rate. That is 0 if it was filtered out.
    fn rate(&mut self, name: &str, relaxations: u64, limit: Option<f64>, mut work: impl FnMut()) -> f64 {
        let mut best: f64 = 0.0;
        let mut group = self.criterion.benchmark_group("relaxations");
        group.throughput(Throughput::Elements(relaxations)).sampling_mode(SamplingMode::Flat);
        group.bench_function(name, |bencher| {
            bencher.iter_custom(|times| {
                let started = Instant::now();
                (0..times).for_each(|_| work());
                best = best.max((times * relaxations) as f64 / started.elapsed().as_secs_f64());
                started.elapsed()
            });
        });
        group.finish();
        self.rows.push((name.to_owned(), best, limit.unwrap_or(best)));
        best
    }

    fn limit(&mut self, device: &Device, threads: usize) -> f64 {
        const ROUNDS: u64 = 1 << 22;
        let name = format!("limit/{}/{threads} threads", device.name);
        self.rate(&name, device.limit(ROUNDS, threads), None, || _ = black_box(device.limit(ROUNDS, threads)))
    }

    fn kernels(&mut self, device: &Device, limit: f64) -> anygap::Result<()> {
        let by_site = Aligner::builder().gap("2 + sqrt(k*(1 + pos%4))".parse()?);
        let costs = [
            ("box", Aligner::builder().preset(Preset::PowerLaw), FINE_SCALE),
            ("box, whole costs", Aligner::builder().preset(Preset::Coding), 1.0),
            ("box, costs by site", by_site, FINE_SCALE),
        ];
        for (name, builder, scale) in costs {
            let mut kernels = Kernels::new(device, &builder.build()?, scale)?;
            self.rate(&format!("{name}/{}", device.name), kernels.boxes(16), Some(limit), || {
                _ = kernels.boxes(16)
            });
            if name == "box" {
                self.rate(&format!("triangle/{}", device.name), kernels.triangles(16), Some(limit), || {
                    _ = kernels.triangles(16)
                });
            }
        }
        Ok(())
    }

    fn alignment(
        &mut self,
        device: &Device,
        algorithm: Algorithm,
        preset: Preset,
        len: usize,
        limit: f64,
    ) -> anygap::Result<()> {
        let aligner =
            Aligner::builder().preset(preset).compute(device.compute.clone().algorithm(algorithm)).build()?;
        let (target, query) = (probe::random_dna(len, 1), probe::random_dna(len, 2));
        let name = format!("{algorithm}, {preset}, {len}/{}", device.kind);
        self.rate(&name, probe::relaxations(len, len), Some(limit), || {
            drop(aligner.align(&target, &query).expect("it aligns"))
        });
        Ok(())
    }

    fn tropical_gemm(&mut self, limit: f64) {
        const N: usize = 512;
        let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().expect("a thread starts");
        let whole: Vec<i32> = probe::random_dna(N * N, 3).into_iter().map(i32::from).collect();
        let real: Vec<f32> = whole.iter().map(|&value| value as f32).collect();
        self.rate("tropical-gemm/i32", N.pow(3) as u64, Some(limit), || {
            black_box(
                one_thread.install(|| tropical_matmul::<TropicalMinPlus<i32>>(&whole, N, N, &whole, N)),
            );
        });
        self.rate("tropical-gemm/f32", N.pow(3) as u64, Some(limit), || {
            black_box(one_thread.install(|| tropical_matmul::<TropicalMinPlus<f32>>(&real, N, N, &real, N)));
        });
    }
}

fn main() -> anygap::Result<()> {
    let criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(1));
    let mut bench = Bench { criterion: criterion.configure_from_args(), rows: Vec::new() };
    let sets = probe::instruction_sets();
    for (index, device) in sets.iter().enumerate() {
        let limit = bench.limit(device, 1);
        bench.kernels(device, limit)?;
        if index == 0 {
            bench.tropical_gemm(limit);
        }
    }

    let limit = bench.limit(&sets[0], rayon::current_num_threads());
    bench.alignment(&sets[0], Algorithm::Nd, Preset::PowerLaw, 4096, limit)?;
    bench.alignment(&sets[0], Algorithm::Nd, Preset::Coding, 4096, limit)?;
    bench.alignment(&sets[0], Algorithm::Cop, Preset::PowerLaw, 4096, limit)?;
    for &algorithm in Algorithm::ALL {
        bench.alignment(&sets[0], algorithm, Preset::PowerLaw, 256, limit)?;
    }
    for adapter in probe::adapters().iter().take(1) {
        bench.alignment(adapter, Algorithm::Nd, Preset::PowerLaw, 4096, limit)?;
    }

    println!("{:<40}{:>16}{:>14}", "best sample", "G relaxations/s", "of the limit");
    for (name, rate, limit) in bench.rows.iter().filter(|(_, rate, _)| *rate > 0.0) {
        let share = if *limit > 0.0 { format!("{:.1}%", 100.0 * rate / limit) } else { "-".to_owned() };
        println!("{name:<40}{:>16.2}{share:>14}", rate / 1e9);
    }
    Ok(())
}
