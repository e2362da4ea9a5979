//! Rows of fields from a CSV, TSV or plain table. The first rows show its delimiter and its header.

use std::collections::VecDeque;

use anyhow::{Result, bail};
use csv_core::ReadFieldResult;

use super::number::{Decimal, Numbers, is_missing, is_number};
use super::text::{Lines, excerpt};
use crate::terminal;

/// The lines that are looked at to find the layout.
const SAMPLE: usize = 200;
/// The most bytes in a row.
const LONGEST_ROW: usize = 1 << 20;

#[derive(Clone, Debug)]
pub struct Row {
    pub line: usize,
    pub fields: Vec<String>,
}

/// What is known of a table beforehand.
#[derive(Clone, Copy, Default)]
pub struct Hints {
    pub decimal: Option<Decimal>,
    /// The first row is a header.
    pub header: bool,
    /// There is more than one column, so `1,5` is two numbers.
    pub several_columns: bool,
}

pub struct Table {
    pub lines: Lines,
    /// `None` stands for runs of white space.
    splitter: Option<csv_core::Reader>,
    unsplit: VecDeque<(usize, String)>,
    /// The first rows of data, until they are read.
    pub sample: VecDeque<Row>,
    pub header: Option<Vec<String>>,
    pub width: usize,
    numbers: Numbers,
    /// The last blank line that was passed over.
    pub last_blank: usize,
}

fn is_noise(line: &str) -> bool {
    line.trim().is_empty() || (line.trim_start().starts_with('#') && !line.trim_start().starts_with("#N/A"))
}

/// A delimiter that no line holds, for a table of one column.
const ONE_COLUMN: u8 = 0;

/// The delimiter, or `None` for white space. The lines are the file's first, and not blank.
fn delimiter(lines: &Lines, sample: &[(usize, &str)], hints: Hints) -> Result<Option<u8>> {
    // A title may lack the delimiter, and a quoted field may hold any.
    let unquoted = |line: &str| line.split('"').step_by(2).collect::<Vec<&str>>().join("q");
    let body: Vec<String> = sample[sample.len() / 2..].iter().map(|(_, line)| unquoted(line)).collect();
    let is_common =
        |c: char| 2 * body.iter().filter(|line| line.trim_matches(' ').contains(c)).count() > body.len();
    if let Some(delimiter) = ['\t', ';', '|'].into_iter().find(|&c| is_common(c)) {
        return Ok(Some(delimiter as u8));
    }
    let is_value = |field: &str| is_number(field) || is_missing(field);
    let by_spaces = body.iter().all(|line| {
        !line.contains(", ")
            && line.split_whitespace().count() > 1
            && line.split_whitespace().skip(1).all(is_number)
    });
    if by_spaces || body.iter().all(|line| !line.contains(',')) {
        return Ok(None);
    }
    if hints.several_columns || !body.iter().all(|line| is_value(line.trim())) {
        return Ok(Some(b','));
    }
    // Each line is one number with a comma in it, or two numbers. The header tells, or a line without a comma.
    let first_value = sample.iter().position(|(_, line)| is_number(line.trim())).unwrap_or(0);
    let header_has_comma = first_value.checked_sub(1).map(|header| unquoted(sample[header].1).contains(','));
    let all_have_commas = sample[first_value..].iter().all(|(_, line)| line.contains(','));
    match (header_has_comma, hints.decimal) {
        (Some(true), _) | (None, Some(Decimal::Point)) if all_have_commas => Ok(Some(b',')),
        (None, None) if all_have_commas => {
            let (number, line) = sample[first_value];
            Err(lines.fault_at(number, format!("{} may be two columns or one number. Give --column for the first, or --decimal comma for the second", excerpt(line))))
        }
        _ => Ok(Some(ONE_COLUMN)),
    }
}

