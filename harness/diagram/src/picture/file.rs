//! Draws a BPMN file by its diagram interchange, and lays out what that leaves out.

use instar_bpmn::Tag;
use rustc_hash::{FxHashMap, FxHashSet};

use super::arrange;
use super::elements::{Elements, id, nodes, title};
use super::figure::{Family, Flow, Shape, Sheet};
use super::geometry::{Point, Rect, at};

/// No modelling tool has a canvas this large, so a greater coordinate counts as none.
const FURTHEST: f64 = 1e7;
const POOL_GAP: f64 = 50.0;

pub(super) fn sheets(root: &Tag) -> Result<Vec<Sheet>, String> {
    let elements = Elements::of(root);
    let planes = named(root, "BPMNDiagram").flat_map(|diagram| named(diagram, "BPMNPlane"));
    let mut sheets: Vec<Sheet> = planes
        .map(|it| plane(&elements, it))
        .filter(is_laid_out)
        .collect();
    let shapes = sheets.iter().flat_map(|sheet| &sheet.shapes);
    let drawn: FxHashSet<&str> = shapes.map(|shape| shape.id.as_str()).collect();

    let mut pools = FxHashMap::default();
    let mut ours = Vec::new();
    for pool in in_collaborations(root).filter(|tag| tag.name() == "participant") {
        match elements
            .target(pool, "processRef")
            .filter(|it| nodes(it).next().is_some())
        {
            Some(process) => _ = pools.insert(id(process), pool),
            None if drawn.is_empty() => {
                ours.push(arrange::process(
                    arrange::Graph::default(),
                    elements.shape(pool),
                ));
            }
            None => {}
        }
    }
    let mut scopes = Vec::from_iter(
        root.children()
            .filter(|it| matches!(it.name(), "process" | "choreography")),
    );
    scopes.reverse();
    while let Some(scope) = scopes.pop() {
        if nodes(scope).all(|node| drawn.contains(id(node))) {
            scopes.extend(nodes(scope));
            continue;
        }
        let pool = pools.get(id(scope)).and_then(|pool| elements.shape(pool));
        ours.push(Sheet {
            title: title(scope),
            ..arrange::process(elements.graph(scope)?, pool)
        });
    }
    // A sheet of the file's that has only a part of what we laid out adds nothing.
    let shapes = ours.iter().flat_map(|sheet| &sheet.shapes);
    let redrawn: FxHashSet<&str> = shapes.map(|shape| shape.id.as_str()).collect();
    sheets.retain(|sheet| {
        sheet
            .shapes
            .iter()
            .any(|it| !redrawn.contains(it.id.as_str()))
    });
    let has_pool = |sheet: &Sheet| {
        sheet
            .shapes
            .first()
            .is_some_and(|it| it.kind == "participant")
    };
    let (pooled, plain): (Vec<_>, Vec<_>) = ours.into_iter().partition(has_pool);
    sheets.extend(collaboration(pooled));
    sheets.extend(plain);
    connect(root, &elements, &mut sheets);
    Ok(sheets)
}

/// A choreography has participants and message flows too, which are drawn as parts of its tasks.
fn in_collaborations(root: &Tag) -> impl Iterator<Item = &Tag> {
    let collaborations = root.children().filter(|it| it.name() == "collaboration");
    collaborations.flat_map(Tag::children)
}

/// The children with this name, in any namespace.
fn named<'a>(tag: &'a Tag, name: &'a str) -> impl Iterator<Item = &'a Tag> {
    tag.content()
        .iter()
        .filter(move |child| child.name() == name)
}

fn number(tag: &Tag, name: &str) -> Option<f64> {
    let number: f64 = tag.get(name)?.parse().ok()?;
    (number.abs() < FURTHEST).then_some(number)
}

fn point(tag: &Tag) -> Option<Point> {
    Some(at(number(tag, "x")?, number(tag, "y")?))
}

fn bounds(owner: &Tag) -> Option<Rect> {
    let tag = named(owner, "Bounds").next()?;
    let extent = |name| number(tag, name).unwrap_or(0.0).max(0.0);
    Some(Rect::new(point(tag)?, extent("width"), extent("height")))
}

/// Some tools leave labels at the origin, or measure from the shape. Those are far from what they name.
fn label(owner: &Tag, near: Rect) -> Option<Rect> {
    let label = bounds(named(owner, "BPMNLabel").next()?)?;
    let reach = near.grown(60.0 + label.width.min(200.0) / 2.0);
    (label.corner() != Point::default() && reach.contains(label.centre())).then_some(label)
}

