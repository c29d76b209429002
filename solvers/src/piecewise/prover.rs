//! Writing the steps of a proof about a piecewise linear form, in the format of `docs/proofs.md`.
//!
//! Every step says that an affine function is at least 0, as a sum of multiples of earlier such facts. What the sum
//! leaves over must be covered by the variables' range, from 0 to 1, which the checker supplies. A step about a maximum
//! has one sum for each of its two options.
//!
//! Invariant: a fact's inequality is written with integers, as its function times that function's denominator.

use std::io::{self, Write};

use dashu_int::IBig;
use dashu_ratio::RBig;
use num_traits::One;

use super::affine::{Affine, missing_factor};

#[derive(Clone, Copy, Default)]
enum Name {
    /// No proof is being written.
    #[default]
    Unwritten,
    Step(u32),
    Premise(usize),
    Objective,
    /// The option that a sum supposes its maximum not to exceed.
    Hypothesis,
    /// The negation of one of the claim's own inequalities, from 1.
    Negation(usize),
}

/// Something that a step can cite.
#[derive(Clone, Default)]
pub(super) struct Fact {
    name: Name,
    /// What its function was multiplied by to be written.
    scale: IBig,
}

impl Fact {
    /// The problem's clause of this number, from 1, whose function has the same denominator as this one.
    pub(super) fn premise(number: usize, function: &Affine) -> Self {
        Self { name: Name::Premise(number), scale: function.denominator.clone() }
    }

    /// That the score beats the value in the proof's first line, by this margin.
    pub(super) fn objective(margin: &Affine) -> Self {
        Self { name: Name::Objective, scale: margin.denominator.clone() }
    }

    /// In a proof by cases, that the maximum is at most this option.
    pub(super) fn hypothesis(option: &Affine) -> Self {
        Self { name: Name::Hypothesis, scale: option.denominator.clone() }
    }
}

/// Positive multiples of facts.
pub(super) type Reasons = Vec<(RBig, Fact)>;

pub(super) fn once(fact: &Fact) -> (RBig, Fact) {
    (RBig::one(), fact.clone())
}

/// Why a claim holds.
pub(super) enum Argument {
    Sum(Reasons),
    /// The clause which says that a maximum is at most one of its options, and a sum for each.
    Cases(Fact, [Reasons; 2]),
    /// The same, where the sum for this option is a contradiction by itself.
    Impossible(Fact, [Reasons; 2], usize),
}

/// Writes steps, or does nothing if no proof is wanted.
#[derive(Default)]
pub(super) struct Prover<'a> {
    out: Option<&'a mut dyn Write>,
    last: u32,
    /// The splits that lead to the present node, each with the side that is taken. Every claim supposes them.
    pub(super) path: Vec<(u32, bool)>,
    /// The first failure to write.
    pub(super) error: Option<io::Error>,
}

impl<'a> Prover<'a> {
    pub(super) fn writing(out: &'a mut dyn Write) -> Self {
        Self { out: Some(out), ..Self::default() }
    }

    pub(super) fn is_writing(&self) -> bool {
        self.out.is_some()
    }

    fn write(&mut self, line: impl FnOnce(&mut dyn Write) -> io::Result<()>) {
        if let Some(out) = self.out.as_mut().filter(|_| self.error.is_none()) {
            self.error = line(out).err();
        }
    }

    /// Claims that a function is at least 0. Nothing is computed unless a proof is wanted.
    pub(super) fn derive(&mut self, step: impl FnOnce() -> (Affine, Argument)) -> Fact {
        self.derive_perhaps_strictly(false, step)
    }

    pub(super) fn derive_perhaps_strictly(
        &mut self,
        is_strict: bool,
        step: impl FnOnce() -> (Affine, Argument),
    ) -> Fact {
        if !self.is_writing() {
            return Fact::default();
        }
        let (function, mut argument) = step();
        let negation = Fact { name: Name::Negation(1), scale: function.denominator.clone() };
        match &mut argument {
            Argument::Sum(reasons) => reasons.push(once(&negation)),
            Argument::Cases(_, sums) => {
                sums.iter_mut().for_each(|reasons| reasons.push(once(&negation)))
            }
            Argument::Impossible(_, sums, option) => sums[1 - *option].push(once(&negation)),
        }
        Fact { name: self.claim(&[(&function, is_strict)], &argument), scale: function.denominator }
    }

    /// Claims that one of two functions is at least 0: the first in the first case, and the second in the other.
    pub(super) fn derive_either(
        &mut self,
        step: impl FnOnce() -> ([Affine; 2], Fact, [Reasons; 2]),
    ) -> Fact {
        if !self.is_writing() {
            return Fact::default();
        }
        let (functions, cases, mut sums) = step();
        for (place, reasons) in sums.iter_mut().enumerate() {
            let scale = functions[place].denominator.clone();
            reasons.push(once(&Fact { name: Name::Negation(place + 1), scale }));
        }
        let name = self.claim(
            &functions.each_ref().map(|function| (function, false)),
            &Argument::Cases(cases, sums),
        );
        Fact { name, scale: IBig::one() }
    }