impl Table {
    pub fn new(mut lines: Lines, hints: Hints) -> Result<Self> {
        let (mut unsplit, mut filled): (VecDeque<(usize, String)>, usize) = (VecDeque::new(), 0);
        while filled < SAMPLE
            && let Some(line) = Self::next_line(&mut lines)?
        {
            filled += usize::from(!is_noise(&line));
            if !is_noise(&line) || unsplit.len() < 2 * SAMPLE {
                unsplit.push_back((lines.number(), line));
            }
        }
        // Excel's way to declare the delimiter.
        let declared = unsplit
            .pop_front_if(|(_, line)| line.len() == 5 && line.starts_with("sep="))
            .map(|(_, line)| line.as_bytes()[4]);
        let sample: Vec<(usize, &str)> = unsplit
            .iter()
            .filter(|(_, line)| !is_noise(line))
            .map(|(number, line)| (*number, line.as_str()))
            .collect();
        let delimiter = if declared.is_some() { declared } else { delimiter(&lines, &sample, hints)? };
        let splitter = delimiter.map(|delimiter| csv_core::ReaderBuilder::new().delimiter(delimiter).build());

        let numbers = Numbers::new(hints.decimal);
        let mut table = Self {
            lines,
            splitter,
            unsplit,
            sample: VecDeque::new(),
            header: None,
            width: 0,
            numbers,
            last_blank: 0,
        };
        let mut rows: VecDeque<Row> = VecDeque::new();
        while !table.unsplit.is_empty()
            && let Some(row) = table.split_next()?
        {
            rows.push_back(row);
        }
        table.sample = rows;
        table.find_header(hints.header)?;
        Ok(table)
    }

    fn next_line(lines: &mut Lines) -> Result<Option<String>> {
        match lines.next()? {
            Some(line) if line.len() > LONGEST_ROW => Err(lines.fault(format!(
                "the row is longer than the limit of {LONGEST_ROW} bytes. Write one value on each line"
            ))),
            line => Ok(line),
        }
    }

    /// Takes titles and the header off the sample.
    fn find_header(&mut self, forced: bool) -> Result<()> {
        let rows = &self.sample;
        let width = rows.get(rows.len() / 2).map_or(0, |row| row.fields.len());
        let is_value = |field: &String| !field.is_empty() && (is_number(field) || is_missing(field));
        let is_data = |(index, Row { fields, .. }): (usize, &Row)| {
            let below = rows.get(index + 1).map_or(&[][..], |next| &next.fields);
            // Among numbers, a header shows by a name above a number, or by pandas' empty corner.
            let names_a_column = |(at, (field, below)): (usize, (&String, &String))| {
                !is_value(field) && (at == 0 || !field.is_empty()) && is_number(below)
            };
            let is_like_header = |row: &Row| {
                row.fields.len() == width && row.fields.iter().filter(|field| !field.is_empty()).count() > 1
            };
            let follows_header = rows.iter().take(index).any(is_like_header);
            // A mistyped first value must not pass for a header.
            let begins_with_digit =
                fields[0].trim_start_matches(['-', '+', '.']).starts_with(|c: char| c.is_ascii_digit());
            match fields.len() == width {
                true if width == 1 => is_value(&fields[0]) || begins_with_digit,
                true if begins_with_digit => true,
                // What came before was a title only if this row is all names.
                true if follows_header => {
                    !fields.iter().all(|field| field.starts_with(char::is_alphabetic) && !is_value(field))
                }
                true => {
                    fields.iter().any(is_value) && !fields.iter().zip(below).enumerate().any(names_a_column)
                }
                false => is_value(&fields[0]),
            }
        };
        let Some(first) = rows
            .iter()
            .enumerate()
            .skip(usize::from(forced))
            .find(|&row| is_data(row))
            .map(|(index, _)| index)
        else {
            bail!("{} holds no numbers", self.lines.name());
        };
        let mut above: Vec<Row> = self.sample.drain(..first).collect();
        // R leaves the column of row names out of the header.
        if let Some(Row { mut fields, .. }) = above
            .pop_if(|row| row.fields.len() == width || row.fields.len() + 1 == width.max(3) || width == 1)
        {
            fields = if width == 1 {
                vec![fields.join(" ")]
            } else {
                std::iter::repeat_n(String::new(), width - fields.len().min(width)).chain(fields).collect()
            };
            self.header = Some(fields);
        }
        if let Some(title) = above.first() {
            terminal::warn(&format!(
                "{}: line {} lies above the table, and is skipped as a title",
                self.lines.name(),
                title.line
            ));
        }
        self.width = width;
        Ok(())
    }

