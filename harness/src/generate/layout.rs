//! Places the boxes of a graph in columns from left to right, and routes its edges between them.
//!
//! It knows nothing of BPMN but that a box may sit on the border of another. To nest graphs, lay out
//! the inner one first and give its [`Layout::size`] to a box of the outer one.

use std::ops::Add;

const MARGIN: u32 = 40;
const GAP: u32 = 60;
const LANE: u32 = 12;

/// A place, in pixels from the top left.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct Point {
    pub x: u32,
    pub y: u32,
}

/// An extent, in pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct Size {
    pub width: u32,
    pub height: u32,
}

/// A box to place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Item {
    /// How big it is.
    pub size: Size,
    /// The position of the item on whose lower border it sits.
    pub host: Option<usize>,
}

/// Where everything goes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    /// The top left corner and the size of each item. A host is widened to fit what sits on it.
    pub boxes: Vec<(Point, Size)>,
    /// The corners of each edge, from its source to its target.
    pub routes: Vec<Vec<Point>>,
    /// The extent of the whole, with a margin.
    pub size: Size,
}

impl Add for Point {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        at(self.x + other.x, self.y + other.y)
    }
}

fn at(x: u32, y: u32) -> Point {
    Point { x, y }
}

/// Lays out `items`. An edge is a pair of positions among them.
pub fn layered(items: &[Item], edges: &[(usize, usize)]) -> Layout {
    let host = |item: usize| items[item].host.filter(|host| items[*host].host.is_none());
    let seat = |item: usize| host(item).unwrap_or(item);
    let seated: Vec<_> = edges.iter().map(|&(a, b)| (seat(a), seat(b))).collect();
    let layers = layers(items.len(), &seated);

    let mut boxes: Vec<_> = (items.iter().map(|item| (Point::default(), item.size))).collect();
    let (mut sides, mut floor) = (vec![MARGIN], MARGIN);
    for layer in 0..=layers.iter().copied().max().unwrap_or(0) {
        let (x, mut y, mut width) = (sides[layer], MARGIN, 0);
        for item in (0..items.len()).filter(|&i| layers[i] == layer && host(i).is_none()) {
            let size = items[item].size;
            let row = size.height.max(80);
            let (top, mut left) = (y + (row - size.height) / 2, x);
            for guest in (0..items.len()).filter(|&guest| host(guest) == Some(item)) {
                let Size { width, height } = items[guest].size;
                let y = (top + size.height).saturating_sub(height / 2);
                boxes[guest].0 = at(left + LANE, y);
                left += LANE + width;
            }
            boxes[item].0 = at(x, top);
            boxes[item].1.width = size.width.max(left - x);
            width = width.max(boxes[item].1.width);
            y += row + GAP;
        }
        sides.push(x + width + GAP);
        floor = floor.max(y);
    }

    let route = |&(source, target): &(usize, usize)| {
        let ((from, from_size), (to, to_size)) = (boxes[source], boxes[target]);
        let (first, last) = (layers[seat(source)], layers[seat(target)]);
        let mut route = vec![from + at(from_size.width, from_size.height / 2)];
        if host(source).is_some() {
            let foot = from + at(from_size.width / 2, from_size.height);
            route = vec![foot, foot + at(0, LANE)];
        }
        let (out, end) = (route[route.len() - 1].y, to + at(0, to_size.height / 2));
        let (after, before) = (sides[first + 1] - GAP / 2, sides[last] - GAP / 2);
        route.push(at(after, out));
        // An edge that passes other columns goes beneath them, in a lane of its own.
        if after != before {
            route.extend([at(after, floor), at(before, floor)]);
            floor += LANE;
        }
        route.extend([at(before, end.y), end]);
        route.dedup();
        route
    };
    let routes = edges.iter().map(route).collect();
    let size = Size {
        width: sides[sides.len() - 1],
        height: floor,
    };
    Layout {
        boxes,
        routes,
        size,
    }
}

/// The length of the longest path to each item, without the edges that close a cycle.
fn layers(count: usize, edges: &[(usize, usize)]) -> Vec<usize> {
    let successors = |item| edges.iter().filter(move |edge| edge.0 == item).map(|e| e.1);
    let sources = (0..count).filter(|item| edges.iter().all(|edge| edge.1 != *item));
    let (mut seen, mut finished) = (vec![false; count], Vec::new());
    for root in sources.chain(0..count) {
        let mut path = Vec::from_iter((!seen[root]).then_some(root));
        while let Some(&item) = path.last() {
            seen[item] = true;
            match successors(item).find(|next| !seen[*next]) {
                Some(next) => path.push(next),
                None => finished.extend(path.pop()),
            }
        }
    }
    let (mut layers, mut placed) = (vec![0; count], vec![false; count]);
    for item in finished.into_iter().rev() {
        placed[item] = true;
        for next in successors(item).filter(|next| !placed[*next]) {
            layers[next] = layers[next].max(layers[item] + 1);
        }
    }
    layers
}
