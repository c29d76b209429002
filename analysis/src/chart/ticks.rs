//! Round numbers along an axis, and their labels. Every range gets at least two.

use crate::words::{superscript, with_commas};

/// Where it lies on the axis, and its label.
pub(super) type Tick = (f64, String);

/// The number `digits` × 10^`power`. In this form, a label is exact however close its neighbours are.
#[derive(Clone, Copy)]
struct Round {
    digits: i64,
    power: i64,
}

impl Round {
    fn value(self) -> f64 {
        format!("{}e{}", self.digits, self.power).parse().unwrap_or(0.0)
    }

    fn log10(self) -> f64 {
        (self.digits as f64).log10() + self.power as f64
    }

    /// The power of ten of its first digit.
    fn magnitude(self) -> Option<i64> {
        Some(i64::from(self.digits.unsigned_abs().checked_ilog10()?) + self.power)
    }

    /// With as many decimal places as its power says.
    fn decimal(self) -> String {
        let (sign, digits) = (if self.digits < 0 { "-" } else { "" }, self.digits.unsigned_abs());
        let places = usize::try_from(-self.power).unwrap_or(0);
        let zeros = usize::try_from(self.power).ok().filter(|_| digits > 0).unwrap_or(0);
        let text = format!("{digits:0>width$}{}", "0".repeat(zeros), width = places + 1);
        let (whole, fraction) = text.split_at(text.len() - places);
        with_commas(&format!("{sign}{whole}{}{fraction}", if places > 0 { "." } else { "" }))
    }

    fn scientific(self) -> String {
        let Some(magnitude) = self.magnitude() else { return "0".into() };
        let factor = Self { power: self.power - magnitude, ..self }.decimal();
        format!("{factor}×10{}", superscript(magnitude))
    }
}

/// All in one style: with a power of ten if the largest would have too many zeros.
fn labelled(numbers: Vec<Round>, place: fn(Round) -> f64) -> Vec<Tick> {
    let largest = numbers.iter().filter_map(|number| number.magnitude()).max().unwrap_or(0);
    let label = if (-5..9).contains(&largest) { Round::decimal } else { Round::scientific };
    numbers.into_iter().map(|number| (place(number), label(number))).collect()
}

/// The multiples of the smallest round step that gives no more than `most`, or of the largest that gives two.
fn multiples([low, high]: [f64; 2], most: usize) -> Vec<Round> {
    let first = (high - low).log10().floor() as i64 - 2;
    let mut chosen = Vec::new();
    for (step, power) in (first..first + 4).flat_map(|power| [1, 2, 5].map(|step| (step, power))) {
        let unit = Round { digits: step, power }.value();
        let counts = (low / unit).floor() as i64..=(high / unit).ceil() as i64;
        let all = counts.take(1100).map(|count| Round { digits: count * step, power });
        let within = Vec::from_iter(all.filter(|number| (low..=high).contains(&number.value())));
        if within.len() < 2 {
            break;
        }
        chosen = within;
        if chosen.len() <= most {
            break;
        }
    }
    chosen
}

pub(super) fn linear(range: [f64; 2], most: usize) -> Vec<Tick> {
    labelled(multiples(range, most), Round::value)
}

/// For a range of logarithms: powers of ten, or over a short range round numbers between them.
pub(super) fn logarithmic([low, high]: [f64; 2], most: usize) -> Vec<Tick> {
    let decades = (high.floor() - low.ceil() + 1.0) as usize;
    if decades >= 3 {
        let powers = multiples([low.ceil(), high.floor()], most.min(decades)).into_iter();
        let whole = powers.map(Round::value).filter(|power| power.fract() == 0.0);
        return whole.map(|power| (power, format!("10{}", superscript(power as i64)))).collect();
    }
    let base = low.floor() as i64;
    let within = |choice: &[i64]| -> Vec<Round> {
        let powers = base..=high.floor() as i64;
        let all =
            powers.flat_map(|power| choice.iter().map(move |&digits| Round { digits, power }));
        all.filter(|number| (low..=high).contains(&number.log10())).collect()
    };
    let mut choices = [&[1, 2, 5][..], &[1, 3], &[1]].into_iter().map(within);
    let numbers = match choices.find(|numbers| (2..=most).contains(&numbers.len())) {
        Some(numbers) if high - low > 0.9 => numbers,
        _ => {
            let factors =
                multiples([low, high].map(|end| 10f64.powf(end - base as f64)), most.min(6));
            factors
                .into_iter()
                .map(|factor| Round { power: factor.power + base, ..factor })
                .collect()
        }
    };
    labelled(numbers, Round::log10)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(ticks: Vec<Tick>) -> String {
        Vec::from_iter(ticks.into_iter().map(|tick| tick.1)).join(" ")
    }

    #[test]
    fn ticks_are_round_on_every_kind_of_range() {
        assert_eq!(labels(linear([1.78, 2.01], 7)), "1.80 1.85 1.90 1.95 2.00");
        assert_eq!(labels(linear([-0.04, 1.04], 2)), "0 1");
        assert_eq!(labels(linear([-1e12, 2.1e12], 4)), "−1×10¹² 0 1×10¹² 2×10¹²");
        assert_eq!(labels(linear([999.999_95, 1_000.000_12], 3)), "1,000.0000 1,000.0001");
        assert_eq!(labels(logarithmic([-3.2, 0.4], 7)), "10⁻³ 10⁻² 10⁻¹ 10⁰");
        assert_eq!(labels(logarithmic([2.6, 3.95], 7)), "500 1,000 2,000 5,000");
        assert_eq!(labels(logarithmic([1.68, 2.2], 7)), "60 80 100 120 140");
        assert_eq!(labels(logarithmic([9.28, 9.93], 7)), "2×10⁹ 4×10⁹ 6×10⁹ 8×10⁹");
        assert_eq!(labels(logarithmic([-900.72, -900.2], 3)), "2×10⁻⁹⁰¹ 4×10⁻⁹⁰¹ 6×10⁻⁹⁰¹");
    }
}
