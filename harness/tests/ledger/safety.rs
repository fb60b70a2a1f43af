//! What other accounts may put on a chain, and what a ledger makes of it.

use alloy_primitives::{Address, B256, Bytes, U256, hex, keccak256};
use alloy_sol_types::{SolCall, SolValue};
use instar_client::commands::{self, AuditReport, DeploymentRef, Governing};
use instar_client::ledger::{self, Decision, DeploymentAddress, Ledger, Manifest, Motion, Sources};
use instar_core::access::Council;
use instar_core::encoding::Elements;
use instar_core::step::Refusal;
use instar_core::versions::{Fingerprint, Repair};
use instar_lockstep::engine::Build;
use instar_onchain::bindings::{IFlow, Registry};
use instar_onchain::{
    Chain, Contracts, Deployment, EthereumNode, LocalNode, Platform, Proposal, Shared,
    VersionExtras,
};

use crate::support::{DEPLOYER, Deployed, sources, steps};

fn audit(node: &mut LocalNode, site: DeploymentAddress) -> AuditReport {
    commands::audit(
        node,
        &DeploymentRef::Site(site),
        &[Build::builtin()],
        None,
        &(),
    )
    .expect("it is audited")
}

fn creation(folder: &str, name: &str) -> Bytes {
    let path = format!(
        "{}/../onchain/{folder}/{name}.json",
        env!("CARGO_MANIFEST_DIR")
    );
    let mut artifact: serde_json::Value =
        serde_json::from_slice(&std::fs::read(path).expect("it is there")).expect("it is JSON");
    serde_json::from_value(artifact["bytecode"].take()).expect("it has code")
}

fn code(node: &mut LocalNode, address: Address) -> Bytes {
    let block = node.head().expect("it has one").number;
    node.accounts(block, &[address])
        .expect("it is read")
        .remove(0)
        .code
}

/// A model of a forged registry, in which all have approved `theft` once the governors are first set.
fn forged(
    contracts: &Contracts,
    folder: &str,
    sources: &Sources,
    theft: &Council,
) -> (LocalNode, Deployment) {
    // An honest twin shows what the forgery has to look like.
    let [(mut twin, platform), (mut node, _)] = [(); 2].map(|()| {
        let mut node = LocalNode::new();
        let platform = Platform::deploy_with(&mut node, contracts, DEPLOYER, Some(Address::ZERO));
        (node, platform.expect("they deploy").0)
    });
    let made = twin.send(DEPLOYER, None, contracts.creation(Shared::Registry).clone());
    let registry = made.expect("it is sent").created.expect("it is made");
    twin.take_mined();
    let (site, _) = ledger::register(
        &mut twin,
        &Platform {
            registry,
            ..platform
        },
        sources,
    )
    .expect("it registers");
    let [register, announce] = twin
        .take_mined()
        .try_into()
        .expect("the model has one node");
    let Registry::registerCall { parts, draft } =
        SolCall::abi_decode(&register.data).expect("it is one");

    let deployment = Deployment {
        flow: site.flow,
        gas: 0,
    };
    let key = keccak256((1, 1, Proposal::governors(&deployment, theft).digest()).abi_encode());
    let (slot, clone) = (
        keccak256((key, 33).abi_encode()),
        code(&mut twin, site.flow),
    );
    // sstore(slot, 7), and return the 67 bytes from offset 45 on.
    let clone = [
        &hex!("60077f")[..],
        &slot[..],
        &hex!("55604380602d5f395ff3"),
        &clone,
    ]
    .concat();
    let editor = registry.create2_from_code(B256::ZERO, creation(folder, "Editor"));
    let arguments = (
        Bytes::from([creation(folder, "IFlow").to_vec(), editor.abi_encode()].concat()),
        Bytes::from(clone),
        Bytes::from(
            IFlow::initialiseCall {
                deployer: DEPLOYER,
                parts,
                draft,
            }
            .abi_encode(),
        ),
        code(&mut twin, registry),
    );
    let forger = [
        creation("artifacts/test", "Forger").to_vec(),
        arguments.abi_encode_params(),
    ]
    .concat();
    assert_eq!(
        node.send(DEPLOYER, None, forger.into())
            .expect("it is sent")
            .created,
        Some(registry)
    );
    node.send(DEPLOYER, announce.to, announce.data)
        .expect("it is sent");
    (node, deployment)
}

