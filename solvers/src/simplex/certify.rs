//! Exact checks of what the [guide](super::guide) proposes.
//!
//! Any multiples of bounded sums add up to a true inequality, whatever rounding produced them. If no
//! values within the unknowns' bounds satisfy that inequality, the bounds are contradictory. The
//! multipliers are rounded to integers, and all arithmetic on them is exact and checked.
//!
//! That is the easy direction of Farkas's lemma.

use super::guide::{Guide, Proposal};
use super::{Multiple, Number, Rational, Side, Simplex};
use crate::budget::{Budget, Exhausted};
use crate::lists::Lists;

/// Each of the guide's pivots visits every unknown, where an exact one may touch only a few.
pub(crate) const MAX_GUIDED_UNKNOWNS: usize = 4000;
/// The largest multiplier becomes this integer.
const SCALE: f64 = (1u64 << 44) as f64;

impl<R: Copy> Simplex<R> {
    /// Starts to use the guide, if the system is small enough. Every sum must have been added, and
    /// every unknown must have both its permanent bounds.
    pub(crate) fn guide(&mut self) {
        let unknowns =
            self.variables.iter().take_while(|variable| variable.definition.is_none()).count();
        if unknowns > MAX_GUIDED_UNKNOWNS {
            return;
        }
        let mut sums = Lists::default();
        for terms in self.variables.iter().filter_map(|variable| variable.definition.as_ref()) {
            sums.push(&Vec::from_iter(terms.iter().map(|(unknown, k)| (*unknown, k.to_float()))));
        }
        let whole = |side: Side| {
            self.variables[..unknowns]
                .iter()
                .map(move |variable| variable.limits[side as usize].as_ref()?.0.real.to_integer())
        };
        let ranges: Option<Vec<_>> = whole(Side::Lower)
            .zip(whole(Side::Upper))
            .map(|(low, high)| Some([low?, high?]))
            .collect();
        self.guide = ranges.map(|ranges| (Guide::new(unknowns, sums), ranges));
    }

    pub(crate) fn is_guided(&self) -> bool {
        self.guide.is_some()
    }

    /// A variable's value at the guide's point.
    pub(crate) fn guess(&self, variable: u32) -> Option<f64> {
        self.guide.as_ref().map(|(guide, _)| guide.values[variable as usize])
    }

    /// Like [`Self::check`], if there is a guide. It may miss a contradiction, but one that it reports is
    /// proved.
    pub(crate) fn check_quickly(
        &mut self,
        thorough: bool,
        conflict: &mut Vec<R>,
        budget: &Budget,
    ) -> Result<Option<bool>, Exhausted> {
        let Some((guide, _)) = &mut self.guide else { return Ok(None) };
        if !std::mem::take(&mut self.is_astray) {
            return Ok(Some(true));
        }
        for (limits, variable) in guide.limits.iter_mut().zip(&self.variables) {
            let limit = |side: Side, none: f64| {
                variable.limits[side as usize]
                    .as_ref()
                    .map_or(none, |limit| limit.0.real.to_float())
            };
            *limits = [limit(Side::Lower, f64::NEG_INFINITY), limit(Side::Upper, f64::INFINITY)];
        }
        let mut multiples = Vec::new();
        let reasons = match guide.solve(thorough, budget)? {
            Proposal::Feasible => return Ok(Some(true)),
            Proposal::Infeasible(mut multipliers) => {
                guide.thin(&mut multipliers, |(sum, factor)| {
                    let limit = &self.variables[sum as usize].limits[usize::from(factor > 0.0)];
                    limit.as_ref().is_some_and(|(_, reason)| reason.is_some())
                });
                self.refutation(&multipliers, &mut multiples)
            }
            Proposal::Stuck => None,
        };
        self.is_astray = true;
        self.certificate.iter_mut().for_each(|kept| *kept = std::mem::take(&mut multiples));
        conflict.extend(reasons.iter().flatten());
        Ok(Some(reasons.is_none()))
    }

    /// Moves the unknowns to simple fractions near the guide's point, so that the exact check has
    /// little or nothing left to mend.
    pub(crate) fn follow_guide(&mut self) {
        let Some((guide, ranges)) = &self.guide else { return };
        let targets: Vec<Rational> =
            guide.values[..ranges.len()].iter().map(|&value| Rational::near(value)).collect();
        for (unknown, real) in (0..).zip(targets) {
            let (entry, target) =
                (&self.variables[unknown as usize], Number { real, infinitesimal: Rational::ZERO });
            let allows = |side: Side| {
                entry.limits[side as usize]
                    .as_ref()
                    .is_none_or(|(limit, _)| !side.excludes(limit, &target))
            };
            if !entry.basic && allows(Side::Lower) && allows(Side::Upper) {
                self.shift(unknown, &target.minus(&entry.value));
            }
        }
    }

    /// The reasons of the bounds that these multiples of sums prove contradictory, if they do.
    fn refutation(
        &self,
        multipliers: &[(u32, f64)],
        multiples: &mut Vec<Multiple<R>>,
    ) -> Option<Vec<R>> {
        let (_, ranges) = self.guide.as_ref()?;
        let largest = multipliers
            .iter()
            .map(|multiplier| multiplier.1.abs())
            .fold(f64::MIN_POSITIVE, f64::max);
        let limit = |variable: usize, side: Side| {
            let (limit, reason) = self.variables[variable].limits[side as usize].as_ref()?;
            Some((i128::from(limit.real.to_integer()?), *reason))
        };
        // The inequality is Σ coefficients · unknowns ≤ Σ factors · limits, and `excess` becomes the
        // least that its left side can exceed its right side by.
        let (mut coefficients, mut excess, mut reasons) =
            (vec![0i128; ranges.len()], 0i128, Vec::new());
        for &(sum, factor) in multipliers {
            let factor = (factor / largest * SCALE).round() as i128;
            let Some((limit, reason)) =
                limit(sum as usize, if factor > 0 { Side::Upper } else { Side::Lower })
            else {
                continue;
            };
            excess = excess.checked_sub(factor.checked_mul(limit)?)?;
            reasons.extend(reason);
            if self.certificate.is_some() && factor != 0 {
                multiples.push(((factor.abs() as i64).into(), sum, reason));
            }
            for (unknown, coefficient) in self.variables[sum as usize].definition.iter().flatten() {
                let total = &mut coefficients[*unknown as usize];
                *total =
                    total.checked_add(factor.checked_mul(coefficient.to_integer()?.into())?)?;
            }
        }
        let mut optional = Vec::new();
        for (unknown, &coefficient) in
            coefficients.iter().enumerate().filter(|(_, coefficient)| **coefficient != 0)
        {
            let side = if coefficient > 0 { Side::Lower } else { Side::Upper };
            let (limit, reason) = limit(unknown, side)?;
            excess = excess.checked_add(coefficient.checked_mul(limit)?)?;
            let gain =
                coefficient.checked_mul(limit - i128::from(ranges[unknown][side as usize]))?;
            optional.extend(reason.map(|reason| (gain, reason)));
        }
        if excess <= 0 {
            return None;
        }
        // Where the excess allows, a permanent bound serves in place of one that has a reason.
        optional.sort_unstable_by_key(|entry| entry.0);
        for (gain, reason) in optional {
            if gain < excess { excess -= gain } else { reasons.push(reason) }
        }
        Some(reasons)
    }
}
