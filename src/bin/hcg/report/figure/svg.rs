//! A page as SVG. Text stays text, so that it can be edited.

use super::font::TEXT_SIZE;
use super::page::{Anchor, Mark, Page};
use super::style::{Colour, Pen, Point};

fn hexadecimal([red, green, blue]: Colour) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

fn shape(element: &str, points: &[Point], pen: &Pen, fill: &str) -> String {
    let points: Vec<_> = points.iter().map(|(x, y)| format!("{x:.2},{y:.2}")).collect();
    let dashes: Vec<_> = pen.dashes.iter().map(f64::to_string).collect();
    let dashes = if dashes.is_empty() {
        String::new()
    } else {
        format!(r#" stroke-dasharray="{}""#, dashes.join(" "))
    };
    format!(
        r#"<{element} fill="{fill}" stroke="{}" stroke-width="{}"{dashes} points="{}"/>"#,
        hexadecimal(pen.colour),
        pen.width,
        points.join(" ")
    )
}

fn element(mark: &Mark) -> String {
    match mark {
        Mark::Line { points, pen } => shape("polyline", points, pen, "none"),
        Mark::Polygon { corners, pen, fill } => shape("polygon", corners, pen, &hexadecimal(*fill)),
        Mark::Text { text, at: (x, y), anchor } => {
            let placing = match anchor {
                Anchor::Start => String::new(),
                Anchor::Middle => r#" text-anchor="middle""#.to_owned(),
                Anchor::End => r#" text-anchor="end""#.to_owned(),
                Anchor::Upright => format!(r#" text-anchor="middle" transform="rotate(-90 {x:.2} {y:.2})""#),
            };
            let text =
                text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;");
            format!(r#"<text x="{x:.2}" y="{y:.2}"{placing}>{text}</text>"#)
        }
    }
}

pub fn draw(page: &Page) -> String {
    let (width, height) = page.size;
    let elements: Vec<_> = page.marks.iter().map(element).collect();
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width:.1}pt" height="{height:.1}pt" viewBox="0 0 {width:.1} {height:.1}" font-family="DejaVu Sans, Verdana, sans-serif" font-size="{TEXT_SIZE}" stroke-linejoin="round">
<rect width="100%" height="100%" fill="white"/>
{}
</svg>
"#,
        elements.join("\n")
    )
}
