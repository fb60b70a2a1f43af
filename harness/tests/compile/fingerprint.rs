//! An export fixes a node's data, and nothing else.

use std::collections::BTreeSet;

use alloy_primitives::{Address, hex};
use instar_core::encoding::{Model, NodeIndex};
use instar_core::versions::{Admission, Change, Version};
use instar_onchain::export::fingerprint;
use instar_onchain::{Chain, Contracts, Error, Evm, Platform, VersionExtras};

use crate::models::Loops;

const CHILD: NodeIndex = NodeIndex(1);

const TEXTS: [&str; 6] = [
    "enum E { A, B } uint8 x = 1; uint8 y;",
    "(uint8 x) : (uint8 p) -> { x = p; }",
    "y += 2;",
    "exclusive",
    "x > 3",
    "y > 4",
];

/// A model whose sub-process has `TEXTS`, with one replacement in them.
fn edited(from: &str, to: &str) -> Model {
    let [declarations, annotation, script, kind, first, second] =
        TEXTS.map(|text| text.replace(from, to));
    let child = Loops::new("S", &declarations).task(&annotation);
    let child = (child.script(&script)).choice(&kind, &[&first, &second]);
    let event = child.conditional_event("x == y", "");
    let other = Loops::new("T", "").task("");
    Loops::new("P", "").one_of([event, other]).model()
}

/// A contract that answers every call with the fingerprint of the model's sub-process.
fn factory_for(evm: &mut Evm, model: &Model) -> Address {
    // Return the 39 bytes that follow: PUSH32 the word, and return it.
    let (before, after) = (hex!("60278060095f395ff37f"), hex!("5f5260205ff3"));
    let code = [&before[..], &fingerprint(&model[CHILD])[..], &after].concat();
    let receipt = evm.send(Platform::DEFAULT_SENDER, None, code.into());
    receipt.ok().and_then(|it| it.created).expect("it deploys")
}

#[test]
fn each_change_to_the_data_changes_the_fingerprint() {
    let edits = [
        ("", ""),
        ("A, B", "B, A"),
        ("x = 1", "x = 2"),
        ("uint8 y", "uint16 y"),
        ("uint8 y;", "uint8 y; bool z;"),
        ("(uint8 x)", "(uint8 y)"),
        ("uint8 p", "uint8 p, bool q"),
        ("+= 2", "-= 2"),
        ("exclusive", "inclusive"),
        ("> 4", "> 5"),
    ];
    let prints = edits.map(|(from, to)| fingerprint(&edited(from, to)[CHILD]));
    assert_eq!(BTreeSet::from(prints).len(), edits.len());
}

#[test]
fn a_script_is_tied_to_its_element_and_not_to_its_spacing_or_labels() {
    let print = |loops: Loops| fingerprint(loops.model().root());
    let start = || Loops::new("P", "uint8 x;");
    let plain = print(start().script("x++;"));
    assert_eq!(plain, print(start().named("Q").script("x ++ ; // up")));
    assert_eq!(plain, print(start().script("x++;").task("")));
    assert_ne!(plain, print(start().task("").script("x++;")));
}

#[test]
fn a_factory_is_refused_for_other_data() {
    let (old, new) = (edited("", ""), edited("+= 2", "+= 3"));
    let evm = &mut Evm::new();
    let platform = Platform::deploy(evm, &Contracts::builtin()).unwrap();
    let factory = factory_for(evm, &old);
    let with = |factory| VersionExtras {
        factories: [(CHILD, factory)].into(),
        ..VersionExtras::default()
    };
    let factories = with(factory);
    let node = old[CHILD].label().clone();
    let stale = Err(Error::StaleExport { node, factory });

    assert_eq!(
        platform
            .register_with(evm, &new, None, &factories)
            .map(drop),
        stale
    );
    let live = platform.register_with(evm, &old, None, &factories).unwrap();
    let fresh = with(factory_for(evm, &new));
    let generic = with(platform.factory);
    let kept = VersionExtras::default();

    let mut last = old.clone();
    let mut publish = |model: &Model, factories| {
        let change = Change::Publish(Version::new(model.clone(), Admission::NewCasesOnly).into());
        let proposal = platform.propose(evm, &live, &last, &change, factories)?;
        assert_eq!(proposal.enact(evm, platform.sender)?.outcome, Ok(vec![]));
        last = model.clone();
        Ok(())
    };
    assert_eq!(publish(&new, &factories), stale);
    publish(&old, &kept).unwrap();
    assert_eq!(publish(&new, &kept), stale);
    publish(&new, &fresh).unwrap();
    publish(&old, &kept).unwrap_err();
    publish(&old, &generic).unwrap();
    publish(&new, &kept).unwrap();
}
