//! Reading what an external solver printed.

use std::collections::HashMap;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};
use phaselab_logic::{Format, simplest_near};

/// How far a floating-point value may be from the fraction that it stands for, in the order tried.
const TOLERANCES: [f64; 4] = [1e-12, 1e-9, 1e-6, 1e-4];
/// The time to read a number grows with the square of its digits, and a short exponent may stand for many.
const MAX_DIGITS: usize = 100_000;
const EXPONENTS: std::ops::RangeInclusive<i32> = -400..=400;

pub(super) enum Claim {
    Satisfiable(Values),
    /// `exact` is set where the program says that it used no floating point.
    Unsatisfiable {
        exact: bool,
    },
}

/// The values that a solver gave. A name that it left out is 0.
#[derive(Default)]
pub(super) struct Values {
    numbers: HashMap<String, BigRational>,
    may_be_rounded: bool,
    /// It printed none at all.
    pub(super) is_missing: bool,
}

impl Values {
    /// The values as printed, and then, if they may be floating-point numbers, ever coarser roundings.
    pub(super) fn readings(&self) -> impl Iterator<Item = impl Fn(&str) -> BigRational> {
        let tolerances = TOLERANCES.into_iter().filter(|_| self.may_be_rounded).map(Some);
        [None].into_iter().chain(tolerances).map(move |tolerance| {
            move |name: &str| {
                let value = self.numbers.get(name).cloned().unwrap_or_default();
                tolerance
                    .and_then(|tolerance| simplest_near(value.to_f64()?.max(0.0), tolerance))
                    .unwrap_or(value)
            }
        })
    }
}

const NO_VERDICT: &str = "gave no verdict";

/// Reads the answer's file. If that has no verdict, it holds at most the model.
pub(super) fn read_either(file: &str, stdout: &str, format: Format) -> Result<Claim, String> {
    match read(file, format) {
        Err(cause) if cause == NO_VERDICT && file.is_empty() => read(stdout, format),
        Err(cause) if cause == NO_VERDICT => read(&[stdout, file].join("\n"), format),
        claim => claim,
    }
}

fn read(output: &str, format: Format) -> Result<Claim, String> {
    let (mut lines, mut exact) = (output.lines().map(str::trim), false);
    let satisfiable = loop {
        let line = lines.next().ok_or(NO_VERDICT)?;
        match line.trim_start_matches("s ").to_lowercase().as_str() {
            "sat" | "satisfiable" => break true,
            "unsat" | "unsatisfiable" => break false,
            "unknown" | "indet" | "indeterminate" => return Err("answered unknown".into()),
            "exact" => exact = true,
            // An SMT solver goes on after an error, and would answer another problem.
            error if error.starts_with("(error") => return Err("could not read the problem".into()),
            _ => {}
        }
    };
    if !satisfiable {
        return Ok(Claim::Unsatisfiable { exact });
    }
    let (numbers, is_missing) = match format {
        Format::Dimacs => {
            // The model is the `v` lines, or as MiniSat has it, bare literals after the verdict.
            let marked =
                output.lines().filter_map(|line| line.trim_start().strip_prefix(['v', 'V']));
            let is_literals =
                |line: &&str| line.split_whitespace().all(|word| word.parse::<i32>().is_ok());
            let words: Vec<&str> =
                marked.chain(lines).filter(is_literals).flat_map(str::split_whitespace).collect();
            let true_ones = words.iter().filter_map(|word| word.parse::<u32>().ok());
            (
                Some(
                    true_ones
                        .map(|variable| (format!("x{variable}"), BigRational::one()))
                        .collect(),
                ),
                words.is_empty(),
            )
        }
        Format::Lp => {
            let pairs = lines.filter_map(|line| line.split_once(' '));
            let numbers: Option<HashMap<_, _>> =
                pairs.map(|(name, value)| Some((name.into(), number(value.trim())?))).collect();
            let is_missing = numbers.as_ref().is_some_and(HashMap::is_empty);
            (numbers, is_missing)
        }
        _ => {
            let text = lines.collect::<Vec<_>>().join(" ");
            (smt_values(&text), text.trim().is_empty())
        }
    };
    Ok(Claim::Satisfiable(Values {
        numbers: numbers.ok_or(
            "printed a model that cannot be read, or a number of more than 100,000 digits",
        )?,
        may_be_rounded: format == Format::Lp,
        is_missing,
    }))
}

