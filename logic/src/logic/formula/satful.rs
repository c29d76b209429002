//! The files of SATFuL (Castro, 2023): one `low;high;formula` a line, with formulas as prefix calls.
//!
//! A line says that its formula's value lies from `low` to `high`, so it becomes the axioms `low -> formula` and
//! `formula -> high`. A whole file is one theory.

use super::{Binary, Language, Logic, Node, Theory};
use crate::logic::base::TruthValues;
use crate::text::{Error, InputError, Source, composed, excerpt, unknown};

/// A decimal with so many significant digits is rarely meant.
const FLOAT_DIGITS: usize = 16;

/// Each function, its connective or else negation, and the one logic that has it.
const FUNCTIONS: [(&str, Option<Binary>, Option<Logic>); 10] = [
    ("TW", Some(Binary::StrongAnd), Some(Logic::Lukasiewicz)),
    ("SW", Some(Binary::StrongOr), Some(Logic::Lukasiewicz)),
    ("IW", Some(Binary::Implies), Some(Logic::Lukasiewicz)),
    ("N", None, Some(Logic::Lukasiewicz)),
    ("TM", Some(Binary::And), None),
    ("SM", Some(Binary::Or), None),
    ("TP", Some(Binary::StrongAnd), Some(Logic::Product)),
    ("SP", Some(Binary::StrongOr), Some(Logic::Product)),
    ("IP", Some(Binary::Implies), Some(Logic::Product)),
    ("NP", None, Some(Logic::Product)),
];

/// The theory, and its logic. Unless that is given, it is the one that the first telling function belongs to.
pub(crate) fn read(
    source: &Source,
    logic: Option<Logic>,
    values: TruthValues,
) -> Result<(Theory, Logic), InputError> {
    let lines =
        || source.text().split_inclusive('\n').map(|line| line.split('#').next().unwrap_or(line));
    let mut names = lines().flat_map(|line| line.split_inclusive(['(', ',', ';']));
    let implied = names.find_map(|name| function(name.strip_suffix('(')?.trim())?.2);
    let logic = logic.or(implied).unwrap_or(Logic::Lukasiewicz);
    logic.check(values).map_err(|cause| source.error(1, cause))?;
    let theory = Theory { line: 1, ..Theory::default() };
    let mut reader =
        Reader { source, language: Language { logic, values }, theory, has_warned: false };
    lines().filter(|line| !line.trim().is_empty()).try_for_each(|line| reader.line(line))?;
    if reader.theory.nodes.is_empty() {
        return Err(
            source.error(1, "there is no formula here; write one, such as `0.5;1;TW(a,N(b))`")
        );
    }
    Ok((reader.theory, logic))
}

fn function(name: &str) -> Option<(&'static str, Option<Binary>, Option<Logic>)> {
    FUNCTIONS.into_iter().find(|function| function.0 == name)
}

struct Reader<'a> {
    source: &'a Source,
    language: Language,
    theory: Theory,
    has_warned: bool,
}

/// A call whose `)` is still to come.
struct Call<'a> {
    name: &'a str,
    connective: Option<Binary>,
    arguments: Vec<usize>,
}

