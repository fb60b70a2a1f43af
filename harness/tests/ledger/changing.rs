//! `instar change` and `instar govern` on a deployment: what they quote, whom they reach, and what others then read.

use alloy_primitives::Address;
use instar_client::commands::{self, AppliedChange, ChangeOptions, DeploymentRef, Governing};
use instar_client::ledger::{Manifest, Motion, Publication, Sources};
use instar_core::access::Council;
use instar_core::versions::Migration;
use instar_models::{LoadedModel, ModelFiles};
use tempfile::TempDir;

use crate::support::{DEPLOYER, Deployed, files, sources, steps};

const XOR: &str = "../changes/xor-to-and.old.bpmn";
const APPLY: ChangeOptions = ChangeOptions {
    apply: true,
    new_cases_only: false,
    repair: true,
    allow_open_splits: true,
};

fn edited(folder: &TempDir, model: &str, edit: impl Fn(String) -> String) -> LoadedModel {
    let path = folder.path().join("new.bpmn");
    std::fs::write(
        &path,
        edit(std::fs::read_to_string(files(model).path).unwrap()),
    )
    .unwrap();
    ModelFiles::new(path).load().unwrap()
}

impl Deployed {
    fn change(
        &mut self,
        models: [&LoadedModel; 2],
        options: ChangeOptions,
        max_resumes: usize,
    ) -> AppliedChange {
        let target = DeploymentRef::Site(self.ledger.site());
        let report = commands::change_resuming(
            &mut self.node,
            &target,
            models,
            None,
            (options, &[]),
            (
                &mut commands::Approving::if_applied(options.apply),
                max_resumes,
            ),
            &(),
        )
        .unwrap();
        self.ledger.sync(&mut self.node).unwrap();
        report
    }
}

#[test]
fn the_quote_is_what_applying_sends_and_resumes_can_be_capped() {
    let (folder, mut deployed) = (TempDir::new().unwrap(), Deployed::new(XOR));
    (0..5).for_each(|_| deployed.run(&steps(XOR, "TakeOrder@Split_to_CheckStock CheckStock")));
    let old = files(XOR).load().unwrap();
    let new = edited(&folder, XOR, |text| {
        let (head, tail) = text.split_at(text.find("<bpmn:userTask id=\"Ship\"").unwrap());
        head.to_owned() + &tail.replacen("bpmn:userTask", "bpmn:scriptTask", 2)
    });
    let quote = |deployed: &mut Deployed, cap| {
        deployed
            .change([&old, &new], ChangeOptions::default(), cap)
            .verdicts
            .cost
            .unwrap()
    };
    let (whole, capped) = (quote(&mut deployed, usize::MAX), quote(&mut deployed, 2));
    assert_eq!((whole.resumes, capped.resumes), (5, 2));

    let first = deployed.change([&old, &new], APPLY, 2);
    assert_eq!(
        (first.gas, &first.resumed[..], &first.due[..]),
        (capped.total_gas, &[1, 2][..], &[3, 4, 5][..])
    );
    let rest = deployed.change([&old, &new], APPLY, usize::MAX);
    assert_eq!(
        (rest.gas, first.gas + rest.gas),
        (rest.verdicts.cost.unwrap().total_gas, whole.total_gas)
    );
}

#[test]
fn the_quote_has_repairs_and_the_other_governors_approvals() {
    let [old, new] =
        [XOR, "../changes/xor-to-and.new.bpmn"].map(|name| files(name).load().unwrap());
    let mut costs = Vec::new();
    for governors in [vec![DEPLOYER], vec![DEPLOYER, Address::repeat_byte(2)]] {
        let (mut deployed, threshold) = (Deployed::new(XOR), governors.len().try_into().unwrap());
        deployed.approve(
            DEPLOYER,
            Motion::Governors(Council {
                governors,
                threshold,
            }),
        );
        deployed.run(&steps(XOR, "TakeOrder@Split_to_CheckStock"));
        let report = deployed.change([&old, &new], APPLY, usize::MAX);
        let cost = report.verdicts.cost.unwrap();
        assert_eq!(
            (cost.repairs, report.gas == cost.total_gas),
            (1, threshold == 1),
            "{report}"
        );
        costs.push(cost);
    }
    assert!(
        costs[1].publish_gas > costs[0].publish_gas && costs[1].repair_gas > costs[0].repair_gas
    );
}

