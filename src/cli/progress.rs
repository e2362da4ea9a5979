//! The progress bar. It shows only on a terminal, and only once work has gone on for a while.

use std::io::IsTerminal;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressStyle};

use super::terminal;
use crate::Control;

const BAR_AFTER: Duration = Duration::from_millis(700);
/// Off a terminal there is no bar. Work with this long to go gets one line with its estimate.
const WORTH_A_NOTE: Duration = Duration::from_secs(60);
const NOTE_AFTER: Duration = Duration::from_secs(5);
const STEPS: u64 = 1000;

struct State {
    started: Instant,
    phase: &'static str,
    phase_started: Instant,
    /// When the phase first reported. Pairs come a window at a time, so an estimate soon after is far too long.
    first_report: Instant,
    share: f64,
    /// Once pairs are counted, the phases of single pairs no longer show.
    counts_pairs: bool,
    noted: bool,
    on_terminal: bool,
}

static STATE: Mutex<Option<State>> = Mutex::new(None);

fn state() -> MutexGuard<'static, Option<State>> {
    STATE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Shows progress until it is dropped.
pub struct Display(());

impl Display {
    pub fn start() -> Self {
        let now = Instant::now();
        *state() = Some(State {
            started: now,
            phase: "",
            phase_started: now,
            first_report: now,
            share: 0.0,
            counts_pairs: false,
            noted: false,
            on_terminal: std::io::stderr().is_terminal(),
        });
        Self(())
    }

    /// A control that reports here.
    pub fn control(&self) -> Control {
        terminal::warnings()
            .on_progress(|progress| update(progress.phase, progress.done as f64 / progress.total as f64))
    }

    /// Reports the share of a batch that is done.
    pub fn pairs(&self, share: f64) {
        update("pairs", share);
    }
}

impl Drop for Display {
    fn drop(&mut self) {
        *state() = None;
        terminal::clear_bar();
    }
}

fn update(phase: &'static str, share: f64) {
    let mut guard = state();
    let Some(state) = guard.as_mut().filter(|state| phase == "pairs" || !state.counts_pairs) else { return };
    // Threads report a little out of order. A large step back is a new pass.
    if phase != state.phase || share < state.share - 0.5 {
        state.counts_pairs = phase == "pairs";
        (state.phase, state.share, state.first_report) = (phase, 0.0, Instant::now());
        state.phase_started = if state.counts_pairs { state.started } else { Instant::now() };
    }
    state.share = state.share.max(share);
    let spent = state.phase_started.elapsed();
    let left = Duration::try_from_secs_f64(spent.as_secs_f64() * (1.0 - state.share) / state.share)
        .unwrap_or_default();

    if state.on_terminal && state.started.elapsed() > BAR_AFTER {
        let bar = terminal::bar().get_or_insert_with(new_bar).clone();
        bar.set_prefix(phase);
        bar.set_message(format!("{} left", HumanDuration(left)));
        bar.set_position((state.share * STEPS as f64) as u64);
    } else if !state.noted && state.first_report.elapsed() > NOTE_AFTER && left > WORTH_A_NOTE {
        state.noted = true;
        terminal::note(&format!("the phase '{phase}' will take about {} more", HumanDuration(left)));
    }
}

fn new_bar() -> ProgressBar {
    let style = ProgressStyle::with_template("{prefix:>8} [{wide_bar}] {percent:>3}%  {msg:20}")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(STEPS).with_style(style.progress_chars("=> "))
}
