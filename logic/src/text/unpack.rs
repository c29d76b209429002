//! Compressed files, told by their first bytes and never by their names.

use std::io::{self, BufRead, BufReader, Read};

use liblzma::read::XzDecoder;
use liblzma::stream::Stream;

use super::{Error, read_limited};

/// The endings that compressors add to a file's name.
pub(super) const EXTENSIONS: [&str; 5] = [".gz", ".xz", ".lzma", ".bz2", ".zst"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Packing {
    Plain,
    Gzip,
    Xz,
    Lzma,
    Bzip2,
    Zstd,
}

impl Packing {
    pub(super) fn of(bytes: &[u8]) -> Self {
        match bytes {
            [0x1f, 0x8b, ..] => Self::Gzip,
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Self::Xz,
            [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] | [b'B', b'Z', b'h', _, 0x17, 0x72, ..] => {
                Self::Bzip2
            }
            // A parallel compressor starts with a frame that is to be skipped.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Self::Zstd,
            _ if is_lzma(bytes) => Self::Lzma,
            _ => Self::Plain,
        }
    }

    /// The one file inside.
    pub(super) fn unpack(self, bytes: Vec<u8>) -> Result<Vec<u8>, Error> {
        let bytes = self.decompress(bytes).map_err(|error| Error::reading("decompress", &error))?;
        let archive = match bytes[..] {
            _ if bytes.get(257..262) == Some(b"ustar") && bytes[..257].contains(&0) => "a tar",
            [b'P', b'K', 3, 4, ..] => "a zip",
            [b'7', b'z', 0xbc, 0xaf, ..] => "a 7z",
            [0x04, 0x22, 0x4d, 0x18, ..] | [0x1f, 0x9d, ..] | [b'L', b'Z', b'I', b'P', 1, ..] => {
                return Err(Error::unsupported(
                    "only gzip, xz, lzma, bzip2 and zstd are read; decompress it",
                ));
            }
            _ => return Ok(bytes),
        };
        Err(Error::unsupported(format!(
            "this is {archive} archive; unpack it, and name the files that it holds"
        )))
    }

    fn decompress(self, bytes: Vec<u8>) -> io::Result<Vec<u8>> {
        if self == Self::Plain { Ok(bytes) } else { read_limited(self.decoder(&bytes[..])?) }
    }

    fn decoder<'a>(self, packed: impl BufRead + 'a) -> io::Result<Box<dyn Read + 'a>> {
        Ok(match self {
            Self::Plain => Box::new(packed),
            Self::Gzip => Box::new(flate2::read::MultiGzDecoder::new(packed)),
            Self::Xz => Box::new(XzDecoder::new_multi_decoder(packed)),
            Self::Lzma => {
                Box::new(XzDecoder::new_stream(packed, Stream::new_lzma_decoder(u64::MAX)?))
            }
            Self::Bzip2 => Box::new(bzip2::read::MultiBzDecoder::new(packed)),
            Self::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(packed)?;
                // The largest window that `zstd --long` makes.
                decoder.window_log_max(31)?;
                Box::new(decoder)
            }
        })
    }
}

/// A stream of any length, decompressed as it is read if it is compressed.
pub fn unpacked<'a>(stream: impl Read + 'a) -> io::Result<impl BufRead + 'a> {
    let mut stream = BufReader::with_capacity(1 << 16, stream);
    Ok(BufReader::with_capacity(1 << 16, Packing::of(stream.fill_buf()?).decoder(stream)?))
}

/// That format has no signature, but its header's three numbers are unlike any text: a code for the
/// settings, a dictionary of 2^n or 3 · 2^n bytes, and a size that is unknown or plausible.
fn is_lzma(bytes: &[u8]) -> bool {
    let Some(&[settings, a, b, c, d, ref size @ ..]) = bytes.first_chunk::<13>() else {
        return false;
    };
    let (dictionary, size) = (u32::from_le_bytes([a, b, c, d]), u64::from_le_bytes(*size));
    settings < 225
        && dictionary >= 4096
        && matches!(dictionary >> dictionary.trailing_zeros(), 1 | 3)
        && (size == u64::MAX || size < 1 << 38)
}