#[test]
fn a_migration_is_announced_so_that_anyone_rebuilds_the_version() {
    let (folder, mut deployed) = (TempDir::new().unwrap(), Deployed::new(XOR));
    deployed.run(&steps(XOR, "TakeOrder@Split_to_CheckStock"));
    let (mut old, new) = (
        files(XOR).load().unwrap(),
        edited(&folder, XOR, |text| text.replace("_to_", "_then_")),
    );
    let mut migration = Migration::default();
    migration.follows_tasks = true;
    old.migration_setup = migration.clone().into();
    assert_eq!(
        deployed.change([&old, &new], APPLY, 0).verdicts.verdict,
        "safe"
    );
    let target = DeploymentRef::Site(deployed.reopened().site());
    let case = commands::case(&mut deployed.node, &target, "1", &["CheckStock"])
        .unwrap()
        .case
        .unwrap();
    assert_eq!(
        (case.version, &case.waiting[..]),
        (2, &["Ship".to_owned()][..])
    );
    // The next change takes the new file for the old model.
    let next = deployed.change(
        [&new, &files(XOR).load().unwrap()],
        ChangeOptions::default(),
        0,
    );
    assert!(next.vote.is_some());

    let manifest = Manifest::first(sources(XOR));
    assert_eq!(
        Publication::from(manifest.clone()).encode(),
        manifest.encode()
    );
    migration.renamed.insert("a".to_owned(), "b".to_owned());
    let publication = Publication::new(manifest, migration);
    let mut bytes = publication.encode();
    assert_eq!(
        (Publication::decode(&bytes), Manifest::decode(&bytes)),
        (Some(publication), None)
    );
    let setting = bytes.windows(6).rposition(|it| it == b"follow").unwrap();
    bytes[setting] = b'h';
    assert_eq!(Publication::decode(&bytes), None);
}

#[test]
fn a_version_for_new_cases_and_a_policy_say_whom_they_reach() {
    let (folder, mut deployed) = (TempDir::new().unwrap(), Deployed::new("consignment"));
    deployed.run(&steps("consignment", "OrderGoods"));
    let (old, new) = (
        files("consignment").load().unwrap(),
        edited(&folder, "consignment", |it| {
            it.replace("Order goods", "Order")
        }),
    );
    let options = ChangeOptions {
        new_cases_only: true,
        ..ChangeOptions::default()
    };
    let report = deployed.change([&old, &new], options, 0).verdicts;
    assert_eq!(
        (
            report.states.len(),
            report.behind[0].held_by,
            report.behind[0].verdict
        ),
        (0, "new-cases-only", None)
    );

    let (target, policy) = (
        DeploymentRef::Site(deployed.ledger.site()),
        old.files.path.with_extension("policy"),
    );
    let report = commands::govern(
        &mut deployed.node,
        &target,
        Some(&Governing::Policy(policy)),
        false,
    )
    .unwrap();
    let review = report.review.unwrap();
    assert_eq!(
        review.differences[0],
        "who may do \"Accept order\": anybody before, \"Seller\" now"
    );
    assert_eq!(
        review.policy.map(|it| (it.reached.len(), it.unreached)),
        Some((0, vec!["1".to_owned()]))
    );
}

#[test]
fn another_governor_sees_what_a_pending_proposal_changes() {
    let (folder, mut deployed) = (TempDir::new().unwrap(), Deployed::new("tender"));
    let governors = vec![DEPLOYER, Address::repeat_byte(2)];
    deployed.approve(
        DEPLOYER,
        Motion::Governors(Council {
            governors,
            threshold: 2,
        }),
    );
    let new = edited(&folder, "tender", |text| text.replace("P30D", "P3D"));
    deployed.approve(
        DEPLOYER,
        Motion::Publish(Manifest::first(Sources::of(&new.files).unwrap())),
    );
    let target = DeploymentRef::Site(deployed.ledger.site());
    let text = commands::govern(&mut deployed.node, &target, None, false)
        .unwrap()
        .to_string();
    assert!(text.contains("- P30D") && text.contains("+ P3D"), "{text}");
}
