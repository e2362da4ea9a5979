//! `anygap fit`.

use anyhow::Result;

#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: &Args) -> Result<()> {
    super::usage::usage("fit needs alignments")
}
