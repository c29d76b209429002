//! The `.circ` format: a gate on each line, such as `0=and(x1,1)`.

use rustc_hash::FxHashMap;

use crate::text::{InputError, Source, choose, excerpt};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    And,
    Or,
    Not,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Operand {
    Input(u32),
    Gate(u32),
}

#[derive(Clone, Debug)]
pub(super) struct Gate {
    pub(super) kind: Kind,
    pub(super) operands: Vec<Operand>,
    line: usize,
}

/// A Boolean circuit with no cycle. Gate 0 is its output.
#[derive(Clone, Debug)]
pub struct Circuit {
    pub(super) inputs: Vec<String>,
    pub(super) gates: Vec<Gate>,
    /// The gates that the output depends on, each after its operands.
    pub(super) order: Vec<u32>,
}

/// Gives each name a place, in the order of first mention.
#[derive(Default)]
struct Names<'a> {
    places: FxHashMap<&'a str, u32>,
    names: Vec<&'a str>,
}

impl<'a> Names<'a> {
    fn place(&mut self, name: &'a str) -> u32 {
        *self.places.entry(name).or_insert_with(|| {
            self.names.push(name);
            self.names.len() as u32 - 1
        })
    }
}

impl Circuit {
    /// Reads a `.circ` file. Letter case does not matter.
    pub fn read(source: &Source) -> Result<Self, InputError> {
        let text = source.text().to_lowercase();
        let (mut inputs, mut numbers) = (Names::default(), Names::default());
        numbers.place("0");
        let mut defined: Vec<Option<Gate>> = Vec::new();
        let mut first_use = vec![1];
        for (line, written) in (1..).zip(text.lines()) {
            let written = written.split('#').next().unwrap_or_default().trim();
            if written.is_empty() {
                continue;
            }
            let (number, gate) = read_gate(written, line, &mut inputs, &mut numbers)
                .map_err(|cause| source.error(line, cause))?;
            defined.resize(numbers.names.len(), None);
            first_use.resize(numbers.names.len(), line);
            if let Some(earlier) = defined[number as usize].replace(gate) {
                let name = numbers.names[number as usize];
                return Err(source.error(
                    line,
                    format!("gate {name} is already defined on line {}", earlier.line),
                ));
            }
        }
        if defined.first().is_none_or(Option::is_none) {
            return Err(source.error(
                1,
                "gate 0, the output, is not defined; add a line such as `0=and(x1,x2)`",
            ));
        }
        if let Some(missing) = defined.iter().position(Option::is_none) {
            return Err(source.error(
                first_use[missing],
                format!("gate {} is used here but never defined", excerpt(numbers.names[missing])),
            ));
        }
        let gates: Vec<Gate> = defined.into_iter().flatten().collect();
        let order = sort(&gates).map_err(|cycle| {
            let names: Vec<&str> =
                cycle.iter().take(12).map(|&gate| numbers.names[gate as usize]).collect();
            let end = if cycle.len() > names.len() { "…" } else { names[0] };
            source.error(
                gates[cycle[0] as usize].line,
                format!("gates form a cycle: {} -> {end}", names.join(" -> ")),
            )
        })?;
        warn_of_merged_inputs(source);
        Ok(Self { inputs: inputs.names.into_iter().map(String::from).collect(), gates, order })
    }

    /// Whether a file is a circuit: by its name, or else by a first line that defines a gate.
    pub fn is_in(source: &Source) -> bool {
        let first = source
            .text()
            .lines()
            .map(str::trim)
            .find(|line| !line.is_empty() && !line.starts_with('#'));
        let defines_gate = first
            .and_then(|line| line.split_once('='))
            .is_some_and(|(number, _)| gate_number(number.trim()).is_some());
        source.extension().map_or(defines_gate, |extension| {
            extension == "circ" || extension != "fml" && defines_gate
        })
    }

    /// The number of inputs.
    pub fn inputs(&self) -> u32 {
        self.inputs.len() as u32
    }

    /// The output, given the value of each input by its place.
    pub(super) fn value(&self, input: impl Fn(u32) -> bool) -> bool {
        let mut values = vec![false; self.gates.len()];
        for &place in &self.order {
            let gate = &self.gates[place as usize];
            let mut operands = gate.operands.iter().map(|operand| match *operand {
                Operand::Input(place) => input(place),
                Operand::Gate(place) => values[place as usize],
            });
            values[place as usize] = match gate.kind {
                Kind::And => operands.all(|value| value),
                Kind::Or => operands.any(|value| value),
                Kind::Not => operands.all(|value| !value),
            };
        }
        values[0]
    }
}

