//! Points and rectangles, in pixels from the top left.

use std::fmt;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Point {
    pub x: f64,
    pub y: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Rect {
    pub(super) x: f64,
    pub(super) y: f64,
    pub(super) width: f64,
    pub(super) height: f64,
}

/// A number as short as a picture needs it.
pub(super) struct Short(pub(super) f64);

pub(super) fn at(x: f64, y: f64) -> Point {
    Point { x, y }
}

impl Point {
    pub(super) fn moved(self, by: Self) -> Self {
        at(self.x + by.x, self.y + by.y)
    }

    pub(super) fn distance(self, other: Self) -> f64 {
        // `hypot` may round otherwise on another platform, and `sqrt` may not.
        let (x, y) = (other.x - self.x, other.y - self.y);
        (x * x + y * y).sqrt()
    }

    /// The step of length 1 towards another point.
    pub(super) fn direction(self, other: Self) -> Self {
        match self.distance(other) {
            0.0 => at(1.0, 0.0),
            length => at((other.x - self.x) / length, (other.y - self.y) / length),
        }
    }

    pub(super) fn towards(self, other: Self, distance: f64) -> Self {
        let step = self.direction(other);
        self.moved(at(step.x * distance, step.y * distance))
    }
}

impl Rect {
    pub(super) fn new(corner: Point, width: f64, height: f64) -> Self {
        Self {
            x: corner.x,
            y: corner.y,
            width,
            height,
        }
    }

    pub(super) fn around(centre: Point, width: f64, height: f64) -> Self {
        Self::new(centre.moved(at(-width / 2.0, -height / 2.0)), width, height)
    }

    pub(super) fn corner(self) -> Point {
        at(self.x, self.y)
    }

    pub(super) fn centre(self) -> Point {
        at(self.x + self.width / 2.0, self.y + self.height / 2.0)
    }

    pub(super) fn right(self) -> f64 {
        self.x + self.width
    }

    pub(super) fn bottom(self) -> f64 {
        self.y + self.height
    }

    pub(super) fn moved(self, by: Point) -> Self {
        Self::new(self.corner().moved(by), self.width, self.height)
    }

    pub(super) fn grown(self, by: f64) -> Self {
        Self::around(self.centre(), self.width + 2.0 * by, self.height + 2.0 * by)
    }

    pub(super) fn in_whole_pixels(self) -> Self {
        let corner = at(self.x.floor(), self.y.floor());
        Self::new(
            corner,
            self.right().ceil() - corner.x,
            self.bottom().ceil() - corner.y,
        )
    }

    pub(super) fn union(self, other: Self) -> Self {
        let corner = at(self.x.min(other.x), self.y.min(other.y));
        let (right, bottom) = (
            self.right().max(other.right()),
            self.bottom().max(other.bottom()),
        );
        Self::new(corner, right - corner.x, bottom - corner.y)
    }

    pub(super) fn contains(self, point: Point) -> bool {
        (self.x..=self.right()).contains(&point.x) && (self.y..=self.bottom()).contains(&point.y)
    }

    pub(super) fn nearest_to(self, point: Point) -> Point {
        at(
            point.x.max(self.x).min(self.right()),
            point.y.max(self.y).min(self.bottom()),
        )
    }

    /// Where the way from a point in it towards `outside` crosses its border.
    pub(super) fn exit(self, inside: Point, outside: Point) -> Point {
        let step = inside.direction(outside);
        let room = |from: f64, step: f64, low: f64, high: f64| match step {
            0.0 => f64::INFINITY,
            ..0.0 => (low - from) / step,
            _ => (high - from) / step,
        };
        let across = room(inside.x, step.x, self.x, self.right());
        inside.towards(
            outside,
            across.min(room(inside.y, step.y, self.y, self.bottom())),
        )
    }
}

impl fmt::Display for Short {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Adding zero turns -0 into 0.
        write!(f, "{}", (self.0 * 100.0).round() / 100.0 + 0.0)
    }
}

impl fmt::Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", Short(self.x), Short(self.y))
    }
}

/// As the attributes of a `<rect>`.
impl fmt::Display for Rect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [x, y, width, height] = [self.x, self.y, self.width, self.height].map(Short);
        write!(f, r#"x="{x}" y="{y}" width="{width}" height="{height}""#)
    }
}
