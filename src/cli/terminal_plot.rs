//! P(sat), drawn in characters.

use std::io::{self, Write};

use phaselab_analysis::Curve;

const COLUMNS: usize = 61;
const ROWS: usize = 11;
const SIGNS: [char; 6] = ['o', 'x', '+', '^', '#', '%'];
const SEVERAL: char = '*';

/// Draws the first few curves that have two points or more.
pub(crate) fn draw(out: &mut dyn Write, curves: &[Curve]) -> io::Result<()> {
    let drawn: Vec<(&Curve, char)> =
        curves.iter().filter(|curve| curve.points.len() > 1).zip(SIGNS).collect();
    let Some((first, _)) = drawn.first() else { return Ok(()) };
    let places = || drawn.iter().flat_map(|(curve, _)| curve.points.iter().map(|point| point.x));
    let (left, right) = (places().fold(f64::MAX, f64::min), places().fold(f64::MIN, f64::max));
    let mut canvas = [[' '; COLUMNS]; ROWS];
    for &(curve, sign) in &drawn {
        for (x, p_sat) in
            curve.points.iter().filter_map(|point| Some((point.x, point.tally.p_sat()?)))
        {
            let cell = &mut canvas[((1.0 - p_sat) * (ROWS - 1) as f64).round() as usize]
                [((x - left) / (right - left) * (COLUMNS - 1) as f64).round() as usize];
            *cell = if [' ', sign].contains(cell) { sign } else { SEVERAL };
        }
    }
    writeln!(out, "\nP(sat)")?;
    for (place, row) in canvas.iter().enumerate() {
        let label =
            if place % 5 == 0 { format!("{:.1} +", 1.0 - place as f64 / 10.0) } else { "|".into() };
        writeln!(out, "{label:>6}{}", String::from_iter(row).trim_end())?;
    }
    let ticks: String = (0..=4)
        .map(|quarter| format!("{:<15.2}", left + (right - left) * f64::from(quarter) / 4.0))
        .collect();
    writeln!(
        out,
        "      {}+\n     {}  {}",
        "+--------------".repeat(4),
        ticks.trim_end(),
        first.along
    )?;
    drawn.iter().try_for_each(|(curve, sign)| writeln!(out, "      {sign} {}", curve.label))?;
    if drawn.len() > 1 { writeln!(out, "      {SEVERAL} several of them") } else { Ok(()) }
}
