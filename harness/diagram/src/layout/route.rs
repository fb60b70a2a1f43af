//! Leads each edge from its source to its row, along that, and to its target, through no box.

use rustc_hash::FxHashSet;

use super::grid::Grid;
use super::{Band, COLUMN_GAP, GUEST_GAP, Point, Size, at};

/// Upright stretches between two columns are spread over this many places, so that few overlap.
const SLOTS: u32 = 3;

struct Router<'a> {
    grid: &'a Grid<'a>,
    boxes: &'a [(Point, Size)],
    columns: &'a [Band],
    rows: &'a [Band],
    /// The column and row of each box.
    occupied: FxHashSet<(usize, usize)>,
    hosts: FxHashSet<usize>,
    /// How many edges enter each item.
    entries: Vec<usize>,
}

#[derive(Clone, Copy)]
enum Side {
    Left,
    Right,
}

pub(super) fn all(
    grid: &Grid,
    boxes: &[(Point, Size)],
    columns: &[Band],
    rows: &[Band],
) -> Vec<Vec<Point>> {
    let cell = |item: usize| (grid.columns[item], grid.rows[item]);
    let mut entries = vec![0; boxes.len()];
    grid.edges
        .iter()
        .for_each(|(_, target)| entries[*target] += 1);
    let router = Router {
        entries,
        grid,
        boxes,
        columns,
        rows,
        occupied: grid.anchors().map(cell).collect(),
        hosts: grid.guests().map(|(_, host)| host).collect(),
    };
    (0..grid.edges.len())
        .map(|edge| router.route(edge))
        .collect()
}

impl Router<'_> {
    fn route(&self, edge: usize) -> Vec<Point> {
        let ((source, target), track) = (self.grid.edges[edge], self.grid.tracks[edge]);
        let (from, to) = self.grid.ends(edge);
        let (from, to) = (self.grid.columns[from], self.grid.columns[to]);
        let mut route = self.planned(source, Side::Right, track, from > to);
        route.extend((self.planned(target, Side::Left, track, from >= to).iter()).rev());
        route.dedup();
        route
    }

    /// The way from an item to a row: straight up or down if that suits it and is free, else by its side.
    fn planned(&self, item: usize, side: Side, track: usize, is_return: bool) -> Vec<Point> {
        let (anchor, (corner, size)) = (self.grid.anchor(item), self.boxes[item]);
        let (column, row) = (self.grid.columns[anchor], self.grid.rows[anchor]);
        let (middle, y) = (
            corner + at(size.width / 2, size.height / 2),
            self.rows[track].middle(),
        );
        let (top, bottom) = (at(middle.x, corner.y), at(middle.x, corner.y + size.height));
        let is_free = (row.min(track)..=row.max(track))
            .all(|passed| passed == row || !self.occupied.contains(&(column, passed)));
        // One corner of a gateway must not serve both to enter and to leave.
        let suits = match self.grid.items[item].forks {
            true => (self.entries[item] > 1) == matches!(side, Side::Left),
            false => is_return && !self.hosts.contains(&item),
        };
        if is_free && track > row && (suits || anchor != item) {
            return vec![bottom, at(middle.x, y)];
        }
        if is_free && track < row && suits && anchor == item {
            return vec![top, at(middle.x, y)];
        }
        let slot = u32::try_from(row).unwrap_or(0) % SLOTS;
        let clearance = COLUMN_GAP / 2 - 2 - slot * 5;
        let (border, x) = match side {
            Side::Left => (corner.x, self.columns[column].start - clearance),
            Side::Right => (
                corner.x + size.width,
                self.columns[column].end() + clearance,
            ),
        };
        if anchor != item {
            let below = bottom + at(0, GUEST_GAP);
            return vec![bottom, below, at(x, below.y), at(x, y)];
        }
        match track == row {
            true => vec![at(border, middle.y)],
            false => vec![at(border, middle.y), at(x, middle.y), at(x, y)],
        }
    }
}
