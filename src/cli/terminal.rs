//! Standard error: messages, and the progress bar that they must not run into.

use std::borrow::Cow;
use std::io::Write;
use std::sync::{Mutex, MutexGuard, PoisonError};

use anstyle::{AnsiColor, Style};
use indicatif::ProgressBar;

use crate::io::show::printable;
use crate::{Control, Error, LetterFault};

/// The bar on the screen, if there is one.
pub fn bar() -> MutexGuard<'static, Option<ProgressBar>> {
    static BAR: Mutex<Option<ProgressBar>> = Mutex::new(None);
    BAR.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn clear_bar() {
    if let Some(bar) = bar().take() {
        bar.finish_and_clear();
    }
}

/// Takes the bar off the screen while `write` runs.
pub fn suspend<T>(write: impl FnOnce() -> T) -> T {
    let bar = bar().clone();
    match bar {
        Some(bar) => bar.suspend(write),
        None => write(),
    }
}

/// A control whose warnings are shown here.
pub fn warnings() -> Control {
    Control::new().on_warning(warn)
}

fn say(label: &str, colour: AnsiColor, message: &str) {
    let style: Style = colour.on_default().bold();
    let lines: Vec<Cow<'_, str>> = message.split('\n').map(printable).collect();
    // There is nowhere to report a failure to write to standard error.
    suspend(|| drop(writeln!(anstream::stderr(), "{style}{label}:{style:#} {}", lines.join("\n"))));
}

pub fn error(error: &anyhow::Error) {
    let hint = match error.downcast_ref::<Error>() {
        Some(Error::Memory { .. }) => "\n(--max-memory sets the limit, and --algorithm the algorithm)",
        Some(Error::Letter { fault: LetterFault::Unscored, .. }) => {
            "\n(--unknown N scores such letters as N in DNA, and --unknown X as X in protein. --alphabet says which it is)"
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
