//! Pictures: from a file's own layout, and from ours.

use std::collections::BTreeMap;

use instar_bpmn::{Source, Tag};
use instar_core::encoding::Kind;
use instar_diagram::picture::Picture;
use instar_generate::{Options, Unstructured};
use instar_models::ModelFiles;
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

/// Left, top, right and bottom.
type Bounds = [f64; 4];

/// The group of a shape or flow.
#[derive(Debug, Default)]
struct Drawn {
    kind: String,
    is_flow: bool,
    /// The corners of a flow, or of the box around a shape.
    points: Vec<[f64; 2]>,
}

impl Drawn {
    fn bounds(&self) -> Bounds {
        bounds_of(&self.points)
    }

    fn is_container(&self) -> bool {
        matches!(&*self.kind, "participant" | "lane" | "subProcess")
    }
}

fn bounds_of(points: &[[f64; 2]]) -> Bounds {
    let most = |axis: usize, pick: fn(f64, f64) -> f64| {
        (points.iter().map(|point| point[axis]).reduce(pick)).expect("a point")
    };
    [
        most(0, f64::min),
        most(1, f64::min),
        most(0, f64::max),
        most(1, f64::max),
    ]
}

fn overlap(a: Bounds, b: Bounds) -> bool {
    a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3]
}

fn within(inner: Bounds, outer: Bounds) -> bool {
    outer[0] <= inner[0] && outer[1] <= inner[1] && inner[2] <= outer[2] && inner[3] <= outer[3]
}

fn attribute(tag: &BytesStart, name: &str) -> Option<String> {
    let found = tag
        .try_get_attribute(name)
        .expect("well-formed attributes")?;
    let value = found.normalized_value(quick_xml::XmlVersion::Implicit1_0);
    Some(value.expect("a well-formed value").into_owned())
}

fn outline(tag: &BytesStart) -> Vec<[f64; 2]> {
    let number = |text: &str| text.parse::<f64>().expect("a number");
    let get = |name| number(&attribute(tag, name).expect("a coordinate"));
    match tag.name().into_inner() {
        "rect" => vec![
            [get("x"), get("y")],
            [get("x") + get("width"), get("y") + get("height")],
        ],
        "circle" => Vec::from([-get("r"), get("r")].map(|by| [get("cx") + by, get("cy") + by])),
        _ => {
            let path = attribute(tag, "d").expect("a path");
            let points = path
                .trim_matches(['M', 'z'])
                .split('L')
                .filter_map(|it| it.split_once(' '));
            points.map(|(x, y)| [number(x), number(y)]).collect()
        }
    }
}

fn groups(picture: &Picture) -> BTreeMap<String, Drawn> {
    let svg = picture.svg();
    let (mut reader, mut all) = (Reader::from_str(&svg), BTreeMap::new());
    let mut open: Option<(String, Drawn)> = None;
    loop {
        match reader.read_event().expect("well-formed XML") {
            Event::Start(tag) if attribute(&tag, "data-id").is_some() => {
                let drawn = Drawn {
                    kind: attribute(&tag, "data-kind").expect("a kind"),
                    is_flow: attribute(&tag, "class").as_deref() == Some("flow"),
                    points: Vec::new(),
                };
                open = attribute(&tag, "data-id").map(|id| (id, drawn));
            }
            Event::Empty(tag) => {
                let points = |(id, drawn)| {
                    (
                        id,
                        Drawn {
                            points: outline(&tag),
                            ..drawn
                        },
                    )
                };
                all.extend(open.take().map(points));
            }
            Event::Eof => return all,
            _ => {}
        }
    }
}

fn source(xml: &str) -> Source<'_> {
    Source {
        name: "m.bpmn",
        bytes: xml.as_bytes(),
    }
}

fn draw(xml: &str) -> BTreeMap<String, Drawn> {
    groups(&Picture::read(&[source(xml)]).expect("it is drawn"))
}

fn file(content: &str) -> String {
    format!(
        "<definitions xmlns='http://www.omg.org/spec/BPMN/20100524/MODEL'>{content}</definitions>"
    )
}