fn plane(elements: &Elements, plane: &Tag) -> Sheet {
    let shape = |drawn: &Tag| {
        let tag = elements.target(drawn, "bpmnElement")?;
        let shape = elements.shape(tag)?;
        let bounds = bounds(drawn).filter(|bounds| bounds.width > 0.0 && bounds.height > 0.0)?;
        Some(Shape {
            bounds,
            label: label(drawn, bounds),
            is_upright: drawn.flag("isHorizontal") == Some(false)
                && bounds.width < 4.0 * bounds.height,
            is_open: match shape.family() {
                Family::Band => shape.kind == "lane" || tag.get("processRef").is_some(),
                Family::SubProcess => drawn.flag("isExpanded") == Some(true),
                family => family == Family::Group,
            },
            ..shape
        })
    };
    let mut shapes: Vec<Shape> = named(plane, "BPMNShape").filter_map(shape).collect();
    let places: FxHashMap<String, Rect> =
        shapes.iter().map(|it| (it.id.clone(), it.bounds)).collect();
    // Not every tool says which sub-processes it shows open.
    for shape in shapes
        .iter_mut()
        .filter(|shape| shape.family() == Family::SubProcess)
    {
        let mut inner = elements.get(&shape.id).into_iter().flat_map(nodes);
        shape.is_open |= inner.any(|node| places.contains_key(id(node)));
    }
    let flow = |drawn: &Tag| {
        let tag = elements.target(drawn, "bpmnElement")?;
        let mut points: Vec<Point> = named(drawn, "waypoint").filter_map(point).collect();
        points.dedup();
        for end in ["sourceRef", "targetRef"] {
            let place = elements.target(tag, end).and_then(|it| places.get(id(it)));
            dock(&mut points, place.copied());
            points.reverse();
        }
        points.dedup();
        let span = points
            .iter()
            .map(|point| Rect::new(*point, 0.0, 0.0))
            .reduce(Rect::union)?;
        (points.len() > 1).then_some(Flow {
            points,
            label: label(drawn, span),
            ..elements.flow(tag)?
        })
    };
    Sheet {
        flows: named(plane, "BPMNEdge").filter_map(flow).collect(),
        shapes,
        title: elements
            .target(plane, "bpmnElement")
            .map(title)
            .unwrap_or_default(),
        captions: Vec::new(),
    }
}

/// Moves the first point to the border of its shape, if a tool put it in the middle or left it at the origin.
fn dock(points: &mut [Point], shape: Option<Rect>) {
    let [first, second, ..] = points else {
        return;
    };
    let middle = |shape: Rect| Rect::around(shape.centre(), shape.width / 4.0, shape.height / 4.0);
    match shape {
        Some(shape) if middle(shape).contains(*first) && !shape.contains(*second) => {
            *first = shape.exit(*first, *second);
        }
        _ if *first == Point::default() => {
            *first = shape.map_or(*second, |shape| shape.nearest_to(*second));
        }
        _ => {}
    }
}

/// A program that writes BPMN may put all its shapes in one place.
fn is_laid_out(sheet: &Sheet) -> bool {
    let corner = |shape: &Shape| (shape.bounds.x.to_bits(), shape.bounds.y.to_bits());
    let corners: FxHashSet<_> = sheet.shapes.iter().map(corner).collect();
    2 * corners.len() > sheet.shapes.len()
}

/// Pools of one width, one below another.
fn collaboration(pools: Vec<Sheet>) -> Option<Sheet> {
    let widths = pools.iter().map(|pool| pool.shapes[0].bounds.width);
    let right = widths.reduce(f64::max)?;
    let (mut all, mut y) = (Sheet::default(), 0.0);
    for mut pool in pools {
        let own = pool.shapes[0].bounds;
        let bands = pool
            .shapes
            .iter_mut()
            .filter(|it| it.family() == Family::Band);
        for band in bands.filter(|band| band.bounds.right() >= own.right()) {
            band.bounds.width = right - band.bounds.x;
        }
        all.add(pool, at(0.0, y));
        y += own.height + POOL_GAP;
    }
    Some(all)
}

/// Adds the sequence and message flows that have no route, where both their ends are on one sheet.
fn connect(root: &Tag, elements: &Elements, sheets: &mut [Sheet]) {
    let (mut routed, mut places) = (FxHashSet::default(), FxHashMap::default());
    for (number, sheet) in sheets.iter().enumerate() {
        routed.extend(sheet.flows.iter().map(|flow| flow.id.clone()));
        places.extend(
            sheet
                .shapes
                .iter()
                .map(|it| (it.id.clone(), (number, it.bounds))),
        );
    }
    let sequence_flows = elements.all.iter().filter(|it| it.name() == "sequenceFlow");
    for tag in in_collaborations(root).chain(sequence_flows.copied()) {
        let place = |end| places.get(id(elements.target(tag, end)?)).copied();
        let is_missing = tag.name().ends_with("Flow") && !routed.contains(id(tag));
        if let (true, Some((sheet, from)), Some((other, to))) =
            (is_missing, place("sourceRef"), place("targetRef"))
            && sheet == other
        {
            let points = between(from, to);
            (sheets[sheet].flows).extend(elements.flow(tag).map(|flow| Flow { points, ..flow }));
        }
    }
}

fn between(from: Rect, to: Rect) -> Vec<Point> {
    let (start, end) = (from.centre(), to.centre());
    let (leave, enter, turn) = match () {
        () if from.bottom() < to.y => (from.bottom(), to.y, (to.y - 20.0).max(from.bottom())),
        () if to.bottom() < from.y => (from.y, to.bottom(), (to.bottom() + 20.0).min(from.y)),
        () => return vec![from.exit(start, end), to.exit(end, start)],
    };
    // A pool is met wherever the other end is.
    let spans = |wide: Rect, narrow: Rect| wide.x <= narrow.x && narrow.right() <= wide.right();
    let (left, right) = match () {
        () if spans(from, to) => (end.x, end.x),
        () if spans(to, from) => (start.x, start.x),
        () => (start.x, end.x),
    };
    let mut points = vec![
        at(left, leave),
        at(left, turn),
        at(right, turn),
        at(right, enter),
    ];
    points.dedup();
    points
}
