//! The password file, `~/.pgpass`, by libpq's rules.

use std::os::unix::fs::PermissionsExt;
use std::path::Path;

/// The folders in which libpq's builds look for a socket. In the file, those are `localhost`.
pub(super) const DEFAULT_FOLDERS: [&str; 3] = ["/var/run/postgresql", "/run/postgresql", "/tmp"];

/// The password on the first line that matches.
pub(super) fn look_up(
    file: &Path,
    host: &str,
    port: u16,
    database: &str,
    user: &str,
) -> Option<String> {
    if file.metadata().ok()?.permissions().mode() & 0o077 != 0 {
        static ONCE: std::sync::Once = std::sync::Once::new();
        ONCE.call_once(|| {
            tracing::warn!(
                "{} is ignored, since others can read it; chmod it to 600",
                file.display()
            )
        });
        return None;
    }
    let text = std::fs::read(file).ok()?;
    let alias = if DEFAULT_FOLDERS.contains(&host) { "localhost" } else { host };
    let port = port.to_string();
    find(
        &String::from_utf8_lossy(&text),
        [[host, alias], [&port; 2].map(String::as_str), [database; 2], [user; 2]],
    )
}

fn find(text: &str, wanted: [[&str; 2]; 4]) -> Option<String> {
    text.lines().filter(|line| !line.starts_with('#')).find_map(|mut line| {
        for spellings in wanted {
            let is_wildcard = line.starts_with("*:");
            let field = take_field(&mut line)?;
            if !is_wildcard && !spellings.contains(&field.as_str()) {
                return None;
            }
        }
        take_field(&mut line)
    })
}

/// Takes the text up to the next colon that no backslash escapes.
fn take_field(line: &mut &str) -> Option<String> {
    let (mut field, mut characters) =
        (String::new(), Some(line.chars()).filter(|_| !line.is_empty())?);
    while let Some(character) = characters.next().filter(|&character| character != ':') {
        field.push(if character == '\\' { characters.next().unwrap_or('\\') } else { character });
    }
    *line = characters.as_str();
    Some(field)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_first_matching_line_wins() {
        let text = "# h:1:d:u:no\nh:2:*:*:other port\n\\*:1:d:u:a star\nh:1:d\n*:1:d:u:a\\:b\\\\:rest\r\n*:*:*:*:last";
        let find = |port| super::find(text, ["h", port, "d", "u"].map(|field| [field; 2]));
        assert_eq!([find("1").unwrap(), find("3").unwrap()], ["a:b\\", "last"]);
    }
}
