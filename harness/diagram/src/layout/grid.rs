//! Gives each box a column and a row, and each edge a row to run in.
//!
//! A column is the length of the longest path to a box. Rows are filled a chain of boxes at a time, inner
//! branches before outer ones and each beneath all that is there, so nested blocks have no crossing.

use std::cmp::Reverse;

use super::Item;

pub(super) struct Grid<'a> {
    pub(super) items: &'a [Item],
    pub(super) edges: &'a [(usize, usize)],
    pub(super) columns: Vec<usize>,
    pub(super) rows: Vec<usize>,
    /// The row of each edge.
    pub(super) tracks: Vec<usize>,
    /// The first row of each lane, and then the number of rows.
    pub(super) first_rows: Vec<usize>,
}

/// A lane, and a row within it.
type Cell = (usize, usize);

enum Work {
    Root(usize),
    Edge(usize),
}

struct Packing<'a> {
    grid: &'a Grid<'a>,
    /// The edges that leave each box to the right, the one with the longest way to go first.
    forward: Vec<Vec<usize>>,
    /// The edges that come back to each box.
    returning: Vec<Vec<usize>>,
    /// For each lane and column, the first row below all that are in use.
    floors: Vec<Vec<usize>>,
    boxes: Vec<Option<Cell>>,
    tracks: Vec<Option<Cell>>,
}

impl<'a> Grid<'a> {
    pub(super) fn new(items: &'a [Item], edges: &'a [(usize, usize)], lanes: usize) -> Self {
        let mut grid = Self {
            items,
            edges,
            columns: vec![0; items.len()],
            rows: Vec::new(),
            tracks: Vec::new(),
            first_rows: vec![0],
        };
        let remaining = grid.assign_columns();
        let lanes = (items.iter().map(|item| item.lane + 1)).fold(lanes.max(1), usize::max);
        let Packing {
            floors,
            boxes,
            tracks,
            ..
        } = Packing::of(&grid, lanes, &remaining);
        for lane in floors {
            let rows = lane.into_iter().max().unwrap_or(0);
            grid.first_rows.push(grid.height() + rows);
        }
        let row = |place: Option<Cell>| place.map_or(0, |(lane, row)| grid.first_rows[lane] + row);
        let rows = boxes.into_iter().map(row).collect();
        grid.tracks = tracks.into_iter().map(row).collect();
        grid.rows = rows;
        grid
    }

    pub(super) fn width(&self) -> usize {
        self.columns.iter().max().map_or(0, |last| last + 1)
    }

    pub(super) fn height(&self) -> usize {
        self.first_rows[self.first_rows.len() - 1]
    }

    /// The item whose cell this one is in: its host, or else itself.
    pub(super) fn anchor(&self, item: usize) -> usize {
        let host = self.items[item].host;
        (host.filter(|host| self.items[*host].host.is_none())).unwrap_or(item)
    }

    /// The items that have a cell of their own.
    pub(super) fn anchors(&self) -> impl Iterator<Item = usize> {
        (0..self.items.len()).filter(|item| self.anchor(*item) == *item)
    }

    /// The others, each with its host.
    pub(super) fn guests(&self) -> impl Iterator<Item = (usize, usize)> {
        let anchors = (0..self.items.len()).map(|item| (item, self.anchor(item)));
        anchors.filter(|(item, anchor)| item != anchor)
    }

    /// The anchors of an edge's source and target.
    pub(super) fn ends(&self, edge: usize) -> (usize, usize) {
        (
            self.anchor(self.edges[edge].0),
            self.anchor(self.edges[edge].1),
        )
    }

