//! `anygap devices`.

use std::io::Write;
use std::time::Duration;

use anyhow::{Result, ensure};

use super::sink::Sink;
use crate::io::show::printable;
use crate::probe;

const PROBE_TIME: Duration = Duration::from_millis(300);

pub fn run() -> Result<()> {
    let mut out = Sink::open(None)?;
    let (sets, adapters) = (probe::instruction_sets(), probe::adapters());
    writeln!(out, "{:<13} {:<10} {:>17}  device", "kind", "self-test", "G relaxations/s")?;
    let mut failures: usize = 0;
    for (index, device) in sets.iter().enumerate().chain(adapters.iter().enumerate()) {
        let (kind, preferred) = (device.kind, if index == 0 { " (preferred)" } else { "" });
        let number = if kind == "cpu" { String::new() } else { format!("--device {index}: ") };
        let name = number + &printable(&device.name);
        match device.self_test().and_then(|()| device.throughput(PROBE_TIME)) {
            Ok(rate) => writeln!(out, "{kind:<13} {:<10} {:>17.1}  {name}{preferred}", "passed", rate / 1e9)?,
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
    if adapters.is_empty() {
        writeln!(out, "For --backend gpu: {}.", crate::Error::NoAdapter)?;
    }
    out.finish()?;
    ensure!(failures == 0, "{failures} of the devices failed their self-test");
    Ok(())
}
