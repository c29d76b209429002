//! A figure as a file: SVG, pgfplots, or that SVG as PDF or PNG.

use std::path::Path;

use anyhow::Context;
use krilla::Document;
use krilla::geom::Size;
use krilla::page::PageSettings;
use krilla_svg::{SurfaceExt, SvgSettings};
use phaselab_analysis::Figure;
use resvg::{tiny_skia, usvg};

use crate::draft::Draft;
use crate::error::{Error, ErrorKind, Result};

/// A pixel in points, which makes a figure as wide as the text of an A4 page.
const POINTS: f32 = 0.6;
/// A pixel in dots, which is 360 to the inch at that width.
const DOTS: f32 = 3.0;

type Renderer = fn(&Figure) -> anyhow::Result<Vec<u8>>;

/// What makes the content of a file of this name.
pub(crate) fn renderer(path: &Path) -> Result<Renderer> {
    Ok(match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
        Some("svg") => |figure| Ok(figure.svg().into()),
        Some("tex") => |figure| Ok(figure.tex().into()),
        Some("pdf") => |figure| pdf(&figure.svg()),
        Some("png") => |figure| png(&figure.svg()),
        _ => {
            let error = Error::unsupported("the name must end in .svg, .pdf, .png or .tex");
            return Err(error.about(path.display()));
        }
    })
}

/// Writes a figure as its name says: `.svg`, `.pdf`, `.png`, or `.tex` for pgfplots.
pub fn save_figure(figure: &Figure, path: &Path) -> Result<()> {
    let content = renderer(path)?(figure).map_err(|error| Error::new(ErrorKind::Bug, error))?;
    Draft::with(path, |out| out.write_all(&content)).and_then(Draft::keep).map_err(|error| {
        Error::unwritable(error)
            .about("cannot write it; choose another --out")
            .about(path.display())
    })
}

/// The font is built in, so a figure is the same on every machine. Others serve only for letters that it lacks.
fn parse(svg: &str) -> anyhow::Result<usvg::Tree> {
    let mut options = usvg::Options::default();
    let fonts = options.fontdb_mut();
    fonts.load_font_data(dejavu::sans::regular().into());
    if svg.contains(|c: char| c >= '\u{2e00}' || ('\u{700}'..'\u{1d00}').contains(&c)) {
        fonts.load_system_fonts();
    }
    fonts.set_sans_serif_family("DejaVu Sans");
    Ok(usvg::Tree::from_str(svg, &options)?)
}

/// One page, with its text as text and its fonts embedded.
fn pdf(svg: &str) -> anyhow::Result<Vec<u8>> {
    let tree = parse(svg)?;
    let size = Size::from_wh(tree.size().width() * POINTS, tree.size().height() * POINTS);
    let (size, mut document) = (size.context("the figure has no size")?, Document::new());
    let mut page = document.start_page_with(PageSettings::new(size));
    let mut surface = page.surface();
    let drawn = surface.draw_svg(&tree, size, SvgSettings::default());
    surface.finish();
    page.finish();
    drawn.context("cannot draw the figure")?;
    document.finish().map_err(|error| anyhow::anyhow!("cannot make the PDF: {error:?}"))
}

fn png(svg: &str) -> anyhow::Result<Vec<u8>> {
    let tree = parse(svg)?;
    let [width, height] =
        [tree.size().width(), tree.size().height()].map(|side| (side * DOTS) as u32);
    let mut image = tiny_skia::Pixmap::new(width, height).context("the figure has no size")?;
    resvg::render(&tree, tiny_skia::Transform::from_scale(DOTS, DOTS), &mut image.as_mut());
    Ok(image.encode_png()?)
}
