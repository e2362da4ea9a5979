//! The user's columns, checked and without their missing rows.

use std::borrow::Cow;

use super::SegmentOptions;
use crate::{Error, Result, SegmentModel};

/// Squares of larger values could overflow when they are summed.
const LARGEST_VALUE: f64 = 1e140;

/// An *index* counts the rows that are kept, and a *row* counts all.
pub(super) struct Series<'a> {
    pub columns: Vec<Cow<'a, [f64]>>,
    /// The row of each index and then the number of rows, if any was left out.
    rows: Option<Vec<usize>>,
}

impl<'a> Series<'a> {
    pub fn new(columns: &[&'a [f64]], options: &SegmentOptions) -> Result<Self> {
        let len = columns.first().ok_or_else(|| Error::invalid("the series has no columns"))?.len();
        if let Some(other) = columns.iter().position(|column| column.len() != len) {
            let (number, other_len) = (other + 1, columns[other].len());
            return Err(Error::invalid(format!(
                "column 1 of the series has {len} values, and column {number} has {other_len}"
            )));
        }
        let whole = Self { columns: columns.iter().map(|&column| column.into()).collect(), rows: None };
        let lowest = if options.model == SegmentModel::Poisson { 0.0 } else { -LARGEST_VALUE };
        let is_fit = |value: &f64| {
            (lowest..=LARGEST_VALUE).contains(value) || (options.skip_missing && value.is_nan())
        };
        for (column, values) in columns.iter().enumerate() {
            if let Some(row) = values.iter().position(|value| !is_fit(value)) {
                return Err(Error::invalid(format!(
                    "{} is {:?}, and the model {} takes numbers from {lowest:?} to {LARGEST_VALUE:?}",
                    whole.name(column, row),
                    values[row],
                    options.model
                )));
            }
        }
        let is_full = |row: &usize| columns.iter().all(|column| !column[*row].is_nan());
        if (0..len).all(|row| is_full(&row)) {
            return Ok(whole);
        }
        let mut rows: Vec<usize> = (0..len).filter(is_full).collect();
        let columns = columns.iter().map(|column| rows.iter().map(|&row| column[row]).collect()).collect();
        rows.push(len);
        Ok(Self { columns, rows: Some(rows) })
    }

    pub fn len(&self) -> usize {
        self.columns[0].len()
    }

    /// For the index past the last, the number of rows.
    pub fn row(&self, index: usize) -> usize {
        self.rows.as_ref().map_or(index, |rows| rows[index])
    }

    /// A value's place, for messages.
    pub fn name(&self, column: usize, index: usize) -> String {
        let whose =
            if self.columns.len() == 1 { "the series".to_owned() } else { format!("column {}", column + 1) };
        format!("value {} of {whose}", self.row(index) + 1)
    }
}
