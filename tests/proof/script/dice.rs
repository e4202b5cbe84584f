//! Random values for commands. They come from small sets, so that they often tie.

use std::ops::{Deref, DerefMut};

use fastrand::Rng;
use rust_decimal::Decimal;

use crate::model::{Alerts, Allowance, AutoTopUp, DAY, HOUR, Life, Line, MINUTE, Size, Span, Time, ZERO};

pub struct Dice(Rng);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(Rng::with_seed(seed))
    }

    pub fn one_in(&mut self, times: u32) -> bool {
        self.u32(..times) == 0
    }

    pub fn one_of<T: Copy>(&mut self, choices: &[T]) -> T {
        *self.choice(choices).unwrap()
    }

    /// Each choice comes with its weight.
    pub fn weighted<T: Copy>(&mut self, choices: &[(u32, T)]) -> T {
        let tickets: Vec<T> = choices.iter().flat_map(|&(weight, choice)| (0..weight).map(move |_| choice)).collect();
        self.one_of(&tickets)
    }

    /// One of the last few.
    pub fn recent(&mut self, places: &[usize]) -> Option<usize> {
        self.choice(&places[places.len().saturating_sub(3)..]).copied()
    }

    pub fn credits(&mut self) -> Decimal {
        if self.one_in(4) { Decimal::new(self.i64(1..9_000_000_000), 9) } else { self.u32(1..12).into() }
    }

    /// Now and then exactly `limit`, or a billionth more.
    pub fn credits_near(&mut self, limit: Decimal) -> Decimal {
        match self.u32(..12) {
            0 | 1 if limit > ZERO => limit,
            2 if limit >= ZERO => limit + Decimal::new(1, 9),
            _ => self.credits(),
        }
    }

    /// These credits, or now and then an amount instead.
    pub fn size(&mut self, credits: Decimal) -> Size {
        if self.one_in(3) { Size::Amount(Decimal::new(self.i64(100..1_000), 2)) } else { Size::Credits(credits) }
    }

    pub fn priority(&mut self) -> Option<u32> {
        self.one_of(&[None, None, Some(1), Some(2)])
    }

    /// How long a lot or a hold lasts.
    pub fn life(&mut self) -> Time {
        self.one_of(&[MINUTE, MINUTE, 10 * MINUTE, HOUR, 2 * HOUR, DAY, 3 * DAY])
    }

    pub fn expiry(&mut self, now: Time) -> Option<Time> {
        self.bool().then(|| now + self.life())
    }

    pub fn auto_top_up(&mut self, thresholds: &[i32]) -> AutoTopUp {
        AutoTopUp {
            threshold: self.one_of(thresholds).into(),
            amount: self.one_of(&[4, 20]).into(),
            is_invoiced: !self.one_in(4),
            cooldown: self.one_of(&[None, None, Some(10 * MINUTE), Some(HOUR), Some(DAY)]),
        }
    }

    pub fn alerts(&mut self) -> Alerts {
        let are_ceilings = self.one_in(5);
        let [critical, warning, info] = if are_ceilings { [30, 15, 8] } else { [0, 8, 15] }.map(Decimal::from);
        Alerts { critical, warning: self.bool().then_some(warning), info: self.bool().then_some(info), are_ceilings }
    }

    pub fn allowance(&mut self) -> Allowance {
        let periods = [Span::Days(1), Span::Days(2), Span::Days(7), Span::Months(1), Span::Months(3)];
        let period = (!self.one_in(3)).then(|| self.one_of(&periods));
        let life = match self.u32(..3) {
            0 => Life::Endless,
            1 if period.is_some() => Life::Period,
            _ => Life::Duration(self.one_of(&[Span::Days(1), Span::Days(3), Span::Days(7), Span::Months(1)])),
        };
        Allowance { credits: self.u32(1..12).into(), priority: self.priority(), period, life }
    }

    /// One to three lines, each of up to `cents_most`.
    pub fn lines(&mut self, cents_most: i64) -> Vec<Line> {
        let count = self.u32(1..=3);
        let line = |_| Line {
            price_type: self.one_of(&["USAGE", "USAGE", "FIXED"]),
            amount: Decimal::new(self.i64(1..=cents_most), 2),
        };
        (0..count).map(line).collect()
    }
}

impl Deref for Dice {
    type Target = Rng;

    fn deref(&self) -> &Rng {
        &self.0
    }
}

impl DerefMut for Dice {
    fn deref_mut(&mut self) -> &mut Rng {
        &mut self.0
    }
}
