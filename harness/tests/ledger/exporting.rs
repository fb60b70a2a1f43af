//! Whatever cases have done, `replay` fits their export.

use std::fs;
use std::path::PathBuf;

use instar_client::commands::{self, DeploymentRef};
use instar_client::history::LogFormat;
use instar_client::ledger::Sources;
use instar_core::versions::Request;
use instar_core::world::Transaction;
use instar_generate::{Options, Unstructured, camunda, drawing, seeded, timed_trace, walk};
use instar_log::LogDialect;
use instar_models::{Error, ModelFiles, describe};
use instar_onchain::{Contracts, EthereumNode};
use instar_runner::replay::{ReplayOptions, ReplayReport, replay_as};
use tempfile::TempDir;

use crate::support::Deployed;

const FORMATS: [LogFormat; 2] = [LogFormat::Xes, LogFormat::Csv];

struct Exported {
    deployed: Deployed,
    files: ModelFiles,
    folder: TempDir,
}

impl Exported {
    fn new(xml: &str) -> Self {
        let folder = TempDir::new().unwrap();
        let files = ModelFiles::new(folder.path().join("m.bpmn")).infer_inputs(true);
        fs::write(&files.path, xml).unwrap();
        let deployed = Deployed::of(&Contracts::builtin(), &Sources::of(&files).unwrap());
        Self {
            deployed,
            files,
            folder,
        }
    }

    fn run(&mut self, steps: &[&str]) {
        let steps = instar_steps::plan::plan(&self.files.load().unwrap(), steps).unwrap();
        self.deployed.run(&steps);
    }

    fn path(&self) -> PathBuf {
        self.folder.path().join("log")
    }

    fn export(&mut self, format: LogFormat) -> String {
        let (target, path) = (
            DeploymentRef::Site(self.deployed.ledger.site()),
            self.path(),
        );
        commands::export(&mut self.deployed.node, &target, format, &path).unwrap();
        fs::read_to_string(path).unwrap()
    }

    fn replay(&self, log: &str) -> Result<ReplayReport, Error> {
        fs::write(self.path(), log).unwrap();
        let (mut options, mut dialect) = (ReplayOptions::default(), LogDialect::default());
        (options.actors, dialect.is_timed) = (Some("org:resource".into()), true);
        replay_as(
            &self.files.load()?,
            None,
            &self.path(),
            &options,
            &dialect,
            &(),
        )
    }
}

#[test]
fn generated_cases_with_data_time_and_pools_fit() {
    let models = std::env::var("INSTAR_EXPORTED_MODELS").map_or(40, |it| it.parse().unwrap());
    let (mut cases, mut running, mut seen) = (0, 0, String::new());
    for number in 0..models {
        let bytes = seeded(20, number);
        let (u, options) = (&mut Unstructured::new(&bytes), Options::default());
        let options = Options {
            limits: false,
            ..options
        };
        let mut it = Exported::new(&match number % 2 {
            0 => drawing(u, &options).to_xml(),
            _ => camunda::xml(u, &options),
        });
        let Deployed { node, ledger } = &mut it.deployed;
        let model = ledger.world().history().last().clone();
        // XES has no date after the year 9999.
        let mut trace = timed_trace(u, &model, 30);
        trace.retain(|it| it.time < 250_000_000_000);
        for (_, sent, _) in walk(&model, &trace).filter(|it| it.2.outcome.is_ok()) {
            node.move_clock(sent.time).unwrap();
            let step = Transaction::Case(sent.case, Request::Step(sent.step.clone()));
            assert!(ledger.send(node, &step).unwrap().outcome.is_ok());
        }
        let world = ledger.world().clone();
        let runs = world
            .cases()
            .iter()
            .filter(|it| !it.case.has_ended())
            .count();
        let failed = (0..world.cases().len()).filter_map(|case| describe::failure(&world, case));
        for format in FORMATS.into_iter().filter(|_| !world.cases().is_empty()) {
            let log = it.export(format);
            let report = it.replay(&log).unwrap();
            assert_eq!(
                (report.fit, report.running.len(), &report.warnings[..]),
                (world.cases().len(), runs, &[][..]),
                "model {number}\n{report}\n{log}"
            );
            assert!(
                report
                    .failed
                    .iter()
                    .map(|it| it.error.clone())
                    .eq(failed.clone())
            );
            seen += &log;
        }
        (cases, running) = (cases + world.cases().len(), running + runs);
    }
    assert!(running > 10 && cases > running + 10, "{running} of {cases}");
    for part in ["\"timer\"", "key=\"instar:decisions\"", "<float", " fails"] {
        assert!(seen.contains(part), "no log has {part}");
    }
}

