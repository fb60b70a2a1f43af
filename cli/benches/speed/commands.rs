//! The commands, each as a whole process.

use std::cell::LazyCell;
use std::path::PathBuf;
use std::process::Command;

use crate::inputs::{self, BLOCKS, Block, save};
use crate::measure::Goal::{self, AtLeast, AtMost};
use crate::measure::{Bench, Usage, instar, instar_at, median, peer, run, setting};
use crate::{drawing, ordinary};

const RUNNING_CASES: usize = 100_000;
const LOGGED_CASES: usize = 10_000;
const CAMPAIGNS: usize = 3;

/// Loads a log and aligns it with a model, on the events that Instar reads. Prints how many cases fit.
const PM4PY: &str = "
import sys, pm4py
from pm4py.algo.conformance.alignments.petri_net import algorithm
log = pm4py.read_xes(sys.argv[2], return_legacy_log_object=True)
for trace in log:
    trace._list = [e for e in trace if e.get('lifecycle:transition', 'complete').lower() == 'complete']
net = pm4py.convert_to_petri_net(pm4py.read_bpmn(sys.argv[1]))
found = algorithm.apply(log, *net, variant=algorithm.Variants.VERSION_DIJKSTRA_LESS_MEMORY)
print(sum(alignment['fitness'] == 1 for alignment in found))
";

/// Notes how much sooner two jobs finish than one, and gives the run with one.
fn on_two_cores(bench: &mut Bench, name: &str, command: impl Fn() -> Command) -> Option<Usage> {
    let [one, two] = ["1", "2"].map(|jobs| {
        bench.time(&format!("{name}/jobs-{jobs}"), || {
            let mut command = command();
            command.args(["--jobs", jobs]);
            command
        })
    });
    if let (Some(one), Some(two)) = (&one, &two) {
        note_two_jobs(bench, name, one, two);
    }
    one
}

fn note_two_jobs(bench: &mut Bench, name: &str, one: &Usage, two: &Usage) {
    assert!(
        one.output == two.output,
        "{name} depends on the number of jobs"
    );
    let what = format!("{name}: wall time with one job, over that with two");
    bench.note(&what, one.wall / two.wall, AtLeast(1.7));
}

pub(crate) fn check(bench: &mut Bench) {
    for (branches, reduces, speed) in [(20, false, 25.0), (100, true, 1.0)] {
        let name = format!("check/parallel-{branches}");
        let model = save(bench.path("parallel.bpmn"), &inputs::parallel(branches));
        let words = if reduces {
            "check"
        } else {
            "check --no-reduction"
        };
        let Some(ours) = bench.time(&name, || instar(words, &[&model])) else {
            continue;
        };
        assert_eq!(ours.json()["processes"][0]["verdict"], "sound");
        bench.note_usage(&name, &ours);
        let Some(analyzer) = bench.peer_at("ANALYZER") else {
            continue;
        };
        let mut command = Command::new(analyzer);
        command
            .arg("-f")
            .arg(&model)
            .args(reduces.then_some("--por"));
        let theirs = peer(command.args(["-p", "safeness,option-to-complete,no-dead-activities"]));
        bench.note_usage("  rust_bpmn_analyzer", &theirs);
        bench.note(
            "  its time over ours",
            theirs.cpu / ours.cpu,
            AtLeast(speed),
        );
        if !reduces {
            bench.note(
                "  its memory over ours",
                theirs.memory / ours.memory,
                AtLeast(10.0),
            );
        }
    }
}

/// The paper's change, in the middle of a model of 60 elements.
pub(crate) fn change(bench: &mut Bench) {
    let mut changed = BLOCKS;
    changed[4] = Block::Parallel;
    let old = save(bench.path("old.bpmn"), &inputs::process(&BLOCKS));
    let new = save(bench.path("new.bpmn"), &inputs::process(&changed));
    let log = bench.path("running.csv");
    let Some(ours) = bench.time("change/running-cases", || {
        let log = inputs::running_cases(log, RUNNING_CASES);
        instar("change", &[&old, &new, &"--cases", &log])
    }) else {
        return;
    };
    let report = ours.json();
    let states = report["states"].as_array().into_iter().flatten();
    let judged: usize = states
        .filter_map(|it| Some(it["cases"].as_array()?.len()))
        .sum();
    assert_eq!(
        (judged, &report["verdict"]),
        (RUNNING_CASES, &"unsafe".into())
    );
    bench.note(
        "change, 100,000 running cases: CPU seconds",
        ours.cpu,
        AtMost(2.0),
    );
}

