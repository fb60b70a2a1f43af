//! What a policy lets one account do, and what it leaves to nobody.

use instar_lockstep::engine::Build;
use instar_models::ModelFiles;
use instar_review::check::{CheckOptions, check_with};
use instar_runner::run;
use tempfile::TempDir;

use crate::declare::check_on;
use crate::drawing;

fn governed(xml: &str, policy: &str) -> (TempDir, ModelFiles) {
    let folder = tempfile::tempdir().expect("a folder");
    let mut files = ModelFiles::new(folder.path().join("m.bpmn"));
    std::fs::write(&files.path, xml).expect("a file");
    let path = files.policy.insert(folder.path().join("m.policy"));
    std::fs::write(path, format!("{{ Owner is case-creator; {policy} }}")).expect("a file");
    (folder, files)
}

#[test]
fn duties_are_separate_only_if_the_policy_keeps_the_roles_apart() {
    let both = "start > Enter > Approve > end";
    let apart = "Owner nominates Clerk; Owner nominates Boss not in Clerk";
    for (flows, policy, verdict) in [
        (
            both,
            "Owner nominates Clerk; Owner nominates Boss",
            "violated",
        ),
        (
            both,
            "Owner nominates Clerk; Clerk nominates Boss not in Owner endorsed-by Owner",
            "violated",
        ),
        (both, apart, "holds"),
        (both, &format!("{apart}; Owner releases Boss"), "holds"),
        (
            both,
            "Owner nominates Clerk not in Boss; Owner nominates Boss",
            "holds",
        ),
        (both, &format!("{apart}; Owner releases Clerk"), "violated"),
        (both, &format!("{apart}; Clerk nominates Boss"), "violated"),
        (
            "start > xor > Enter \n xor > Approve",
            "Owner nominates Clerk; Owner nominates Boss",
            "holds",
        ),
    ] {
        let drawing = format!("{flows} \n Enter: @ Clerk @ \n Approve: @ Boss @");
        let (_folder, files) = governed(&drawing::xml(&drawing), policy);
        let report = check_on(
            &files.load().unwrap(),
            "Separation Of Duties[Enter, Approve]",
        );
        assert_eq!(report.unwrap().verdict, verdict, "{policy}");
    }
}

#[test]
fn a_role_that_is_bound_under_one_call_only_leaves_the_other_stuck() {
    let call = |xml: String, id: &str| {
        let task = format!("<userTask id='{id}'></userTask>");
        xml.replace(
            &task,
            &format!("<callActivity id='{id}' calledElement='Q'/>"),
        )
    };
    let xml = drawing::file(&[
        ("P", "start > First > Second > end"),
        ("Q", "start2 > Sign > end2 \n Sign: @ Witness @"),
    ]);
    let xml = call(call(xml, "First"), "Second");
    let checked = |policy| {
        let (folder, files) = governed(&xml, policy);
        let report = check_with(
            &files,
            &[],
            &CheckOptions::default(),
            Some(&Build::builtin()),
        );
        (report.unwrap().processes.remove(0), files, folder)
    };
    assert_eq!(
        checked("Under Q, Owner nominates Witness").0.verdict,
        "sound"
    );
    let (report, files, _folder) = checked("Under First, Owner nominates Witness");
    let finding = &report.findings[0];
    assert_eq!(
        (report.verdict, finding.kind, &finding.elements[0][..]),
        ("unsound", "unstaffed", "Sign")
    );
    let ran = run::run(&files.load().unwrap(), None, &finding.witness).unwrap();
    assert!(ran.stopped.is_none() && ran.states.last().is_some_and(|it| !it.ended));
}

#[test]
fn parties_can_nominate_and_release_so_that_nobody_can_hold_a_role() {
    let xml = drawing::xml("start > Draft > Sign > end \n Sign: @ Signer @");
    let two = "Owner nominates A; Owner nominates B; Owner nominates Signer in A and B";
    for (policy, verdict) in [
        (two, "unsound"),
        (&format!("{two}; Owner releases A"), "sound"),
        ("Owner nominates A; Owner nominates Signer in A", "sound"),
        (
            "Owner nominates A; Owner nominates B not in Signer; Owner nominates Signer in A",
            "unsound",
        ),
        ("Owner nominates Signer; Owner releases Signer", "sound"),
        ("Owner nominates Signer; Signer releases Owner", "unsound"),
        (
            "Owner nominates Signer; Signer releases Owner; Signer nominates Owner",
            "sound",
        ),
    ] {
        let (_folder, files) = governed(&xml, policy);
        let report = check_with(
            &files,
            &[],
            &CheckOptions::default(),
            Some(&Build::builtin()),
        );
        let report = report.unwrap().processes.remove(0);
        assert_eq!(report.verdict, verdict, "{policy}\n{report}");
        for finding in &report.findings {
            let ran = run::run(&files.load().unwrap(), None, &finding.witness).unwrap();
            assert!(ran.stopped.is_none() && ran.states.last().is_some_and(|it| !it.ended));
            assert_eq!((finding.kind, finding.explanation.len()), ("unstaffed", 2));
        }
    }
}
