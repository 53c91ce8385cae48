//! A page as PDF, with the letters that it uses embedded, as journals require.

use std::collections::BTreeMap;

use pdf_writer::types::{CidFontType, FontFlags, LineJoinStyle, SystemInfo, UnicodeCmap};
use pdf_writer::{Content, Finish, Name, Pdf, Rect, Ref, Str};
use subsetter::GlyphRemapper;

use super::font::{Font, TEXT_SIZE};
use super::page::{Anchor, Mark, Page};
use super::style::{BLACK, Colour, Pen, Point};
use crate::support::Fallible;

const FONT_KEY: Name<'_> = Name(b"F");
const IDENTITY: SystemInfo<'_> =
    SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"Identity"), supplement: 0 };

struct Painter<'a> {
    content: Content,
    font: &'a Font,
    /// PDF measures from the bottom.
    height: f64,
    glyphs: GlyphRemapper,
    /// By their glyphs' numbers in the subset.
    letters: BTreeMap<u16, char>,
}

fn fractions(colour: Colour) -> [f32; 3] {
    colour.map(|part| f32::from(part) / 255.0)
}

impl Painter<'_> {
    fn place(&self, (x, y): Point) -> (f32, f32) {
        let rounded = |length: f64| (100.0 * length).round() as f32 / 100.0;
        (rounded(x), rounded(self.height - y))
    }

    fn trace(&mut self, points: &[Point], pen: &Pen) -> &mut Content {
        let [red, green, blue] = fractions(pen.colour);
        self.content.set_stroke_rgb(red, green, blue).set_line_width(pen.width as f32);
        self.content.set_dash_pattern(pen.dashes.iter().map(|length| *length as f32), 0.0);
        for (index, point) in points.iter().enumerate() {
            let (x, y) = self.place(*point);
            if index == 0 {
                self.content.move_to(x, y)
            } else {
                self.content.line_to(x, y)
            };
        }
        &mut self.content
    }

    fn fill_with(&mut self, colour: Colour) {
        let [red, green, blue] = fractions(colour);
        self.content.set_fill_rgb(red, green, blue);
    }

    fn code(&mut self, letter: char) -> u16 {
        let code = self.glyphs.remap(self.font.glyph(letter));
        self.letters.insert(code, letter);
        code
    }

    fn write(&mut self, text: &str, at: Point, anchor: Anchor) {
        if let Some(letter) = text.chars().find(|letter| self.font.glyph(*letter) == 0) {
            eprintln!("note: the PDF's font has no '{letter}', so {text} shows a box; an SVG keeps it.");
        }
        let ((x, y), width) = (self.place(at), self.font.width(text) as f32);
        let matrix = match anchor {
            Anchor::Start => [1.0, 0.0, 0.0, 1.0, x, y],
            Anchor::Middle => [1.0, 0.0, 0.0, 1.0, x - width / 2.0, y],
            Anchor::End => [1.0, 0.0, 0.0, 1.0, x - width, y],
            Anchor::Upright => [0.0, 1.0, -1.0, 0.0, x, y - width / 2.0],
        };
        self.fill_with(BLACK);
        self.content.begin_text().set_font(FONT_KEY, TEXT_SIZE as f32).set_text_matrix(matrix);
        let bases = std::iter::once(' ').chain(text.chars());
        let letters: Vec<_> =
            text.chars().zip(bases).map(|(letter, base)| (letter, self.font.rise(letter, base))).collect();
        for run in letters.chunk_by(|a, b| a.1 == b.1) {
            let codes: Vec<_> = run.iter().flat_map(|(letter, _)| self.code(*letter).to_be_bytes()).collect();
            self.content.set_rise(run[0].1 as f32).show(Str(&codes));
        }
        self.content.end_text();
    }

    fn paint(&mut self, mark: &Mark) {
        match mark {
            Mark::Line { points, .. } if points.len() < 2 => {}
            Mark::Line { points, pen } => {
                self.trace(points, pen).stroke();
            }
            Mark::Polygon { corners, pen, fill } => {
                self.fill_with(*fill);
                self.trace(corners, pen).close_fill_nonzero_and_stroke();
            }
            Mark::Text { text, at, anchor } => self.write(text, *at, *anchor),
        }
    }

    /// Embeds the glyphs that were used, and returns the font's object.
    fn embed_font(&self, pdf: &mut Pdf, next: &mut Ref) -> Fallible<Ref> {
        let [composite, descendant, descriptor, file, to_unicode] = [(); 5].map(|()| next.bump());
        let subset = subsetter::subset(self.font.file, 0, &self.glyphs)
            .map_err(|error| format!("Cannot embed the font: {error}."))?;
        // Six capitals before the name tell one subset from another.
        let hash =
            self.letters.values().fold(0u32, |hash, letter| hash.wrapping_mul(31) ^ u32::from(*letter));
        let tag = (0..6).map(|place| b'A' + (hash / 26u32.pow(place) % 26) as u8);
        let name: Vec<_> = tag.chain(*b"+DejaVuSans").collect();
        let (name, face) = (Name(&name), &self.font.face);
        let thousandths = |units: i16| (1000.0 * self.font.ems(units)) as f32;

        let mut font = pdf.type0_font(composite);
        font.base_font(name).encoding_predefined(Name(b"Identity-H"));
        font.descendant_font(descendant).to_unicode(to_unicode);
        font.finish();

        let mut font = pdf.cid_font(descendant);
        font.subtype(CidFontType::Type2).base_font(name).system_info(IDENTITY).font_descriptor(descriptor);
        font.cid_to_gid_map_predefined(Name(b"Identity"));
        let widths = self.glyphs.remapped_gids().map(|glyph| (1000.0 * self.font.advance(glyph)) as f32);
        font.widths().consecutive(0, widths);
        font.finish();

        let bounds = face.global_bounding_box();
        let [left, bottom, right, top] =
            [bounds.x_min, bounds.y_min, bounds.x_max, bounds.y_max].map(thousandths);
        let [ascent, descent] = [face.ascender(), face.descender()].map(thousandths);
        let mut font = pdf.font_descriptor(descriptor);
        font.name(name)
            .flags(FontFlags::SYMBOLIC)
            .bbox(Rect::new(left, bottom, right, top))
            .italic_angle(0.0);
        font.ascent(ascent).descent(descent).cap_height(ascent).stem_v(80.0).font_file2(file);
        font.finish();
        pdf.stream(file, &subset).pair(Name(b"Length1"), subset.len() as i32);

        let mut letters = UnicodeCmap::new(Name(b"Letters"), IDENTITY);
        self.letters.iter().for_each(|(code, letter)| letters.pair(*code, *letter));
        pdf.cmap(to_unicode, &letters.finish());
        Ok(composite)
    }
}

pub fn draw(page: &Page, font: &Font) -> Fallible<Vec<u8>> {
    let (width, height) = page.size;
    let mut painter = Painter {
        content: Content::new(),
        font,
        height,
        glyphs: GlyphRemapper::new(),
        letters: BTreeMap::new(),
    };
    painter.content.set_line_join(LineJoinStyle::RoundJoin);
    page.marks.iter().for_each(|mark| painter.paint(mark));

    let (mut pdf, mut next) = (Pdf::new(), Ref::new(1));
    // pdflatex warns of any version above 1.5.
    pdf.set_version(1, 4);
    let [catalog, tree, sheet, contents] = [(); 4].map(|()| next.bump());
    let font = painter.embed_font(&mut pdf, &mut next)?;
    pdf.catalog(catalog).pages(tree);
    pdf.pages(tree).kids([sheet]).count(1);
    let mut sheet = pdf.page(sheet);
    sheet.parent(tree).media_box(Rect::new(0.0, 0.0, width as f32, height as f32)).contents(contents);
    sheet.resources().fonts().pair(FONT_KEY, font);
    sheet.finish();
    pdf.stream(contents, &painter.content.finish());
    Ok(pdf.finish())
}
