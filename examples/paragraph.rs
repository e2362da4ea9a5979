//! Optimal paragraph breaking, as a 1D problem: an edge from word `i` to word `j` is one line.

use anygap::{Compute, Lws};

const TEXT: &str = "A greedy typesetter fills each line as far as it goes, and may leave the next one \
                    nearly empty. Charging the square of every line's spare room, and minimising the \
                    sum, spreads that room evenly over the whole paragraph.";
const WIDTH: usize = 36;

fn main() -> anygap::Result<()> {
    let words: Vec<&str> = TEXT.split_whitespace().collect();
    // Where each word would begin on one endless line.
    let mut offsets: Vec<usize> = vec![0];
    for word in &words {
        offsets.push(offsets[offsets.len() - 1] + word.len() + 1);
    }
    let badness = |i: usize, j: usize| match WIDTH.checked_sub(offsets[j] - offsets[i] - 1) {
        None => f64::INFINITY,
        Some(_) if j == words.len() => 0.0,
        Some(spare) => spare.pow(2) as f64,
    };

    let best = Lws::new(Compute::new())?.solve(words.len(), badness)?;
    for line in best.path.windows(2) {
        println!("{:<WIDTH$}|", words[line[0]..line[1]].join(" "));
    }
    println!("badness {}", best.cost);
    Ok(())
}
