//! Figures of random ranges and labels, measured as a renderer and as LaTeX set them.

use fastrand::Rng;
use phaselab_analysis::{Figure, Point, Run, Selection, Status, Study};
use resvg::usvg;
use serde_json::{Value, json};

use crate::support::*;

/// The left, top, right and bottom of a text.
type Extent = (String, [f32; 4]);

const RUN: Run = Run {
    sample: 0,
    status: Status::Sat,
    exact: true,
    cpu_seconds: 1.0,
    conflicts: None,
    log10_degree: None,
    timeout_seconds: 9.0,
};

fn label(random: &mut Rng) -> String {
    let alphabets =
        ["abc defg ", "W", "MWI_@%", "ąŁþħșéß ", "αν×…表", r"#$%&~^\{}[]<>|*,=", "0123456789/"];
    let letters = Vec::from_iter(random.choice(alphabets).unwrap().chars());
    let length = random.choice([1, 4, 12, 30, 90, 400]).unwrap();
    format!("x{}", String::from_iter((0..length).map(|_| random.choice(&letters).unwrap())))
}

/// Rising numbers of any size, from nearly equal to far apart.
fn numbers(random: &mut Rng, count: usize) -> Vec<f64> {
    let reach = random.choice([3, 3, 12, 12, 100]).unwrap();
    let start = (1.0 + 9.0 * random.f64()) * 10f64.powi(random.i32(-reach..=reach));
    let factor = 1.0 + random.f64() * 10f64.powi(random.i32(-reach.min(10)..=reach.min(4)));
    let sign = if random.u8(..4) == 0 { -1.0 } else { 1.0 };
    (0..count).map(|k| sign * start * factor.powf(k as f64 / count as f64)).collect()
}

fn figure(seed: u64) -> Figure {
    let random = &mut Rng::with_seed(seed);
    let [along, outer, inner, metric] = ["a", "b", "c", "d"].map(|end| label(random) + end);
    let words = |random: &mut Rng, counts: &[usize]| -> Vec<Value> {
        let (count, shared) =
            (*random.choice(counts).unwrap(), random.bool().then(|| label(random)));
        (0..count)
            .map(|k| json!(format!("{}{k}", shared.clone().unwrap_or_else(|| label(random)))))
            .collect()
    };
    let places = match random.u8(..3) {
        0 => words(random, &[1, 3, 9, 40]),
        _ => numbers(random, 5).into_iter().map(Value::from).collect(),
    };
    let (outers, inners) = (words(random, &[1, 2, 3, 6]), words(random, &[1, 7]));
    let (mut study, values) = (Study::new("study", "ksat", 1, 1), numbers(random, 20));
    for place in &places {
        for (a, b) in outers.iter().flat_map(|a| inners.iter().map(move |b| (a, b))) {
            let axes = [(&along, place), (&outer, a), (&inner, b)];
            let axes =
                axes.map(|(name, value)| (name.clone(), value.clone())).into_iter().collect();
            let value = *random.choice(&values).unwrap();
            study.metrics.entry(metric.clone()).or_default().insert((study.points.len(), 0), value);
            study.points.push(Point { axes, runs: vec![RUN] });
        }
    }
    let mut selection = Selection::default();
    (selection.x, selection.y) = (Some(along), Some(metric));
    selection.figure(vec![study]).unwrap()
}

#[track_caller]
fn assert_legible(seed: u64, texts: &[Extent], [width, height]: [f32; 2]) {
    for (place, one @ (_, [left, top, right, bottom])) in texts.iter().enumerate() {
        let is_inside = left.min(*top) >= 0.0 && *right <= width && *bottom <= height;
        assert!(is_inside, "{seed}: {one:?} leaves {width} by {height}");
        for other @ (_, [l, t, r, b]) in &texts[..place] {
            let shared = (right.min(*r) - left.max(*l)).min(bottom.min(*b) - top.max(*t));
            assert!(shared < 1.0, "{seed}: {one:?} overlaps {other:?}");
        }
    }
}

