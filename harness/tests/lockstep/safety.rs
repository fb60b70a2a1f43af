//! Rules of the second edition: both sides keep to each, and the build of release 0.1.0 does not.

use instar_lockstep::engine::Build;
use instar_models::{LoadedModel, ModelFiles};
use instar_runner::run::run;
use tempfile::TempDir;

use crate::shorthand::process_file;
use crate::support::{agreed, csv, replay_csv};

struct Project {
    folder: TempDir,
    loaded: LoadedModel,
}

fn load(process: &str, policy: &str) -> Result<Project, String> {
    let folder = TempDir::new().expect("a temporary folder");
    let mut files = ModelFiles::new(folder.path().join("model.bpmn"));
    std::fs::write(&files.path, process_file(process)).expect("it is written");
    std::fs::write(files.policy.insert(folder.path().join("policy")), policy)
        .expect("it is written");
    let loaded = files.load().map_err(|error| error.to_string())?;
    Ok(Project { folder, loaded })
}

impl Project {
    /// The last step is refused for this reason, or else done, and the released build does the other.
    #[track_caller]
    fn differs(&self, steps: &str, refusal: Option<&str>) {
        self.agrees(steps, refusal);
        let written = Vec::from_iter(steps.split_whitespace());
        let released =
            run(&self.loaded, Some(&Build::released()), &written).expect("the steps are read");
        assert!(released.divergence.is_some(), "{released}");
    }

    #[track_caller]
    fn agrees(&self, steps: &str, refusal: Option<&str>) {
        let report = agreed(&self.loaded, steps);
        let stopped = serde_json::to_value(&report.stopped).expect("it is JSON");
        assert_eq!(stopped["reason"].as_str(), refusal, "{report}");
    }
}

const NESTED: &str =
    "<startEvent id='s'/><task id='T'/><subProcess id='Sub'><task id='U'/></subProcess>
    s > T > Sub";

#[test]
fn not_in_holds_whichever_role_comes_first() {
    let policy = "{ A is case-creator; A nominates Auditor not in Seller; A nominates Seller } { A releases Auditor }";
    let project = load(NESTED, policy).unwrap();
    let first = "@ann:s @ann::nominate(Auditor,@bo)";
    project.differs(
        &format!("{first} @ann::nominate(Seller,@bo)"),
        Some("not-permitted"),
    );
    project.agrees(&format!("{first} @ann::nominate(Seller,@cy)"), None);
    project.agrees(
        &format!("{first} @ann::release(Auditor) @ann::nominate(Seller,@bo)"),
        None,
    );
}

#[test]
fn not_in_holds_for_a_ballot_that_was_opened_before() {
    let policy = "{ A is case-creator; A nominates Auditor not in Seller; A nominates Seller endorsed-by A } { A releases Seller }";
    let steps =
        "@ann:s @ann::nominate(Seller,@bo) @ann::nominate(Auditor,@bo) @ann::endorse(Seller)";
    (load(NESTED, policy).unwrap()).differs(
        &format!("{steps} @ann::release(Seller,@bo)"),
        Some("wrong-standing"),
    );
}

#[test]
fn not_in_holds_between_a_process_and_its_sub_processes() {
    let [outer, inner] = ["@ann::nominate(Outer,@bo)", "@ann::nominate(Inner,@bo)"];
    for (statements, orders) in [
        (
            "A nominates Outer not in Inner; Under Sub, A nominates Inner",
            &[[outer, inner], [inner, outer]][..],
        ),
        (
            "A nominates Outer; Under Sub, A nominates Inner not in Outer",
            &[[inner, outer]],
        ),
    ] {
        let project = load(NESTED, &format!("{{ A is case-creator; {statements} }}")).unwrap();
        for order in orders {
            project.differs(
                &format!("@ann:s @ann:T {}", order.join(" ")),
                Some("not-permitted"),
            );
        }
    }
}

#[test]
fn a_ballot_is_withdrawn_by_who_may_ask_for_it_or_by_its_nominee() {
    let policy = "{ A is case-creator; A nominates C; A nominates B endorsed-by C; self nominates D endorsed-by C; A nominates D }
        { A releases C endorsed-by B; self releases C }";
    let project = load(NESTED, policy).unwrap();
    let nominated = "@ann:s @ann::nominate(B,@bo)";
    for sender in ["@ann", "@bo"] {
        project.differs(
            &format!("{nominated} {sender}::release(B) @ann::nominate(B,@cy)"),
            None,
        );
    }
    project.agrees(
        &format!("{nominated} @cy::release(B)"),
        Some("wrong-standing"),
    );
    project.differs(
        "@ann:s @bo::nominate(D) @ann::release(D) @ann::nominate(D,@cy)",
        None,
    );

    let releasing = "@ann:s @ann::nominate(C,@cy) @ann::release(C)";
    project.differs(&format!("{releasing} @ann::nominate(C,@cy)"), None);
    project.agrees(
        &format!("{releasing} @cy::nominate(C,@cy)"),
        Some("wrong-standing"),
    );
}

fn starts(first: &str, second: &str) -> String {
    format!(
        "<laneSet><lane id='L1' name='{first}'><flowNodeRef>Ordered</flowNodeRef></lane>
           <lane id='L2' name='{second}'><flowNodeRef>Delivered</flowNodeRef></lane></laneSet>
         <startEvent id='Ordered'/><startEvent id='Delivered'/><task id='Deliver'/><task id='Pay'/>
         Ordered > Deliver > Pay
         Delivered > Pay"
    )
}

#[test]
fn no_case_starts_in_the_lane_of_another_role_unless_all_starts_are_there() {
    let policy = "{ A is case-creator; A nominates B; A nominates C }";
    let project = load(&starts("A", "B"), policy).unwrap();
    project.differs("@ann:Delivered", Some("not-performer"));
    project.agrees("@ann:Ordered @ann:Deliver", None);
    let replayed = replay_csv(
        &project.loaded,
        Some(&Build::builtin()),
        &csv(&["Deliver Pay", "Pay"]),
        1,
    );
    assert_eq!(
        (replayed.unfit.len(), replayed.divergences.len()),
        (1, 0),
        "{replayed}"
    );
    assert_eq!(project.loaded.warnings.len(), 1);
    assert!(
        project.loaded.warnings[0].starts_with("no case can start at"),
        "{:?}",
        project.loaded.warnings
    );

    load(&starts("B", "B"), policy)
        .unwrap()
        .agrees("@ann:Delivered", None);
    let error = load(&starts("B", "C"), policy).err().unwrap();
    assert!(error.ends_with("move one into the lane of A"), "{error}");
}

#[test]
fn a_governor_resumes_a_case_but_chooses_no_branch() {
    let model = |kind: &str| {
        format!(
            "<startEvent id='s'/><{kind} id='T'/><exclusiveGateway id='x'/><task id='L'/><task id='R'/>
             s > T > x > L
             x > R"
        )
    };
    let project = load(&model("task"), "{ A is case-creator }").unwrap();
    let new = project.folder.path().join("new.bpmn");
    std::fs::write(&new, process_file(&model("scriptTask"))).unwrap();
    let changed = format!("@ann:s :force={}", new.display());
    project.differs(
        &format!("{changed} @governor::resume@x-L"),
        Some("not-participant"),
    );
    project.agrees(&format!("{changed} @ann::resume@x-L"), None);
    project.agrees("@ann:s :upgrade @governor::resume", None);
}
