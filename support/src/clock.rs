//! The one place that reads the time, so that a platform with another clock changes this file alone.

pub use std::time::Instant;

pub fn now() -> Instant {
    Instant::now()
}

pub fn since(start: Instant) -> std::time::Duration {
    now().saturating_duration_since(start)
}
