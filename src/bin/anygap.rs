//! The `anygap` command. All of it is in the library, so that the Python package has it too.

use std::process::ExitCode;

fn main() -> ExitCode {
    if let Some((name, value)) = anygap::unstable::quiet_mesa() {
        // SAFETY: no other thread has been started, so none can be reading the environment.
        unsafe { std::env::set_var(name, value) };
    }
    ExitCode::from(anygap::unstable::run_command(std::env::args_os()))
}