    /// Claims that the present node holds no point. At the root, that ends the proof.
    pub(super) fn refute(&mut self, reasons: impl FnOnce() -> Reasons) -> Fact {
        if !self.is_writing() {
            return Fact::default();
        }
        Fact { name: self.claim(&[], &Argument::Sum(reasons())), scale: IBig::one() }
    }

    /// The same, since neither of its children does.
    pub(super) fn join(&mut self, children: &[Fact]) -> Fact {
        let name = self.start_claim(&[]);
        self.write(|out| {
            children
                .iter()
                .try_for_each(|child| write_name(out, child.name))
                .and_then(|()| writeln!(out))
        });
        Fact { name, scale: IBig::one() }
    }

    /// Splits on whether a function is at least 0. Gives the split's number, and the facts that its function is at
    /// most 0 and at least 0, each on its own side.
    pub(super) fn split(&mut self, function: &Affine) -> (u32, [Fact; 2]) {
        let number = self.last + 1;
        self.last += 2;
        self.write(|out| {
            write!(out, "{number} split")?;
            write_inequality(out, function, false).and_then(|()| writeln!(out))
        });
        let fact = |step| Fact { name: Name::Step(step), scale: function.denominator.clone() };
        (number, [fact(number + 1), fact(number)])
    }

    /// Lets the checker forget these.
    pub(super) fn delete<'f>(&mut self, facts: impl Iterator<Item = &'f Fact>) {
        self.write(|out| {
            write!(out, "delete")?;
            let mut steps = facts.filter(|fact| matches!(fact.name, Name::Step(_)));
            steps.try_for_each(|fact| write_name(out, fact.name)).and_then(|()| writeln!(out))
        });
    }

    fn start_claim(&mut self, parts: &[(&Affine, bool)]) -> Name {
        self.last += 1;
        let (number, path) = (self.last, std::mem::take(&mut self.path));
        self.write(|out| {
            write!(out, "{number} claim")?;
            let mut separator = "";
            for (function, is_strict) in parts {
                write!(out, "{}", std::mem::replace(&mut separator, " or"))?;
                write_inequality(out, function, *is_strict)?;
            }
            for &(split, is_above) in &path {
                let (factor, least) = if is_above { (-1, 0) } else { (1, 1) };
                write!(
                    out,
                    "{} {factor} s{split} >= {least}",
                    std::mem::replace(&mut separator, " or")
                )?;
            }
            write!(out, " by")
        });
        self.path = path;
        Name::Step(number)
    }

    fn claim(&mut self, parts: &[(&Affine, bool)], argument: &Argument) -> Name {
        let name = self.start_claim(parts);
        self.write(|out| {
            match argument {
                Argument::Sum(reasons) => write_sum(out, reasons)?,
                Argument::Cases(clause, sums) | Argument::Impossible(clause, sums, _) => {
                    write!(out, " cases")?;
                    write_name(out, clause.name)?;
                    sums.iter().try_for_each(|reasons| write_sum(out, reasons))?;
                }
            }
            writeln!(out)
        });
        name
    }
}

fn write_name(out: &mut dyn Write, name: Name) -> io::Result<()> {
    match name {
        Name::Step(number) => write!(out, " {number}"),
        Name::Premise(number) => write!(out, " c{number}"),
        Name::Negation(number) => write!(out, " n{number}"),
        Name::Objective => write!(out, " o"),
        Name::Hypothesis => write!(out, " h"),
        Name::Unwritten => {
            Err(io::Error::other("a step cites one that was never written; please report this bug"))
        }
    }
}

fn write_inequality(out: &mut dyn Write, function: &Affine, is_strict: bool) -> io::Result<()> {
    function
        .terms
        .iter()
        .try_for_each(|(variable, factor)| write!(out, " {factor} x{}", variable + 1))?;
    write!(out, " {} {}", if is_strict { ">" } else { ">=" }, -&function.constant)
}

fn write_sum(out: &mut dyn Write, reasons: &Reasons) -> io::Result<()> {
    let reasons = || reasons.iter().filter(|reason| !reason.0.is_zero());
    let denominators = Vec::from_iter(
        reasons().map(|(factor, fact)| factor.denominator().as_ibig() * &fact.scale),
    );
    let mut common = IBig::one();
    for denominator in &denominators {
        if let Some(stretch) = missing_factor(&common, denominator) {
            common *= stretch;
        }
    }
    write!(out, " sum")?;
    reasons().zip(denominators).try_for_each(|((factor, fact), denominator)| {
        write!(out, " {}", &common / denominator * factor.numerator())?;
        write_name(out, fact.name)
    })
}
