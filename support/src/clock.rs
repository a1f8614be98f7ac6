//! The one place that reads the time, so that a platform with another clock changes this file alone.

#[cfg(target_family = "wasm")]
pub use hosted::{Instant, set_source};
#[cfg(not(target_family = "wasm"))]
pub use std::time::Instant;

pub fn now() -> Instant {
    Instant::now()
}

pub fn since(start: Instant) -> std::time::Duration {
    now().saturating_duration_since(start)
}

/// WebAssembly has no clock but the one that its host lends it.
#[cfg(target_family = "wasm")]
mod hosted {
    use std::sync::OnceLock;
    use std::time::Duration;

    static SOURCE: OnceLock<fn() -> Duration> = OnceLock::new();

    /// `source` gives the time since some fixed moment. Until it is set, time stands still.
    pub fn set_source(source: fn() -> Duration) {
        SOURCE.get_or_init(|| source);
    }

    #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
    pub struct Instant(Duration);

    impl Instant {
        pub(super) fn now() -> Instant {
            Instant(SOURCE.get().map_or(Duration::ZERO, |source| source()))
        }

        pub fn checked_add(self, time: Duration) -> Option<Instant> {
            self.0.checked_add(time).map(Instant)
        }

        pub fn saturating_duration_since(self, earlier: Instant) -> Duration {
            self.0.saturating_sub(earlier.0)
        }
    }

    impl std::ops::Add<Duration> for Instant {
        type Output = Instant;

        fn add(self, time: Duration) -> Instant {
            Instant(self.0 + time)
        }
    }
}