impl Reader<'_> {
    /// Where a piece of the source's text starts.
    fn offset(&self, piece: &str) -> usize {
        piece.as_ptr() as usize - self.source.text().as_ptr() as usize
    }

    fn error(&self, piece: &str, cause: impl Into<String>) -> InputError {
        self.source.error_at_column(self.offset(piece), cause)
    }

    fn line(&mut self, line: &str) -> Result<(), InputError> {
        let [low, high, formula] =
            Vec::from_iter(line.trim_end().trim_end_matches(';').splitn(3, ';'))[..]
        else {
            return Err(self.error(line, "expected `low;high;formula`, such as `0.5;1;TW(a,N(b))`"));
        };
        let (low, high) = (self.constant(low.trim())?, self.constant(high.trim())?);
        let formula = self.formula(formula)?;
        let [zero, one] = [false, true].map(Node::Constant);
        let [least, most] = [low, high].map(|bound| self.theory.nodes[bound]);
        let floor = (least != zero).then(|| match least == one {
            true => formula,
            false => self.theory.add(Node::Binary(Binary::Implies, low, formula)),
        });
        let ceiling =
            (most != one).then(|| self.theory.add(Node::Binary(Binary::Implies, formula, high)));
        self.theory.axioms.extend(floor.into_iter().chain(ceiling));
        Ok(())
    }

    fn constant(&mut self, text: &str) -> Result<usize, InputError> {
        let node = self.language.constant(text).and_then(|value| self.theory.degree(value));
        let node = node.map_err(|error| self.source.placed(self.offset(text), error))?;
        let mantissa = text.split(['e', 'E']).next().unwrap_or(text);
        let is_long = text.contains('.') && mantissa.trim_matches(['0', '.']).len() >= FLOAT_DIGITS;
        if is_long && !std::mem::replace(&mut self.has_warned, true) {
            let cause = format!(
                "`{}` looks like a rounded binary float. It is read exactly, like any others, so a bound that was meant to be tight may fail",
                excerpt(text)
            );
            self.source.warn(self.error(text, cause));
        }
        Ok(node)
    }

    fn formula(&mut self, mut rest: &str) -> Result<usize, InputError> {
        let mut calls: Vec<Call<'_>> = Vec::new();
        loop {
            let word;
            (word, rest) = rest.split_at(rest.find(['(', ',', ')']).unwrap_or(rest.len()));
            if let Some(inside) = rest.strip_prefix('(') {
                calls.push(self.call(word.trim())?);
                rest = inside;
                continue;
            }
            let mut value = self.leaf(word.trim())?;
            loop {
                rest = rest.trim_start();
                let Some(mut call) = calls.pop() else {
                    let cause = format!("expected the end of the line, found `{}`", excerpt(rest));
                    return if rest.is_empty() { Ok(value) } else { Err(self.error(rest, cause)) };
                };
                call.arguments.push(value);
                if let Some(next) = rest.strip_prefix(',') {
                    calls.push(call);
                    rest = next;
                    break;
                }
                let unclosed =
                    || self.error(rest, format!("expected `,` or the `)` of {}", call.name));
                rest = rest.strip_prefix(')').ok_or_else(unclosed)?;
                value = self.apply(call)?;
            }
        }
    }

    fn call<'t>(&self, name: &'t str) -> Result<Call<'t>, InputError> {
        let names = FUNCTIONS.iter().map(|function| function.0);
        let (_, connective, logic) =
            function(name).ok_or_else(|| self.error(name, unknown("function", name, names)))?;
        let refuse =
            |cause: String| self.source.placed(self.offset(name), Error::unsupported(cause));
        match logic {
            _ if name == "SP" => {
                Err(refuse("SP is a + b − a·b, which product logic cannot define".into()))
            }
            Some(own) if own != self.language.logic => Err(refuse(format!(
                "{name} belongs to {} logic, and this theory is in {} logic; the two do not mix",
                Logic::NAMES[own as usize],
                Logic::NAMES[self.language.logic as usize]
            ))),
            _ => Ok(Call { name, connective, arguments: Vec::new() }),
        }
    }

    fn leaf(&mut self, word: &str) -> Result<usize, InputError> {
        if word.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c)) {
            self.constant(word)
        } else if !word.is_empty()
            && composed(word).chars().all(|c| c.is_alphanumeric() || c == '_')
        {
            Ok(self.theory.atom(&composed(word)))
        } else {
            let found =
                if word.is_empty() { "nothing".into() } else { format!("`{}`", excerpt(word)) };
            Err(self.error(word, format!("expected an atom, a constant or a call, found {found}")))
        }
    }

    /// A conjunction or a disjunction may have more than two arguments.
    fn apply(
        &mut self,
        Call { name, connective, arguments }: Call<'_>,
    ) -> Result<usize, InputError> {
        let wanted = match (connective, &arguments[..]) {
            (None, &[only]) => return Ok(self.theory.add(Node::Not(only))),
            (None, _) => "one argument",
            (Some(Binary::Implies), [_, _, _, ..]) | (Some(_), [] | [_]) => "two arguments",
            (Some(connective), [first, others @ ..]) => {
                let join = |a, &b| self.theory.add(Node::Binary(connective, a, b));
                return Ok(others.iter().fold(*first, join));
            }
        };
        Err(self.error(name, format!("{name} takes {wanted}, not {}", arguments.len())))
    }
}
