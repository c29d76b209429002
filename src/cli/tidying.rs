//! Letting work tidy up before a signal ends the process.

use std::sync::mpsc;
use std::time::Duration;

use anyhow::Context;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::iterator::Signals;
use signal_hook::low_level::emulate_default_handler;

use crate::Cancellation;

/// Work that does not see its cancellation, such as a read from a terminal, gets this long.
const PATIENCE: Duration = Duration::from_secs(2);

/// Does the work. SIGINT or SIGTERM cancels it, and once it has returned, ends the process as if it had not been caught:
/// a shell leaves a loop only for a command that died of the signal. Afterwards both are ignored, so this is a command's last step.
pub(crate) fn tidily<T>(cancellation: Cancellation, work: impl FnOnce() -> T) -> anyhow::Result<T> {
    let mut signals = Signals::new([SIGINT, SIGTERM]).context("cannot catch signals")?;
    let (listening, (working, has_returned)) = (signals.handle(), mpsc::channel::<()>());
    let listener = std::thread::spawn(move || {
        if let Some(signal) = signals.forever().next().or_else(|| signals.pending().next()) {
            cancellation.cancel();
            let _ = has_returned.recv_timeout(PATIENCE);
            let _ = emulate_default_handler(signal);
        }
    });
    let result = work();
    drop(working);
    listening.close();
    let _ = listener.join();
    Ok(result)
}
