//! Text that LaTeX prints as it is, with any engine and no package.

use crate::words::SUPERSCRIPTS;

/// Latin letters that pdfLaTeX has only in the T1 encoding, which is not its default.
const ONLY_IN_T1: &str = "«»ÐÞðþĄąĐđĘęĮįŊŋŲų";
/// Latin letters that it lacks, and those that look most like them.
const LACKING: [&str; 2] = ["ĦħĸĿŀŉŦŧſȘșȚț", "HhkLlnTtsŞşŢţ"];
/// From α on.
const GREEK: &str = "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi mathit{o} \
    pi rho varsigma sigma tau upsilon varphi chi psi omega";

fn escaped_letter(letter: char) -> String {
    // Only XeTeX and LuaTeX have this macro, and they stop at no letter.
    let or_else = |other: &str| format!(r"\ifdefined\Umathchar {letter}\else {other}\fi{{}}");
    match letter {
        '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!(r"\{letter}"),
        '\\' => r"\textbackslash{}".into(),
        '^' => r"\textasciicircum{}".into(),
        '~' => r"\textasciitilde{}".into(),
        '<' | '>' | '|' => format!("${letter}$"),
        '\n' => r"\\{}".into(),
        '−' => "$-$".into(),
        '·' => r"$\cdot$".into(),
        '×' => r"$\times$".into(),
        '…' => r"\makebox[1em]{.\hss.\hss.\hss}".into(),
        '∞' => r"$\infty$".into(),
        '⁻' => "$^{-}$".into(),
        _ if let Some(digit) = SUPERSCRIPTS.iter().position(|&raised| raised == letter) => {
            format!("$^{{{digit}}}$")
        }
        _ if let Some((_, name)) = ('α'..).zip(GREEK.split(' ')).find(|pair| pair.0 == letter) => {
            format!(r"$\{name}$")
        }
        _ if ONLY_IN_T1.contains(letter) => {
            or_else(&format!(r"{{\fontencoding{{T1}}\selectfont {letter}}}"))
        }
        _ if let Some((_, like)) =
            LACKING[0].chars().zip(LACKING[1].chars()).find(|pair| pair.0 == letter) =>
        {
            or_else(&like.to_string())
        }
        '\u{180}'.. => or_else("?"),
        _ => letter.into(),
    }
}

/// The text must have no control character but line breaks.
pub(super) fn escaped(text: &str) -> String {
    let (mut tex, mut was_raised) = (String::new(), false);
    for piece in text.chars().map(escaped_letter) {
        // The digits of one exponent are raised together.
        match piece.strip_prefix("$^{") {
            Some(rest) if was_raised => tex.replace_range(tex.len() - 2.., rest),
            _ => tex += &piece,
        }
        was_raised = piece.starts_with("$^{");
    }
    tex
}
