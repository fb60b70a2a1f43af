//! Faults in the sources that need a stranger, a stale handle or a rare history are found by a short fuzz.

use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use instar_differential::fuzz::{self, ContractFault, EvmTestbed, FuzzOptions};
use instar_differential::upgrade::{self, FindingKind, UpgradeOptions, Verdict};
use instar_lockstep::Aspect;
use instar_lockstep::engine::Build;
use tempfile::TempDir;

use crate::{ONCHAIN, Patch, compile, copy};

/// Some seconds of fuzzing.
const STEPS: u64 = 30_000;

/// Each is taken from one artifact, so one compilation serves them all.
const FAULTS: [(&str, Patch); 5] = [
    (
        "Registry",
        (
            "IFlow.sol",
            "if (msg.sender != getFlow(node)) revert NotAllowed();",
            "getFlow(node);",
        ),
    ),
    (
        "Reader",
        (
            "Reader.sol",
            "requireLive(Tree.holds(seat, msg.sender));\n        return _checkOut(",
            "requireLive(Bits.has(Tree.slots(), seat) && msg.sender.code.length != 0);\n        return _checkOut(",
        ),
    ),
    (
        "Mover",
        (
            "rules/Moving.sol",
            "repair.markings.length != all.length",
            "repair.markings.length < all.length",
        ),
    ),
    (
        "Interpreter",
        ("rules/Throwing.sol", " && c.host() != from", ""),
    ),
    (
        "AccessControl",
        (
            "rules/Roles.sol",
            "bindings[creationNumberOf(slot)]",
            "bindings[slot]",
        ),
    ),
];

/// The committed build, but for the fault in this artifact.
fn faulty(artifact: &str) -> (TempDir, Build) {
    static COMPILED: LazyLock<[Vec<u8>; 5]> = LazyLock::new(|| {
        let (folder, _) = compile(&FAULTS.map(|it| it.0).join(","), &FAULTS.map(|it| it.1));
        FAULTS.map(|(name, _)| fs::read(folder.path().join(format!("out/{name}.json"))).unwrap())
    });
    let folder = TempDir::new().unwrap();
    let out = folder.path().join("out");
    copy(&Path::new(ONCHAIN).join("artifacts"), &out);
    let position = FAULTS.iter().position(|it| it.0 == artifact).unwrap();
    fs::write(out.join(format!("{artifact}.json")), &COMPILED[position]).unwrap();
    (folder, Build::from_dir(&out).unwrap())
}

/// The first failure, shrunk. Its record shows it again on that build, and not on the committed one.
fn found(artifact: &str) -> ContractFault {
    let (folder, build) = faulty(artifact);
    let (testbed, failures) = (
        &mut EvmTestbed::new(&build).unwrap(),
        folder.path().join("failures"),
    );
    let search = fuzz::first_divergence(testbed, 0, &Default::default(), STEPS);
    let fault = fuzz::shrink_and_save(testbed, search.failure.unwrap(), &failures).unwrap();
    println!("after {} steps: {fault}", search.steps);
    let options = FuzzOptions {
        models: Some(0),
        failures: Some(failures),
        ..FuzzOptions::default()
    };
    let replay = |build| {
        fuzz::fuzz(None, build, &options, &())
            .unwrap()
            .divergences
            .len()
    };
    assert_eq!([replay(&build), replay(&Build::builtin())], [1, 0]);
    fault
}

#[test]
fn a_stranger_who_can_publish_a_version_is_found() {
    let fault = found("Registry");
    assert_eq!(fault.signature, ["`publishEdit`"]);
    assert!(fault.steps.len() == 1 && fault.elements <= 3, "{fault}");
    assert!(
        fault
            .divergence
            .reproduce
            .starts_with("instar fuzz --models 0")
    );
}

#[test]
fn a_build_in_which_a_stranger_can_publish_regresses() {
    let options = UpgradeOptions {
        corpus: false,
        models: 1,
        ..UpgradeOptions::default()
    };
    let report = upgrade::upgrade(&Build::builtin(), &faulty("Registry").1, &options, &()).unwrap();
    assert_eq!(report.verdict, Verdict::Regresses);
    let [finding] = &report.findings[..] else {
        panic!("{report}");
    };
    assert_eq!(finding.kind, FindingKind::Regression);
    assert_eq!(finding.fault.signature, ["`publishEdit`"]);
}

/// Only once another child has taken its slot.
#[test]
fn a_stale_handle_that_still_checks_out_is_found() {
    let fault = found("Reader");
    assert_eq!(fault.signature, ["`checkOut`"]);
    assert!(
        fault.to_string().contains("a child that has ended"),
        "{fault}"
    );
}

#[test]
fn a_repair_with_a_marking_too_many_is_found() {
    assert_eq!(found("Mover").signature, ["`repair`"]);
}

#[test]
fn a_handler_that_catches_its_own_throw_is_found() {
    let fault = found("Interpreter");
    assert!(
        fault.signature.iter().any(|it| it.ends_with("-escalation")),
        "{fault}"
    );
}

#[test]
fn roles_that_stay_with_a_slot_are_found() {
    assert_eq!(found("AccessControl").divergence.aspect, Aspect::Roles);
}
