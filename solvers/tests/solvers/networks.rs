//! Theories of neural networks, drawn from a seed. The benchmark uses them too.

use std::fmt::Write;

use fastrand::Rng;

/// Neurons that clip a weighted sum to [0, 1].
pub(crate) struct Network {
    pub(crate) inputs: usize,
    /// Each neuron's weights and then its bias, in thousandths.
    pub(crate) layers: Vec<Vec<Vec<i64>>>,
    /// Each input's range, in thousandths.
    pub(crate) ranges: Vec<[i64; 2]>,
}

fn sum(terms: Vec<String>) -> String {
    if terms.is_empty() { "0".into() } else { terms.join(" + ") }
}

impl Network {
    /// `widths` has the inputs and then each hidden layer. Each input ranges over `width` thousandths.
    ///
    /// Weights are uniform with He's variance, and biases put each neuron's sum near a quarter at the middle of the
    /// cube. So neurons are neither dead nor saturated, as in a network that has been trained. The output has
    /// smaller weights, so that its optimum is rarely just 0 or 1.
    pub(crate) fn new(seed: u64, widths: &[usize], width: i64) -> Self {
        let random = &mut Rng::with_seed(seed);
        let (mut layers, mut middle) = (Vec::new(), vec![0.5; widths[0]]);
        for &neurons in widths[1..].iter().chain(&[1]) {
            let gain = if neurons == 1 { 200.0 } else { 1000.0 };
            let most = (gain * (6.0 / middle.len() as f64).sqrt()) as i64;
            let (mut layer, mut values) = (Vec::new(), Vec::new());
            for _ in 0..neurons {
                let mut weights = Vec::from_iter(middle.iter().map(|_| random.i64(-most..=most)));
                let sum: f64 =
                    weights.iter().zip(&middle).map(|(&weight, value)| weight as f64 * value).sum();
                let aim = if neurons == 1 { 500 } else { random.i64(-250..=750) };
                weights.push(aim - sum as i64);
                values.push((aim as f64 / 1000.0).max(0.0));
                layer.push(weights);
            }
            middle = values;
            layers.push(layer);
        }
        let ranges = (0..widths[0])
            .map(|_| random.i64(0..=1000 - width))
            .map(|low| [low, low + width])
            .collect();
        Self { inputs: widths[0], layers, ranges }
    }

    /// The output is `out`. A sum is formed at a scale at which it cannot saturate, and then multiplied back.
    pub(crate) fn theory(&self) -> String {
        let (mut text, mut names) =
            (String::new(), Vec::from_iter((0..self.inputs).map(|input| format!("x{input}"))));
        for (name, [low, high]) in names.iter().zip(&self.ranges) {
            writeln!(text, "{low}/1000 -> {name}, {name} -> {high}/1000").unwrap();
        }
        for (depth, layer) in self.layers.iter().enumerate() {
            let largest = layer
                .iter()
                .map(|weights| weights.iter().map(|weight| weight.abs()).sum::<i64>())
                .max();
            let scale = largest.unwrap() / 1000 + 1;
            let parts = 1000 * scale;
            for name in &names {
                writeln!(text, "{name}_part -> 1/{parts}, {name} <-> {parts}*{name}_part").unwrap();
            }
            let is_last = depth + 1 == self.layers.len();
            let own =
                Vec::from_iter((0..layer.len()).map(|neuron| {
                    if is_last { "out".into() } else { format!("n{depth}_{neuron}") }
                }));
            for (name, weights) in own.iter().zip(layer) {
                let side = |sign: i64| {
                    let term = |(place, weight): (usize, &i64)| match names.get(place) {
                        Some(name) => format!("{}*{name}_part", weight.abs()),
                        None => format!("{}/{parts}", weight.abs()),
                    };
                    sum(weights
                        .iter()
                        .enumerate()
                        .filter(|(_, weight)| weight.signum() == sign)
                        .map(term)
                        .collect())
                };
                writeln!(text, "{name} <-> {scale}*(({}) & -({}))", side(1), side(-1)).unwrap();
            }
            names = own;
        }
        text
    }
}

/// A theory in the shape of Preto and Finger's: `out` is a maximum of minima of clipped linear pieces of four inputs.
/// Each six-digit coefficient is a sum over a chain of doublings, and every step has an atom of its own.
pub(crate) fn lattice(seed: u64, pieces: usize) -> String {
    const UNIT: i64 = 1_000_000;
    // Each half of a piece is below this many units.
    const SCALE: i64 = 8;
    let (random, mut text, parts) = (&mut Rng::with_seed(seed), String::new(), SCALE * UNIT);
    let mut define = |name: String, formula: String| {
        writeln!(text, "{name} <-> {formula}").unwrap();
        name
    };
    for chain in ["a", "b", "c", "d", "one"] {
        (1..23).for_each(|bit| {
            _ = define(format!("{chain}{bit}"), format!("{chain}{0} + {chain}{0}", bit - 1))
        });
    }
    let times = |factor: i64, chain: &str| {
        sum((0..23)
            .filter(|bit| factor >> bit & 1 == 1)
            .map(|bit| format!("{chain}{bit}"))
            .collect())
    };
    ["a", "b", "c", "d"]
        .iter()
        .for_each(|chain| _ = define(format!("x_{chain}"), times(parts, chain)));
    for piece in 0..pieces {
        let mut factors = [(); 4].map(|()| random.i64(-UNIT / 3..UNIT / 3)).to_vec();
        factors.push(random.i64(UNIT / 2..3 * UNIT / 4) - factors.iter().sum::<i64>() / 2);
        let mut halves = [Vec::new(), Vec::new()];
        for (factor, chain) in factors.into_iter().zip(["a", "b", "c", "d", "one"]) {
            halves[usize::from(factor < 0)]
                .push(define(format!("t{piece}_{chain}"), times(factor.abs(), chain)));
        }
        let [gains, losses] = halves.map(sum);
        let difference = define(format!("p{piece}_0"), format!("({gains}) & -({losses})"));
        (1..=3).fold(difference, |half, step| {
            define(format!("p{piece}_{step}"), format!("{half} + {half}"))
        });
    }
    let mut minima = Vec::new();
    for group in 0..pieces {
        let others = random.choose_multiple(0..pieces, pieces * 3 / 10);
        minima.push(others.iter().fold(format!("p{group}_3"), |least, other| {
            define(format!("m{group}_{other}"), format!("{least} && p{other}_3"))
        }));
    }
    let greatest = (1..pieces).fold(minima[0].clone(), |most, group| {
        define(format!("g{group}"), format!("{most} || {}", minima[group]))
    });
    define("out".into(), greatest);
    let limits = ["a", "b", "c", "d"].map(|chain| format!("{chain}0 -> 1/{parts}\n"));
    format!("{text}{}one0 <-> 1/{parts}\n", limits.concat())
}
