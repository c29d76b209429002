//! Whether a run can end before the worker must.

use std::collections::HashMap;
use std::time::Duration;

/// The time to deliver a last result and leave.
const MARGIN: Duration = Duration::from_secs(3);

/// The longest run so far of each campaign.
#[derive(Default)]
pub(crate) struct Horizon(HashMap<i64, Duration>);

impl Horizon {
    pub(crate) fn note(&mut self, campaign: i64, took: Duration) {
        let longest = self.0.entry(campaign).or_default();
        *longest = took.max(*longest);
    }

    /// A piece is short, and little is lost if it is cut off, so one is tried until the end.
    pub(crate) fn fits_piece(left: Duration) -> bool {
        MARGIN < left
    }

    /// Most runs take far less than their `timeout`, so one is expected to take twice the longest so far. A
    /// campaign's first is always tried: a new allocation would be no better placed.
    pub(crate) fn fits(&self, campaign: i64, timeout: Duration, left: Duration) -> bool {
        let longest = self.0.get(&campaign).copied().unwrap_or_default();
        (2 * longest).min(timeout.max(longest)) + MARGIN < left
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_is_expected_to_take_twice_the_longest_or_its_timeout() {
        let (mut horizon, seconds) = (Horizon::default(), Duration::from_secs);
        [40, 100, 7].into_iter().for_each(|took| horizon.note(1, seconds(took)));
        for (campaign, timeout, least) in
            [(1, 3600, 204), (1, 150, 154), (1, 60, 104), (2, 3600, 4)]
        {
            let fits = |left| horizon.fits(campaign, seconds(timeout), seconds(left));
            assert!(fits(least) && !fits(least - 1), "{campaign} {timeout}");
        }
    }
}
