//! Line plots for a journal: one layout, in points from the top left, drawn as SVG or as PDF.

mod font;
mod page;
mod pdf;
mod style;
mod svg;

use std::ops::Range;
use std::path::{Path, PathBuf};

use font::{Font, TEXT_SIZE};
use page::{Anchor, Page};
use style::{BLACK, GRID, Pen, Point, Style};

use crate::support::Fallible;
use crate::support::files::{is_named, write_file};

/// Five inches: the text of an article, and still legible when shrunk to one of two columns.
const WIDTH: f64 = 360.0;
const PLOT_HEIGHT: f64 = 215.0;
const MARGIN: f64 = 10.0;
const LINE_HEIGHT: f64 = 14.0;
/// The length of a curve's sample in the legend.
const SAMPLE: f64 = 38.0;
/// Along a curve.
const MARKER_SPACING: f64 = 64.0;
const MOST_MARKERS: f64 = 12.0;
const MOST_TICKS: f64 = 8.0;

pub struct Axis {
    pub title: String,
    pub range: Range<f64>,
    pub ticks: Vec<(f64, String)>,
}

/// The round numbers in `range`, at least `least_stride` apart.
pub fn round_numbers(range: &Range<f64>, least_stride: f64) -> impl Iterator<Item = f64> + use<> {
    let strides =
        (0..).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| least_stride * digit * 10f64.powi(power)));
    let stride =
        strides.into_iter().find(|stride| range.end - range.start <= MOST_TICKS * stride).unwrap_or(1.0);
    let multiples = (range.start / stride - 1e-9).ceil() as i64..=(range.end / stride + 1e-9).floor() as i64;
    multiples.map(move |multiple| multiple as f64 * stride)
}

/// A power as it is printed: 10⁻⁶.
pub fn power(base: u32, exponent: f64) -> String {
    let raised =
        |letter: char| letter.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize));
    format!(
        "{base}{}",
        exponent.to_string().chars().map(|letter| raised(letter).unwrap_or('⁻')).collect::<String>()
    )
}

impl Axis {
    /// An axis with ticks at round whole numbers.
    pub fn whole(title: String, range: Range<f64>, label: impl Fn(f64) -> String) -> Self {
        Self { title, ticks: round_numbers(&range, 1.0).map(|tick| (tick, label(tick))).collect(), range }
    }

    fn fraction(&self, value: f64) -> f64 {
        (value - self.range.start) / (self.range.end - self.range.start)
    }
}

pub struct Curve {
    pub name: String,
    /// Within the axes' ranges.
    pub points: Vec<Point>,
}

pub struct Figure {
    pub x: Axis,
    pub y: Axis,
    pub curves: Vec<Curve>,
    /// Whether only the curves' points are data, so that a marker must not stand between two.
    pub is_sampled: bool,
}

/// Refuses other endings, so that a slip cannot overwrite a table with a picture.
pub fn path(text: &str) -> Fallible<PathBuf> {
    let is_figure = ["svg", "pdf"].iter().any(|ending| is_named(Path::new(text), ending));
    if is_figure { Ok(text.into()) } else { Err("a figure's name must end in .svg or .pdf".to_owned()) }
}

fn distance(a: Point, b: Point) -> f64 {
    libm::hypot(b.0 - a.0, b.1 - a.1)
}

/// Drops the points that no printer could tell from the one before, as a run may have millions.
fn thinned(points: impl Iterator<Item = Point>) -> Vec<Point> {
    let mut points: Vec<_> = points.collect();
    points.dedup_by(|next, kept| distance(*next, *kept) < 0.05);
    points
}

/// Evenly along the curve. Each curve has its own `phase`, so that markers show where curves coincide.
fn marker_places(points: &[Point], phase: f64, is_sampled: bool) -> Vec<Point> {
    let length: f64 = points.windows(2).map(|ends| distance(ends[0], ends[1])).sum();
    if length == 0.0 {
        return points.to_vec();
    }
    let spacing = MARKER_SPACING.max(length / MOST_MARKERS).min(length);
    let (mut places, mut ahead) = (Vec::new(), phase * spacing);
    for ends in points.windows(2) {
        let (a, b, stretch) = (ends[0], ends[1], distance(ends[0], ends[1]));
        while ahead < stretch {
            let part = if is_sampled { (ahead / stretch).round() } else { ahead / stretch };
            places.push((a.0 + (b.0 - a.0) * part, a.1 + (b.1 - a.1) * part));
            ahead += spacing;
        }
        ahead -= stretch;
    }
    places
}

