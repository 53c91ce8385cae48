//! The figures' font, which is part of the program so that a PDF is the same on every machine.

use ttf_parser::{Face, GlyphId};

pub const TEXT_SIZE: f64 = 10.0;

pub struct Font {
    pub file: &'static [u8],
    pub face: Face<'static>,
}

impl Font {
    pub fn new() -> Self {
        let file = dejavu::sans::regular();
        Self { file, face: Face::parse(file, 0).expect("every figure's test reads this font") }
    }

    /// Glyph 0 is the box that stands for a letter that the font lacks.
    pub fn glyph(&self, letter: char) -> u16 {
        self.face.glyph_index(letter).map_or(0, |glyph| glyph.0)
    }

    /// A length in the font's units, as a multiple of the text's size.
    pub fn ems(&self, units: impl Into<f64>) -> f64 {
        units.into() / f64::from(self.face.units_per_em())
    }

    pub fn advance(&self, glyph: u16) -> f64 {
        self.ems(self.face.glyph_hor_advance(GlyphId(glyph)).unwrap_or(0))
    }

    /// How far a combining accent must rise to clear `base`, since it is drawn for a small letter.
    pub fn rise(&self, accent: char, base: char) -> f64 {
        let top = |letter: char| {
            self.face.glyph_bounding_box(GlyphId(self.glyph(letter))).map_or(0, |bounds| bounds.y_max)
        };
        if ('\u{300}'..='\u{314}').contains(&accent) {
            TEXT_SIZE * self.ems(top(base) - top('x')).max(0.0)
        } else {
            0.0
        }
    }

    pub fn width(&self, text: &str) -> f64 {
        // An SVG viewer finds a missing letter in another font, where it is mostly a full square.
        let advance = |glyph: u16| if glyph == 0 { 1.0 } else { self.advance(glyph) };
        TEXT_SIZE * text.chars().map(|letter| advance(self.glyph(letter))).sum::<f64>()
    }
}
