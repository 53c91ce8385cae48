//! What is drawn, in points from the top left, whatever the format.

use super::style::{Colour, Pen, Point, Style, WHITE};

#[derive(Clone, Copy, PartialEq)]
pub enum Anchor {
    Start,
    Middle,
    End,
    /// Centred, and read from the bottom up.
    Upright,
}

pub enum Mark {
    Line {
        points: Vec<Point>,
        pen: Pen,
    },
    Polygon {
        corners: Vec<Point>,
        pen: Pen,
        fill: Colour,
    },
    /// `at` is on the baseline.
    Text {
        text: String,
        at: Point,
        anchor: Anchor,
    },
}

/// The marks are in the order of painting, on white.
pub struct Page {
    pub size: Point,
    pub marks: Vec<Mark>,
}

impl Page {
    pub fn line(&mut self, points: impl Into<Vec<Point>>, pen: Pen) {
        self.marks.push(Mark::Line { points: points.into(), pen });
    }

    pub fn text(&mut self, text: &str, at: Point, anchor: Anchor) {
        self.marks.push(Mark::Text { text: text.to_owned(), at, anchor });
    }

    pub fn marker(&mut self, style: Style, at: Point) {
        let (pen, fill) =
            (Pen::solid(style.pen.colour, 0.8), if style.is_filled { style.pen.colour } else { WHITE });
        self.marks.push(Mark::Polygon { corners: style.marker(at), pen, fill });
    }
}