/// Names the first input that is spelled in two ways.
fn warn_of_merged_inputs(source: &Source) {
    let mut spellings = FxHashMap::default();
    for (line, written) in (1..).zip(source.text().lines()) {
        let operands = written.split('#').next().and_then(|gate| gate.split_once('('));
        for name in operands.unwrap_or_default().1.split([',', ')']).map(str::trim) {
            if !name.starts_with(char::is_alphabetic) {
                continue;
            }
            let first = *spellings.entry(name.to_lowercase()).or_insert(name);
            if first != name {
                let [first, name] = [first, name].map(excerpt);
                let cause = format!(
                    "`{first}` and `{name}` are one input, since letter case does not matter; rename one if they are two"
                );
                return source.warn(source.error(line, cause));
            }
        }
    }
}

fn read_gate<'a>(
    written: &'a str,
    line: usize,
    inputs: &mut Names<'a>,
    numbers: &mut Names<'a>,
) -> Result<(u32, Gate), String> {
    let malformed =
        || format!("expected a gate such as `0=and(x1,1)`, found `{}`", excerpt(written));
    let (number, call) = written.split_once('=').ok_or_else(malformed)?;
    let (kind, operands) =
        call.strip_suffix(')').and_then(|call| call.split_once('(')).ok_or_else(malformed)?;
    let number = numbers.place(gate_number(number.trim()).ok_or_else(malformed)?);
    let kind = match kind.trim() {
        "and" => Kind::And,
        "or" => Kind::Or,
        other => choose("gate", other, &["and", "or", "not"]).map(|_| Kind::Not)?,
    };
    let is_name = |word: &str| {
        word.starts_with(char::is_alphabetic)
            && word.chars().all(|c| c.is_alphanumeric() || c == '_')
    };
    let operands = operands.split(',').map(str::trim).map(|word| match gate_number(word) {
        Some(number) => Ok(Operand::Gate(numbers.place(number))),
        None if ["true", "false"].contains(&word) => Err(format!(
            "a circuit has no constants; leave `{word}` out, or build it from an input"
        )),
        None if is_name(word) => Ok(Operand::Input(inputs.place(word))),
        None => Err(format!(
            "expected an input such as x1 or a gate's number, found `{}`",
            excerpt(word)
        )),
    });
    let operands = operands.collect::<Result<Vec<_>, _>>()?;
    if kind == Kind::Not && operands.len() != 1 {
        return Err(format!("`not` takes one operand, not {}", operands.len()));
    }
    Ok((number, Gate { kind, operands, line }))
}

/// The digits of a gate's number, without leading zeros.
fn gate_number(word: &str) -> Option<&str> {
    let digits = !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_digit());
    digits.then(|| &word[word.find(|c| c != '0').unwrap_or(word.len() - 1)..])
}

/// The gates below gate 0 in dependency order, or the gates of a cycle anywhere in the circuit.
fn sort(gates: &[Gate]) -> Result<Vec<u32>, Vec<u32>> {
    #[derive(Clone, Copy, PartialEq)]
    enum Mark {
        New,
        OnPath,
        Done,
    }
    let mut marks = vec![Mark::New; gates.len()];
    let (mut order, mut path) = (Vec::new(), Vec::new());
    for root in 0..gates.len() as u32 {
        if marks[root as usize] == Mark::New {
            path.push((root, 0));
        }
        while let Some((gate, next)) = path.last_mut() {
            marks[*gate as usize] = Mark::OnPath;
            *next += 1;
            match gates[*gate as usize].operands.get(*next - 1) {
                Some(&Operand::Gate(operand)) if marks[operand as usize] == Mark::OnPath => {
                    return Err(path
                        .iter()
                        .map(|step| step.0)
                        .skip_while(|&gate| gate != operand)
                        .collect());
                }
                Some(&Operand::Gate(operand)) if marks[operand as usize] == Mark::New => {
                    path.push((operand, 0))
                }
                Some(_) => {}
                None => {
                    marks[*gate as usize] = Mark::Done;
                    order.extend((root == 0).then_some(*gate));
                    path.pop();
                }
            }
        }
    }
    Ok(order)
}
