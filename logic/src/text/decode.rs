//! From bytes as people save them to plain text.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, ISO_2022_JP, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// How much of a file its code page is guessed from.
const SAMPLE_BYTES: usize = 1 << 16;

pub(super) struct Decoded {
    pub(super) text: String,
    /// What the bytes look like, if they are not Unicode. They are read as Windows-1252 all the same:
    /// a guess may be wrong, and must not decide what a file means.
    pub(super) legacy: Option<&'static Encoding>,
}

pub(super) fn decode(bytes: Vec<u8>) -> Result<Decoded, String> {
    let (text, legacy) = match bytes[..] {
        [0xff, 0xfe, 0, 0, ..] => (utf32(&bytes, u32::from_le_bytes)?, None),
        [0, 0, 0xfe, 0xff, ..] => (utf32(&bytes, u32::from_be_bytes)?, None),
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => (utf16(&bytes, UTF_16LE)?, None),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => (utf16(&bytes, UTF_16BE)?, None),
        _ => match String::from_utf8(bytes) {
            // This encoding has only seven bits, so it passes for UTF-8.
            Ok(text) if text.contains('\x1b') && text.contains("\x1b$B") => {
                (text, Some(ISO_2022_JP))
            }
            Ok(text) => (text, None),
            Err(error) => {
                let (bytes, start) = (error.as_bytes(), error.utf8_error().valid_up_to());
                (WINDOWS_1252.decode(bytes).0.into_owned(), Some(guess(bytes, start)))
            }
        },
    };
    Ok(Decoded { text: tidy(text), legacy })
}

/// The likeliest code page, from the line that holds the byte at `offset` onward.
fn guess(bytes: &[u8], offset: usize) -> &'static Encoding {
    let line = bytes[..offset].iter().rposition(|&byte| byte == b'\n').unwrap_or(0);
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&bytes[line..bytes.len().min(offset + SAMPLE_BYTES)], false);
    detector.guess(None, Utf8Detection::Deny)
}

fn utf16(bytes: &[u8], encoding: &'static Encoding) -> Result<String, String> {
    let text = encoding.decode_without_bom_handling_and_without_replacement(bytes);
    text.map(Into::into)
        .ok_or_else(|| "it is neither text nor whole UTF-16; save it as UTF-8".into())
}

fn utf32(bytes: &[u8], word: fn([u8; 4]) -> u32) -> Result<String, String> {
    let (words, rest) = bytes.as_chunks();
    let text: Option<String> = words.iter().map(|&bytes| char::from_u32(word(bytes))).collect();
    text.filter(|_| rest.is_empty()).ok_or_else(|| "it is damaged UTF-32; save it as UTF-8".into())
}

/// Removes what editors add unseen: byte-order marks, carriage returns, no-break spaces, and the
/// end-of-file mark of DOS.
pub(super) fn tidy(mut text: String) -> String {
    if text.contains('\r') {
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    }
    if !text.is_ascii() {
        text = text.replace(['\u{feff}', '\u{200b}'], "").replace(['\u{a0}', '\u{202f}'], " ");
    }
    text.truncate(text.trim_end_matches(['\u{1a}', '\0']).len());
    text
}
