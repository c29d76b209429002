//! Constants and optima, beside Z3's optimiser and two mixed-integer solvers.

use std::fmt::Write;
use std::time::Instant;

use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive};
use phaselab_logic::formula::Sense;
use phaselab_logic::linear::{Affine, Piecewise};
use phaselab_logic::text::Source;
use phaselab_logic::{Problem, ReadOptions, Syntax};

use crate::measure::Sheet;
use crate::networks::{Network, lattice};
use crate::support::Lab;

/// No setting was chosen on this seed.
const SEED: u64 = 2027;
const LIMIT: f64 = 60.0;
/// Z3 is stopped after so many seconds, which then count as its time.
const Z3_LIMIT: u32 = 5;

/// Each prints its seconds without Python's start, and then its optimum, `unsat` or `timeout`.
const MIXED_INTEGER: [(&str, &str); 2] = [
    ("HiGHS", "import highspy, time
h = highspy.Highs(); h.silent(); t = time.perf_counter(); h.readModel('a.lp')
for k, v in dict(time_limit=60.0, threads=1, mip_rel_gap=0.0).items(): h.setOptionValue(k, v)
h.run(); s = h.getModelStatus().name
print(time.perf_counter() - t, {'kOptimal': h.getObjectiveValue(), 'kInfeasible': 'unsat', 'kTimeLimit': 'timeout'}[s])"),
    ("SCIP", "import pyscipopt, time
m = pyscipopt.Model(); m.hideOutput(); t = time.perf_counter(); m.readProblem('a.lp')
m.setParam('limits/time', 60); m.optimize(); s = m.getStatus()
print(time.perf_counter() - t, m.getObjVal() if s == 'optimal' else {'infeasible': 'unsat', 'timelimit': 'timeout'}[s])"),
];

/// The seconds of a whole process, the least of three if it is quick, and what it prints.
fn timed(lab: &Lab, program: &str, arguments: &str) -> (f64, String) {
    let once = || {
        let started = Instant::now();
        let output = lab.program(program).args(arguments.split(' ')).output().unwrap();
        (started.elapsed().as_secs_f64(), String::from_utf8(output.stdout).unwrap())
    };
    let first = once();
    (0..if first.0 < 0.5 { 2 } else { 0 }).fold(first, |best, _| (once().0.min(best.0), best.1))
}

/// The seconds, and the optimum if it was found in time.
fn optimum(lab: &Lab, sense: Sense, options: &str) -> (f64, Option<BigRational>) {
    let (seconds, printed) = timed(
        lab,
        "phaselab",
        &format!("solve a.fml --{} out --timeout {LIMIT}s{options}", sense.name()),
    );
    (seconds, printed.lines().find_map(|line| line.strip_prefix("optimum ")?.parse().ok()))
}

fn mixed_integer(lab: &Lab, script: &str) -> (f64, String) {
    let output = lab.program("python3").args(["-c", script]).output().unwrap();
    let printed = String::from_utf8(output.stdout).unwrap();
    let (seconds, answer) = printed
        .trim()
        .split_once(' ')
        .unwrap_or_else(|| panic!("{}", String::from_utf8_lossy(&output.stderr)));
    (seconds.parse().unwrap(), answer.into())
}

fn piecewise(text: &str, set: impl FnOnce(&mut ReadOptions)) -> Piecewise {
    let mut options = ReadOptions::default();
    set(&mut options);
    Problem::read(&Source::new("a.fml", text), &options).unwrap()[0].to_piecewise().unwrap()
}

/// The theory with exact constants, and with each long sum as one term.
fn smtlib(form: &Piecewise) -> String {
    let number = |value: BigRational| {
        let size = format!("(/ {} {})", value.numer().abs(), value.denom());
        if value.is_negative() { format!("(- {size})") } else { size }
    };
    let term = |function: &Affine| {
        let terms = function
            .terms
            .iter()
            .map(|(x, factor)| format!(" (* {} x{x})", number(factor.clone().into())));
        format!("(+ 0 {}{})", number(function.constant.clone()), String::from_iter(terms))
    };
    let mut text = String::new();
    (0..form.atoms)
        .for_each(|x| writeln!(text, "(declare-const x{x} Real) (assert (<= 0 x{x} 1))").unwrap());
    for (x, [a, b]) in
        (form.atoms..).zip(form.maxima.iter().map(|options| options.each_ref().map(term)))
    {
        writeln!(text, "(define-fun x{x} () Real (let ((a {a}) (b {b})) (ite (< a b) b a)))")
            .unwrap();
    }
    form.rows.iter().for_each(|row| writeln!(text, "(assert (>= {} 0))", term(&row.0)).unwrap());
    let score = term(form.score.as_ref().unwrap());
    format!(
        "{text}(declare-const s Real) (assert (= s {score})) (maximize s) (check-sat) (set-option :pp.decimal true) (eval s)\n"
    )
}

/// An LP file, in which each maximum has one binary variable and its tightest big-M by interval arithmetic.
#[derive(Default)]
struct Program {
    rows: String,
    ranges: Vec<[f64; 2]>,
    binaries: String,
}

type Sum = (Vec<(usize, f64)>, f64);

impl Program {
    fn range(&self, (terms, constant): &Sum) -> [f64; 2] {
        let end = |high: bool| {
            terms
                .iter()
                .map(|&(x, k)| k * self.ranges[x][usize::from(high == (k > 0.0))])
                .sum::<f64>()
        };
        [constant + end(false), constant + end(true)]
    }

    fn minus(a: &Sum, b: &Sum) -> Sum {
        let mut terms = std::collections::BTreeMap::from_iter(a.0.iter().copied());
        b.0.iter().for_each(|&(x, k)| *terms.entry(x).or_default() -= k);
        (terms.into_iter().collect(), a.1 - b.1)
    }

    fn at_least_zero(&mut self, (terms, constant): &Sum, more: &str) {
        terms.iter().for_each(|(x, k)| write!(self.rows, " {k:+} x{x}").unwrap());
        writeln!(
            self.rows,
            "{}{more} >= {}",
            if terms.is_empty() { " 0 x0" } else { "" },
            -constant
        )
        .unwrap();
    }

    fn variable(&mut self, range: [f64; 2]) -> Sum {
        self.ranges.push(range);
        (vec![(self.ranges.len() - 1, 1.0)], 0.0)
    }

    fn maximum(&mut self, a: &Sum, b: &Sum) -> Sum {
        let ([low, high], [a_range, b_range], x) =
            (self.range(&Self::minus(b, a)), [a, b].map(|sum| self.range(sum)), self.ranges.len());
        let value = self.variable([a_range[0].max(b_range[0]), a_range[1].max(b_range[1])]);
        [a, b].iter().for_each(|option| self.at_least_zero(&Self::minus(&value, option), ""));
        if high <= 0.0 || low >= 0.0 {
            self.at_least_zero(&Self::minus(if high <= 0.0 { a } else { b }, &value), "");
            return value;
        }
        self.at_least_zero(&Self::minus(a, &value), &format!(" {high:+} b{x}"));
        self.at_least_zero(
            &Self::minus(&(b.0.clone(), b.1 - low), &value),
            &format!(" {low:+} b{x}"),
        );
        write!(self.binaries, " b{x}").unwrap();
        value
    }

    fn text(&self, objective: &str) -> String {
        let bounds = self
            .ranges
            .iter()
            .enumerate()
            .map(|(x, [low, high])| format!(" {low} <= x{x} <= {high}\n"));
        format!(
            "{objective}\nSubject To\n{}Bounds\n{}Binary\n{}\nEnd\n",
            self.rows,
            String::from_iter(bounds),
            self.binaries
        )
    }

    /// Straight from the weights, with none of the scaling that a theory needs.
    fn of_network(network: &Network, sense: Sense) -> String {
        let (mut program, thousandths) = (Self::default(), |number: i64| number as f64 / 1000.0);
        network.ranges.iter().for_each(|range| _ = program.variable(range.map(thousandths)));
        let mut previous = Vec::from_iter(0..network.inputs);
        for layer in &network.layers {
            let mut neuron = |weights: &Vec<i64>| {
                let terms =
                    previous.iter().zip(weights).map(|(&x, &weight)| (x, thousandths(weight)));
                let above = program.maximum(
                    &Sum::default(),
                    &(terms.collect(), thousandths(weights[previous.len()])),
                );
                let rest =
                    program.maximum(&Sum::default(), &Self::minus(&(Vec::new(), 1.0), &above));
                let clipped = Self::minus(&(Vec::new(), 1.0), &rest);
                let value = program.variable(program.range(&clipped));
                program.at_least_zero(&Self::minus(&value, &clipped), "");
                program.at_least_zero(&Self::minus(&clipped, &value), "");
                value.0[0].0
            };
            previous = layer.iter().map(&mut neuron).collect();
        }
        program.text(&format!("{}\n x{}", sense.name(), previous[0]))
    }

    fn of_theory(form: &Piecewise) -> String {
        let (mut program, float) =
            (Self::default(), |number: &BigRational| number.to_f64().unwrap());
        let sum = |function: &Affine| {
            (
                function.terms.iter().map(|(x, k)| (*x as usize, k.to_f64().unwrap())).collect(),
                float(&function.constant),
            )
        };
        (0..form.atoms).for_each(|_| _ = program.variable([0.0, 1.0]));
        form.maxima.iter().for_each(|[a, b]| _ = program.maximum(&sum(a), &sum(b)));
        form.rows.iter().for_each(|row| program.at_least_zero(&sum(&row.0), ""));
        program.text("minimize\n 0 x0")
    }
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// Networks of 4 to 12 hidden neurons.
pub(crate) fn beside_z3(sheet: &mut Sheet) {
    let (lab, mut totals, mut ratios, mut stopped) = (Lab::new(), [0.0; 2], Vec::new(), 0.0);
    for (seed, widths) in (SEED..).zip([&[3, 4][..], &[4, 8], &[4, 12], &[4, 6, 6]].repeat(3)) {
        for sense in [Sense::Minimize, Sense::Maximize] {
            let theory = Network::new(seed, widths, 1000).theory();
            lab.write("a.fml", &theory);
            lab.write(
                "a.smt2",
                smtlib(&piecewise(&theory, |options| {
                    options.objective = Some((sense, Source::new("", "out")))
                })),
            );
            let (native, value) = optimum(&lab, sense, "");
            let (z3, printed) = timed(&lab, "z3", &format!("-T:{Z3_LIMIT} a.smt2"));
            let (ours, last) =
                (sense.score(value.unwrap()).to_f64().unwrap(), printed.lines().last().unwrap());
            match last.trim_end_matches('?').parse::<f64>() {
                Ok(theirs) => assert!((ours - theirs).abs() < 1e-8, "{seed}"),
                Err(_) if printed.contains("timeout") => stopped += 1.0,
                Err(_) => panic!("{printed}"),
            }
            totals = [totals[0] + native, totals[1] + z3];
            ratios.push(native / timed(&lab, "phaselab", "solve a.fml").0);
        }
    }
    sheet.note("24 optima: native, s", totals[0]);
    sheet.note("Z3, s", totals[1]);
    sheet.note("  cases where it was stopped", stopped);
    sheet.target("Z3 / native", totals[1] / totals[0], 10.0..);
    sheet.target("an optimum / one solve, median", median(ratios), ..=5.0);
}

/// Theories of the shape and size of Preto and Finger's.
pub(crate) fn published(sheet: &mut Sheet) {
    let (lab, mut longest) = (Lab::new(), [0.0f64; 2]);
    for (seed, sense) in (SEED..SEED + 10).zip([Sense::Minimize, Sense::Maximize].repeat(5)) {
        lab.write("a.fml", lattice(seed, 50));
        let (solving, value) = optimum(&lab, sense, " --proof a.proof");
        let (checking, printed) =
            timed(&lab, "phaselab", &format!("check a.fml a.proof --{} out", sense.name()));
        assert!(
            printed.starts_with("s VERIFIED")
                && printed.trim_end().ends_with(&format!(" {}", value.unwrap())),
            "{printed}"
        );
        longest = [longest[0].max(optimum(&lab, sense, "").0), longest[1].max(solving + checking)];
    }
    sheet.note("formulas", lab.read("a.fml").lines().count() as f64);
    sheet.note("the longest of 10 optima, s", longest[0]);
    sheet.target("the same with its proof written and checked, s", longest[1], ..=10.0);
}

/// `SATFUL` names a folder of SATFuL's problems, with an `answers.csv` whose rows start with a file and its answer.
pub(crate) fn satful(sheet: &mut Sheet) {
    let folder = std::path::PathBuf::from(
        std::env::var("SATFUL").expect("set SATFUL to a folder of its problems"),
    );
    let (lab, mut native, mut peers, mut longest) = (Lab::new(), 0.0, [[0.0; 2]; 2], 0.0f64);
    for row in std::fs::read_to_string(folder.join("answers.csv")).unwrap().lines().skip(1) {
        let [file, answer, ..] = Vec::from_iter(row.split(','))[..] else { panic!("{row}") };
        let text = std::fs::read_to_string(folder.join(file)).unwrap();
        lab.write("a.txt", &text);
        lab.write(
            "a.lp",
            Program::of_theory(&piecewise(&text, |options| options.syntax = Some(Syntax::Satful))),
        );
        let (seconds, printed) = timed(&lab, "phaselab", "solve a.txt --format satful --json");
        assert!(printed.starts_with(&format!(r#"{{"verdict":"{answer}""#)), "{file}");
        (native, longest) = (native + seconds, longest.max(seconds));
        for (total, (name, script)) in peers.iter_mut().zip(MIXED_INTEGER) {
            let (started, (seconds, theirs)) = (Instant::now(), mixed_integer(&lab, script));
            assert_eq!(theirs == "unsat", answer == "unsat", "{name} on {file}");
            *total = [total[0] + started.elapsed().as_secs_f64(), total[1] + seconds];
        }
    }
    sheet.note("native, s", native);
    for ([whole, inside], (name, _)) in peers.into_iter().zip(MIXED_INTEGER) {
        sheet.note(&format!("{name}, s"), whole);
        sheet.note("  without Python's start", inside);
    }
    sheet.target("the longest, s", longest, ..=0.1);
    sheet.target("the faster peer / native", peers[0][0].min(peers[1][0]) / native, 10.0..);
}

/// Each network's layers, and the thousandths over which each input ranges.
const NETWORKS: [(&[usize], i64); 6] = [
    (&[5, 25, 25], 1000),
    (&[20, 25, 25], 200),
    (&[5, 50, 50, 50, 50], 200),
    (&[20, 50, 50, 50, 50], 20),
    (&[5, 200, 200, 200, 200, 200], 20),
    (&[5, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100], 2),
];

pub(crate) fn networks(sheet: &mut Sheet) {
    let lab = Lab::new();
    for (widths, width) in NETWORKS {
        let (network, mut totals) = (Network::new(SEED, widths, width), [0.0; 3]);
        lab.write("a.fml", network.theory());
        for sense in [Sense::Minimize, Sense::Maximize] {
            lab.write("a.lp", Program::of_network(&network, sense));
            let (seconds, value) = optimum(&lab, sense, "");
            totals[0] += seconds.min(LIMIT);
            // The two peers have a core each.
            let answers = std::thread::scope(|scope| {
                let lab = &lab;
                MIXED_INTEGER
                    .map(|peer| scope.spawn(move || mixed_integer(lab, peer.1)))
                    .map(|peer| peer.join().unwrap())
            });
            for (total, (seconds, theirs)) in totals[1..].iter_mut().zip(answers) {
                let pair =
                    value.as_ref().and_then(ToPrimitive::to_f64).zip(theirs.parse::<f64>().ok());
                assert!(
                    theirs != "unsat"
                        && pair.is_none_or(|(ours, theirs)| (ours - theirs).abs() < 1e-4),
                    "{pair:?} {theirs}"
                );
                *total += seconds.min(LIMIT);
            }
        }
        let neurons: usize = widths[1..].iter().sum();
        sheet.note(
            &format!("{neurons} neurons, {} inputs over {width}/1000: HiGHS, s", widths[0]),
            totals[1],
        );
        sheet.note("  SCIP, s", totals[2]);
        sheet.target("  native, s", totals[0], ..totals[1].min(totals[2]));
    }
}
