//! Matrices from NumPy's `.npy` files.

use std::fs::File;
use std::io::{BufReader, Cursor, ErrorKind, Read};
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use npyz::{DType, Deserialize, NpyFile, Order, TypeChar};

/// NumPy itself reads no longer header by default.
const LONGEST_HEADER: usize = 10_000;
/// A plain array's header has a dictionary and a shape. Deep nesting only makes its parser slow.
const MOST_BRACKETS: usize = 4;

#[derive(Debug, PartialEq)]
pub struct Matrix {
    pub shape: [usize; 2],
    /// In row-major order.
    pub values: Vec<f64>,
}

pub fn open(path: &Path, memory: u64) -> Result<Matrix> {
    let file = File::open(path).with_context(|| format!("cannot read {}", path.display()))?;
    read(BufReader::new(file), memory).with_context(|| path.display().to_string())
}

/// Checks what `npyz` trusts: the length of the header, and that its shape can be multiplied out.
fn check_header(head: &[u8]) -> Result<()> {
    let (len, text) = match head.strip_prefix(b"\x93NUMPY") {
        Some([1, _, a, b, text @ ..]) => (u16::from_le_bytes([*a, *b]).into(), text),
        Some([_, _, a, b, c, d, text @ ..]) => (u32::from_le_bytes([*a, *b, *c, *d]) as usize, text),
        _ => bail!("this is not a .npy file. Write one with numpy.save"),
    };
    let text = text.get(..len).context("the header is truncated or too long")?;
    ensure!(
        text.iter().filter(|byte| b"([{".contains(byte)).count() <= MOST_BRACKETS,
        "the array must hold plain numbers"
    );
    ensure!(text.iter().filter(|byte| byte.is_ascii_digit()).count() <= 18, "the array is too large");
    Ok(())
}

pub fn read(mut reader: impl Read, memory: u64) -> Result<Matrix> {
    let mut head: Vec<u8> = Vec::new();
    reader.by_ref().take(LONGEST_HEADER as u64).read_to_end(&mut head)?;
    check_header(&head)?;
    let file = NpyFile::new(Cursor::new(head).chain(reader))
        .map_err(|_| anyhow!("the header is damaged, or the array holds no plain numbers"))?;
    let &[rows, columns] = file.shape() else {
        bail!("the array has {} dimensions, and a matrix has 2", file.shape().len())
    };
    ensure!(
        rows as f64 * columns as f64 * 16.0 <= memory as f64,
        "a matrix of {rows} by {columns} is too large for --max-memory"
    );
    let (shape, order) = ([rows as usize, columns as usize], file.order());
    let DType::Plain(kind) = file.dtype() else { bail!("the array must hold plain numbers") };
    let values = match (kind.type_char(), kind.size_field()) {
        (TypeChar::Float, 8) => values::<f64>(file, |value| value),
        (TypeChar::Float, 4) => values::<f32>(file, f64::from),
        (TypeChar::Int, 8) => values::<i64>(file, |value| value as f64),
        (TypeChar::Int, 4) => values::<i32>(file, f64::from),
        (TypeChar::Int, 2) => values::<i16>(file, f64::from),
        (TypeChar::Int, 1) => values::<i8>(file, f64::from),
        (TypeChar::Uint, 1) => values::<u8>(file, f64::from),
        _ => bail!("the type {kind} is not read. Save the array after .astype(float)"),
    }?;
    let by_rows = |at: usize| values[at % shape[1] * shape[0] + at / shape[1]];
    Ok(Matrix {
        shape,
        values: if order == Order::Fortran { (0..values.len()).map(by_rows).collect() } else { values },
    })
}

fn values<T: Deserialize>(file: NpyFile<impl Read>, convert: fn(T) -> f64) -> Result<Vec<f64>> {
    let values = file.data::<T>()?.map(|value| value.map(convert));
    values.collect::<std::io::Result<_>>().map_err(|error| {
        if error.kind() == ErrorKind::UnexpectedEof { anyhow!("the data is truncated") } else { error.into() }
    })
}
