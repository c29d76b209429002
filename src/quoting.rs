//! Users' text, made safe to show and to paste into a shell.

/// Text as one word of a shell command.
pub(crate) fn shell_word(text: &str) -> String {
    let plain = !text.is_empty()
        && text.chars().all(|c| c.is_ascii_alphanumeric() || "_-./:@%".contains(c));
    match text {
        _ if plain => text.into(),
        // Double quotes are easier to read round SQL, where they are safe.
        _ if text.contains('\'') && !text.contains(['"', '$', '`', '\\', '!']) => {
            format!("\"{text}\"")
        }
        _ => format!("'{}'", text.replace('\'', r"'\''")),
    }
}

pub(crate) fn shell_words(words: &[impl AsRef<std::ffi::OsStr>]) -> String {
    Vec::from_iter(words.iter().map(|word| shell_word(&word.as_ref().to_string_lossy()))).join(" ")
}

/// A control character could break a row, or command the terminal.
pub(crate) fn printable(text: &str) -> String {
    text.chars()
        .map(|c| if c.is_control() { c.escape_default().to_string() } else { c.into() })
        .collect()
}