/// Models whose states are too many to list, each of which must get its answer.
pub(crate) fn ordinary(bench: &mut Bench) {
    let draw = |path: PathBuf, model: &str| {
        std::fs::write(&path, drawing::xml(model)).expect("a writable folder");
        path
    };
    let note = |bench: &mut Bench, name: &str, ours: &Usage| {
        bench.note(&format!("{name}: CPU seconds"), ours.cpu, AtMost(2.0));
        bench.note(&format!("{name}: MiB"), ours.memory, AtMost(200.0));
    };
    for (name, model) in ordinary::models() {
        let ([old, new], name) = (ordinary::versions(&model), format!("ordinary/{name}"));
        let (old, new) = (
            draw(bench.path("old.bpmn"), &old),
            draw(bench.path("new.bpmn"), &new),
        );
        if let Some(ours) = bench.time(&name, || instar("change", &[&old, &new])) {
            assert_eq!(ours.json()["verdict"], "safe");
            note(bench, &name, &ours);
        }
    }
    let model = draw(bench.path("optional.bpmn"), ordinary::OPTIONAL_TASK);
    let case = |n: usize| {
        Vec::from_iter(
            ordinary::optional_trace(2 * n)
                .into_iter()
                .map(str::to_owned),
        )
    };
    let log = inputs::xes(bench.path("optional.xes"), (0..10).map(case));
    if let Some(ours) = bench.time("ordinary/replay", || instar("replay", &[&model, &log])) {
        assert_eq!(ours.json()["fit"], 10);
        note(bench, "ordinary/replay", &ours);
    }
}

/// Criterion has a short campaign. The rates are of a longer one, which the two binaries run in turns.
pub(crate) fn fuzz(bench: &mut Bench) {
    let failures = bench.path("failures");
    let words = |models, jobs| format!("fuzz --seed 1 --models {models} --jobs {jobs} --failures");
    let campaign = |models, jobs| instar(&words(models, jobs), &[&failures]);
    if bench.time("fuzz/short", || campaign(40, 1)).is_none() {
        return;
    }
    let released = bench.peer_at("RELEASED");
    let mut released = released.map(|it| instar_at(&it, &words(1_000, 1), &[&failures]));
    let turn = |_| (run(&mut campaign(1_000, 1)), released.as_mut().map(run));
    let (ours, theirs): (Vec<_>, Vec<_>) = (0..CAMPAIGNS).map(turn).unzip();
    let ours = median(ours).expect("it has run");
    let rate = |it: &Usage| it.json()["steps"].as_f64().expect("a number of steps") / it.cpu;
    bench.note(
        "fuzz: compared steps in a CPU second",
        rate(&ours),
        Goal::None,
    );
    if let Some(theirs) = median(theirs.into_iter().flatten().collect()) {
        bench.note("  the released binary", rate(&theirs), Goal::None);
        bench.note(
            "  our rate over its",
            rate(&ours) / rate(&theirs),
            AtLeast(2.0),
        );
    }
    note_two_jobs(bench, "fuzz", &ours, &run(&mut campaign(1_000, 2)));
}

pub(crate) fn verify(bench: &mut Bench) {
    let model = save(bench.path("parallel.bpmn"), &inputs::parallel(12));
    if let Some(ours) = on_two_cores(bench, "verify", || instar("verify", &[&model])) {
        assert_eq!(ours.json()["complete"], true);
        bench.note_usage("verify, 12 parallel tasks", &ours);
    }
}

pub(crate) fn replay(bench: &mut Bench) {
    let [model, log, once, tenfold] =
        ["model.bpmn", "log.xes", "once.xes", "tenfold.xes"].map(|name| bench.path(name));
    let model = setting("MODEL").unwrap_or_else(|| save(model, &inputs::process(&BLOCKS)));
    let generated = || inputs::xes(log, (0..LOGGED_CASES).map(inputs::trace));
    let log = LazyCell::new(|| setting("LOG").unwrap_or_else(generated));

    let alone = bench.time("replay/oracle-only", || {
        instar("replay --oracle-only --jobs 1", &[&model, &*log])
    });
    if let Some(alone) = &alone {
        bench.note("replay --oracle-only: MiB", alone.memory, AtMost(150.0));
    }
    let lockstep = on_two_cores(bench, "replay", || instar("replay", &[&model, &*log]));
    let runs = [
        ("replay", lockstep, 40.0),
        ("replay --oracle-only", alone, 150.0),
    ];
    let python = (runs.iter().any(|run| run.1.is_some())).then(|| bench.peer_at("PYTHON"));
    let theirs = python.flatten().map(|python| {
        let theirs = peer(
            Command::new(python)
                .args(["-c", PM4PY])
                .args([&model, &*log]),
        );
        bench.note_usage("pm4py", &theirs);
        theirs
    });
    for (name, ours, speed) in runs {
        let Some(ours) = ours else { continue };
        bench.note_usage(name, &ours);
        if let Some(theirs) = &theirs {
            let fit = ours.json()["fit"].to_string();
            assert_eq!(theirs.output.lines().last(), Some(&*fit), "cases that fit");
            bench.note(
                "  pm4py's time over ours",
                theirs.cpu / ours.cpu,
                AtLeast(speed),
            );
        }
    }

    let sizes = [(once, 1), (tenfold, 10)].map(|(path, times)| {
        bench.time(&format!("growth/times-{times}"), || {
            let log = inputs::repeated(path, &log, times);
            instar("replay --oracle-only --jobs 1", &[&model, &log])
        })
    });
    if let [Some(once), Some(tenfold)] = sizes {
        bench.note_usage("replay --oracle-only, activities alone", &once);
        bench.note_usage("  each case ten times", &tenfold);
        bench.note(
            "  that time over the first",
            tenfold.cpu / once.cpu,
            AtMost(11.0),
        );
    }
}
