//! Every format, as editors, spreadsheets and compressors save it.

use std::io::{Read, Write};

use liblzma::stream::{LzmaOptions, Stream};
use phaselab_logic::TruthValues;
use phaselab_logic::text::Source;

use crate::{SAMPLES, meaning, read};

fn packed(mut encoder: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    encoder.read_to_end(&mut bytes).unwrap();
    bytes
}

fn variants(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{text}");
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(text.as_bytes()).unwrap();
    let (head, tail) = text.as_bytes().split_at(9);
    let bzip2 = |part| packed(bzip2::read::BzEncoder::new(part, bzip2::Compression::fast()));
    let lzma = Stream::new_lzma_encoder(&LzmaOptions::new_preset(1).unwrap()).unwrap();
    vec![
        ("lzma", packed(liblzma::read::XzEncoder::new_stream(text.as_bytes(), lzma))),
        ("bzip2 in two streams", [head, tail].map(bzip2).concat()),
        (
            "zstd in two frames",
            [head, tail].map(|part| zstd::encode_all(part, 1).unwrap()).concat(),
        ),
        ("a byte-order mark", marked.clone().into()),
        ("UTF-16LE", marked.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("UTF-16BE", marked.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        ("unmarked UTF-16", text.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("UTF-32", marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect()),
        ("Windows-1252", encoding_rs::WINDOWS_1252.encode(text).0.into()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("trailing blanks", text.replace('\n', " \t\n").into()),
        ("no-break spaces", text.replace(' ', "\u{a0}").into()),
        ("blank lines at both ends", format!("\n\n{text}\n\n").into()),
        ("no final newline", text.trim_end().into()),
        ("gzip", gzip.finish().unwrap()),
        ("xz", liblzma::encode_all(text.as_bytes(), 1).unwrap()),
    ]
}

#[test]
fn every_format_means_the_same_however_it_is_saved() {
    for (name, text) in SAMPLES {
        for (how, bytes) in variants(text) {
            let found = Source::decode(name, bytes).and_then(|source| meaning(&source));
            assert_eq!(found, Ok(read(name, text).unwrap()), "{name} with {how}");
        }
    }
}

#[test]
fn a_guessed_code_page_is_said_and_a_damaged_file_is_refused() {
    let source = Source::decode("a.csv", b"product,customer\ntea,Zo\xeb\n".into()).unwrap();
    assert!(source.take_warnings()[0].to_string().starts_with("a.csv:2: this is not UTF-8"));
    for (how, mut bytes) in variants(SAMPLES[0].1) {
        if ["gzip", "xz", "lzma", "bzip2", "zstd"].iter().any(|name| how.starts_with(name)) {
            bytes.truncate(bytes.len() - 9);
            let error = Source::decode("a.cnf", bytes).unwrap_err().to_string();
            assert!(error.contains("cannot decompress"), "{how}: {error}");
        }
    }
}

#[test]
fn an_archive_is_named_as_such() {
    let mut tar = vec![0; 1024];
    tar[0] = b'a';
    tar[257..262].copy_from_slice(b"ustar");
    for bytes in [liblzma::encode_all(&tar[..], 1).unwrap(), tar] {
        let error = Source::decode("a", bytes).unwrap_err().to_string();
        assert!(error.contains("a tar archive"), "{error}");
    }
}

#[test]
fn an_error_in_a_file_from_east_asia_names_its_encoding() {
    use encoding_rs::{BIG5, EUC_KR, GBK, ISO_2022_JP, SHIFT_JIS};
    for (encoding, words) in [
        (SHIFT_JIS, "充足可能性の実験の表"),
        (ISO_2022_JP, "充足可能性の実験の表"),
        (GBK, "可满足性问题的实验结果"),
        (BIG5, "可滿足性問題的實驗結果"),
        (EUC_KR, "충족 가능성 실험 결과"),
    ] {
        let bytes = encoding.encode(&format!("# {words}\nelements = [")).0.into();
        let error = meaning(&Source::decode("a.toml", bytes).unwrap()).unwrap_err().to_string();
        assert!(error.contains("encoding") && error.contains(encoding.name()), "{error}");
    }
}

#[test]
fn a_composed_and_a_decomposed_accent_are_one_name() {
    for (name, text) in [
        ("a.csv", "product,customer\ntea,café\njam,caf?\n"),
        ("a.toml", "elements = ['é', 'z']\norder = [['?', 'z']]\nnegation = [['z', '?']]"),
    ] {
        let [composed, mixed] =
            ["é", "e\u{301}"].map(|e| read(name, &text.replace('?', e)).unwrap());
        assert_eq!(composed, mixed);
    }
    let twice = read("a.toml", "elements = ['é', 'e\u{301}']\norder = []").unwrap_err();
    assert!(twice.to_string().contains("listed twice"));
}

#[test]
fn a_file_that_looks_truncated_is_read_only_when_asked() {
    let whole = read("a.cnf", "p cnf 2 2\n1 0\n-1 2 0\n");
    for text in ["p cnf 2 3\n1 0\n-1 2 0\n", "p cnf 2 2\n1 0\n-1 2"] {
        assert!(read("a.cnf", text).unwrap_err().to_string().contains("--lenient"));
        let source = Source::new("a.cnf", text).lenient(true);
        assert_eq!(meaning(&source), whole);
        assert_eq!(source.take_warnings().len(), 1);
    }
}

#[test]
fn a_survey_is_read_as_spreadsheets_write_it() {
    let clean = read("a.csv", "product,customer\ntea,Ann\njam,Bob\n").unwrap();
    for text in [
        "product;customer\ntea;Ann\njam;Bob\n",
        "Product\tCustomer\ntea\tAnn\njam\tBob\n",
        "\"product\",\"customer\"\n\"tea\",\"Ann\"\n\"jam\",\"Bob\"\n",
        "customer,product\nAnn,tea\nBob,jam\n",
        "Purchases in May,\n,\nproduct,customer\ntea,Ann\n,\njam,Bob\n",
        "sep=;\nproduct;customer\ntea; Ann\njam ;Bob\n",
        "items,customer_name,product,customer_id\n1,A,tea,Ann\n1,A,jam,Bob\n",
        "date,customer,product\n1 May,Ann,tea\n2 May,Bob,jam\n",
    ] {
        assert_eq!(read("a.csv", text).unwrap(), clean, "{text:?}");
    }
}

#[test]
fn infinity_has_several_spellings() {
    for text in ["inf", "INF", "Infinity", "∞"] {
        assert_eq!(text.parse(), Ok(TruthValues::INFINITE));
    }
    assert!("1".parse::<TruthValues>().is_err());
}

#[test]
fn what_may_have_been_meant_otherwise_gets_a_warning() {
    for (name, text, warning) in [
        ("a.csv", "product,customer\nTea,Ann\ntea,Bob\n", "a.csv:3: `Tea` and `tea` differ only"),
        ("a.fml", "(a < b) < c\na < b < c\n", "a.fml:2: comparisons do not chain"),
    ] {
        let source = Source::new(name, text);
        meaning(&source).unwrap();
        assert!(source.take_warnings()[0].to_string().starts_with(warning));
    }
}
