//! Marked pictures one below another, with captions and a key.

use instar_util::markup::Escaped;

use super::geometry::{Point, Rect, Short, at};
use super::{Mark, Picture, svg, text};

const MARGIN: f64 = 20.0;
const LINE: f64 = 24.0;

/// Some classes, and what they stand for.
pub type Meaning = (&'static str, &'static str);

/// One SVG of these pictures, each with its caption and marks.
pub fn plate<'a>(
    pictures: impl IntoIterator<Item = (&'a str, &'a Picture, &'a [Mark])>,
    meanings: &[Meaning],
) -> String {
    let (mut content, mut width, mut y) = (String::new(), 0.0_f64, 0.0);
    for (caption, Picture(sheet), marks) in pictures {
        if !caption.is_empty() {
            y += LINE;
            content += &svg::caption(at(MARGIN, y), caption);
        }
        let bounds = sheet.bounds();
        let (origin, groups) = (at(-bounds.x, y - bounds.y), svg::groups(sheet, marks));
        content += &format!("<g transform=\"translate({origin})\">\n{groups}</g>\n");
        width = width
            .max(bounds.width)
            .max(text::width(caption) * 1.3 + 2.0 * MARGIN);
        y += bounds.height;
    }
    let (key, end) = entries(meanings, at(MARGIN, y));
    let height = if meanings.is_empty() {
        y
    } else {
        y + LINE + MARGIN / 2.0
    };
    svg::document(
        Rect::new(Point::default(), width.max(end), height),
        &(content + &key),
    )
}

/// A key alone, for a page that has the style.
pub fn key(meanings: &[Meaning]) -> String {
    let (entries, width) = entries(meanings, at(2.0, 0.0));
    let width = Short(width);
    format!(r#"<svg class="instar key" width="{width}" height="{LINE}">{entries}</svg>"#)
}

/// The entries in a row, and where that ends.
fn entries(meanings: &[Meaning], mut start: Point) -> (String, f64) {
    let mut row = String::new();
    for (classes, words) in meanings {
        let sample = match classes.contains("token") {
            true => r#"<circle class="dot" cx="13" cy="12" r="7"/>"#,
            false => r#"<rect class="body" y="5" width="22" height="14" rx="4"/>"#,
        };
        row += &format!(
            "<g class=\"shape {classes}\" transform=\"translate({start})\">{sample}\
             <text class=\"name\" font-size=\"12\" x=\"28\" y=\"16\">{}</text></g>\n",
            Escaped(words)
        );
        start.x += text::width(words) + 48.0;
    }
    (row, start.x)
}
