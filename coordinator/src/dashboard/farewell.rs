//! The last word of a page that `run` serves. Each open tab keeps a request waiting, which is answered with the final
//! page. So even a tab in the background shows how the run ended.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use tokio::sync::{Semaphore, SemaphorePermit, watch};

/// A browser makes six connections to a server at most, and its tabs need some for their refreshes.
const MAX_WAITING: u32 = 4;
/// A tab that has just been opened, or turned away, asks within this time.
const NEXT_CALL: Duration = Duration::from_millis(2500);

pub(super) struct Farewell {
    /// The campaign that is being run.
    pub(super) campaign: String,
    has_ended: watch::Sender<bool>,
    seats: Semaphore,
    expected_by: Mutex<Instant>,
}

impl Farewell {
    pub(super) fn new(campaign: String) -> Self {
        Self {
            campaign,
            has_ended: watch::Sender::new(false),
            seats: Semaphore::new(MAX_WAITING as usize),
            expected_by: Mutex::new(Instant::now()),
        }
    }

    fn has_ended(&self) -> bool {
        *self.has_ended.borrow()
    }

    pub(super) fn expect_a_call(&self) {
        *self.expected_by.lock().unwrap_or_else(PoisonError::into_inner) =
            Instant::now() + NEXT_CALL;
    }

    /// Waits for the end, unless too many already do. The seat is to be held until the page is made.
    pub(super) async fn wait(&self) -> Option<SemaphorePermit<'_>> {
        if self.has_ended() {
            return self.seats.acquire().await.ok();
        }
        let seat = self.seats.try_acquire().inspect_err(|_| self.expect_a_call()).ok()?;
        let _ = self.has_ended.subscribe().wait_for(|has_ended| *has_ended).await;
        Some(seat)
    }

    /// Returns once every tab's final page is made.
    pub(super) async fn say(&self) {
        self.has_ended.send_replace(true);
        let expected_by = *self.expected_by.lock().unwrap_or_else(PoisonError::into_inner);
        tokio::time::sleep_until(expected_by.into()).await;
        let _ = self.seats.acquire_many(MAX_WAITING).await;
    }
}
