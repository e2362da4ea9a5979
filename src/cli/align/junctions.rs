//! Known introns from a BED file, which apply to the targets that it names.

use std::collections::HashSet;
use std::path::Path;

use crate::cli::store::Store;
use crate::cli::terminal;
use crate::io::read::text::Lines;
use crate::{Error, Junctions, Result};

pub struct Bed {
    file: String,
    pub junctions: Junctions,
    /// The first word of each line.
    names: HashSet<String>,
}

impl Bed {
    pub fn read(path: &Path, bonus: Option<f64>) -> Result<Self> {
        let lines = Lines::open(path, &terminal::warnings())?;
        let (file, text) = (lines.name().to_owned(), lines.whole()?);
        let junctions = Junctions::from_bed(&text).map_err(|error| Error::in_file(&file, None, error))?;
        let names =
            text.lines().filter_map(|line| line.split_whitespace().next()).map(str::to_owned).collect();
        Ok(Self { file, junctions: bonus.into_iter().fold(junctions, Junctions::bonus), names })
    }

    /// An annotation that says `1` where the sequences say `chr1` would else change nothing, in silence.
    pub fn warn_unless_used(&self, targets: &Store) -> Result<()> {
        let mut target = targets.cursor();
        while target.advance()? {
            if self.names.contains(target.name()) {
                return Ok(());
            }
        }
        terminal::warn(&format!(
            "{} names none of the records of {}, so it changes nothing",
            self.file, targets.name
        ));
        Ok(())
    }
}
