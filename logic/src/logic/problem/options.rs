//! The options of the `native` solver, each declared once. None changes a verdict, only the way to it.
//!
//! They are here, and not with the solver, because a coordinator checks a campaign's values and links no solver.

use std::ops::RangeInclusive;

use crate::text::{InputError, choose};

/// One option of the `native` solver.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NativeOption {
    /// Its name in `[options.native]`.
    pub name: &'static str,
    /// The values that it takes.
    pub range: RangeInclusive<u32>,
    /// The value that it has unless it is set.
    pub default: u32,
    /// What it is, and what it trades off.
    pub reason: &'static str,
}

macro_rules! options {
    ($($name:ident = $default:literal in $range:expr, $reason:literal;)*) => {
        /// A value for each option of the `native` solver.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub struct NativeOptions {
            $($name: u32,)*
        }

        impl Default for NativeOptions {
            fn default() -> Self {
                Self { $($name: $default,)* }
            }
        }

        impl NativeOptions {
            /// Every option.
            pub const ALL: &[NativeOption] = &[$(NativeOption {
                name: stringify!($name),
                range: $range,
                default: $default,
                reason: $reason,
            },)*];

            $(
                #[doc = $reason]
                #[inline]
                pub fn $name(&self) -> u32 {
                    self.$name
                }
            )*

            /// In the order of [`Self::ALL`].
            fn values_mut(&mut self) -> impl Iterator<Item = &mut u32> {
                [$(&mut self.$name),*].into_iter()
            }
        }
    };
}

// A default is part of what a stored point means, since a point holds only the options that its sweep sets.
options! {
    search_before_elimination = 200 in 0..=1_000_000,
        "The work for each literal of a Boolean problem before variables are eliminated. More spares easy problems the elimination, and delays it for hard ones.";
    survey_share = 1024 in 0..=1_000_000,
        "The work that survey propagation gets on large random clauses, for each 32 of local search. More suits ratios near the threshold, and 0 turns it off.";
    search_before_simplifying = 30 in 0..=1_000_000,
        "The work for each Ł-clause of a dense problem before it is simplified. More refutes more problems at once, and is wasted on the others.";
    conflicts_before_focus = 100 in 1..=1_000_000,
        "The conflicts in a turn on all the Ł-clauses. More finds more of the clauses that matter before the search turns to those alone, where a conflict costs a tenth as much.";
    simplex_long_row = 48 in 0..=1_000_000,
        "The entries past which a row of the tableau is not substituted into others. More makes rows quicker to read, and fills the tableau on long chains.";
    simplex_chain_violations = 200 in 0..=1_000_000,
        "The violated bounds from which chains of inequalities are mended in one pass. That pass reads the whole system, and a few violations are cheaper to pivot away.";
    simplex_refactor_cost = 16 in 0..=1_000_000,
        "How many uses of the floating-point factors new ones are taken to cost. More factorises less often, and makes each pivot slower.";
    count_learned_clauses = 3000 in 2..=10_000_000,
        "The learned clauses that the counter keeps at first. More prune more branches, and slow propagation.";
    count_widest_clause = 40 in 3..=1_000_000,
        "The width past which the counter cuts a clause into a tree. That adds variables, and lets components fall apart.";
    measure_repair_work = 2000 in 0..=1_000_000,
        "The work for each clause that one question of `critical` or `backbone` may take before a fresh solve answers it. The default is about twenty easy solves.";
    maxsat_core_work = 200 in 1..=1_000_000,
        "The work for each clause that `maxsat` gives to cores before branch and bound joins in. Cores suit encodings, and branching suits random clauses.";
    piece_work = 150_000 in 0..=4_000_000_000,
        "The allowance of a piece, in thousands of units of work. Large problems get a multiple of it. More wastes less on starting pieces; less loses less to a killed worker, and fills a cluster sooner.";
}

impl NativeOptions {
    /// Sets an option by its name, as a campaign file or a command line gives it.
    pub fn set(&mut self, name: &str, text: &str) -> Result<&'static NativeOption, InputError> {
        let error = |cause| InputError::in_file("native", cause);
        let names = Vec::from_iter(Self::ALL.iter().map(|option| option.name));
        let name = choose("option", name, &names).map_err(error)?;
        let found = Self::ALL.iter().zip(self.values_mut()).find(|(option, _)| option.name == name);
        let (option, place) = found.ok_or_else(|| error(format!("unknown option `{name}`")))?;
        let (least, most) = (option.range.start(), option.range.end());
        *place = text.trim().parse().ok().filter(|value| option.range.contains(value)).ok_or_else(
            || error(format!("{name}: `{text}` is not a whole number from {least} to {most}")),
        )?;
        Ok(option)
    }
}
