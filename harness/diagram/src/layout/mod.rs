//! Places the boxes of a graph from left to right, and routes its edges between them.
//!
//! It knows nothing of BPMN but that boxes lie in lanes, and that one may sit on the border of another.
//! To nest graphs, lay out the inner one first and give its [`Layout::size`] to a box of the outer one.

mod grid;
mod route;

use std::ops::Add;

use self::grid::Grid;

const MARGIN: u32 = 40;
const COLUMN_GAP: u32 = 60;
const ROW_GAP: u32 = 40;
/// The least height of a row with a box in it, which leaves room for a label beside a small one.
const ROW: u32 = 80;
const GUEST_GAP: u32 = 14;

/// A place, in pixels from the top left.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Point {
    /// From the left.
    pub x: u32,
    /// From the top.
    pub y: u32,
}

/// An extent, in pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Size {
    /// From left to right.
    pub width: u32,
    /// From top to bottom.
    pub height: u32,
}

/// A box to place.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Item {
    /// The size of its box.
    pub size: Size,
    /// The position of the item on whose lower border it sits.
    pub host: Option<usize>,
    /// Its lane, counted from the top.
    pub lane: usize,
    /// Whether edges may leave and enter at its top and bottom, as at a gateway.
    pub forks: bool,
}

/// Where everything goes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    /// The top left corner and the size of each item. A host is widened to fit what sits on it.
    pub boxes: Vec<(Point, Size)>,
    /// The corners of each edge, from its source to its target.
    pub routes: Vec<Vec<Point>>,
    /// The top of each lane, and then the bottom of the last.
    pub(crate) lane_borders: Vec<u32>,
    /// The extent of the whole, with a margin.
    pub size: Size,
}

/// A column or a row.
#[derive(Clone, Copy, Default)]
struct Band {
    start: u32,
    extent: u32,
}

impl Add for Point {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        at(self.x + other.x, self.y + other.y)
    }
}

impl Band {
    fn middle(self) -> u32 {
        self.start + self.extent / 2
    }

    fn end(self) -> u32 {
        self.start + self.extent
    }
}

fn at(x: u32, y: u32) -> Point {
    Point { x, y }
}

/// Lays out `items` in at least `lanes` lanes. An edge is a pair of positions among them.
pub fn layered(items: &[Item], edges: &[(usize, usize)], lanes: usize) -> Layout {
    let grid = Grid::new(items, edges, lanes);
    let mut boxes: Vec<_> = (items.iter().map(|item| (Point::default(), item.size))).collect();
    let mut taken = vec![GUEST_GAP; items.len()];
    for (guest, host) in grid.guests() {
        taken[host] += items[guest].size.width + GUEST_GAP;
        boxes[host].1.width = boxes[host].1.width.max(taken[host]);
    }

    let mut columns = vec![Band::default(); grid.width()];
    let mut rows = vec![Band::default(); grid.height()];
    for item in grid.anchors() {
        let (column, row) = (&mut columns[grid.columns[item]], &mut rows[grid.rows[item]]);
        column.extent = column.extent.max(boxes[item].1.width);
        row.extent = row.extent.max(boxes[item].1.height).max(ROW);
    }
    let mut x = MARGIN;
    for column in &mut columns {
        column.start = x;
        x = column.end() + COLUMN_GAP;
    }
    let mut lane_borders = vec![0];
    let mut y = 0;
    for lane in grid.first_rows.windows(2) {
        y += ROW_GAP * 3 / 4;
        for row in &mut rows[lane[0]..lane[1]] {
            row.start = y;
            y = row.end()
                + if row.extent == 0 {
                    ROW_GAP / 2
                } else {
                    ROW_GAP
                };
        }
        y += if lane[0] == lane[1] { ROW_GAP } else { 0 };
        lane_borders.push(y);
    }

    for item in grid.anchors() {
        let Size { width, height } = boxes[item].1;
        let (column, row) = (columns[grid.columns[item]], rows[grid.rows[item]]);
        boxes[item].0 = at(column.middle() - width / 2, row.middle() - height / 2);
    }
    for (guest, host) in grid.guests() {
        let ((corner, around), size) = (boxes[host], items[guest].size);
        taken[host] -= size.width + GUEST_GAP;
        let y = (corner.y + around.height).saturating_sub(size.height / 2);
        boxes[guest].0 = at(corner.x + around.width - taken[host] - size.width, y);
    }
    Layout {
        routes: route::all(&grid, &boxes, &columns, &rows),
        boxes,
        lane_borders,
        size: Size {
            width: (x + MARGIN).saturating_sub(COLUMN_GAP).max(2 * MARGIN),
            height: y,
        },
    }
}
