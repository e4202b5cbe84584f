//! Refusing a range of time that can hold nothing, since an empty list would pass for the answer.

use scrip_ledger::time::Instant;

use super::Listed;
use super::fields::Cell;
use super::filter::{Condition, Operator};
use crate::error::{ApiError, Result};

const STARTS: [Operator; 3] = [Operator::Gte, Operator::Gt, Operator::After];
const ENDS: [Operator; 3] = [Operator::Lte, Operator::Lt, Operator::Before];

/// One end of a range.
struct Bound<'a, R: 'static> {
    condition: &'a Condition<R>,
    time: Instant,
}

pub(super) fn refuse_empty<R: Listed>(conditions: &[Condition<R>]) -> Result<()> {
    for start in bounds(conditions, STARTS) {
        let mut ends = bounds(conditions, ENDS).filter(|end| end.condition.name() == start.condition.name());
        if let Some(end) = ends.find(|end| holds_nothing(&start, end)) {
            return Err(refusal(&start, &end));
        }
    }
    Ok(())
}

fn bounds<R: Listed>(conditions: &[Condition<R>], operators: [Operator; 3]) -> impl Iterator<Item = Bound<'_, R>> {
    let bounding = conditions.iter().filter(move |condition| operators.contains(&condition.operator));
    bounding.filter_map(|condition| match condition.values.as_slice() {
        [Cell::Time(time)] => Some(Bound { condition, time: *time }),
        _ => None,
    })
}

fn holds_nothing<R: Listed>(start: &Bound<'_, R>, end: &Bound<'_, R>) -> bool {
    let is_one_date = start.time == end.time && start.condition.is_bare_date && end.condition.is_bare_date;
    let is_inclusive = start.condition.operator == Operator::Gte && end.condition.operator == Operator::Lte;
    // Callers often set a time such as `period_start` to a midnight, and can then find it in this way.
    let is_set_by_scrip = start.condition.name().ends_with("_at");
    end.time < start.time || (is_one_date && (is_set_by_scrip || !is_inclusive))
}

fn refusal<R: Listed>(start: &Bound<'_, R>, end: &Bound<'_, R>) -> ApiError {
    let start_name = &start.condition.source;
    let end_name = &end.condition.source;
    let is_same_day = end.condition.is_bare_date && start.time <= end_of_day(end.time);
    let (first, last) = if is_same_day { (start, end) } else { (end, start) };
    let last_time = if last.condition.is_bare_date { end_of_day(last.time) } else { last.time };
    let fault = if start.time == end.time { "is the same as" } else { "is before" };
    let cause = format!(
        "{fault} {start_name}, so the range holds nothing. A bare date is the midnight that starts it. \
        Send {start_name}={} and {end_name}={last_time}",
        first.time
    );
    ApiError::invalid(end_name, cause)
}

fn end_of_day(midnight: Instant) -> Instant {
    midnight.plus_days(1).map_or(Instant::MAX, |next| Instant::from_micros(next.micros() - 1))
}
