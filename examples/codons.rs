//! A gap cost as a closure, and a batch: gaps that keep the reading frame are cheap.

use anygap::{Aligner, GapCost, Scoring};

fn main() -> anygap::Result<()> {
    let cost = GapCost::by_length(|k| 4.0 + k as f64 + if k % 3 == 0 { 0.0 } else { 12.0 });
    let aligner = Aligner::builder().scoring(Scoring::match_mismatch(2.0, -3.0)).gap(cost).build()?;

    let gene = "ATGGTGCACCTGACTCCTGAGGAGAAGTCTGCCGTTACTGCCCTGTGGTAA";
    let variants = [
        "ATGGTGCACCTGACTCCTGAGAAGTCTGCCGTTACTGCCCTGTGGTAA",
        "ATGGTGCACCTGACTCCTGGGAGAAGTCTGCCGTTACTGCCCTGTGGTAA",
    ];
    for (pair, result) in aligner.align_batch(variants.map(|variant| (gene, variant))) {
        let alignment = result?;
        println!("score {}, CIGAR {}", alignment.score, alignment.cigar());
        for row in alignment.rows(&pair)? {
            println!("  {}", String::from_utf8_lossy(&row));
        }
    }
    Ok(())
}
