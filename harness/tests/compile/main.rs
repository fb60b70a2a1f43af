//! `instar compile`, as far as it can be tested with no compiler. `solc/` has the rest.

mod fingerprint;
mod models;

use std::fs;

use instar_models::{LoadedModel, ModelFiles};
use instar_onchain::export::Export;
use instar_review::compile::compile;

use self::models::{Loops, corpus};

fn figure_1() -> LoadedModel {
    let files = ModelFiles::new(corpus().join("paper-fig1.bpmn"));
    files.load().expect("the corpus is valid")
}

fn source(loops: &Loops) -> String {
    Export::of(&loops.model()).model_source().to_owned()
}

#[test]
fn the_export_of_figure_1() {
    insta::assert_snapshot!(Export::of(&figure_1().model).model_source());
}

#[test]
fn only_the_tokens_of_msg_sender_are_redirected() {
    let script = "s = 'msg.sender'; sender = msg . /* msg.sender */ sender; // msg.sender";
    let source = source(&Loops::new("P", "string s; address sender;").script(script));
    let pasted = "s = 'msg.sender'; sender = $sender  /* msg.sender */ ; // msg.sender\n";
    assert!(source.contains(pasted), "{source}");
}

#[test]
fn a_name_stays_in_its_comment() {
    let name = "*/ }\n\u{202e}contract é {";
    let source = source(&Loops::new("P", "bool b;").named(name).script("b = !b;"));
    let mentions: Vec<_> = source.lines().filter(|it| it.contains("*/")).collect();
    assert_eq!(mentions.len(), 2, "{source}");
    assert!(mentions.iter().all(|it| it.trim().starts_with("// ")));
    assert!(!source.contains('\u{202e}'));
}

#[test]
fn contract_names_are_identifiers_and_differ() {
    let names = [
        "pay now", "PayNow", "paynow", "3 quotes", "支払", "Compiled",
    ];
    let children = (names.iter().enumerate())
        .map(|(n, name)| Loops::new(&format!("S{n}"), "").named(name).task(""));
    let export = Export::of(&Loops::new("I", "").one_of(children).model());
    let contracts: Vec<_> = export.nodes.iter().map(|node| &node.contract).collect();
    let expected = "I_0Data PayNowData PayNow_2Data Paynow_3Data Process3QuotesData ProcessData \
                    Compiled_6Data";
    assert_eq!(contracts, expected.split(' ').collect::<Vec<_>>());
}

#[test]
fn the_output_file_is_replaced_and_nothing_is_left_beside_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("Out.sol");
    fs::write(&path, "old").unwrap();
    let report = compile(&figure_1(), Some(&path)).unwrap();
    assert_eq!(fs::read_to_string(&path).unwrap(), report.source);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    assert!(report.to_string().contains(&report.nodes[0].factory));
    assert_eq!(
        compile(&figure_1(), None).unwrap().to_string(),
        report.source
    );
}

#[test]
fn an_output_that_cannot_be_written_or_is_the_model_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let model = folder.path().join("model.bpmn");
    fs::copy(corpus().join("paper-fig1.bpmn"), &model).unwrap();
    let loaded = ModelFiles::new(&model).load().unwrap();
    for (output, cause) in [
        (model, "part of the model"),
        (folder.path().to_owned(), "cannot write it"),
        (folder.path().join("absent/Out.sol"), "cannot write it"),
    ] {
        let error = compile(&loaded, Some(&output)).unwrap_err().to_string();
        assert!(error.starts_with(output.to_str().unwrap()), "{error}");
        assert!(error.contains(cause), "{error}");
    }
}