/// Two tasks share a name that is a formula. `sorting` is named like a column that orders other logs.
const AWKWARD: &str = r#"<definitions xmlns="http://www.omg.org/spec/BPMN/20100524/MODEL" id="Definitions">
<process id="P"><documentation>string kept;</documentation>
  <startEvent id="S"/><exclusiveGateway id="X"/><task id="C"/><task id="D"/>
  <task id="A" name="=1+1"><documentation>() : (string text, int8 sorting) -> { kept = text; }</documentation></task>
  <task id="B" name="=1+1"><documentation>() : (string again, int8 sorting) -> { require(keccak256(bytes(again)) == keccak256(bytes(kept))); }</documentation></task>
  <sequenceFlow id="SA" sourceRef="S" targetRef="A"/><sequenceFlow id="AB" sourceRef="A" targetRef="B"/>
  <sequenceFlow id="BX" sourceRef="B" targetRef="X"/>
  <sequenceFlow id="XC" sourceRef="X" targetRef="C"/><sequenceFlow id="XD" sourceRef="X" targetRef="D"/>
</process></definitions>"#;

/// As JSON strings.
const TEXTS: [&str; 14] = [
    r#""=cmd|' /C calc'!A0""#,
    r#""+1""#,
    r#""-1+2""#,
    r#""@SUM(A1)""#,
    r#""a;=1""#,
    r#""a; \"=1\"""#,
    r#""\t=1\r\n=2""#,
    r#"" =1""#,
    r#""'=1""#,
    r#""''""#,
    r#""\"quoted\"""#,
    r#""""#,
    r#""nan""#,
    r#""<&>,\u0000\uffff\xff""#,
];

#[test]
fn no_cell_is_a_formula_and_every_text_comes_back() {
    let mut it = Exported::new(AWKWARD);
    for text in TEXTS {
        let start = format!("start(:key={})", text.replacen('"', "\"=", 1));
        it.run(&[
            &start,
            &format!("A({text},5)"),
            &format!("B({text},-5)@XD"),
            "D",
        ]);
    }
    for format in FORMATS {
        let log = it.export(format);
        assert_eq!(it.replay(&log).unwrap().fit, TEXTS.len());
        let mut options = instar_log::LogOptions::default();
        options.attributes.push("text".into());
        let read = instar_log::Log::read("log", log.as_bytes(), &options).unwrap();
        for (case, text) in read.cases.iter().zip(TEXTS) {
            let (_, found) = &read.traces[case.trace].events[1].attributes[0];
            let ty = instar_core::script::Type::String;
            assert_eq!(ty.parse(found), ty.parse(text));
        }
    }
    for cell in it.export(LogFormat::Csv).split([',', ';', '\t', '\n']) {
        let start = cell.trim_start_matches(['"', ' ']);
        assert!(
            start == "-5" || !start.starts_with(['=', '+', '-', '@']),
            "{cell}"
        );
    }
}

#[test]
fn an_export_that_is_altered_does_not_fit() {
    let mut it = Exported::new(AWKWARD);
    it.run(&["A(one,1)", "B(one,1)@XD", "D"]);
    it.run(&["A(two,1)"]);
    for format in FORMATS {
        let log = it.export(format);
        let reason = |old: &str, new: &str| {
            let report = it.replay(&log.replacen(old, new, 1)).unwrap();
            assert_eq!((report.fit, report.unfit.len()), (1, 1), "{old}");
            let misfit = &report.unfit[0].misfit;
            format!("{}: {}", misfit.reason, misfit.message)
        };
        assert!(reason("one", "other").starts_with("script-failed"));
        assert!(reason("XD", "XC").starts_with("not-enabled"));
        assert!(
            reason("XD", "XE").contains("no flow out of an open split has the id or name \"XE\"")
        );
        assert!(reason("running", "ended").starts_with("unfinished"));
        let later = log
            .replace(",1\n", ",2\n")
            .replace("format\" value=\"1", "format\" value=\"2");
        assert!(
            it.replay(&later)
                .unwrap_err()
                .to_string()
                .contains("upgrade Instar")
        );
    }
}
