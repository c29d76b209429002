//! The library's functions block. Each has a runtime of its own for as long as it works.

use std::pin::Pin;
use std::time::Duration;

use phaselab_solvers::Cancellation;

use crate::error::Error;

/// How long a runtime's tasks have to let go of their files and locks, which the next call may want.
const SHUTDOWN_TIME: Duration = Duration::from_millis(500);
const CANCELLATION_POLL: Duration = Duration::from_millis(20);

/// Does some work on at most `threads` threads.
pub(crate) fn block_on<T, E: From<Error>>(
    threads: usize,
    work: impl Future<Output = Result<T, E>>,
) -> Result<T, E> {
    let threads = threads.min(std::thread::available_parallelism().map_or(1, usize::from));
    let mut builder = if threads == 1 {
        tokio::runtime::Builder::new_current_thread()
    } else {
        tokio::runtime::Builder::new_multi_thread()
    };
    let runtime = builder.worker_threads(threads).enable_all().build().map_err(Error::machine)?;
    // Behind one type, the runtime is not compiled again for each caller.
    let work: Pin<Box<dyn Future<Output = _>>> = Box::pin(work);
    let outcome = runtime.block_on(work);
    runtime.shutdown_timeout(SHUTDOWN_TIME);
    outcome
}

/// Ends once the switch is thrown.
pub(crate) async fn cancelled(cancellation: &Cancellation) {
    while !cancellation.is_cancelled() {
        tokio::time::sleep(CANCELLATION_POLL).await;
    }
}