#[test]
fn a_registry_whose_constructor_hid_approvals_is_found_out() {
    let council = Council {
        governors: vec![DEPLOYER, Address::repeat_byte(2), Address::repeat_byte(3)],
        threshold: 3,
    };
    for (contracts, folder, finding) in [
        (
            Contracts::released(),
            "released/0.1.0",
            "was no call to the registry",
        ),
        (
            Contracts::builtin(),
            "artifacts",
            "its address does not show that build's constructor",
        ),
    ] {
        let theft = Council::sole(DEPLOYER);
        let (mut node, deployment) = forged(&contracts, folder, &sources("order-to-cash"), &theft);
        Proposal::governors(&deployment, &council)
            .enact(&mut node, DEPLOYER)
            .unwrap();
        let registry = deployment.made_by(&mut node).unwrap().unwrap();
        // Comparing code shows nothing.
        assert!(
            contracts
                .is_at(&mut node, Shared::Registry, registry)
                .unwrap()
        );

        let report = audit(
            &mut node,
            DeploymentAddress {
                flow: deployment.flow,
                since: 0,
            },
        );
        assert_eq!(report.findings.len(), 1, "{report}");
        assert!(report.findings[0].what.contains(finding), "{report}");
        let stolen = Proposal::governors(&deployment, &theft)
            .enact(&mut node, DEPLOYER)
            .unwrap();
        assert_eq!(stolen.outcome, Ok(vec![]), "the forgery is no empty threat");
    }
}

#[test]
fn an_audit_says_what_it_cannot_check_of_a_released_deployment() {
    let Deployed { mut node, ledger } = Deployed::new("paper-fig1");
    assert!(audit(&mut node, ledger.site()).limits.is_empty());

    let Deployed { mut node, ledger } = Deployed::with(&Contracts::released(), "paper-fig1");
    let before = audit(&mut node, ledger.site());
    assert_eq!(
        (before.findings.len(), before.limits.len()),
        (0, 3),
        "{before}"
    );
    let Deployed { ledger: other, .. } = Deployed::new("paper-fig1");
    Platform::deploy(&mut node, &Contracts::builtin()).unwrap();
    let mut deployed = Deployed { node, ledger };
    deployed.approve(DEPLOYER, Motion::Upgrade(other.platform().parts()));
    let after = audit(&mut deployed.node, deployed.ledger.site());
    assert_eq!(
        (&after.findings[..], &after.limits[..]),
        (&[][..], &before.limits[..2])
    );
}

/// What it checks in changes a variable, and brings the token back.
const LOOP: &str = "<definitions xmlns='http://www.omg.org/spec/BPMN/20100524/MODEL'><process id='P'>
    <documentation>uint amount; string note;</documentation>
    <startEvent id='s'/><exclusiveGateway id='x'/>
    <userTask id='T'><documentation>() : (uint a, string n) -> { amount = a; note = n; }</documentation></userTask>
    <sequenceFlow id='f' sourceRef='s' targetRef='x'/><sequenceFlow id='g' sourceRef='x' targetRef='T'/>
    <sequenceFlow id='h' sourceRef='T' targetRef='x'/></process></definitions>";

fn deployed(contracts: &Contracts, bpmn: &str, policy: Option<&str>) -> Deployed {
    let mut sources = Sources {
        policy: policy.map(str::to_owned),
        ..sources("paper-fig1")
    };
    sources.files[0].bytes = bpmn.into();
    let mut node = LocalNode::new();
    let platform = Platform::deploy(&mut node, contracts).expect("they deploy");
    let (site, _) = ledger::register(&mut node, &platform, &sources).expect("it registers");
    let ledger = Ledger::open(&mut node, site).expect("it is followed");
    Deployed { node, ledger }
}

impl Deployed {
    fn case(&mut self, which: &str, steps: &[&str]) -> Option<String> {
        let report = commands::case(
            &mut self.node,
            &DeploymentRef::Site(self.ledger.site()),
            which,
            steps,
        )
        .expect("it is read");
        assert_eq!(report.discrepancies, []);
        self.ledger.sync(&mut self.node).expect("it is followed");
        report.refused
    }
}

#[test]
fn a_repair_is_for_the_data_that_its_governors_saw() {
    for later in [
        "T(90000,\"a\")",
        "T(100,\"b\")",
        "T(100,\"\")",
        "T(100,\"a\")",
    ] {
        let [released, now] = [Contracts::released(), Contracts::builtin()].map(|contracts| {
            let mut deployed = deployed(&contracts, LOOP, None);
            deployed.case("new", &["T(100,\"a\")"]);
            let case = &deployed.ledger.world().cases()[0].case;
            let repair = Repair {
                version: 1,
                fingerprint: Fingerprint::with_data(case),
                moves_on: false,
                markings: vec![(Default::default(), Elements::EMPTY)],
            };
            let motion = Motion::Repair {
                case: 0,
                repair,
                decisions: Vec::new(),
            };
            let proposed = deployed.ledger.propose(&mut deployed.node, motion).unwrap();
            deployed.case("1", &[later]);
            let decision = deployed
                .ledger
                .approve(&mut deployed.node, DEPLOYER, &proposed)
                .unwrap();
            deployed.reopened();
            decision == Decision::Refused(Refusal::Stale.into())
        });
        assert_eq!((released, now), (false, later != "T(100,\"a\")"), "{later}");
    }
}

