//! Signals that end the process.

/// Makes Ctrl-C, a request to terminate and a lost terminal run `clean_up`, and end the process at once.
///
/// A signal that is ignored stays so: `nohup`, and a shell that starts a job in the background, rely on it.
#[cfg(unix)]
pub fn on_signal(clean_up: fn()) {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
    let wanted = [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|&signal| !is_ignored(signal));
    let Ok(mut signals) = signal_hook::iterator::Signals::new(wanted) else { return };
    std::thread::spawn(move || {
        for signal in signals.forever() {
            clean_up();
            // Dying of the signal tells a shell to stop its loop as well.
            drop(signal_hook::low_level::emulate_default_handler(signal));
        }
    });
}

#[cfg(unix)]
#[allow(unsafe_code)]
fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: all zeros are a valid `sigaction`. Given no new action, the call only fills in the current one.
    unsafe {
        let mut current: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &raw mut current) == 0
            && current.sa_sigaction == libc::SIG_IGN
    }
}

#[cfg(not(unix))]
pub fn on_signal(clean_up: fn()) {
    drop(ctrlc::set_handler(move || {
        clean_up();
        std::process::exit(130);
    }));
}
