//! How long to wait before a call is tried again.

use std::time::Duration;

const SHORTEST: Duration = Duration::from_millis(100);
const LONGEST: Duration = Duration::from_secs(5);

/// Waits that double, with jitter so that many workers do not return in step.
#[derive(Debug)]
pub struct Backoff {
    failures: u32,
    longest: Duration,
}

impl Default for Backoff {
    fn default() -> Self {
        Self::capped(LONGEST)
    }
}

impl Backoff {
    /// Waits that grow no longer than `longest`.
    pub fn capped(longest: Duration) -> Self {
        Self { failures: 0, longest: longest.clamp(SHORTEST, LONGEST) }
    }

    /// Waits after a failure.
    pub async fn wait(&mut self) {
        let ceiling = SHORTEST.saturating_mul(1 << self.failures.min(16)).min(self.longest);
        self.failures += 1;
        tokio::time::sleep(ceiling.mul_f64(0.5 + fastrand::f64() / 2.0)).await;
    }

    /// Notes a success, so that the next wait is short again.
    pub fn succeed(&mut self) {
        self.failures = 0;
    }

    /// Whether a failure now is worth a line in the log: the first is, and then one a minute or so.
    pub fn should_log(&self) -> bool {
        self.failures.is_multiple_of(16)
    }
}
