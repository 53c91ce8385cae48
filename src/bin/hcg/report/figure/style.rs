//! Eight curves that differ in dash and in marker, so that they need no colour to be told apart.

use std::f64::consts::TAU;

pub type Point = (f64, f64);
pub type Colour = [u8; 3];

pub const BLACK: Colour = [0, 0, 0];
pub const WHITE: Colour = [255, 255, 255];
pub const GRID: Colour = [220, 220, 220];

/// After Okabe and Ito's colours for any colour vision; the pale ones are darkened to show in grey.
const COLOURS: [Colour; 8] = [
    [0, 114, 178],
    [213, 94, 0],
    [0, 135, 98],
    BLACK,
    [176, 84, 135],
    [176, 122, 0],
    [50, 140, 200],
    [90, 90, 90],
];

const DASHES: [&[f64]; 8] = [
    &[],
    &[6.0, 2.5],
    &[1.2, 1.8],
    &[7.0, 2.0, 1.2, 2.0],
    &[12.0, 3.0],
    &[3.0, 3.0],
    &[6.0, 1.8, 1.2, 1.8, 1.2, 1.8],
    &[1.2, 1.5, 1.2, 5.0],
];

/// Regular polygons: their corners, their radius, and the turn from the top to the first corner.
const CIRCLE: (u32, f64, f64) = (20, 2.7, 0.0);
const SQUARE: (u32, f64, f64) = (4, 3.4, 0.125);
const TRIANGLE: (u32, f64, f64) = (3, 3.7, 0.0);
const DIAMOND: (u32, f64, f64) = (4, 3.5, 0.0);
const NABLA: (u32, f64, f64) = (3, 3.7, 0.5);
/// Each shape, and whether it is filled.
const MARKERS: [((u32, f64, f64), bool); 10] = [
    (CIRCLE, true),
    (SQUARE, false),
    (TRIANGLE, true),
    (DIAMOND, false),
    (SQUARE, true),
    (CIRCLE, false),
    (DIAMOND, true),
    (NABLA, false),
    (NABLA, true),
    (TRIANGLE, false),
];

#[derive(Clone, Copy)]
pub struct Pen {
    pub colour: Colour,
    pub width: f64,
    /// The lengths of dashes and gaps in turn.
    pub dashes: &'static [f64],
}

impl Pen {
    pub fn solid(colour: Colour, width: f64) -> Self {
        Self { colour, width, dashes: &[] }
    }
}

#[derive(Clone, Copy)]
pub struct Style {
    pub pen: Pen,
    pub is_filled: bool,
    shape: (u32, f64, f64),
}

impl Style {
    /// Past the eighth curve the dashes repeat, under other markers.
    pub fn of_curve(index: usize) -> Self {
        let pen =
            Pen { colour: COLOURS[index % COLOURS.len()], width: 1.1, dashes: DASHES[index % DASHES.len()] };
        let (shape, is_filled) = MARKERS[index % MARKERS.len()];
        Self { pen, is_filled, shape }
    }

    pub fn marker(&self, (x, y): Point) -> Vec<Point> {
        let (corners, radius, turn) = self.shape;
        let angles = (0..corners).map(|corner| TAU * (turn + f64::from(corner) / f64::from(corners)));
        angles.map(|angle| (x + radius * libm::sin(angle), y - radius * libm::cos(angle))).collect()
    }
}