fn corpus(name: &str) -> String {
    std::fs::read_to_string(format!("../corpus/models/{name}.bpmn")).expect("the corpus has it")
}

fn without_layout(xml: &str) -> String {
    xml.replace("BPMNDiagram", "Unknown")
}

fn descendants<'a>(tag: &'a Tag, all: &mut Vec<&'a Tag>) {
    all.push(tag);
    tag.children().for_each(|child| descendants(child, all));
}

/// Each shape is in its container, none covers another, and flows join their ends and pass through nothing.
fn assert_tidy(xml: &str) {
    let (drawn, root) = (
        draw(xml),
        instar_bpmn::tags(&source(xml)).expect("it is BPMN"),
    );
    let of = |id: Option<&str>| drawn.get(id?);
    let mut tags = Vec::new();
    descendants(&root, &mut tags);
    let is_leaf = |it: &&Drawn| !it.is_flow && !it.is_container() && it.kind != "boundaryEvent";
    let leaves = Vec::from_iter(drawn.values().filter(is_leaf));
    for (position, a) in leaves.iter().enumerate() {
        let covered = leaves[..position]
            .iter()
            .find(|b| overlap(a.bounds(), b.bounds()));
        assert!(covered.is_none(), "{a:?} covers {covered:?}");
    }
    for tag in tags {
        let own = || &drawn[tag.get("id").expect("an id")];
        if tag.name() == "sequenceFlow" {
            let points = &own().points;
            for (end, point) in [
                ("sourceRef", points[0]),
                ("targetRef", points[points.len() - 1]),
            ] {
                let shape = of(tag.get(end)).expect("its end is drawn");
                assert!(
                    within(bounds_of(&[point]), shape.bounds()),
                    "{:?} misses {shape:?}",
                    own()
                );
            }
            for stretch in points.windows(2) {
                assert!(
                    stretch[0][0] == stretch[1][0] || stretch[0][1] == stretch[1][1],
                    "{:?}",
                    own()
                );
                let crossed = leaves
                    .iter()
                    .find(|leaf| overlap(bounds_of(stretch), leaf.bounds()));
                assert!(crossed.is_none(), "{:?} crosses {crossed:?}", own());
            }
        }
        let members = tag.children().filter_map(|child| match tag.name() {
            "subProcess" => of(child.get("id")),
            "lane" if child.name() == "flowNodeRef" => of(Some(child.text().trim())),
            _ => None,
        });
        for member in members {
            assert!(
                within(member.bounds(), own().bounds()),
                "{member:?} is outside {:?}",
                own()
            );
        }
    }
}

const MODELS: [&str; 4] = ["paper-fig1", "order-to-cash", "letter-of-credit", "tender"];

#[test]
fn our_layout_is_tidy() {
    MODELS
        .iter()
        .for_each(|name| assert_tidy(&without_layout(&corpus(name))));
    for number in 0..150 {
        let bytes = instar_generate::seeded(9, number);
        let diagram = instar_generate::diagram(&mut Unstructured::new(&bytes), &Options::default());
        assert_tidy(&without_layout(&diagram.to_xml()));
    }
}

#[test]
fn every_element_is_drawn_with_or_without_its_file() {
    for name in MODELS {
        let loaded = ModelFiles::new(format!("../corpus/models/{name}.bpmn"))
            .load()
            .unwrap();
        for picture in [loaded.diagram(), Picture::of_model(&loaded.model)] {
            let drawn = groups(&picture);
            let rows = loaded
                .model
                .elements()
                .filter(|(_, row)| row.kind != Kind::Vacant);
            let arcs = loaded.model.nodes().flat_map(|(_, node)| node.arcs());
            for label in rows
                .map(|(_, row)| &row.label)
                .chain(arcs.map(|(_, label)| label))
            {
                let id = label.id.split('#').next().unwrap();
                assert!(
                    drawn.contains_key(id) || label.id.ends_with("#begin"),
                    "{name}: {id}"
                );
            }
        }
    }
}

