//! One column of numbers, for `segment`.

use super::columns::Table;
use super::layout::Hints;
use super::number::{Decimal, is_missing, is_number};
use super::text::Lines;
use crate::Result;

#[derive(Default)]
pub struct Request<'a> {
    /// A name, or a number from 1.
    pub column: Option<&'a str>,
    pub header: bool,
    pub decimal: Option<Decimal>,
    pub skip_missing: bool,
    /// No value may be negative.
    pub counts: bool,
    /// The most values that memory allows.
    pub most: usize,
}

pub struct Series {
    pub values: Vec<f64>,
    /// For each row that was left out, the number of values before it.
    skipped: Vec<usize>,
}

impl Series {
    /// The row of data that holds value `index`, from 0. For the index past the last, the number of rows.
    pub fn row_of(&self, index: usize) -> usize {
        index + self.skipped.partition_point(|&before| before <= index)
    }
}

fn choose_column(table: &Table, wanted: Option<&str>) -> Result<usize> {
    let name = |column: usize| match table.header.as_ref().map(|header| &header[column]) {
        Some(name) if !name.is_empty() => format!("{name:?}"),
        _ => (column + 1).to_string(),
    };
    let list = |columns: &[usize]| {
        columns.iter().take(12).map(|&column| name(column)).collect::<Vec<String>>().join(", ")
    };
    let all: Vec<usize> = (0..table.width).collect();
    let refuse = |predicate: String| Err(table.lines.refusal(predicate));
    if let Some(wanted) = wanted {
        let named: Vec<usize> = all
            .iter()
            .copied()
            .filter(|&column| table.header.as_ref().is_some_and(|header| header[column] == wanted))
            .collect();
        let numbered = wanted.parse::<usize>().ok().filter(|number| (1..=table.width).contains(number));
        return match (&named[..], table.column(&[wanted]).or(numbered.map(|number| number - 1))) {
            (&[column], _) | ([], Some(column)) => Ok(column),
            ([], None) => refuse(format!("has no column {wanted:?}. Its columns are {}", list(&all))),
            _ => refuse(format!("has several columns named {wanted:?}. Give --column a number")),
        };
    }
    let holds_numbers = |&column: &usize| {
        table.sample.iter().filter_map(|row| row.fields.get(column)).any(|field| is_number(field))
    };
    match all.into_iter().filter(holds_numbers).collect::<Vec<usize>>()[..] {
        [] => Ok(0),
        [column] => Ok(column),
        ref columns => {
            refuse(format!("has several columns of numbers: {}. Choose one with --column", list(columns)))
        }
    }
}

pub fn read(lines: Lines, request: &Request<'_>) -> Result<Series> {
    let hints = Hints {
        decimal: request.decimal,
        header: request.header,
        several_columns: false,
        column_given: request.column.is_some(),
    };
    let mut table = Table::new(lines, hints)?;
    let mut series = Series { values: Vec::new(), skipped: Vec::new() };
    // The numbers of a file that is one row without a header are the series.
    let is_one_row = table.sample.len() == 1 && table.header.is_none() && request.column.is_none();
    let columns = if is_one_row {
        0..table.width
    } else {
        choose_column(&table, request.column).map(|column| column..column + 1)?
    };
    let (mut previous, mut first_hole): (Option<usize>, Option<usize>) = (None, None);
    let mut total_row: Option<usize> = None;
    while let Some(row) = table.next()? {
        let is_total = |field: &String| {
            ["total", "grand total", "sum"].iter().any(|word| field.eq_ignore_ascii_case(word))
        };
        total_row = (table.width > 1 && row.fields.iter().any(is_total)).then_some(row.line);
        if previous
            .replace(row.line)
            .is_some_and(|previous| previous + 1 < row.line && previous < table.last_blank)
        {
            first_hole.get_or_insert(row.line - 1);
        }
        for column in columns.clone() {
            let fault = |table: &Table, cause: &str| Err(table.lines.fault_at(row.line, cause));
            if is_missing(&row.fields[column]) {
                if !request.skip_missing {
                    return fault(&table, "a value is missing. --skip-missing leaves such rows out");
                }
                series.skipped.push(series.values.len());
                continue;
            }
            match table.number(&row, column)? {
                value if !value.is_finite() => return fault(&table, "the value is infinite"),
                value if value < 0.0 && request.counts => {
                    return fault(&table, "the value is negative, and the model poisson takes counts");
                }
                _ if series.values.len() + series.skipped.len() >= request.most => {
                    return fault(&table, "the series is too long for --max-memory");
                }
                value => series.values.push(value),
            }
        }
    }
    if let Some(line) = total_row {
        return Err(table
            .lines
            .fault_at(line, "the last row is labelled as a total. Remove it, or rename it if it is data"));
    }
    if let Some(line) = first_hole.filter(|_| table.width == 1) {
        table.lines.warn(format!(
            "blank lines, as at line {line}, are not counted as rows. Write NA for a missing value"
        ));
    }
    Ok(series)
}
