//! Lays a diagram out, so that it opens in a modeller.

use instar_core::encoding::Gateway;
use instar_diagram::layout::{self, Item, Layout, Point, Size};

use super::{Xml, message_id, pool_id};
use crate::diagram::drawing::COLLABORATION;
use crate::diagram::{Diagram, Event, Placement, Scope, Shape, ShapeKind};

const ORIGIN: Point = Point { x: 120, y: 40 };
/// The band that has a pool's name, and the gap between two pools.
const MARGIN: u32 = 30;

impl Xml<'_> {
    pub(super) fn pictures(&mut self, diagram: &Diagram) {
        let (pools, others) = diagram.processes.split_at(self.additions.pools);
        if !pools.is_empty() {
            self.plane(COLLABORATION, |xml| {
                let mut corner = ORIGIN;
                for pool in pools {
                    let mut size = arrange(&pool.scope).0.size;
                    size.width += MARGIN;
                    xml.place(&pool_id(&pool.id), corner, size, Some("isHorizontal"));
                    xml.picture(&pool.scope, corner + Point { x: MARGIN, y: 0 });
                    corner.y += size.height + MARGIN;
                }
                for (source, target) in xml.messages() {
                    let ends = [source, target].map(|id| xml.centres[id]);
                    xml.edge(&message_id(source, target), ends);
                }
            });
        }
        for process in others {
            self.plane(&process.id, |xml| xml.picture(&process.scope, ORIGIN));
        }
    }

    fn plane(&mut self, of: &str, content: impl FnOnce(&mut Self)) {
        let id = format!("{of}_diagram");
        self.tag("bpmndi:BPMNDiagram", &[("id", &id)], |xml| {
            let id = format!("{of}_plane");
            let attributes = [("id", id.as_str()), ("bpmnElement", of)];
            xml.tag("bpmndi:BPMNPlane", &attributes, content);
        });
    }

    fn picture(&mut self, scope: &Scope, origin: Point) {
        let (layout, flows) = arrange(scope);
        for (shape, (corner, size)) in scope.shapes.iter().zip(&layout.boxes) {
            let flag = match shape.kind {
                ShapeKind::Gateway(Gateway::Exclusive) => Some("isMarkerVisible"),
                _ => shape.inner().map(|_| "isExpanded"),
            };
            let corner = origin + *corner;
            self.place(&shape.id, corner, *size, flag);
            (shape.inner().into_iter()).for_each(|inner| self.picture(inner, corner));
        }
        for (flow, route) in flows.into_iter().zip(&layout.routes) {
            self.edge(flow, route.iter().map(|point| origin + *point));
        }
        for (id, source, target) in self.associations(scope) {
            self.edge(&id, [source, target].map(|id| self.centres[id]));
        }
    }

    fn place(&mut self, of: &str, corner: Point, size: Size, flag: Option<&str>) {
        let id = format!("{of}_di");
        let mut attributes = vec![("id", id.as_str()), ("bpmnElement", of)];
        attributes.extend(flag.map(|flag| (flag, "true")));
        self.tag("bpmndi:BPMNShape", &attributes, |xml| {
            let [x, y, w, h] = [corner.x, corner.y, size.width, size.height].map(text);
            let bounds = [("x", &*x), ("y", &y), ("width", &w), ("height", &h)];
            xml.empty("dc:Bounds", &bounds);
        });
        let (x, y) = (size.width / 2, size.height / 2);
        self.centres.insert(of.to_owned(), corner + Point { x, y });
    }

    fn edge(&mut self, of: &str, route: impl IntoIterator<Item = Point>) {
        let id = format!("{of}_di");
        let attributes = [("id", id.as_str()), ("bpmnElement", of)];
        self.tag("bpmndi:BPMNEdge", &attributes, |xml| {
            for Point { x, y } in route {
                xml.empty("di:waypoint", &[("x", &text(x)), ("y", &text(y))]);
            }
        });
    }
}

fn text(number: u32) -> String {
    number.to_string()
}

/// The layout of a scope, and the ids of the flows that it routes: those that have both their ends.
fn arrange(scope: &Scope) -> (Layout, Vec<&str>) {
    let position = |id: &str| scope.shapes.iter().position(|shape| shape.id == id);
    let item = |shape: &Shape| {
        let (width, height) = match &shape.kind {
            ShapeKind::Task(_) | ShapeKind::Call(_) => (100, 80),
            ShapeKind::Gateway(_) => (50, 50),
            _ => (36, 36),
        };
        Item {
            size: (shape.inner()).map_or(Size { width, height }, |inner| arrange(inner).0.size),
            host: match &shape.kind {
                ShapeKind::Event(Event {
                    place: Placement::Boundary(host),
                    ..
                }) => position(host),
                _ => None,
            },
            lane: 0,
            forks: matches!(shape.kind, ShapeKind::Gateway(_)),
        }
    };
    let items: Vec<Item> = scope.shapes.iter().map(item).collect();
    let (ids, edges): (Vec<_>, Vec<_>) = (scope.flows.iter())
        .filter_map(|flow| {
            Some((
                &*flow.id,
                (position(&flow.source)?, position(&flow.target)?),
            ))
        })
        .unzip();
    (layout::layered(&items, &edges, 1), ids)
}