fn texts_in(group: &usvg::Group) -> Vec<Extent> {
    let of = |node: &usvg::Node| match node {
        usvg::Node::Group(group) => texts_in(group),
        usvg::Node::Text(text) => {
            let (words, edges) = (text.chunks()[0].text().into(), text.abs_bounding_box());
            vec![(words, [edges.left(), edges.top(), edges.right(), edges.bottom()])]
        }
        _ => Vec::new(),
    };
    group.children().iter().flat_map(of).collect()
}

#[test]
fn text_neither_overlaps_nor_leaves_the_picture_and_every_axis_has_numbers() {
    let mut options = usvg::Options::default();
    options.fontdb_mut().load_font_data(dejavu::sans::regular().into());
    options.fontdb_mut().set_sans_serif_family("DejaVu Sans");
    for seed in 0..120 {
        let figure = figure(seed);
        let tree = usvg::Tree::from_str(&figure.svg(), &options).unwrap();
        let texts = texts_in(tree.root());
        assert!(texts.len() >= 5, "{seed}: {texts:?}");
        assert_legible(seed, &texts, [tree.size().width(), tree.size().height()]);
        let tex = figure.tex();
        let first_axis = tex.split("yticklabels={{").nth(1).unwrap().split("}},\n").next().unwrap();
        let numbers = Vec::from_iter(first_axis.split("},{"));
        assert!(
            numbers.len() >= 2 && numbers.windows(2).all(|n| n[0] != n[1]),
            "{seed}: {numbers:?}"
        );
    }
}

#[test]
#[ignore = "needs LaTeX and Poppler"]
fn pdflatex_sets_every_figure_on_one_page_that_holds_its_text() {
    let lab = Lab::new();
    for seed in 0..40 {
        lab.write("figure.tex", figure(seed).tex());
        let set = lab.shell("pdflatex -halt-on-error -interaction=nonstopmode figure.tex");
        let complaint = set.stdout.lines().find(|l| l.starts_with('!') || l.contains("Overfull"));
        assert!(complaint.is_none() && set.stdout.contains("(1 page"), "{seed}: {complaint:?}");
        let boxes = lab.shell("pdftotext -bbox-layout figure.pdf -").success();
        let number = |line: &str, name: &str| -> f32 {
            line.split(&format!(" {name}=\""))
                .nth(1)
                .unwrap()
                .split('"')
                .next()
                .unwrap()
                .parse()
                .unwrap()
        };
        let page = boxes.lines().find(|line| line.contains("<page")).unwrap();
        // Accents and symbols are set in boxes of their own, which may overlap those of their letters.
        let is_plain = |line: &&str| {
            let word = line.trim_end_matches("</word>").rsplit('>').next().unwrap();
            line.contains("<word")
                && word.len() > 1
                && word.chars().all(|c| c.is_ascii_alphanumeric() || c == '.')
        };
        let extent = |line: &str| {
            (line.into(), ["xMin", "yMin", "xMax", "yMax"].map(|name| number(line, name)))
        };
        let words = Vec::from_iter(boxes.lines().filter(is_plain).map(extent));
        assert_legible(seed, &words, ["width", "height"].map(|name| number(page, name)));
    }
}

#[test]
#[ignore = "needs LaTeX and Poppler"]
fn pdflatex_stops_at_no_letter() {
    let (lab, mut study) = (Lab::new(), Study::new("study", "ksat", 1, 1));
    let letters = Vec::from_iter((' '..'\u{250}').chain('Α'..'ϊ').chain("ж表€—“😀".chars()));
    for name in letters.chunks(20).map(String::from_iter) {
        let runs = vec![RUN];
        study
            .points
            .push(Point { axes: [("name".into(), name.into())].into_iter().collect(), runs });
    }
    let mut selection = Selection::default();
    selection.x = Some("name".into());
    lab.write("figure.tex", selection.figure(vec![study]).unwrap().tex());
    lab.shell("pdflatex -halt-on-error -interaction=nonstopmode figure.tex").success();
}