/// An integer, a fraction, or a decimal with perhaps an exponent, exactly.
fn number(text: &str) -> Option<BigRational> {
    let text = Some(text).filter(|text| text.len() <= MAX_DIGITS)?;
    if let Some((numerator, denominator)) = text.split_once('/') {
        return Some(BigRational::new(
            numerator.parse().ok()?,
            denominator.parse().ok().filter(BigInt::is_positive)?,
        ));
    }
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let exponent = exponent.parse().ok().filter(|exponent| EXPONENTS.contains(exponent))?;
    let exponent = exponent - i32::try_from(fraction.len()).ok()?;
    Some(
        BigRational::from_integer(format!("{whole}{fraction}").parse().ok()?)
            * BigRational::from_integer(10.into()).pow(exponent),
    )
}

/// The reply to `get-value`, such as `((x1 (/ 1.0 2.0)) (x2 0) (z1 true))`.
fn smt_values(text: &str) -> Option<HashMap<String, BigRational>> {
    let spaced = text.replace('(', " ( ").replace(')', " ) ");
    let (mut values, mut open) = (HashMap::new(), Vec::<(Option<&str>, Vec<BigRational>)>::new());
    for word in spaced.split_whitespace() {
        let value = match word {
            "(" => {
                open.push((None, Vec::new()));
                continue;
            }
            ")" => match open.pop()? {
                (Some("/"), operands) => {
                    operands.first()? / operands.get(1).filter(|divisor| !divisor.is_zero())?
                }
                (Some("-"), operands) => -operands.first()?,
                (Some(name), mut operands) => {
                    values.insert(name.into(), operands.pop()?);
                    continue;
                }
                (None, _) => continue,
            },
            _ if open.last()?.0.is_none() => {
                open.last_mut()?.0 = Some(word);
                continue;
            }
            "true" | "false" => BigRational::from_integer(u8::from(word == "true").into()),
            _ => number(word)?,
        };
        open.last_mut()?.1.push(value);
    }
    open.is_empty().then_some(values)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn readings(output: &str, format: Format, name: &str) -> Vec<String> {
        let Ok(Claim::Satisfiable(values)) = read(output, format) else {
            panic!("no model in {output}")
        };
        values.readings().map(|value| value(name).to_string()).collect()
    }

    #[test]
    fn models_are_read_exactly_and_only_floating_point_ones_are_rounded() {
        assert_eq!(readings("sat\n((x1 (/ 1.0 3.0))\n (x2 (- 2)))", Format::Smtlib, "x1"), ["1/3"]);
        assert_eq!(readings("sat\n((x1 1/3) (z1 true))", Format::Smtlib, "z1"), ["1"]);
        assert_eq!(readings("c hello\ns SATISFIABLE\nv -1 2\nv 0\n", Format::Dimacs, "x2"), ["1"]);
        assert_eq!(readings("sat\nx1 3.3333333e-1\n", Format::Lp, "x1")[3], "1/3");
    }

    #[test]
    fn output_with_no_trustworthy_verdict_is_an_error() {
        for (output, cause) in [
            ("", "no verdict"),
            ("(error \"x\")\nunsat", "could not read"),
            ("unknown", "unknown"),
            ("sat\n((x1 (/ 1 0)))", "cannot be read"),
            ("sat\n((x1 1e-30000))", "cannot be read"),
        ] {
            assert!(read(output, Format::Smtlib).err().unwrap().contains(cause));
        }
    }
}