fn laid_out(shapes: &[(&str, &str)], edges: &str) -> String {
    let shape = |(id, bounds): &(&str, &str)| {
        format!("<d:BPMNShape bpmnElement='{id}'><d:Bounds {bounds}/></d:BPMNShape>")
    };
    let shapes = String::from_iter(shapes.iter().map(shape));
    file(&format!(
        "<process id='P'><task id='A'/><task id='B'/><sequenceFlow id='f' sourceRef='A' targetRef='B'/></process>\
         <d:BPMNDiagram xmlns:d='urn:di'><d:BPMNPlane>{shapes}{edges}</d:BPMNPlane></d:BPMNDiagram>"
    ))
}

const A: (&str, &str) = ("A", "x='-500' y='100' width='100' height='80'");
const B: (&str, &str) = ("tns:B", "x='-800.5' y='100' width='120' height='80'");

#[test]
fn a_files_own_layout_is_kept() {
    let centre_to_centre = "<d:BPMNEdge bpmnElement='f'><d:waypoint x='-450' y='140'/>\
                            <d:waypoint x='-740' y='140'/></d:BPMNEdge>";
    let to_the_origin = "<d:BPMNEdge bpmnElement='f'><d:waypoint x='-500' y='140'/>\
                         <d:waypoint x='0' y='0'/></d:BPMNEdge>";
    for edge in [centre_to_centre, to_the_origin, ""] {
        let drawn = draw(&laid_out(&[A, B], edge));
        assert_eq!(drawn["A"].bounds(), [321.0, 20.0, 421.0, 100.0]);
        assert_eq!(drawn["B"].bounds(), [20.5, 20.0, 140.5, 100.0]);
        assert_eq!(drawn["f"].points, [[321.0, 60.0], [140.5, 60.0]]);
    }
}

#[test]
fn a_layout_that_is_of_no_use_is_replaced() {
    for bounds in [
        A.1,
        "x='NaN' y='0' width='9' height='9'",
        "x='1e300' y='0' width='9' height='9'",
        "x='0' y='0'",
    ] {
        assert_tidy(&laid_out(&[A, ("B", bounds)], ""));
    }
}

#[test]
fn pools_with_no_layout_have_their_lanes_and_messages() {
    let xml = file(
        "<collaboration><participant id='Shop' processRef='P'/><participant id='Bank'/>
           <messageFlow id='m' sourceRef='B' targetRef='Bank'/></collaboration>
         <process id='P'><laneSet>
           <lane id='Sales'><flowNodeRef>B</flowNodeRef></lane><lane id='Idle'/>
           <lane id='Store'><childLaneSet><lane id='Dock'><flowNodeRef>A</flowNodeRef></lane></childLaneSet></lane>
           </laneSet><task id='A'/><task id='B'/>
           <sequenceFlow id='f' sourceRef='A' targetRef='B'/><sequenceFlow id='g' sourceRef='B' targetRef='B'/></process>",
    );
    assert_tidy(&xml);
    let drawn = draw(&xml);
    for lane in ["Sales", "Idle", "Dock"] {
        assert!(within(drawn[lane].bounds(), drawn["Shop"].bounds()));
    }
    assert!(!overlap(drawn["Shop"].bounds(), drawn["Bank"].bounds()));
    assert_eq!(drawn["m"].kind, "messageFlow");
}

#[test]
fn names_and_ids_stay_text() {
    let xml = file(
        "<process id='P'><task id='&quot;&gt;&lt;a&gt;' name='&lt;script&gt;&amp;&#x9b;'/></process>",
    );
    let picture = Picture::read(&[source(&xml)]).unwrap();
    assert_eq!(Vec::from_iter(groups(&picture).keys()), ["\"><a>"]);
    assert!(
        picture
            .svg()
            .contains("<title>&lt;script&gt;&amp;\\u{9b} (")
    );
}

#[test]
fn a_process_too_large_to_lay_out_is_refused() {
    let tasks = String::from_iter((0..2001).map(|n| format!("<task id='T{n}'/>")));
    let xml = file(&format!("<process id='P'>{tasks}</process>"));
    let error = Picture::read(&[source(&xml)]).unwrap_err().to_string();
    assert!(
        error.starts_with("m.bpmn: \"P\" has no layout, and over 2000"),
        "{error}"
    );
}
