//! Timers in `run`, `check`, `change` and `replay`.

use instar_lockstep::engine::Build;
use instar_log::LogDialect;
use instar_models::LoadedModel;
use instar_review::change::change;
use instar_review::check::{CheckOptions, ProcessReport, check_model};
use instar_runner::replay::{ReplayOptions, ReplayReport, replay_as};
use instar_runner::run::run;

use crate::support::{agreed, csv, process, replay_csv, states, with_file};

/// A process in which a line `timer ID DEFINITION [on|beside HOST]` is a timer event.
fn timed(content: &str) -> LoadedModel {
    let expand = |line: &str| {
        let words = Vec::from_iter(line.split_whitespace());
        let ["timer", id, text, ref place @ ..] = words[..] else {
            return line.to_owned();
        };
        let tag = match text.as_bytes()[0] {
            b'R' => "timeCycle",
            b'2' => "timeDate",
            _ => "timeDuration",
        };
        let timer = format!("<timerEventDefinition><{tag}>{text}</{tag}></timerEventDefinition>");
        match place {
            [how, host] => format!(
                "<boundaryEvent id='{id}' attachedToRef='{host}' cancelActivity='{}'>{timer}</boundaryEvent>",
                *how == "on"
            ),
            _ => format!("<intermediateCatchEvent id='{id}'>{timer}</intermediateCatchEvent>"),
        }
    };
    process(&Vec::from_iter(content.lines().map(expand)).join("\n"))
}

fn offer(deadline: &str) -> LoadedModel {
    timed(&format!(
        "startEvent: start
         task: Accept Remind Withdraw Pay
         timer daily R/P1D beside Accept
         timer deadline {deadline} on Accept
         timer term P30D
         start > Accept > term > Pay
         daily > Remind
         deadline > Withdraw"
    ))
}

fn checked(loaded: &LoadedModel) -> ProcessReport {
    let report = check_model(&loaded.model, &CheckOptions::default());
    for finding in report.findings.iter().filter(|it| it.certain) {
        let shown = agreed(loaded, &finding.witness.join(" "));
        assert!(shown.stopped.is_none(), "{report}\n{shown}");
    }
    report
}

fn summary(loaded: &LoadedModel) -> String {
    let report = checked(loaded);
    let findings = report.findings.iter().map(|it| match it.kind {
        "dead-element" => format!(" -{}", it.elements.join(" -")),
        kind => format!(" {kind}{}", if it.certain { "" } else { "?" }),
    });
    report.verdict.to_owned() + &String::from_iter(findings)
}

#[test]
fn a_wait_reports_what_falls_due_and_a_skip_does_not() {
    let offer = offer("P2D");
    let mut rows = offer.model.root().elements();
    let (deadline, _) = rows.find(|(_, row)| row.label.id == "deadline").unwrap();
    let runs = [
        ":wait(PT47H) Accept term",
        ":wait(P9D) Accept",
        ":skip(P2D) Accept",
        ":skip(P9D) deadline",
        &format!("#{}[0]", deadline.0),
    ];
    insta::assert_snapshot!(states(&offer, &runs));
}

