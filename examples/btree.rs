//! A low B-tree over keys of unequal length, by one 1D problem for each level.
//!
//! A level's keys are cut into pages, and the key between two pages moves up. As Diehr and Faaland
//! proposed, and Hirschberg and Larmore solved as a least-weight subsequence, each level sends up the
//! fewest bytes that it can, so that the tree soon narrows to its root.

use anygap::{Compute, Lws};

/// A page holds this many bytes of keys, and at least one key.
const PAGE: usize = 64;

/// The keys that move up from a level. Node `i` is the `i`-th key, from 1; the nodes at the two ends
/// stand for the ends of the level.
fn separators(solver: &Lws, sizes: &[usize]) -> anygap::Result<Vec<usize>> {
    let mut before: Vec<usize> = vec![0];
    for size in sizes {
        before.push(before[before.len() - 1] + size);
    }
    let page_then_key = |i: usize, j: usize| match before[j - 1] - before[i] {
        1..=PAGE => sizes.get(j - 1).map_or(0.0, |&size| size as f64),
        _ => f64::INFINITY,
    };
    let path = solver.solve(sizes.len() + 1, page_then_key)?.path;
    Ok(path[1..path.len() - 1].iter().map(|&node| sizes[node - 1]).collect())
}

fn main() -> anygap::Result<()> {
    let solver = Lws::new(Compute::new())?;
    let mut sizes: Vec<usize> = (0..600).map(|key| 2 + (key * key * 7 + key * 3) % 29).collect();
    let mut height: usize = 0;
    while !sizes.is_empty() {
        let above = separators(&solver, &sizes)?;
        println!("level {height}: {} keys in {} pages", sizes.len() - above.len(), above.len() + 1);
        (sizes, height) = (above, height + 1);
    }
    println!("height {height}");
    Ok(())
}
