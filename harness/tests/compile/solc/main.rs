//! Compiles exports with solc, and runs them in lockstep with the oracle.
//!
//! It needs Node and `npm ci` in `onchain/`: `cargo test --workspace --test solc`.

mod awkward;
mod compiler;
mod corners;
mod generated;
#[path = "../models.rs"]
mod models;
mod typed;
mod walk;

use alloy_primitives::{U256, keccak256};
use instar_core::encoding::Model;
use instar_core::script::{Type, Value};
use instar_core::step::DEFAULT_SENDER;
use instar_lockstep::Aspect;
use instar_models::ModelFiles;
use instar_onchain::export::Export;
use instar_onchain::{Chain, Error, Exit};

use self::compiler::{Pipeline, compile};
use self::models::{Loops, corpus};
use self::walk::walk;

#[test]
fn every_corpus_model_in_solidity_compiles_cleanly_and_agrees() {
    let paths = std::fs::read_dir(corpus()).unwrap();
    let paths = paths.map(|entry| entry.unwrap().path());
    let paths: Vec<_> = (paths.filter(|it| it.extension() == Some("bpmn".as_ref()))).collect();
    let models = (paths.iter()).map(|path| (path, ModelFiles::new(path).load().unwrap().model));
    let models = Vec::from_iter(models.filter(|(_, model)| model.is_plain_solidity()));
    assert!(models.len() >= 5);
    for (path, model) in models {
        let compiled = compile(&Export::of(&model), Pipeline::Documented);
        assert_eq!(compiled.warnings.concat(), "", "{path:?}");
        let agreement = walk(&model, &compiled, 20, 60);
        let agreement = agreement.unwrap_or_else(|mismatch| panic!("{path:?}: {mismatch:#?}"));
        assert!(agreement.ended > 0, "{path:?}");
    }
}

fn counter(step: u8) -> Model {
    let loops = Loops::new("P", "uint8 x;").script(&format!("x += {step};"));
    loops.task("(uint8 x) : (uint8 p) -> { x = p; }").model()
}

#[test]
fn a_planted_difference_is_found() {
    let model = counter(1);
    let mut export = Export::of(&model);
    export.source = export.source.replace("x += 1;", "x += 2;");
    let mismatch = walk(&model, &compile(&export, Pipeline::Quick), 1, 10).err();
    assert_eq!(mismatch.map(|it| it.aspect), Some(Aspect::Variables));
}

#[test]
fn an_export_refuses_another_script_and_other_types() {
    let model = counter(1);
    let compiled = compile(&Export::of(&model), Pipeline::Quick);
    let refusal = compiled.deploy(&counter(2)).err();
    assert!(matches!(refusal, Some(Error::StaleExport { .. })));

    let (mut evm, _, deployment) = compiled.deploy(&model).unwrap();
    let start = model.root().start_events().next().unwrap();
    let started = deployment.start(&mut evm, DEFAULT_SENDER, start, &[]);
    let root = started.unwrap().case;
    let mut elements = model.root().elements();
    let (plain, _) = (elements.find(|(_, it)| it.waits() && it.script.is_none())).unwrap();
    let input = [(&Type::Uint(8), Value::Word(U256::ONE))];
    for (name, inputs) in [("checkIn", &input[..]), ("checkOutUint8", &[])] {
        let call = typed::call(name, plain, inputs, None);
        let exit = evm.send(DEFAULT_SENDER, root, call).unwrap().exit;
        let wrong_types = &keccak256("WrongTypes(uint256)")[..4];
        assert!(matches!(exit, Exit::Reverted(data) if data.starts_with(wrong_types)));
    }
}
