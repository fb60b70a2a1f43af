//! Shapes and flows that have their place.

use super::geometry::{Point, Rect, at};
use super::text::{self, Block};

const MARGIN: f64 = 20.0;
const TITLE: f64 = 30.0;
/// The strip of a pool or lane that holds its name.
pub(super) const HEADER: f64 = 30.0;

/// Something with an outline.
#[derive(Clone, Debug, Default)]
pub(super) struct Shape {
    pub(super) id: String,
    /// The name of its BPMN tag.
    pub(super) kind: String,
    pub(super) name: String,
    pub(super) bounds: Rect,
    /// Where its name goes, if that is outside it and not just below.
    pub(super) label: Option<Rect>,
    /// The trigger of an event, or the marker of a repeated activity.
    pub(super) symbol: Option<&'static str>,
    /// A non-interrupting event, or an event sub-process.
    pub(super) is_dashed: bool,
    /// Whether other shapes are drawn inside it.
    pub(super) is_open: bool,
    pub(super) is_upright: bool,
}

/// The kinds of shape that are drawn alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Family {
    Task,
    SubProcess,
    Event,
    Gateway,
    /// A pool or a lane.
    Band,
    Data,
    Note,
    Group,
}

/// A sequence flow, message flow or association.
#[derive(Clone, Debug, Default)]
pub(super) struct Flow {
    pub(super) id: String,
    pub(super) kind: &'static str,
    pub(super) name: String,
    /// At least two.
    pub(super) points: Vec<Point>,
    pub(super) label: Option<Rect>,
    /// The symbols at its two ends.
    pub(super) tail: Option<&'static str>,
    pub(super) head: Option<&'static str>,
}

/// Shapes and flows with one origin.
#[derive(Clone, Debug, Default)]
pub(super) struct Sheet {
    pub(super) shapes: Vec<Shape>,
    pub(super) flows: Vec<Flow>,
    /// What to call it among others.
    pub(super) title: String,
    pub(super) captions: Vec<(Point, String)>,
}

impl Family {
    pub(super) fn of(kind: &str) -> Option<Self> {
        Some(match kind {
            "subProcess" | "transaction" | "adHocSubProcess" | "callActivity" => Self::SubProcess,
            "subChoreography" | "callChoreography" => Self::SubProcess,
            "participant" | "lane" => Self::Band,
            "dataObject" | "dataObjectReference" | "dataInput" | "dataOutput" => Self::Data,
            "dataStore" | "dataStoreReference" => Self::Data,
            "textAnnotation" => Self::Note,
            "group" => Self::Group,
            "task" => Self::Task,
            _ if kind.ends_with("Task") && !kind.starts_with("global") => Self::Task,
            _ if kind.ends_with("Event") => Self::Event,
            _ if kind.ends_with("Gateway") => Self::Gateway,
            _ => return None,
        })
    }

    /// Whether sequence flows connect it.
    pub(super) fn is_node(self) -> bool {
        matches!(
            self,
            Self::Task | Self::SubProcess | Self::Event | Self::Gateway
        )
    }
}

impl Shape {
    pub(super) fn family(&self) -> Family {
        Family::of(&self.kind).unwrap_or(Family::Task)
    }

    pub(super) fn text(&self) -> Block {
        let bounds = self.bounds;
        match self.family() {
            Family::Band if self.is_open && self.is_upright => {
                Block::within(&self.name, Rect::new(bounds.corner(), bounds.width, HEADER))
            }
            Family::Band if self.is_open => {
                let centre = at(bounds.x + HEADER / 2.0, bounds.centre().y);
                Block::within(&self.name, Rect::around(centre, bounds.height, HEADER)).turned()
            }
            Family::SubProcess if self.is_open => Block::at_top_left(&self.name, bounds),
            Family::Note | Family::Group => Block::at_top_left(&self.name, bounds),
            Family::Task | Family::SubProcess | Family::Band => {
                Block::within(&self.name, bounds.grown(-3.0))
            }
            Family::Event | Family::Gateway | Family::Data => match self.label {
                Some(label) if !bounds.contains(label.centre()) => Block::label(&self.name, label),
                _ => Block::below(&self.name, at(bounds.centre().x, bounds.bottom() + 4.0)),
            },
        }
    }
}

impl Flow {
    /// The middle of a long stretch, and whether that is level. Flows share their upright ones more often.
    pub(super) fn middle(&self) -> (Point, bool) {
        let length = |pair: &[Point]| pair[0].distance(pair[1]);
        let is_level =
            |pair: &[Point]| (pair[0].x - pair[1].x).abs() >= (pair[0].y - pair[1].y).abs();
        let merit = |pair: &[Point]| length(pair) * if is_level(pair) { 8.0 } else { 1.0 };
        let best = (self.points.windows(2)).max_by(|a, b| merit(a).total_cmp(&merit(b)));
        best.map_or((Point::default(), true), |pair| {
            (pair[0].towards(pair[1], length(pair) / 2.0), is_level(pair))
        })
    }

    pub(super) fn text(&self) -> Block {
        match (self.label, self.middle()) {
            (Some(label), _) => Block::label(&self.name, label),
            (None, (middle, true)) => Block::above(&self.name, middle.moved(at(0.0, -3.0))),
            (None, (middle, false)) => Block::beside(&self.name, middle.moved(at(6.0, 0.0))),
        }
    }
}

impl Sheet {
    /// Puts sheets one below another, each but the first under its title.
    pub(super) fn stack(sheets: Vec<Self>) -> Self {
        let (mut all, mut y) = (Self::default(), 0.0);
        for mut sheet in sheets {
            if y > 0.0 {
                let title = std::mem::take(&mut sheet.title);
                all.captions.push((at(MARGIN, y + TITLE), title));
                y += TITLE;
            }
            let bounds = sheet.bounds();
            all.add(sheet, at(-bounds.x, y - bounds.y));
            y += bounds.height;
        }
        all
    }

    pub(super) fn add(&mut self, mut other: Self, by: Point) {
        for shape in &mut other.shapes {
            shape.bounds = shape.bounds.moved(by);
            shape.label = shape.label.map(|label| label.moved(by));
        }
        for flow in &mut other.flows {
            (flow.points.iter_mut()).for_each(|point| *point = point.moved(by));
            flow.label = flow.label.map(|label| label.moved(by));
        }
        self.shapes.append(&mut other.shapes);
        self.flows.append(&mut other.flows);
    }

    /// All that is drawn, with a margin.
    pub(super) fn bounds(&self) -> Rect {
        let shapes = self.shapes.iter().map(|shape| shape.bounds);
        let points = self.flows.iter().flat_map(|flow| &flow.points);
        let texts = (self.shapes.iter().map(Shape::text)).chain(self.flows.iter().map(Flow::text));
        let caption =
            |(start, title): &(Point, String)| Rect::new(*start, text::width(title) * 1.3, 0.0);
        (shapes.chain(points.map(|point| Rect::new(*point, 0.0, 0.0))))
            .chain(texts.filter_map(|text| text.bounds()))
            .chain(self.captions.iter().map(caption))
            .reduce(Rect::union)
            .unwrap_or_default()
            .grown(MARGIN)
            .in_whole_pixels()
    }
}
