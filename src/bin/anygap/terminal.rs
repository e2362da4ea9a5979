//! Messages on standard error, and text that is safe to show.

use std::borrow::Cow;
use std::io::Write;

use anstyle::{AnsiColor, Style};

/// Whether a character can steer a terminal, or reorder what it shows, or is not allowed in XML.
pub fn is_unsafe(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}

/// `text` with each [unsafe](is_unsafe) character spelt out, as in `\u{1b}`.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(is_unsafe) {
        return text.into();
    }
    text.chars().map(|c| if is_unsafe(c) { c.escape_unicode().to_string() } else { c.to_string() }).collect()
}

fn say(label: &str, colour: AnsiColor, message: &str) {
    let style: Style = colour.on_default().bold();
    let lines: Vec<Cow<'_, str>> = message.split('\n').map(printable).collect();
    if cfg!(test) {
        // The test harness captures only the print macros.
        return eprintln!("{label}: {}", lines.join("\n"));
    }
    // There is nowhere to report a failure to write to standard error.
    crate::progress::suspend(|| {
        drop(writeln!(anstream::stderr(), "{style}{label}:{style:#} {}", lines.join("\n")))
    });
}

pub fn error(error: &anyhow::Error) {
    let hint = match error.downcast_ref::<anygap::Error>() {
        Some(anygap::Error::Memory { .. }) => {
            "\n(--max-memory sets the limit, and --algorithm the algorithm)"
        }
        Some(anygap::Error::Letter { cause, .. }) if cause.contains("matrix") => {
            "\n(--unknown X scores such letters as X, or --unknown N as N)"
        }
        _ => "",
    };
    say("error", AnsiColor::Red, &format!("{error:#}{hint}"));
}

pub fn warn(message: &str) {
    say("warning", AnsiColor::Yellow, message);
}

pub fn note(message: &str) {
    say("note", AnsiColor::Cyan, message);
}
