//! Times, and adding days or months to them.

/// Microseconds since 1970 began, in UTC.
pub type Time = i64;

pub const SECOND: Time = 1_000_000;
pub const MINUTE: Time = 60 * SECOND;
pub const HOUR: Time = 60 * MINUTE;
pub const DAY: Time = 24 * HOUR;

#[derive(Clone, Copy, Debug)]
pub enum Span {
    Days(i64),
    Months(i64),
}

impl Span {
    /// The time that is `count` of these after `start`. A day that its month lacks becomes the month's last.
    pub fn after(self, start: Time, count: i64) -> Time {
        match self {
            Self::Days(days) => start + count * days * DAY,
            Self::Months(months) => plus_months(start, count * months),
        }
    }
}

fn plus_months(time: Time, months: i64) -> Time {
    let mut month = 0;
    let mut day = time / DAY;
    while day >= days_in(month) {
        day -= days_in(month);
        month += 1;
    }
    let first_day: i64 = (0..month + months).map(days_in).sum();
    let day = day.min(days_in(month + months) - 1);
    (first_day + day) * DAY + time % DAY
}

/// January 1970 is month 0. This is right until 2100, which is no leap year.
fn days_in(month: i64) -> i64 {
    let year = 1970 + month / 12;
    match month % 12 + 1 {
        2 if year % 4 == 0 => 29,
        2 => 28,
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}
