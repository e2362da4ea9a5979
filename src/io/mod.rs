//! Sequence files in; alignments and plots out. It needs the feature `io`.
//!
//! ```
//! use anygap::io::{Aligned, Format, Records, Writer};
//! use anygap::{Aligner, Mode, Pair, Sequence};
//!
//! let aligner = Aligner::builder().mode(Mode::Semiglobal).build()?;
//! let target = Sequence::new("locus", "TTGATTACAGG");
//! let mut writer = Writer::new(Vec::new(), Format::Sam);
//! writer.header([&target])?;
//! // `Records::open` reads a file.
//! for record in Records::new("reads", &b"@read\nGATTACA\n+\nIIIIIII\n"[..])? {
//!     let record = record?;
//!     let pair = Pair::new(target.clone(), record.sequence());
//!     writer.write(&Aligned::new(&pair, &aligner.align_pair(&pair)?).qualities(&record.qualities))?;
//! }
//! assert!(String::from_utf8_lossy(&writer.finish()?).contains("read\t0\tlocus\t3\t255\t7=\t"));
//! # Ok::<(), anygap::Error>(())
//! ```

// Tables, and most plots, serve the command alone.
#![cfg_attr(not(feature = "cli"), allow(dead_code))]

pub(crate) mod plot;
pub(crate) mod read;
pub(crate) mod show;
pub(crate) mod spool;
pub(crate) mod write;

pub use plot::alignment::svg;
pub use read::sequences::{Record, Records};
pub use write::Writer;
pub use write::aligned::Aligned;
pub use write::format::Format;
