//! Aligns data that are not letters: the beds of two made-up boreholes, one of which has lost some.

use anygap::{Aligner, Op, Pair};

fn main() -> anygap::Result<()> {
    // The gamma-ray reading of each bed, from the top down.
    let west: [f64; 12] = [30.0, 95.0, 88.0, 42.0, 120.0, 115.0, 60.0, 25.0, 70.0, 105.0, 35.0, 80.0];
    let east: [f64; 8] = [33.0, 92.0, 90.0, 45.0, 68.0, 110.0, 31.0, 83.0];

    // One erosion may take many beds, so a long gap costs little more than a short one.
    let aligner = Aligner::builder().gap("2 + ln(k)".parse()?).build()?;
    let pair = Pair::from_similarity(west.len(), east.len(), |i, j| 2.0 - (west[i] - east[j]).abs() / 10.0);
    let alignment = aligner.align_pair(&pair)?;

    println!("score {:.2}, CIGAR {}", alignment.score, alignment.cigar());
    let mut bed: usize = 0;
    for run in &alignment.runs {
        if run.op == Op::Deletion {
            println!("beds {} to {} of the west borehole are missing in the east", bed + 1, bed + run.len);
        }
        bed += if run.op.has_target() { run.len } else { 0 };
    }
    Ok(())
}