#[test]
fn a_clock_that_cannot_be_so_is_an_error() {
    let loaded = offer("P1Y");
    for (step, cause) in [
        (":wait(2D)", "expected an ISO 8601 duration or date"),
        (":wait(2020-01-01)", "time does not go back"),
    ] {
        let error = run(&loaded, None, &[step]).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    let ticking = timed("task: A\n endEvent: e\n timer tick R/PT1S beside A\n tick > e");
    let error = run(&ticking, None, &[":wait(P1D)"]).unwrap_err();
    assert!(error.to_string().contains("more than 1000 timers"));
}

#[test]
fn a_party_that_is_a_year_late_has_sixteen_beats_to_report() {
    let ticking = timed("task: A\n endEvent: e\n timer tick R/PT1H beside A\n tick > e");
    let report = agreed(&ticking, "start :skip(P1Y) :wait(PT0S) A");
    assert_eq!(report.states[2].occurred.len(), 1 + 16);
    assert!(report.states[3].ended);
}

/// `slow` leads to a join that never fires.
fn race(fast: &str, slow: &str) -> LoadedModel {
    timed(&format!(
        "startEvent: start
         task: A B Never
         parallelGateway: join
         exclusiveGateway: nowhere
         timer fast {fast} on A
         timer slow {slow} on A
         start > A
         fast > B
         slow > join
         nowhere > join > Never"
    ))
}

#[test]
fn only_orders_that_the_durations_allow_are_checked() {
    let dead = "-Never -join -nowhere";
    assert_eq!(summary(&race("P1D", "P2D")), format!("sound {dead} -slow"));
    assert_eq!(summary(&race("PT1M", "P1Y")), format!("sound {dead} -slow"));
    assert_eq!(
        summary(&race("P2D", "P1D")),
        "unsound deadlock -B -Never -fast -join -nowhere"
    );
}

#[test]
fn a_fault_that_needs_dates_out_of_their_order_is_not_certain() {
    let report = checked(&race("2030-01-01", "2031-01-01"));
    assert_eq!(report.verdict, "unknown");
    assert!(report.to_string().contains("fall due at any time"));
    assert_eq!(
        checked(&race("2031-01-01", "2030-01-01")).verdict,
        "unsound"
    );
}

#[test]
fn a_loop_back_to_a_date_that_has_passed_never_ends() {
    let reminding = |deadline: &str| {
        timed(&format!(
            "startEvent: start
             userTask: Submit Remind
             endEvent: end
             timer late {deadline} on Submit
             start > Submit > end
             late > Remind > Submit"
        ))
    };
    assert_eq!(summary(&reminding("P1D")), "sound");
    assert_eq!(summary(&reminding("2030-01-01")), "unsound livelock");
}

#[test]
fn a_loop_whose_only_exit_is_a_timer_that_always_loses_never_ends() {
    let polling = |exit: &str| {
        timed(&format!(
            "startEvent: start
             eventBasedGateway: race
             endEvent: end
             timer again P2D
             timer exit {exit}
             start > race > again > race
             race > exit > end"
        ))
    };
    assert_eq!(summary(&polling("P3D")), "unsound livelock -end -exit");
    assert_eq!(summary(&polling("P1D")), "sound -again");
}

#[test]
fn a_witness_waits_where_its_order_needs_that() {
    let loaded = timed(
        "startEvent: start
         <subProcess id='S'>
         task: Work
         timer late P3D
         Work > late
         </subProcess>
         timer fixed P5D on S
         start > S",
    );
    let steps = |written: &str| {
        let steps = instar_steps::plan::plan(&loaded, &Vec::from_iter(written.split(' ')));
        instar_steps::notation::spell(&loaded.model, &steps.unwrap()).join(" ")
    };
    assert_eq!(steps("Work late"), "start Work late");
    assert_eq!(steps("Work fixed"), "start :wait(P2D) Work fixed");
}

#[test]
fn a_timer_that_cannot_be_reported_holds_up_its_case() {
    let loaded = timed(
        "<documentation>uint n;</documentation>
         startEvent: start
         task: A
         <scriptTask id='fail'><script>require(n > 0);</script></scriptTask>
         timer late P1D on A
         start > A
         late > fail",
    );
    let report = checked(&loaded);
    assert_eq!(report.verdict, "unsound");
    assert_eq!(report.findings[0].stopped.as_deref(), Some("late"));
}

#[test]
fn a_quick_cycle_under_a_long_deadline_has_few_states() {
    let loaded = timed(
        "task: A Remind Withdraw
         timer tick R/PT1M beside A
         timer deadline P1Y on A
         tick > Remind
         deadline > Withdraw",
    );
    let report = checked(&loaded);
    assert_eq!(report.verdict, "sound");
    assert!(report.states < 50_000, "{}", report.states);
    assert!(report.findings.is_empty(), "{report}");
}

#[test]
fn a_change_says_what_becomes_of_running_timers() {
    let build = Build::builtin();
    let report = change(&offer("P3D"), &offer("P2D"), Some(&build), None, &()).unwrap();
    assert_eq!(report.verdict, "safe");
    assert_eq!(
        report.differences,
        ["changed \"deadline\": timer\n  - P3D\n  + P2D\n  \
          one that is running keeps its due time, and those that are set later follow the change"]
    );
}

#[test]
fn a_change_that_lets_the_wrong_timer_win_is_unsafe_on_the_evm() {
    let build = Build::builtin();
    let [old, new] = ["P2D", "PT1H"].map(|slow| race("P1D", slow));
    // Running cases keep their times, so only those that start later are harmed.
    let report = change(&old, &new, Some(&build), None, &()).unwrap();
    assert_eq!((report.verdict, report.fresh), ("unsafe", "unsafe"));
    assert!(
        report.states.iter().all(|it| it.verdict == "safe"),
        "{report}"
    );

    let untimed = process("startEvent: start\n task: A\n start > A");
    let report = change(&untimed, &new, Some(&build), None, &()).unwrap();
    let harmed = report.states.iter().find(|it| it.verdict == "unsafe");
    assert_eq!(harmed.unwrap().confirmed, Some(true), "{report}");
}

#[test]
fn without_timestamps_a_case_fits_if_it_does_at_some_times() {
    let traces = [
        "Accept Pay",
        "Remind Remind Withdraw",
        "Remind Remind Remind Withdraw",
        "Withdraw",
    ];
    let report = replay_csv(&offer("P3D"), Some(&Build::builtin()), &csv(&traces), 1);
    let unfit = Vec::from_iter(report.unfit.iter().map(|it| &*it.case));
    assert_eq!((report.fit, unfit), (2, vec!["2", "3"]), "{report}");
    assert_eq!((report.untimed.len(), report.divergences.len()), (2, 0));
}

const DATED: &str = "Case ID,Activity,Timestamp
    kept,start,2020-03-01 09:00
    kept,Accept,2020-03-02 08:59
    kept,Pay,2020-04-01 08:59
    early,Accept,2020-03-01 09:00
    early,Pay,2020-03-31 08:59
    late,start,2020-03-01 09:00
    late,Remind,2020-03-02 10:00
    late,Accept,2020-03-03 09:00
    late,Pay,2020-05-01 09:00
    unstarted,Remind,2020-03-02 10:00
    unstarted,Withdraw,2020-03-02 10:00
";

fn replay_dated(log: &str, is_timed: bool) -> Result<ReplayReport, String> {
    let (mut dialect, options) = (LogDialect::default(), ReplayOptions::default());
    dialect.is_timed = is_timed;
    let (loaded, build) = (offer("P2D"), Build::builtin());
    with_file("log", &log.replace("    ", ""), |path| {
        replay_as(&loaded, Some(&build), path, &options, &dialect, &()).map_err(|it| it.to_string())
    })
}

#[test]
fn timestamps_tell_which_cases_broke_a_deadline() {
    for (is_timed, fit) in [(false, 4), (true, 2)] {
        let report = replay_dated(DATED, is_timed).unwrap();
        let late = report.late.iter().map(|it| (&*it.case, it.misfit.event));
        assert_eq!(
            Vec::from_iter(late),
            [("early", Some(2)), ("late", Some(3))]
        );
        assert_eq!((report.fit, report.divergences.len()), (fit, 0), "{report}");
    }
}

#[test]
fn xes_has_its_timestamps_too() {
    let event = |name, time| {
        format!(
            "<event><string key='concept:name' value='{name}'/><date key='time:timestamp' value='{time}'/></event>"
        )
    };
    let late = |paid| {
        let events = event("Accept", "2020-03-01T09:00:00.000+01:00") + &event("Pay", paid);
        let report = replay_dated(&format!("<log><trace>{events}</trace></log>"), false);
        report.unwrap().late.len()
    };
    assert_eq!(late("2020-03-31T08:00:00Z"), 0);
    assert_eq!(late("2020-03-31T07:59:59Z"), 1);
}

#[test]
fn timed_replay_does_not_guess_at_dates() {
    let error = |log: &str| replay_dated(log, true).unwrap_err();
    assert!(error(&csv(&["Accept Pay"])).contains("--timed needs a date"));
    let ambiguous = "Case ID,Activity,Timestamp\n1,Accept,01/02/2020\n1,Pay,03/04/2020\n";
    assert!(error(ambiguous).contains("--date-order"));
    assert_eq!(replay_dated(ambiguous, false).unwrap().untimed, ["1"]);
}
