//! Joins a table of position costs to the records that it names.

use std::collections::HashMap;
use std::path::Path;

use anygap::Sequence;
use anyhow::{Result, bail};

use super::store::Store;
use crate::input::costs::{self, PositionCost};
use crate::input::number::Decimal;
use crate::input::sequences::Record;
use crate::input::text::Lines;

#[derive(Default)]
pub struct Positions(HashMap<String, Vec<PositionCost>>);

impl Positions {
    /// Every row must name a place in a record of `stores`.
    pub fn read<'a>(
        path: &Path,
        decimal: Option<Decimal>,
        stores: impl Iterator<Item = &'a Store>,
    ) -> Result<Self> {
        let (table, file) = (costs::by_position(Lines::open(path)?, decimal)?, path.display());
        let mut letters_of: HashMap<String, Vec<u8>> = HashMap::new();
        for record in stores.flat_map(Store::records) {
            let Record { name, letters, .. } = record?;
            let Some(last) = table.get(&name).and_then(|rows| rows.last()) else { continue };
            if letters_of.get(&name).is_some_and(|known| *known != letters) {
                bail!(
                    "{file}, line {}: different records are named {name:?}, so it is not clear which is meant",
                    last.line
                );
            }
            if last.position > letters.len() {
                bail!(
                    "{file}, line {}: position {} is past the {} letters of record {name:?}",
                    last.line,
                    last.position,
                    letters.len()
                );
            }
            letters_of.insert(name, letters);
        }
        if let Some((line, name)) = table
            .iter()
            .filter(|(name, _)| !letters_of.contains_key(*name))
            .map(|(name, rows)| (rows[0].line, name))
            .min()
        {
            bail!("{file}, line {line}: no record is named {name:?}");
        }
        Ok(Self(table))
    }

    pub fn sequence(&self, record: &Record) -> anygap::Result<Sequence> {
        let mut sequence = Sequence::new(&record.name, &record.letters);
        let rows = self.0.get(&record.name).map_or(&[][..], Vec::as_slice);
        let setters = [Sequence::with_open_costs, Sequence::with_close_costs, Sequence::with_site_costs];
        for (kind, set) in
            setters.into_iter().enumerate().filter(|(kind, _)| rows.iter().any(|row| row.costs[*kind] != 0.0))
        {
            let mut costs = vec![0.0; record.letters.len() + 1];
            rows.iter().for_each(|row| costs[row.position] = row.costs[kind]);
            // Only sites have a position 0.
            sequence = set(sequence, costs.split_off(usize::from(kind < 2)))?;
        }
        Ok(sequence)
    }
}
