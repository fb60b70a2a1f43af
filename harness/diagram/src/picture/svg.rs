//! Writes a sheet as SVG.

use instar_util::markup::Escaped;
use rustc_hash::FxHashMap;

use super::figure::{Family, Flow, HEADER, Shape, Sheet};
use super::geometry::{Point, Rect, Short, at};
use super::{Mark, STYLE, symbols};

type Marks<'a> = FxHashMap<&'a str, Vec<&'a Mark>>;

pub(super) fn document(bounds: Rect, content: &str) -> String {
    let (corner, width, height) = (bounds.corner(), Short(bounds.width), Short(bounds.height));
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" class=\"instar\" \
         viewBox=\"{corner} {width} {height}\" width=\"{width}\" height=\"{height}\">\n\
         <style>\n{STYLE}</style>\n<rect class=\"paper\" {bounds}/>\n{content}</svg>\n"
    )
}

/// A group for each shape and flow, those behind first.
pub(super) fn groups(sheet: &Sheet, marks: &[Mark]) -> String {
    let mut by_id = Marks::default();
    for mark in marks {
        // What a file only implies is shown at the element whose id comes before the `#`.
        let id = mark.id.split(['#', '!']).next().unwrap_or_default();
        by_id.entry(id).or_default().push(mark);
    }
    let area = |shape: &Shape| shape.bounds.width * shape.bounds.height;
    let mut shapes = Vec::from_iter(&sheet.shapes);
    shapes.sort_by(|a, b| area(b).total_cmp(&area(a)));
    let (behind, before): (Vec<_>, Vec<_>) = shapes.into_iter().partition(|shape| shape.is_open);
    let captions = sheet
        .captions
        .iter()
        .map(|(start, title)| caption(*start, title));
    (behind.into_iter().map(|it| shape(it, &by_id)))
        .chain(sheet.flows.iter().map(|it| flow(it, &by_id)))
        .chain(before.into_iter().map(|it| shape(it, &by_id)))
        .chain(captions)
        .collect()
}

pub(super) fn caption(start: Point, text: &str) -> String {
    let (x, y) = (Short(start.x), Short(start.y));
    format!(
        "<text class=\"caption\" x=\"{x}\" y=\"{y}\">{}</text>\n",
        Escaped(text)
    )
}

struct Group<'a> {
    class: &'static str,
    id: &'a str,
    kind: &'a str,
    name: &'a str,
    /// Where a token is shown.
    dot: Point,
    badge: Point,
}

impl Group<'_> {
    fn around(&self, content: &str, marks: &Marks) -> String {
        let marks = marks.get(self.id).map_or(&[][..], Vec::as_slice);
        let classes = [self.class]
            .into_iter()
            .chain(marks.iter().filter_map(|mark| mark.class));
        let badges = Vec::from_iter(marks.iter().filter_map(|mark| mark.badge.as_deref()));
        let badge = badges.join(" · ");
        let pill = Rect::around(self.badge.moved(at(0.0, -4.0)), pill_width(&badge), 17.0);
        let title = match self.name {
            "" => self.id.to_owned(),
            name => format!("{name} ({})", self.id),
        };
        format!(
            "<g class=\"{}\" data-id=\"{}\" data-kind=\"{}\"><title>{}</title>{content}\
             <circle class=\"dot\" cx=\"{}\" cy=\"{}\" r=\"7\"/>\
             <rect class=\"pill\" {pill} rx=\"8.5\"/><text class=\"badge\" x=\"{}\" y=\"{}\">{}</text></g>\n",
            Vec::from_iter(classes).join(" "),
            Escaped(self.id),
            Escaped(self.kind),
            Escaped(&title),
            Short(self.dot.x),
            Short(self.dot.y),
            Short(self.badge.x),
            Short(self.badge.y),
            Escaped(&badge),
        )
    }
}

/// `picture.js` has the same estimate.
fn pill_width(badge: &str) -> f64 {
    match badge.chars().count() {
        0 => 0.0,
        letters => 6.0 * letters as f64 + 11.0,
    }
}

