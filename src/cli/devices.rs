//! `anygap devices`.

use std::io::Write;
use std::time::Duration;

use anyhow::{Result, ensure};

use super::sink::Sink;
use crate::io::show::printable;
use crate::probe::{self, BatchRates, Device};

const PROBE_TIME: Duration = Duration::from_millis(300);

pub fn run() -> Result<()> {
    let mut out = Sink::open(None)?;
    let (sets, adapters) = (probe::instruction_sets(), probe::adapters());
    writeln!(out, "{:<13} {:<10} {:>17}  device", "kind", "self-test", "G relaxations/s")?;
    // The CPU as it is used, and the adapters that have passed, with their labels.
    let (mut to_time, mut failures): (Vec<(&Device, String)>, usize) = (Vec::new(), 0);
    for (index, device) in sets.iter().enumerate().chain(adapters.iter().enumerate()) {
        let (kind, preferred) = (device.kind, if index == 0 { " (preferred)" } else { "" });
        let number = if kind == "cpu" { String::new() } else { format!("--device {index}: ") };
        let name = number + &printable(&device.name);
        match device.self_test().and_then(|()| device.throughput(PROBE_TIME)) {
            Ok(rate) => {
                writeln!(out, "{kind:<13} {:<10} {:>17.1}  {name}{preferred}", "passed", rate / 1e9)?;
                if kind != "cpu" {
                    to_time.push((device, format!("--device {index}")));
                } else if index == 0 {
                    to_time.push((device, "CPU".to_owned()));
                }
            }
            Err(error) => {
                failures += 1;
                writeln!(out, "{kind:<13} {:<10} {:>17}  {name}: {error}", "FAILED", "-")?;
            }
        }
        out.flush()?;
    }
    writeln!(
        out,
        "\nThe rate is that of a whole alignment by `nd`. CPU threads: {}.",
        rayon::current_num_threads()
    )?;
    time_batches(&mut out, &to_time)?;
    if adapters.is_empty() {
        writeln!(out, "For --backend gpu: {}.", crate::Error::NoAdapter)?;
    }
    out.finish()?;
    ensure!(failures == 0, "{failures} of the devices failed their self-test");
    Ok(())
}

/// Prints each device's rates on a batch, and how they compare with those of the first.
fn time_batches(out: &mut Sink, devices: &[(&Device, String)]) -> Result<()> {
    writeln!(out, "\nPairs a second, for a batch of unrelated proteins of 50 to 350 residues:")?;
    writeln!(
        out,
        "{:<13} {:>20} {:>20} {:>20}",
        "", "logarithmic gaps", "affine gaps", "affine, score only"
    )?;
    let mut of_first: Option<[f64; 3]> = None;
    for (device, label) in devices {
        let BatchRates { logarithmic, affine, scores } = device.batch_rates(PROBE_TIME)?;
        let rates = [logarithmic, affine, scores];
        write!(out, "{label:<13}")?;
        for (rate, first) in rates.into_iter().zip(*of_first.get_or_insert(rates)) {
            write!(out, " {:>20}", format!("{rate:.0} ({:.2}x)", rate / first))?;
        }
        writeln!(out)?;
        out.flush()?;
    }
    Ok(())
}
