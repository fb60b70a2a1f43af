//! What holds on any chain. The scenarios share a service, and together use every route.

mod cases;
mod changes;
mod events;
mod finding;
mod jobs;
mod models;
mod operations;
mod pools;
mod proposals;
mod requests;
mod reviews;
mod roles;
mod time;
mod working;

use std::thread;

use crate::driver::Service;

macro_rules! scenarios {
    ($($module:ident :: $name:ident,)+) => {
        &[$((stringify!($name), $module::$name)),+]
    };
}

type Scenario = (&'static str, fn(&Service));

const SCENARIOS: &[Scenario] = scenarios![
    models::the_repository_keeps_a_model_by_its_hash,
    models::a_new_interpreter_runs_later_models,
    models::a_check_names_the_elements,
    models::text_stays_text,
    cases::a_form_has_exports_imports_and_decisions,
    cases::a_case_starts_with_its_data_and_its_key,
    cases::lists_are_paged_and_filtered,
    time::a_case_shows_its_timers_and_offers_none_as_a_task,
    time::only_the_embedded_chain_has_a_clock_to_move,
    pools::a_collaboration_runs_as_one_case,
    pools::a_choreography_gives_each_task_to_its_initiator,
    roles::roles_decide_who_works,
    changes::a_guarded_change_keeps_unsafe_cases_back,
    changes::a_verdict_warns_of_a_task_that_a_case_would_skip,
    changes::a_forced_change_says_whom_it_harms,
    changes::a_case_resumes_after_a_change,
    changes::governors_approve_before_one_applies,
    proposals::a_proposal_names_its_proposer_and_can_be_discarded,
    proposals::governors_who_are_chosen_twice_have_two_records,
    proposals::a_raw_operation_is_listed_as_applied_or_withdrawn,
    proposals::a_case_has_ways_out_and_its_repair_lapses_as_it_goes_on,
    reviews::a_model_tells_its_assumptions_and_a_case_that_it_failed,
    reviews::a_check_and_a_change_keep_properties,
    reviews::a_proposal_shows_who_may_do_what,
    reviews::a_case_is_carried_over_as_the_proposal_says,
    reviews::a_raw_change_does_not_strand_a_case_on_an_older_version,
    operations::a_raw_update_needs_force_to_harm_a_case,
    operations::a_model_is_built_row_by_row,
    events::a_stream_resumes_where_it_was_cut,
    events::events_tell_each_actor_of_its_tasks_and_roles,
    events::health_and_metrics_follow_the_cases,
    changes::a_case_that_is_kept_back_is_repaired,
    changes::a_model_takes_another_interpreter,
    requests::a_repeated_write_is_done_once,
    requests::a_write_can_be_polled,
    requests::a_stale_form_changes_nothing,
    requests::a_stale_edit_changes_nothing,
    requests::nothing_in_a_request_is_ignored,
    finding::cases_are_found_and_counted,
    finding::a_history_has_inputs_decisions_and_the_end,
    jobs::a_job_goes_to_one_worker_at_a_time,
    working::instances_have_names_and_fields_have_labels,
    working::a_form_of_camunda_7_gives_its_labels_and_rules,
    working::exactly_those_who_are_entitled_may_act_on_a_role,
    working::what_cannot_be_read_is_said_in_plain_words,
];

/// The service needs three accounts.
pub(crate) fn use_every_route(service: &Service) {
    let fails = |(name, scenario): &&Scenario| {
        thread::scope(|scope| {
            let thread = thread::Builder::new().name((*name).to_owned());
            let running = thread.spawn_scoped(scope, || scenario(service));
            running.expect("a thread starts").join().is_err()
        })
    };
    let failed: Vec<_> = SCENARIOS
        .iter()
        .filter(fails)
        .map(|(name, _)| name)
        .collect();
    assert!(failed.is_empty(), "{failed:?}");
    let described = service.get("/service");
    assert_eq!(described["divergences"], serde_json::json!([]));
    assert_eq!(described["notices"], serde_json::json!([]));

    let api = service.get("/openapi.json");
    let served = service.served.lock().expect("no holder panics");
    for (path, operations) in api["paths"].as_object().expect("there are paths") {
        for method in operations
            .as_object()
            .expect("a path has operations")
            .keys()
        {
            let route = format!("{} {path}", method.to_uppercase());
            let is_for_another_chain = route == "POST /clock" && described["chain"] == "node";
            assert!(
                is_for_another_chain || served.iter().any(|request| fits(&route, request)),
                "{route} is untested"
            );
        }
    }
}

fn fits(route: &str, request: &str) -> bool {
    let request = request.split('?').next().unwrap_or_default();
    let request = request.trim_end_matches('/');
    let is_value =
        |word: &str| word.starts_with(|first: char| first.is_ascii_digit()) || word.len() == 32;
    route.split('/').count() == request.split('/').count()
        && (route.split('/').zip(request.split('/')))
            .all(|(wanted, word)| wanted == word || (wanted.starts_with('{') && is_value(word)))
}
