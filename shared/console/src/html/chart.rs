//! A balance over time, as SVG. The drawing stretches to any width, so its labels are HTML beside it.

use maud::{Markup, html};
use rust_decimal::Decimal;
use scrip_ledger::time::Instant;

use super::values::{Number, Time};

/// The drawing's own width and height.
const SIZE: i64 = 1000;
/// The scale has at most this many steps, or one more where it crosses zero.
const STEPS: i64 = 4;
const HOUR_MICROS: i64 = 3_600_000_000;

/// `points` are in order of time, and each balance lasts until the next point.
pub fn chart(points: &[(Instant, Decimal)]) -> Markup {
    let (Some(&(start, first)), Some(&(end, last))) = (points.first(), points.last()) else { return html! {} };
    let balances = || points.iter().map(|&(_, balance)| balance);
    let least = balances().min().unwrap_or_default();
    let most = balances().max().unwrap_or_default();
    let ticks = ticks(least.min(Decimal::ZERO), most.max(Decimal::ZERO));
    let top = ticks.first().copied().unwrap_or_default();
    let bottom = ticks.last().copied().unwrap_or_default();
    let span = end.micros() - start.micros();
    let x = |time: Instant| scaled((time.micros() - start.micros()).into(), span.into());
    let y = |balance: Decimal| scaled(top - balance, top - bottom);
    let steps: String = points.iter().map(|&(time, balance)| format!("H{}V{}", x(time), y(balance))).collect();
    let line = format!("M0 {}{steps}H{SIZE}", y(first));
    let format = match span / HOUR_MICROS {
        0 => "%H:%M:%S",
        1..=24 => "%H:%M",
        25..96 => "%a %H:%M",
        _ => "%-d %b",
    };
    let summary = html! {
        "Credit balance from " (Number(first)) " to " (Number(last))
        ", lowest " (Number(least)) ", highest " (Number(most))
    };
    html! {
        div.chart {
            div.scale aria-hidden="true" { @for &tick in &ticks { span { (Number(tick)) } } }
            svg viewBox={ "0 0 " (SIZE) " " (SIZE) } preserveAspectRatio="none" role="img" {
                title { (summary) }
                @for &tick in &ticks { path.rule d={ "M0 " (y(tick)) "H" (SIZE) } {} }
                path.area d={ (line) "V" (y(Decimal::ZERO)) "H0Z" } {}
                path.line d=(line) {}
            }
            div.dates aria-hidden="true" {
                @for part in 0..=STEPS {
                    (Time(Instant::from_micros(start.micros() + span * part / STEPS)).formatted(format))
                }
            }
        }
    }
}

fn scaled(part: Decimal, whole: Decimal) -> Decimal {
    (part.checked_div(whole).unwrap_or_default() * Decimal::from(SIZE)).round_dp(1).normalize()
}

/// Round figures that cover `low` to `high`, highest first.
fn ticks(low: Decimal, high: Decimal) -> Vec<Decimal> {
    let high = if high == low { Decimal::ONE } else { high };
    // From the smallest credit there is to beyond the largest balance.
    let powers = (0..=25).map(|power| Decimal::from_i128_with_scale(10_i128.pow(power), 9));
    let mut sizes = powers.flat_map(|power| [1, 2, 5].map(|factor| power * Decimal::from(factor)));
    let step = sizes.find(|size| size * Decimal::from(STEPS) >= high - low).unwrap_or(high - low);
    let from_top = std::iter::successors(Some((high / step).ceil() * step), |&tick| (tick > low).then(|| tick - step));
    from_top.collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_scale_is_round_and_covers_the_balances() {
        for (low, high, expected) in [
            ("0", "0", "1 0.5 0"),
            ("0", "7300", "8000 6000 4000 2000 0"),
            ("-30", "110", "150 100 50 0 -50"),
            ("-5", "0", "0 -2 -4 -6"),
            ("0", "0.000000001", "0.000000001 0"),
            ("0", "999999999999999.999999999", "1000000000000000 500000000000000 0"),
        ] {
            let ticks = ticks(low.parse().unwrap(), high.parse().unwrap());
            assert_eq!(ticks.into_iter().map(|tick| Number(tick).to_string()).collect::<Vec<_>>().join(" "), expected);
        }
    }

    #[test]
    fn a_balance_lasts_until_the_next_point() {
        let points = [(0, 0), (25, 40), (50, 10), (100, 10)].map(|(at, it)| (Instant::from_micros(at), it.into()));
        assert!(chart(&points).0.contains(r#"d="M0 1000H0V1000H250V0H500V750H1000V750H1000""#));
    }
}