#[test]
fn a_released_past_is_replayed_under_its_own_rules_and_what_follows_an_upgrade_under_todays() {
    let policy = "{ A is case-creator; A nominates Auditor not in Seller; A nominates Seller }";
    let both = [":nominate(Auditor,@bo)", ":nominate(Seller,@bo)"];
    let mut deployed = deployed(&Contracts::released(), LOOP, Some(policy));
    assert_eq!(deployed.case("new", &both), None);
    let (target, upgrade) = (
        DeploymentRef::Site(deployed.ledger.site()),
        Governing::Interpreter(Build::builtin().into()),
    );
    assert!(
        commands::govern(&mut deployed.node, &target, Some(&upgrade), true)
            .unwrap()
            .vote
            .unwrap()
            .enacted
    );
    assert!(deployed.case("new", &both).unwrap().contains("`not in`"));
    assert_eq!(
        audit(&mut deployed.node, deployed.ledger.site()).findings,
        []
    );
}

#[test]
fn a_version_keeps_the_reading_of_its_start_events_until_the_policy_is_published_again() {
    let bpmn = LOOP.replace(
        "<startEvent id='s'/>",
        "<startEvent id='s'/><startEvent id='other'><documentation>@ B @</documentation></startEvent>
         <sequenceFlow id='i' sourceRef='other' targetRef='x'/>",
    );
    let policy = "{ A is case-creator; A nominates B }";
    let mut new = deployed(&Contracts::builtin(), &bpmn, Some(policy));
    assert!(new.case("new", &["other"]).is_some());

    // As release 0.1.0 registers it.
    let (mut node, platform) = (LocalNode::new(), new.ledger.platform());
    Platform::deploy(&mut node, &Contracts::builtin()).unwrap();
    let manifest = Manifest::first(new.ledger.sources(1).clone());
    let (version, source) = (manifest.version(None).unwrap(), manifest.hash());
    let extras = VersionExtras {
        source,
        ..VersionExtras::default()
    };
    let flow = platform
        .register_with(&mut node, &version.model, version.policy.as_ref(), &extras)
        .unwrap()
        .flow;
    announce(
        &mut node,
        DEPLOYER,
        platform.registry,
        source,
        &manifest.encode(),
    );
    let site = DeploymentAddress { flow, since: 0 };
    let mut old = Deployed {
        ledger: Ledger::open(&mut node, site).unwrap(),
        node,
    };
    assert_eq!(old.case("new", &["other"]), None);
    assert!(audit(&mut old.node, site).limits[0].contains("govern --policy"));

    let sources = Sources {
        policy: Some(policy.to_owned()),
        ..Sources::default()
    };
    old.approve(
        DEPLOYER,
        Motion::Publish(Manifest {
            sources,
            admission: instar_core::versions::Admission::Raw,
            basis: 0,
        }),
    );
    assert!(old.case("new", &["other"]).is_some());
    let report = audit(&mut old.node, site);
    assert_eq!(
        (report.findings.len(), report.limits.len()),
        (0, 0),
        "{report}"
    );
}

fn announce(
    node: &mut LocalNode,
    sender: Address,
    registry: Address,
    source: B256,
    document: &[u8],
) {
    let mut encoder = flate2::write::DeflateEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut encoder, document).expect("it is written");
    let call = Registry::announceCall {
        source,
        piece: U256::ZERO,
        data: encoder.finish().expect("it is written").into(),
    };
    node.send(sender, Some(registry), call.abi_encode().into())
        .expect("it is sent");
}

#[test]
fn files_that_the_deployer_has_not_announced_are_found_behind_junk() {
    for contracts in [Contracts::released(), Contracts::builtin()] {
        let (mut node, manifest) = (LocalNode::new(), Manifest::first(sources("paper-fig1")));
        let platform = Platform::deploy(&mut node, &contracts).unwrap();
        let (model, source) = (manifest.version(None).unwrap().model, manifest.hash());
        let extras = VersionExtras {
            source,
            ..VersionExtras::default()
        };
        let flow = platform
            .register_with(&mut node, &model, None, &extras)
            .unwrap()
            .flow;
        let site = DeploymentAddress { flow, since: 0 };
        announce(&mut node, DEPLOYER, platform.registry, source, b"not it");
        announce(
            &mut node,
            Address::repeat_byte(5),
            platform.registry,
            source,
            &vec![0; 1 << 20],
        );
        assert!(
            Ledger::open(&mut node, site)
                .unwrap_err()
                .to_string()
                .starts_with("nobody has announced")
        );
        announce(
            &mut node,
            Address::repeat_byte(6),
            platform.registry,
            source,
            &manifest.encode(),
        );
        let mut deployed = Deployed {
            ledger: Ledger::open(&mut node, site).unwrap(),
            node,
        };
        deployed.run(&steps("paper-fig1", "T1(true)"));
    }
}