    /// The next row that holds anything.
    fn split_next(&mut self) -> Result<Option<Row>> {
        // A quoted field may go on over several lines.
        let (mut row, mut field): (Option<Row>, Vec<u8>) = (None, Vec::new());
        loop {
            let next = match self.unsplit.pop_front() {
                Some(next) => Some(next),
                None => Self::next_line(&mut self.lines)?.map(|line| (self.lines.number(), line)),
            };
            let Some((line, mut text)) = next.filter(|_| field.len() <= LONGEST_ROW) else {
                return row.map_or(Ok(None), |row| {
                    Err(self.lines.fault_at(row.line, "a quotation mark is never closed"))
                });
            };
            if row.is_none() && is_noise(&text) {
                self.last_blank = if text.trim().is_empty() { line } else { self.last_blank };
                continue;
            }
            let fields = &mut row.get_or_insert(Row { line, fields: Vec::new() }).fields;
            let is_whole = match &mut self.splitter {
                Some(splitter) => {
                    text.push('\n');
                    split(splitter, text.as_bytes(), &mut field, fields)
                }
                None => {
                    // No-break spaces group digits, so only ASCII ones part fields.
                    fields.extend(
                        text.split_ascii_whitespace().map(|field| field.trim().trim_matches('"').to_owned()),
                    );
                    true
                }
            };
            if is_whole
                && let Some(row) = row.take().filter(|row| row.fields.iter().any(|field| !field.is_empty()))
            {
                return Ok(Some(row));
            }
        }
    }

    /// The next row of data. It has [`width`](Self::width) fields.
    pub fn next(&mut self) -> Result<Option<Row>> {
        let row = if self.sample.is_empty() { self.split_next()? } else { self.sample.pop_front() };
        let Some(mut row) = row else {
            return self
                .numbers
                .finish()
                .map(|()| None)
                .map_err(|(line, cause)| self.lines.fault_at(line, cause));
        };
        while row.fields.len() > self.width && row.fields.pop_if(|field| field.is_empty()).is_some() {}
        if row.fields.len() != self.width {
            return Err(self.lines.fault_at(
                row.line,
                format!("the row has {} fields, and the table has {}", row.fields.len(), self.width),
            ));
        }
        Ok(Some(row))
    }

    /// The column whose header is one of `names`, in any case.
    pub fn column(&self, names: &[&str]) -> Option<usize> {
        self.header
            .as_ref()?
            .iter()
            .position(|field| names.iter().any(|name| field.eq_ignore_ascii_case(name)))
    }

    pub fn number(&mut self, row: &Row, column: usize) -> Result<f64> {
        let field = &row.fields[column];
        let number = if is_missing(field) {
            Err(format!("the value in column {} is missing", column + 1))
        } else {
            self.numbers.read(field, row.line)
        };
        number.map_err(|cause| self.lines.fault_at(row.line, cause))
    }

    pub fn whole_number(&mut self, row: &Row, column: usize) -> Result<usize> {
        match self.number(row, column)? {
            number if number >= 0.0 && number.fract() == 0.0 => Ok(number as usize),
            _ => Err(self.lines.fault_at(
                row.line,
                format!("{} is not a whole number from 0 up", excerpt(&row.fields[column])),
            )),
        }
    }
}

/// Adds the fields of a line to `fields`, and says whether the row ends with it.
fn split(
    splitter: &mut csv_core::Reader,
    mut text: &[u8],
    field: &mut Vec<u8>,
    fields: &mut Vec<String>,
) -> bool {
    let mut buffer = [0; 256];
    while !text.is_empty() {
        let (result, read, written) = splitter.read_field(text, &mut buffer);
        field.extend_from_slice(&buffer[..written]);
        text = &text[read..];
        if let ReadFieldResult::Field { record_end } = result {
            fields.push(String::from_utf8_lossy(field).trim().to_owned());
            field.clear();
            if record_end {
                return true;
            }
        }
    }
    false
}
