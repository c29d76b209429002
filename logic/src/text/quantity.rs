//! Times and sizes, as people write them.

use std::time::Duration;

/// A time such as `500ms`, `60s` or `2h`, from a millisecond to a year. A bare number is seconds.
pub fn parse_duration(text: &str) -> Result<Duration, String> {
    let duration = match text.trim().parse() {
        Ok(seconds) => Duration::try_from_secs_f64(seconds).ok(),
        // Lower case also keeps `5M` from meaning five months.
        Err(_) => humantime::parse_duration(&text.trim().to_lowercase()).ok(),
    };
    let allowed = Duration::from_millis(1)..=Duration::from_secs(366 * 24 * 3600);
    duration.filter(|duration| allowed.contains(duration)).ok_or_else(|| {
        format!("`{text}` is not a time from 1ms to a year: write it like 500ms, 60s, 10m or 2h")
    })
}

/// An amount of memory such as `500MB` or `4GiB`, from 16 MB up.
pub fn parse_bytes(text: &str) -> Result<u64, String> {
    let bytes = parse_size::parse_size(text.trim()).ok();
    bytes.filter(|bytes| (16_000_000..1 << 60).contains(bytes)).ok_or_else(|| {
        format!("`{text}` is not an amount of memory from 16MB up: write it like 500MB or 4GiB")
    })
}