fn shape(shape: &Shape, marks: &Marks) -> String {
    let bounds = shape.bounds;
    let content = match shape.family() {
        Family::Task | Family::SubProcess => activity(shape),
        Family::Event => event(shape),
        Family::Gateway => gateway(shape),
        Family::Band => band(shape),
        Family::Data => data(shape),
        Family::Group => format!(r#"<rect class="body group" {bounds} rx="10"/>"#),
        Family::Note => {
            let (start, height) = (bounds.corner().moved(at(12.0, 0.0)), Short(bounds.height));
            format!(r#"<path class="line" d="M{start}h-12v{height}h12"/>"#)
        }
    };
    let group = Group {
        class: "shape",
        id: &shape.id,
        kind: &shape.kind,
        name: &shape.name,
        dot: at(bounds.x, bounds.centre().y),
        badge: at(
            bounds.centre().x + (bounds.width / 5.0).min(24.0),
            bounds.y - 5.0,
        ),
    };
    group.around(&format!("{content}{}", shape.text()), marks)
}

fn activity(shape: &Shape) -> String {
    let bounds = shape.bounds;
    let border = match shape.kind.as_str() {
        "callActivity" | "callChoreography" => " thick",
        _ if shape.is_dashed => " dotted",
        _ => "",
    };
    let open = if shape.is_open { " open" } else { "" };
    let mut svg = format!(r#"<rect class="body{border}{open}" {bounds} rx="10"/>"#);
    if shape.kind == "transaction" && bounds.width.min(bounds.height) > 6.0 {
        svg += &format!(r#"<rect class="line" {} rx="7"/>"#, bounds.grown(-3.0));
    }
    let scale = (bounds.height / 100.0).clamp(0.5, 0.8);
    let (corner, axis) = (
        bounds.corner().moved(at(17.0 * scale, 16.0 * scale)),
        at(scale, 0.0),
    );
    svg += &symbols::draw(&shape.kind, corner, axis, shape.kind == "sendTask");
    let is_collapsed = shape.family() == Family::SubProcess && !shape.is_open;
    let markers = Vec::from_iter(
        shape
            .symbol
            .into_iter()
            .chain(is_collapsed.then_some("collapsed")),
    );
    let mut x = bounds.centre().x - 9.0 * (markers.len() as f64 - 1.0);
    for marker in markers {
        svg += &symbols::draw(marker, at(x, bounds.bottom() - 12.0 * scale), axis, false);
        x += 18.0;
    }
    svg
}

fn event(shape: &Shape) -> String {
    let (centre, kind) = (shape.bounds.centre(), shape.kind.as_str());
    let radius = (shape.bounds.width.min(shape.bounds.height) / 2.0).max(4.0);
    let border = match kind {
        "endEvent" => " thick",
        _ if shape.is_dashed => " dashed",
        _ => "",
    };
    let circle = |class, radius| {
        let [x, y, radius] = [centre.x, centre.y, radius].map(Short);
        format!(r#"<circle class="{class}{border}" cx="{x}" cy="{y}" r="{radius}"/>"#)
    };
    let mut svg = circle("body", radius);
    if !matches!(kind, "startEvent" | "endEvent") {
        svg += &circle("line", radius - 3.0);
    }
    let throws = matches!(kind, "endEvent" | "intermediateThrowEvent");
    let trigger = shape.symbol.unwrap_or_default();
    svg + &symbols::draw(trigger, centre, at(radius / 18.0, 0.0), throws)
}

fn gateway(shape: &Shape) -> String {
    let (bounds, centre) = (shape.bounds, shape.bounds.centre());
    let (top, bottom) = (at(centre.x, bounds.y), at(centre.x, bounds.bottom()));
    let (left, right) = (at(bounds.x, centre.y), at(bounds.right(), centre.y));
    let axis = at(bounds.width.min(bounds.height) / 42.0, 0.0);
    let is_filled = matches!(shape.kind.as_str(), "exclusiveGateway" | "parallelGateway");
    let sign = symbols::draw(&shape.kind, centre, axis, is_filled);
    format!(r#"<path class="body" d="M{top}L{right}L{bottom}L{left}z"/>{sign}"#)
}

fn band(shape: &Shape) -> String {
    let bounds = shape.bounds;
    let body = format!(r#"<rect class="body open" {bounds}/>"#);
    let header = match shape.is_upright {
        _ if shape.kind == "lane" || !shape.is_open => return body,
        true => Rect::new(bounds.corner(), bounds.width, HEADER),
        false => Rect::new(bounds.corner(), HEADER, bounds.height),
    };
    format!(r#"{body}<rect class="line" {header}/>"#)
}

fn data(shape: &Shape) -> String {
    let Rect { width, height, .. } = shape.bounds;
    let (corner, lip) = (shape.bounds.corner(), width.min(height) / 4.0);
    let path = match shape.kind.starts_with("dataStore") {
        true => {
            let arc = format!("a{} 0 0", at(width / 2.0, lip / 2.0));
            let (start, side) = (corner.moved(at(0.0, lip / 2.0)), Short(height - lip));
            let width = Short(width);
            format!("M{start}v{side}{arc} 0 {width} 0v-{side}{arc} 0 -{width} 0{arc} 0 {width} 0")
        }
        false => {
            let [top, side, width, lip] = [width - lip, height - lip, width, lip].map(Short);
            format!("M{corner}h{top}l{lip} {lip}v{side}h-{width}zm{top} 0v{lip}h{lip}")
        }
    };
    format!(r#"<path class="body" d="{path}"/>"#)
}

fn flow(flow: &Flow, marks: &Marks) -> String {
    let ([first, second, ..], [.., before, last]) = (&flow.points[..], &flow.points[..]) else {
        return String::new();
    };
    let path = Vec::from_iter(flow.points.iter().map(ToString::to_string)).join("L");
    let (tail, head) = (flow.tail.unwrap_or_default(), flow.head.unwrap_or_default());
    let content = format!(
        r#"<path class="line" d="M{path}"/>{}{}{}"#,
        symbols::draw(tail, *first, first.direction(*second), false),
        symbols::draw(head, *last, before.direction(*last), head == "arrow"),
        flow.text(),
    );
    // Flows into one gateway often share their last stretch, and a token must show whose it is.
    let dot = match flow.points.len() {
        2 => last.towards(*before, (before.distance(*last) * 0.6).min(26.0)),
        _ => flow.middle().0,
    };
    let group = Group {
        class: "flow",
        id: &flow.id,
        kind: flow.kind,
        name: &flow.name,
        dot,
        badge: dot.moved(at(0.0, 22.0)),
    };
    group.around(&content, marks)
}
