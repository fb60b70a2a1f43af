//! A review shows all that a governor agrees to.

use instar_analysis::change::align;
use instar_core::encoding::Model;
use instar_generate::{Choose, Family, Options, Unstructured};
use instar_models::{LoadedModel, ModelFiles, PolicyFile, RoleSetup};
use instar_review::change::{Comparison, Terms, change};

use crate::write;

const POLICIES: [&str; 3] = [
    "{ Buyer is case-creator; Buyer nominates Seller }",
    "{ Buyer is case-creator; Buyer nominates Seller not in Buyer }",
    "{ Buyer is case-creator; Buyer nominates Seller endorsed-by Buyer }",
];

/// Small edits of a file's text, of which many change only a script, a condition or a declaration.
const TYPOS: [(&str, &str); 10] = [
    ("true", "false"),
    ("false", "true"),
    (" + ", " - "),
    (" == ", " != "),
    ("&lt;", "&gt;"),
    (" 1", " 2"),
    ("uint8", "uint16"),
    ("userTask", "receiveTask"),
    ("exclusiveGateway", "inclusiveGateway"),
    ("name=\"", "name=\"New "),
];

fn read(xml: &str) -> Option<Model> {
    let source = instar_bpmn::Source {
        name: "m.bpmn",
        bytes: xml.as_bytes(),
    };
    let definitions = instar_bpmn::read(&[source], Default::default()).ok()?;
    definitions.select(None).ok()?.model.clone().ok()
}

/// With every task in the Buyer's lane, but for the one at this position. There is none if the policy cannot bind that.
fn staffed(model: &Model, policy: Option<&str>, sellers: usize) -> Option<LoadedModel> {
    let tasks = model.elements().filter(|(_, row)| row.waits()).enumerate();
    let performers = tasks.map(|(position, (at, row))| {
        let lane = if position == sellers {
            "Seller"
        } else {
            "Buyer"
        };
        (
            (model[at.node].label().id.clone(), row.label.id.clone()),
            lane.to_owned(),
        )
    });
    let role_setup = RoleSetup {
        performers: performers.collect(),
        policy: policy.map(|text| PolicyFile {
            name: "policy".to_owned(),
            text: text.to_owned(),
        }),
    };
    LoadedModel::new(model.clone(), role_setup, ModelFiles::default()).ok()
}

#[test]
fn there_are_no_differences_exactly_if_tables_policy_and_performers_are_equal() {
    // How often only the tables, only the policy, only the performers, and nothing differed.
    let mut seen = [0; 4];
    for number in 0..1_500 {
        let bytes = instar_generate::seeded(14, number);
        let u = &mut Unstructured::new(&bytes);
        let diagram = instar_generate::diagram(
            u,
            &Options {
                size: 12,
                ..Options::of(Family::Sound)
            },
        );
        let (mut xml, mut policy, mut sellers) =
            (diagram.to_xml(), u.one_in(2).then_some(POLICIES[0]), 0);
        let last = read(&xml).unwrap();
        let Some(old) = staffed(&last, policy, sellers) else {
            continue;
        };
        match u.below(5) {
            0 => xml = instar_generate::changed(u, &diagram).to_xml(),
            1 | 2 => {
                let (from, to) = u.pick(&TYPOS);
                let places = Vec::from_iter(xml.match_indices(from).map(|(at, _)| at));
                if let Some(at) = places.get(u.below(places.len().max(1))) {
                    xml.replace_range(*at..at + from.len(), to);
                }
            }
            3 => policy = Some(u.pick(&POLICIES)),
            _ => sellers = u.below(3),
        }
        let Some(aligned) = read(&xml).map(|new| align(&last, &new).unwrap()) else {
            continue;
        };
        let Some(new) = staffed(&aligned.model, policy, sellers) else {
            continue;
        };
        let terms = [&old, &new].map(|it| Terms::of_loaded(it, it.policy.clone()));
        let differs = [
            aligned.model != last,
            old.role_setup.policy.as_ref().map(|it| &*it.text) != policy,
            old.role_setup.performers != new.role_setup.performers,
        ];
        let differences = Comparison::of(&last, &aligned, terms.each_ref()).differences;
        assert_eq!(
            differences.is_empty(),
            differs == [false; 3],
            "edit {number}: {differs:?} {differences:?}"
        );
        seen[differs.iter().position(|it| *it).unwrap_or(3)] += 1;
    }
    assert!(seen.iter().all(|times| *times > 50), "{seen:?}");
}

/// The differences between a model of the corpus and the same with these edits, under the policy if it has one.
fn review(name: &str, edits: &[(&str, &str)]) -> String {
    let (folder, path) = (
        tempfile::tempdir().unwrap(),
        format!("../corpus/models/{name}.bpmn"),
    );
    let edit = |text: String, (from, to): &(&str, &str)| {
        assert!(text.contains(from), "{from}");
        text.replacen(from, to, 1)
    };
    let text = edits
        .iter()
        .fold(std::fs::read_to_string(&path).unwrap(), edit);
    let policy =
        Some(std::path::Path::new(&path).with_extension("policy")).filter(|it| it.exists());
    let [old, new] = [path.into(), write(folder.path(), "new.bpmn", &text)];
    let [old, new] = [old, new].map(|path| {
        ModelFiles {
            policy: policy.clone(),
            ..ModelFiles::new(path)
        }
        .load()
        .unwrap()
    });
    change(&old, &new, None, None, &())
        .unwrap()
        .differences
        .join("\n")
}

#[test]
fn authority_comes_first() {
    let (collect, accept) = (
        "<bpmn:flowNodeRef>CollectGoods</bpmn:flowNodeRef>",
        "<bpmn:flowNodeRef>AcceptOrder",
    );
    let edits = [
        (collect, ""),
        (accept, &format!("{collect}{accept}")),
        ("name=\"Order goods\"", "name=\"Order\""),
    ];
    insta::assert_snapshot!(review("consignment", &edits), @r#"
    who may do "Collect goods": "Carrier" before, "Seller" now
    changed "Order": name
      - named "Order goods"
      + named "Order"
    "#);
}

#[test]
fn a_timer_and_a_script_are_shown_as_they_were_and_will_be() {
    insta::assert_snapshot!(review("tender", &[("P30D", "P3D")]), @r#"
    changed "30 days": timer
      - P30D
      + P3D
      one that is running keeps its due time, and those that are set later follow the change
    "#);
    insta::assert_snapshot!(review("paper-fig1", &[("= _approved", "= !_approved")]), @r#"
    changed "T2 Review request": script
      - approved = _approved;
      + approved = !_approved;
    "#);
}
