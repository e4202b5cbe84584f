//! The time, and the ids that are made from it.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, AtomicU64, Ordering};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use scrip_ledger::ids::Ulid;
use scrip_ledger::time::Instant;

use crate::{Error, Result};

/// The system's clock, or one that moves only when told to. Clones share their time.
#[derive(Clone, Debug, Default)]
pub struct Clock {
    manual: Option<Arc<AtomicI64>>,
    /// The top 64 bits of the last id: its millisecond, and its turn within it.
    last_tick: Arc<AtomicU64>,
}

impl Clock {
    pub fn system() -> Self {
        Self::default()
    }

    pub fn manual(start: Instant) -> Self {
        Self { manual: Some(Arc::new(start.micros().into())), ..Self::default() }
    }

    pub fn now(&self) -> Instant {
        Instant::from_micros(match &self.manual {
            Some(micros) => micros.load(Ordering::SeqCst),
            None => SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |since| since.as_micros() as i64),
        })
    }

    /// Moves a manual clock. The system's clock takes no notice.
    pub fn set(&self, now: Instant) {
        if let Some(micros) = &self.manual {
            micros.store(now.micros(), Ordering::SeqCst);
        }
    }

    /// Waits until the system's clock has reached this time. A manual clock is not waited for.
    pub(crate) async fn reach(&self, time: Instant) {
        let micros = time.micros().saturating_sub(self.now().micros());
        if let (None, Ok(micros)) = (&self.manual, micros.try_into()) {
            tokio::time::sleep(Duration::from_micros(micros)).await;
        }
    }

    /// A ULID that sorts after every other from this clock, and ends in 64 random bits.
    pub fn ulid(&self) -> Result<Ulid> {
        let now = self.now();
        let tick = now.millis() << 16 | now.micros().rem_euclid(1000).unsigned_abs() << 6;
        let next = |last: u64| tick.max(last.saturating_add(1));
        let (Ok(last) | Err(last)) = self.last_tick.fetch_update(Ordering::SeqCst, Ordering::SeqCst, |l| Some(next(l)));
        Ok(Ulid(u128::from(next(last)) << 64 | u128::from(u64::from_be_bytes(random()?))))
    }
}

/// Bytes from the operating system's generator, fit for secrets.
pub(crate) fn random<const N: usize>() -> Result<[u8; N]> {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes).map_err(|error| Error::Unavailable(format!("no randomness: {error}")))?;
    Ok(bytes)
}
