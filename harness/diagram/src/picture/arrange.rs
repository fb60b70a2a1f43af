//! Lays out a process that has no layout, with its pool, lanes and sub-processes.

use super::figure::{Family, Flow, HEADER, Shape, Sheet};
use super::geometry::{Point, Rect, at};
use super::text::Block;
use crate::layout::{self, Item, Size};

/// Room for the name of an open sub-process.
const NAME: u32 = 10;
/// The width between the middle of a gateway and the task before it.
const GATEWAY_NAME: f64 = 62.0;

/// A process or sub-process.
#[derive(Default)]
pub(super) struct Graph {
    pub(super) nodes: Vec<Node>,
    /// Each with the positions of its source and target.
    pub(super) flows: Vec<(Flow, (usize, usize))>,
    pub(super) lanes: Vec<Shape>,
}

#[derive(Default)]
pub(super) struct Node {
    pub(super) shape: Shape,
    /// The position of the activity on whose border it sits.
    pub(super) host: Option<usize>,
    pub(super) lane: usize,
    pub(super) inner: Option<Graph>,
}

/// A process, in its pool if it has one.
pub(super) fn process(graph: Graph, pool: Option<Shape>) -> Sheet {
    let (content, size) = scope(graph);
    let Some(pool) = pool else {
        return content;
    };
    let mut sheet = Sheet::default();
    sheet.shapes.push(Shape {
        bounds: Rect::new(
            Point::default(),
            f64::from(size.width) + HEADER,
            size.height.into(),
        ),
        is_open: !content.shapes.is_empty(),
        ..pool
    });
    sheet.add(content, at(HEADER, 0.0));
    sheet
}

fn scope(graph: Graph) -> (Sheet, Size) {
    let (mut items, mut shapes) = (Vec::new(), Vec::new());
    for node in graph.nodes {
        let inner = node.inner.map(scope);
        let (width, height) = match (&inner, node.shape.family()) {
            (Some((_, size)), _) => (size.width, size.height + NAME),
            (None, Family::Event) => (36, 36),
            (None, Family::Gateway) => (50, 50),
            (None, _) => (110, 80),
        };
        items.push(Item {
            size: Size { width, height },
            host: node.host,
            lane: node.lane,
            forks: node.shape.family() == Family::Gateway,
        });
        shapes.push((node.shape, inner));
    }
    let (flows, edges): (Vec<_>, Vec<_>) = graph.flows.into_iter().unzip();
    let layout = layout::layered(&items, &edges, graph.lanes.len());
    let header = if graph.lanes.is_empty() { 0 } else { 30 };
    let place = |point: layout::Point| at((point.x + header).into(), point.y.into());
    let size = Size {
        width: layout.size.width + header,
        ..layout.size
    };

    let mut sheet = Sheet::default();
    for (lane, borders) in graph.lanes.into_iter().zip(layout.lane_borders.windows(2)) {
        let (top, bottom) = (f64::from(borders[0]), f64::from(borders[1]));
        sheet.shapes.push(Shape {
            bounds: Rect::new(at(0.0, top), size.width.into(), bottom - top),
            is_open: true,
            ..lane
        });
    }
    for ((mut shape, inner), (corner, size)) in shapes.into_iter().zip(layout.boxes) {
        shape.bounds = Rect::new(place(corner), size.width.into(), size.height.into());
        shape.label = label(&shape);
        shape.is_open = inner.is_some();
        if let Some((content, _)) = inner {
            sheet.add(content, shape.bounds.corner().moved(at(0.0, NAME.into())));
        }
        sheet.shapes.push(shape);
    }
    sheet.flows.extend(
        flows
            .into_iter()
            .zip(layout.routes)
            .map(|(flow, route)| Flow {
                points: route.into_iter().map(place).collect(),
                ..flow
            }),
    );
    (sheet, size)
}

/// Flows meet gateways at every corner and boundary events at the bottom, so their names go elsewhere.
fn label(shape: &Shape) -> Option<Rect> {
    let (bounds, middle) = (shape.bounds, shape.bounds.centre().x);
    match shape.family() {
        Family::Gateway => {
            let room = Rect::new(at(middle - 5.0, bounds.y + 4.0), GATEWAY_NAME, 0.0);
            let Rect { width, height, .. } = Block::label(&shape.name, room).bounds()?;
            Some(Rect::new(
                room.corner().moved(at(-width, -height)),
                width,
                height,
            ))
        }
        _ if shape.kind == "boundaryEvent" => {
            Block::beside(&shape.name, at(middle + 5.0, bounds.bottom() + 14.0)).bounds()
        }
        _ => None,
    }
}