impl Figure {
    /// As PDF if the name ends in .pdf, and otherwise as SVG.
    pub fn save(&self, path: &Path) -> Fallible<()> {
        let font = Font::new();
        let page = self.page(&font);
        write_file(
            path,
            if is_named(path, "pdf") { pdf::draw(&page, &font)? } else { svg::draw(&page).into_bytes() },
        )
    }

    fn page(&self, font: &Font) -> Page {
        let Self { x, y, curves, is_sampled } = self;
        let widest =
            |texts: &mut dyn Iterator<Item = &String>| texts.map(|text| font.width(text)).fold(0.0, f64::max);
        let entry = SAMPLE + 5.0 + widest(&mut curves.iter().map(|curve| &curve.name));
        let left = MARGIN + LINE_HEIGHT + 4.0 + widest(&mut y.ticks.iter().map(|(_, label)| label));
        let overhang = MARGIN.max(2.0 + widest(&mut x.ticks.iter().map(|(_, label)| label)) / 2.0);
        let width = WIDTH.max(entry + 2.0 * MARGIN).max(left + font.width(&x.title) + overhang);
        let (right, top, bottom) = (width - overhang, MARGIN, MARGIN + PLOT_HEIGHT);
        let place =
            |(a, b): Point| (left + (right - left) * x.fraction(a), bottom - PLOT_HEIGHT * y.fraction(b));

        let mut page = Page { size: (width, bottom + 2.5 * LINE_HEIGHT), marks: Vec::new() };
        let (faint, frame) = (Pen::solid(GRID, 0.4), Pen::solid(BLACK, 0.6));
        for (tick, label) in &x.ticks {
            let at = place((*tick, y.range.start)).0;
            page.line([(at, bottom), (at, top)], faint);
            page.line([(at, bottom), (at, bottom + 3.0)], frame);
            page.text(label, (at, bottom + LINE_HEIGHT), Anchor::Middle);
        }
        for (tick, label) in &y.ticks {
            let at = place((x.range.start, *tick)).1;
            page.line([(left, at), (right, at)], faint);
            page.line([(left - 3.0, at), (left, at)], frame);
            page.text(label, (left - 5.0, at + 0.35 * TEXT_SIZE), Anchor::End);
        }
        page.line([(left, top), (right, top), (right, bottom), (left, bottom), (left, top)], frame);
        page.text(&x.title, ((left + right) / 2.0, bottom + 2.1 * LINE_HEIGHT), Anchor::Middle);
        page.text(&y.title, (MARGIN + 4.0, (top + bottom) / 2.0), Anchor::Upright);

        let lines: Vec<_> =
            curves.iter().map(|curve| thinned(curve.points.iter().copied().map(place))).collect();
        for (index, points) in lines.iter().enumerate() {
            page.line(&points[..], Style::of_curve(index).pen);
        }
        for (index, points) in lines.iter().enumerate() {
            for at in marker_places(points, (index as f64 + 0.5) / lines.len() as f64, *is_sampled) {
                page.marker(Style::of_curve(index), at);
            }
        }
        self.add_legend(&mut page, entry);
        page
    }

    /// Below the plot, where it hides no curve. `entry` is the width of the widest entry.
    fn add_legend(&self, page: &mut Page, entry: f64) {
        let (pitch, (width, top)) = (entry + MARGIN, page.size);
        let rows = self.curves.len().div_ceil((((width - MARGIN) / pitch) as usize).max(1)).max(1);
        let columns = self.curves.len().div_ceil(rows);
        let left = (width - columns as f64 * pitch + MARGIN) / 2.0;
        for (index, curve) in self.curves.iter().enumerate() {
            let (x, y) = (
                left + (index % columns) as f64 * pitch,
                top + ((index / columns) as f64 + 0.8) * LINE_HEIGHT,
            );
            let style = Style::of_curve(index);
            page.line([(x, y), (x + SAMPLE, y)], style.pen);
            page.marker(style, (x + SAMPLE / 2.0, y));
            page.text(&curve.name, (x + SAMPLE + 5.0, y + 0.35 * TEXT_SIZE), Anchor::Start);
        }
        page.size.1 += (rows as f64 + 0.7) * LINE_HEIGHT;
    }
}
