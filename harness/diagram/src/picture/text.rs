//! Breaks names into lines. No font is at hand, so widths are estimates for Arial and its like.

use std::fmt;

use instar_util::markup::Escaped;

use super::geometry::{Point, Rect, Short, at};

const SIZES: [f64; 4] = [12.0, 11.0, 10.0, 8.5];
const LEADING: f64 = 1.2;
/// The width of a label that stands outside its shape.
const LABEL: f64 = 90.0;
/// A longer name is cut short. Its shape's tooltip has all of it.
const MOST_CHARACTERS: usize = 400;

/// Lines of text that have their place.
pub(super) struct Block {
    lines: Vec<String>,
    size: f64,
    /// The middle of its top edge, or the left end if it is not centred.
    anchor: Point,
    is_centred: bool,
    is_turned: bool,
}

/// At the largest of the sizes.
pub(super) fn width(text: &str) -> f64 {
    let of = |letter| match letter {
        'i' | 'j' | 'l' | '\'' | '|' => 2.7,
        ' ' | 'f' | 't' | 'I' | '.' | ',' | ':' | ';' | '/' | '!' => 3.4,
        'r' | '(' | ')' | '-' | '"' => 4.0,
        'm' | 'M' | 'W' | '@' | '%' => 10.4,
        '\u{2e80}'.. => 12.0,
        _ if letter == 'w' || char::is_uppercase(letter) => 8.5,
        _ => 6.6,
    };
    text.chars().map(of).sum()
}

/// Breaks at spaces, and within a word only if that alone is too wide.
fn wrap(text: &str, room: f64) -> Vec<String> {
    let mut text: String = text.chars().take(MOST_CHARACTERS + 1).collect();
    if text.chars().count() > MOST_CHARACTERS {
        text.push('…');
    }
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        if let Some(line) = lines
            .last_mut()
            .filter(|line| width(line) + width(word) + 3.4 <= room)
        {
            line.extend([" ", word]);
            continue;
        }
        let mut line = String::new();
        for letter in word.chars() {
            if !line.is_empty() && width(&line) + width(letter.encode_utf8(&mut [0; 4])) > room {
                lines.push(std::mem::take(&mut line));
            }
            line.push(letter);
        }
        lines.push(line);
    }
    lines
}

fn widest_word(text: &str) -> f64 {
    text.split_whitespace().map(width).fold(0.0, f64::max)
}

impl Block {
    fn new(text: &str, size: f64, room: f64, anchor: Point) -> Self {
        Self {
            lines: wrap(text, room * SIZES[0] / size),
            size,
            anchor,
            is_centred: true,
            is_turned: false,
        }
    }

    /// In the middle of a box, in the largest size that fits.
    pub(super) fn within(text: &str, room: Rect) -> Self {
        let sized = |size| Self::new(text, size, room.width, room.centre());
        let fits = |block: &Self| {
            block.height() <= room.height && widest_word(text) * block.size / SIZES[0] <= room.width
        };
        let fitting = SIZES.into_iter().map(sized).find(fits);
        (fitting.unwrap_or_else(|| sized(SIZES[SIZES.len() - 1]))).raised(0.5)
    }

    pub(super) fn at_top_left(text: &str, room: Rect) -> Self {
        let anchor = room.corner().moved(at(7.0, 5.0));
        Self {
            is_centred: false,
            ..Self::new(text, SIZES[1], (room.width - 10.0).max(LABEL), anchor)
        }
    }

    /// In the place that a modelling tool gave it, which was measured for another font.
    pub(super) fn label(text: &str, place: Rect) -> Self {
        let room = (place.width + 4.0).max(widest_word(text).min(2.0 * LABEL));
        let room = if place.width < 10.0 { LABEL } else { room };
        Self::new(text, SIZES[1], room, place.centre()).raised(0.5)
    }

    pub(super) fn below(text: &str, anchor: Point) -> Self {
        Self::new(
            text,
            SIZES[1],
            widest_word(text).clamp(LABEL, 2.0 * LABEL),
            anchor,
        )
    }

    pub(super) fn above(text: &str, anchor: Point) -> Self {
        Self::below(text, anchor).raised(1.0)
    }

    pub(super) fn beside(text: &str, anchor: Point) -> Self {
        Self {
            is_centred: false,
            ..Self::below(text, anchor).raised(0.5)
        }
    }

    /// Turned about its middle, to be read upwards.
    pub(super) fn turned(self) -> Self {
        Self {
            is_turned: true,
            ..self
        }
    }

    fn raised(mut self, share_of_height: f64) -> Self {
        self.anchor.y -= self.height() * share_of_height;
        self
    }

    fn height(&self) -> f64 {
        self.lines.len() as f64 * self.size * LEADING
    }

    pub(super) fn bounds(&self) -> Option<Rect> {
        let widest = self.lines.iter().map(|line| width(line)).reduce(f64::max)?;
        let (width, height) = (widest * self.size / SIZES[0], self.height());
        let centre = self.anchor.moved(at(0.0, height / 2.0));
        Some(match (self.is_turned, self.is_centred) {
            (true, _) => Rect::around(centre, height, width),
            (false, true) => Rect::around(centre, width, height),
            (false, false) => Rect::new(self.anchor, width, height),
        })
    }
}

/// As a `<text>` element.
impl fmt::Display for Block {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(bounds) = self.bounds() else {
            return Ok(());
        };
        write!(f, r#"<text class="name" font-size="{}""#, self.size)?;
        if self.is_centred {
            f.write_str(r#" text-anchor="middle""#)?;
        }
        if self.is_turned {
            write!(f, r#" transform="rotate(-90 {})""#, bounds.centre())?;
        }
        f.write_str(">")?;
        for (row, line) in (0..).zip(&self.lines) {
            let baseline = self.anchor.y + self.size * (0.95 + LEADING * f64::from(row));
            let (x, y) = (Short(self.anchor.x), Short(baseline));
            write!(f, r#"<tspan x="{x}" y="{y}">{}</tspan>"#, Escaped(line))?;
        }
        f.write_str("</text>")
    }
}
