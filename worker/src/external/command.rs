//! A command from the worker's file, and its placeholders.
//!
//! Once a word is read, each placeholder in it stands between two NULs, which no argument can hold. So nothing
//! that is filled in is ever taken for another placeholder.

use std::path::{Path, PathBuf};

use phaselab_logic::catalogue::Library;
use phaselab_logic::text::{Entry, InputError, unknown};
use phaselab_proto::MAX_ERROR_BYTES;

use super::program::is_runnable;

/// The folder that the worker's file is in.
pub(super) const FOLDER: &str = "folder";
/// The problem's file. With none, the problem comes on standard input.
pub(super) const INPUT: &str = "input";
/// A file for the answer or the instance, which is then read from there.
pub(super) const OUTPUT: &str = "output";
/// A file for a DRAT proof. Without `certify`, what is written there is dropped.
pub(super) const PROOF: &str = "proof";
pub(super) const SEED: &str = "seed";

const MARK: char = '\0';

/// How the braces in a command are read.
pub(super) struct Syntax<'a> {
    pub(super) names: Vec<&'a str>,
    /// Any other placeholder is refused, and `{{` and `}}` are braces. Otherwise other braces pass as they are.
    pub(super) is_strict: bool,
    pub(super) folder: &'a str,
}

impl Syntax<'_> {
    fn word(&self, mut rest: &str) -> Result<String, String> {
        if rest.contains(MARK) {
            return Err("an argument cannot hold a NUL".into());
        }
        let mut word = String::new();
        while let Some(start) = rest.find(['{', '}']) {
            let (before, from) = rest.split_at(start);
            word += before;
            let inside = from.strip_prefix('{').and_then(|from| from.split_once('}'));
            rest = match inside {
                _ if self.is_strict && (from.starts_with("{{") || from.starts_with("}}")) => {
                    word += &from[..1];
                    &from[2..]
                }
                Some((FOLDER, after)) => {
                    word += self.folder;
                    after
                }
                Some((name, after)) if self.names.contains(&name) => {
                    word += &placeholder(name);
                    after
                }
                _ if !self.is_strict => {
                    word += &from[..1];
                    &from[1..]
                }
                Some((name, _)) => {
                    let cause =
                        unknown("placeholder", name, self.names.iter().copied().chain([FOLDER]));
                    return Err(format!("{cause}; for a brace itself, write {{{{ or }}}}"));
                }
                None => {
                    return Err("a brace has no partner; for a brace itself, write {{ or }}".into());
                }
            };
        }
        Ok(word + rest)
    }

    /// The arguments, with the program's full path first, or `None` if there is no such program.
    pub(super) fn read(&self, entry: &Entry<'_>) -> Result<Option<Vec<String>>, InputError> {
        let words = entry.items().into_iter().map(|item| item.parse(|text| self.word(text)));
        let mut command: Vec<String> = words.collect::<Result<_, _>>()?;
        let program = command.first().filter(|program| !program.contains(MARK));
        let program =
            program.ok_or_else(|| entry.error("a command is a list that starts with a program"))?;
        match locate(program, self.folder) {
            Some(path) => command[0] = path,
            None if command.len() == 1 && program.contains(' ') => {
                return Err(entry.error(NO_SHELL));
            }
            None => return Ok(None),
        }
        Ok(Some(command))
    }
}

/// A program's full path, from its name on the `PATH` or its path from `folder`.
pub(super) fn locate(program: &str, folder: &str) -> Option<String> {
    let search = std::env::var_os("PATH").unwrap_or_default();
    let candidates: Vec<PathBuf> = if program.contains('/') {
        vec![Path::new(folder).join(program)]
    } else {
        std::env::split_paths(&search).map(|folder| folder.join(program)).collect()
    };
    let found = candidates.into_iter().find(|path| is_runnable(path))?;
    Some(std::path::absolute(found).ok()?.display().to_string())
}

pub(super) fn placeholder(name: &str) -> String {
    format!("{MARK}{name}{MARK}")
}

const NO_SHELL: &str = r#"no shell reads a command; write it as a list, such as ["z3", "{input}"]"#;

pub(super) fn mentions(command: &[String], name: &str) -> bool {
    command.iter().any(|word| word.split(MARK).skip(1).step_by(2).any(|found| found == name))
}

/// The command with those placeholders filled in for which there is a value.
pub(super) fn filled(command: &[String], value: impl Fn(&str) -> Option<String>) -> Vec<String> {
    let piece = |(place, text): (usize, &str)| match place % 2 {
        0 => text.into(),
        _ => value(text).unwrap_or_else(|| placeholder(text)),
    };
    command.iter().map(|word| word.split(MARK).enumerate().map(piece).collect()).collect()
}

/// A command as results record it: with its placeholders, so that it is the same on every machine.
pub(super) fn as_written(entry: &Entry<'_>) -> Result<String, InputError> {
    let word = |text: &str| {
        let is_plain = !text.is_empty()
            && !text.contains(|c: char| c.is_whitespace() || c.is_control() || "'\"\\".contains(c));
        Ok(if is_plain { text.into() } else { format!("{text:?}") })
    };
    let words: Vec<String> =
        entry.items().iter().map(|item| item.parse(word)).collect::<Result<_, _>>()?;
    let mut text = words.join(" ");
    if text.len() > MAX_ERROR_BYTES {
        let hash = Library::hash(text.as_bytes());
        text.truncate(text.floor_char_boundary(MAX_ERROR_BYTES / 2));
        text += &format!("… (SHA-256 {hash})");
    }
    Ok(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(word: &str, is_strict: bool) -> Result<String, String> {
        let word = Syntax { names: vec!["k", INPUT], is_strict, folder: "/{k}" }.word(word)?;
        let first = filled(&[word], |name| (name == "k").then(|| "{input}".into()));
        Ok(filled(&first, |_| Some("a.cnf".into())).concat())
    }

    #[test]
    fn what_is_filled_in_is_never_read_again_and_only_declared_commands_are_strict() {
        assert_eq!(read("{folder}:{k}:{input}", true).unwrap(), "/{k}:{input}:a.cnf");
        assert_eq!(read("{{k}} {{{input}}}", true).unwrap(), "{k} {a.cnf}");
        assert_eq!(read("{{print $1}} ${x {{input}}", false).unwrap(), "{{print $1}} ${x {a.cnf}");
        assert!(read("{inptu}", true).unwrap_err().contains("input"));
        assert!(read("a}", true).is_err() && read("{k", true).is_err());
    }
}