    /// Leaves out the edges that close a cycle. Returns the length of the longest path from each item.
    fn assign_columns(&mut self) -> Vec<usize> {
        let count = self.items.len();
        let (mut successors, mut is_source) = (vec![Vec::new(); count], vec![true; count]);
        for (source, target) in (0..self.edges.len()).map(|edge| self.ends(edge)) {
            successors[source].push(target);
            is_source[target] = false;
        }
        let (mut seen, mut finished) = (vec![false; count], Vec::new());
        for root in (0..count).filter(|item| is_source[*item]).chain(0..count) {
            let mut path = Vec::from_iter((!seen[root]).then_some(root));
            while let Some(&item) = path.last() {
                seen[item] = true;
                match successors[item].iter().find(|next| !seen[**next]) {
                    Some(next) => path.push(*next),
                    None => finished.extend(path.pop()),
                }
            }
        }
        let mut placed = vec![false; count];
        for &item in finished.iter().rev() {
            placed[item] = true;
            successors[item].retain(|next| !placed[*next]);
            for &next in &successors[item] {
                self.columns[next] = self.columns[next].max(self.columns[item] + 1);
            }
        }
        let mut remaining = vec![0; count];
        for item in finished {
            let onward = successors[item].iter().map(|next| remaining[*next] + 1);
            remaining[item] = onward.max().unwrap_or(0);
        }
        remaining
    }
}

impl<'a> Packing<'a> {
    fn of(grid: &'a Grid<'a>, lanes: usize, remaining: &[usize]) -> Self {
        let count = grid.items.len();
        let mut packing = Self {
            grid,
            forward: vec![Vec::new(); count],
            returning: vec![Vec::new(); count],
            floors: vec![vec![0; grid.width()]; lanes],
            boxes: vec![None; count],
            tracks: vec![None; grid.edges.len()],
        };
        for edge in 0..grid.edges.len() {
            let (source, target) = grid.ends(edge);
            match grid.columns[source] < grid.columns[target] {
                true => packing.forward[source].push(edge),
                false => packing.returning[target].push(edge),
            }
        }
        for edges in &mut packing.forward {
            edges.sort_by_key(|edge| Reverse(remaining[grid.ends(*edge).1]));
        }
        let mut roots = Vec::from_iter(grid.anchors());
        roots.sort_by_key(|item| (grid.columns[*item], Reverse(remaining[*item])));
        let mut pending = Vec::from_iter(roots.into_iter().rev().map(Work::Root));
        while let Some(work) = pending.pop() {
            match work {
                Work::Root(item) if packing.boxes[item].is_some() => {}
                Work::Root(item) => packing.chain(Vec::new(), item, &mut pending),
                Work::Edge(edge) => packing.chain(vec![edge], grid.ends(edge).1, &mut pending),
            }
        }
        packing
    }

    /// Puts `edges` in a new row, with `item` and what follows it until a box has a place or another lane.
    fn chain(&mut self, mut edges: Vec<usize>, mut item: usize, pending: &mut Vec<Work>) {
        let grid = self.grid;
        let lane = grid.items[item].lane;
        let mut boxes = Vec::new();
        while self.boxes[item].is_none() {
            boxes.push(item);
            let goes_on = |edge: &usize| {
                let target = grid.ends(*edge).1;
                let stays = grid.items[target].lane == lane || self.boxes[target].is_some();
                stays && grid.edges[*edge].0 == item
            };
            let next = self.forward[item].iter().copied().find(goes_on);
            let branches = self.forward[item].iter().rev();
            let others = self.returning[item].iter().chain(branches).copied();
            pending.extend(others.filter(|edge| Some(*edge) != next).map(Work::Edge));
            let Some(next) = next else { break };
            edges.push(next);
            item = grid.ends(next).1;
        }
        let ends = (edges.iter()).flat_map(|edge| <[usize; 2]>::from(grid.ends(*edge)));
        let columns = (ends.chain(boxes.iter().copied())).map(|item| grid.columns[item]);
        let (first, last) = (columns.clone().min(), columns.max());
        let floors = &mut self.floors[lane][first.unwrap_or(0)..=last.unwrap_or(0)];
        let row = floors.iter().copied().max().unwrap_or(0);
        floors.fill(row + 1);
        for item in boxes {
            self.boxes[item] = Some((lane, row));
        }
        for edge in edges {
            self.tracks[edge] = Some((lane, row));
        }
    }
}
