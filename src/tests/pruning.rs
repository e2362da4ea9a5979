//! Pruning changes nothing, on the inputs that are hardest for it.

use std::collections::HashSet;

use fastrand::Rng;

use super::case::{Case, solver};
use super::random::{dna, letters, mutated};
use super::{cpu, gpu};
use crate::aligner::strands::Reading;
use crate::{Algorithm, Aligner, Backend, Compute, Mode, Pair, Preset, Sequence, Stats};

/// By `kind`: a tandem repeat, a run of one letter, long gaps, unrelated sequences, a read, or a close copy.
pub fn hard_pair(rng: &mut Rng, kind: usize, len: usize) -> (String, String) {
    let len = rng.usize(len / 2..len);
    let base = dna(rng, len);
    let pair = match kind % 6 {
        0 => {
            let period = rng.usize(2..9);
            let repeat = base[..period].repeat(len / period);
            (mutated(rng, &repeat, 25, 2 * period), repeat)
        }
        1 => ("A".repeat(len), "A".repeat(rng.usize(1..len)) + &"C".repeat(rng.usize(..3))),
        2 => (mutated(rng, &base, len / 3, len / 3), base),
        3 => (dna(rng, len * 2 / 3), base),
        4 => (mutated(rng, &base[len / 4..len / 2], 10, 3), base),
        _ => (mutated(rng, &base, 8, 4), base),
    };
    if rng.bool() { pair } else { (pair.1, pair.0) }
}

fn is_much_pruned(stats: &Stats) -> bool {
    stats.method.ends_with("pruned") && stats.tile_share < 0.5
}

#[test]
fn pruned_equals_unpruned_with_small_tiles() {
    let mut rng = Rng::with_seed(20);
    let (mut methods, mut pruned) = (HashSet::new(), 0);
    for round in 0..3000 {
        let pair = hard_pair(&mut rng, round, 120);
        let case = Case { wide: round % 11 == 0, ..Case::with_sequences(&mut rng, pair) };
        let stats =
            case.check_by_nd(cpu(Algorithm::Auto).tile_size(rng.choice([1, 2, 3, 5, 8, 16]).unwrap()));
        methods.insert(stats.method);
        pruned += usize::from(is_much_pruned(&stats));
    }
    assert!(pruned > 1500, "only {pruned} cases were pruned");
    assert!(methods.contains("boxes, pruned") && methods.contains("candidate lists, pruned"), "{methods:?}");
}

#[test]
fn pruned_equals_unpruned_across_panels() {
    let (mut rng, mut pruned) = (Rng::with_seed(21), 0);
    for round in 0..36 {
        let pair = hard_pair(&mut rng, round, 1900);
        let compute =
            cpu(Algorithm::Auto).threads(1 + round % 4).tile_size(rng.choice([23, 32, 64]).unwrap());
        pruned += usize::from(is_much_pruned(&Case::with_sequences(&mut rng, pair).check_by_nd(compute)));
    }
    assert!(pruned > 20, "only {pruned} cases were pruned");
}

#[test]
fn a_long_pair_under_a_model_with_traits_needs_no_table_of_its_scores() {
    let mut rng = Rng::with_seed(24);
    let target = letters(&mut rng, b"ACDEFGHIKLMNPQRSTVWY", 2600);
    let query = mutated(&mut rng, &target, 5, 6);
    let align = |compute: Compute| {
        Aligner::builder().preset(Preset::Protein).compute(compute).build()?.align(&target, &query)
    };
    // Its scores would take 27 MB in fixed point.
    assert_eq!(align(cpu(Algorithm::Auto).max_memory(12 << 20)).unwrap(), align(cpu(Algorithm::Nd)).unwrap());
}

#[test]
fn a_floor_on_the_later_readings_changes_no_result() {
    let mut rng = Rng::with_seed(23);
    for round in 0..24 {
        let exons = [(); 4].map(|()| dna(&mut rng, 200));
        let introns = (0..3).map(|_| format!("GT{}AG", dna(&mut rng, 2000))).chain([String::new()]);
        let gene: String = exons.iter().zip(introns).map(|(exon, intron)| exon.clone() + &intron).collect();
        // Close, distant and unrelated queries, of which the k-mers tell less and less. One exon alone ties on both genes' strands.
        let queries = [
            mutated(&mut rng, &exons.concat(), 30, 4),
            mutated(&mut rng, &exons.concat(), 4, 2),
            dna(&mut rng, 700),
            gene[300..1100].to_owned(),
        ];
        let mut sequences = [Sequence::new("", gene), Sequence::new("", &queries[round % 4])];
        sequences.iter_mut().filter(|_| rng.bool()).for_each(|own| *own = own.reverse_complement().unwrap());
        let pair = Pair::new(sequences[0].clone(), sequences[1].clone());
        let builder = Aligner::builder()
            .preset([Preset::Spliced, Preset::Transcript][round / 4 % 2])
            .both_strands(true);
        let aligner = builder.mode([Mode::Semiglobal, Mode::Local, Mode::Global][round / 8]).build().unwrap();
        let solve = |&reading: &Reading| {
            let found = aligner.plain().align_pair(&aligner.prepare(&pair, reading).unwrap()).unwrap();
            reading.label(found, pair.lengths()[1])
        };
        let expected = aligner
            .readings()
            .iter()
            .map(solve)
            .reduce(|best, rival| if rival.score > best.score { rival } else { best });
        assert_eq!(aligner.align_pair(&pair).ok(), expected, "round {round}");
    }
}

#[test]
fn pruned_equals_unpruned_on_the_gpu() {
    let (mut rng, mut stats) = (Rng::with_seed(22), Vec::new());
    let solvers = [solver(gpu(Algorithm::Auto).tile_size(8))];
    for round in 0..60 {
        let pair = hard_pair(&mut rng, round, 100);
        stats.extend(Case::with_sequences(&mut rng, pair).check(&solvers));
    }
    let pruned = stats.into_iter().filter(is_much_pruned).count();
    assert!(pruned > 5, "only {pruned} cases were pruned");
}

#[test]
fn related_sequences_need_few_tiles_in_every_mode_and_preset() {
    let mut rng = Rng::with_seed(23);
    let target = dna(&mut rng, 3000);
    let query = mutated(&mut rng, &target, 20, 3);
    for &mode in Mode::ALL {
        for &preset in &Preset::ALL[..4] {
            let aligner = Aligner::builder().mode(mode).preset(preset).build().unwrap();
            let stats = aligner.align(&target, &query).unwrap().stats;
            assert!(stats.tile_share < 0.25 && stats.box_share < 0.05, "{mode} {preset} {stats:?}");
            assert_eq!(stats.backend, Backend::Cpu);
        }
    }
}
