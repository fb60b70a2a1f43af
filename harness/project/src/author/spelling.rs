//! Turns a run into the lines of a scenario, in the diagram's names where those mean the same.

use std::fmt::Write;

use instar_core::encoding::{Arcs, ElementRef, Model, NodeIndex, VariableIndex};
use instar_core::script::{Parameter, decode_values};
use instar_core::step::{Action, Step};
use instar_core::versions::Request;
use instar_models::names::Names;
use instar_models::{LoadedModel, accounts, describe};
use instar_steps::casting::{Scene, cast};
use instar_steps::plan::RunPlan;
use instar_steps::{DryRun, RunStep, notation};

use crate::scenario::{CURLY_QUOTES, listed};

/// How many variables a scenario expects at its end. Its snapshot has all.
const VARIABLES: usize = 5;

/// One step, in each way in which it can be written, the most readable first.
struct Spelt {
    ways: [String; 3],
    /// The line that expects its result.
    expectation: Option<String>,
}

/// As many of the scenes as the policy allows, with the nominations that they need.
pub(super) fn with_roles(loaded: &LoadedModel, scenes: &[Scene]) -> Vec<RunStep> {
    let Some(policy) = &loaded.policy else {
        let times = Vec::from_iter(scenes.iter().map(|it| it.time));
        return RunStep::timed(scenes.iter().map(|it| it.step.clone()), &times);
    };
    let world = DryRun::new(loaded).world;
    match cast(&world, policy, scenes) {
        (run_steps, None) => run_steps,
        (_, Some((position, _))) => cast(&world, policy, &scenes[..position]).0,
    }
}

/// The lines for these steps of one case. There are none if they do not start it.
pub(super) fn lines(loaded: &LoadedModel, run_steps: &[RunStep]) -> Option<String> {
    let (mut now, mut spelt) = (DryRun::new(loaded), Vec::new());
    for (position, run_step) in run_steps.iter().enumerate() {
        let own = spell(&mut now, run_step)?;
        // To name a timer is to wait for it.
        let is_timer = |next: &RunStep| match next.request() {
            Some(Request::Step(step)) => {
                notation::is_timer(now.model(0), &now.moved(0).case, &step.action)
            }
            _ => false,
        };
        if !matches!(run_step, RunStep::Wait(_))
            || !run_steps.get(position + 1).is_some_and(is_timer)
        {
            spelt.push(own);
        }
    }
    let means_the_same = |way: &usize| {
        let plan = RunPlan::new(
            loaded,
            &Vec::from_iter(spelt.iter().map(|it| &it.ways[*way])),
        );
        plan.is_ok_and(|it| it.planned_steps.iter().map(|it| &it.run_step).eq(run_steps))
    };
    let way = (0..2).find(means_the_same).unwrap_or(2);
    let (root, mut text) = (
        now.world.cases().first()?.case.instances.first()?,
        String::new(),
    );
    for Spelt { ways, expectation } in &spelt {
        _ = writeln!(text, "do {}", ways[way]);
        text.extend(expectation.iter().map(|it| format!("  expect {it}\n")));
    }
    let node = loaded.model.root();
    let variables = (0..=u8::MAX).zip(node.variables().iter().zip(&root.variables));
    let set = variables.filter(|(index, (it, value))| {
        node.shows(VariableIndex(*index))
            && **value != it.ty.zero()
            && it.ty.parse(&it.ty.show(value)).as_ref() == Ok(value)
    });
    for (_, (variable, value)) in set.take(VARIABLES) {
        _ = writeln!(
            text,
            "  expect {} = {}",
            variable.name,
            variable.ty.show(value)
        );
    }
    Some(text)
}

fn spell(now: &mut DryRun, run_step: &RunStep) -> Option<Spelt> {
    let mut before = now.clone();
    let exact = now.spell(run_step);
    let Some(Request::Step(step)) = run_step.request() else {
        return Some(Spelt {
            ways: [(); 3].map(|()| exact.clone()),
            expectation: None,
        });
    };
    let (model, case) = (now.model(0), now.moved(0).case);
    let at = step.action.element(&before.moved(0).case)?;
    let head = head(model, at, step, &exact).unwrap_or_else(|| exact.clone());
    let decisions = before
        .take(run_step)
        .splits
        .into_iter()
        .zip(&step.decisions);
    let decisions =
        String::from_iter(decisions.map(|(split, arcs)| decision(model, split.node, *arcs)));
    let (tasks, events) = describe::waiting(model, &case);
    let expectation = match describe::failure(&now.world, 0) {
        Some(code) => format!("failed {code}"),
        None if case.has_ended() => "ended".to_owned(),
        None => format!(
            "waiting {}",
            listed(model, if tasks.is_empty() { &events } else { &tasks })
        ),
    };
    Some(Spelt {
        ways: [head.clone(), head + &decisions, exact],
        expectation: Some(expectation),
    })
}

/// A step without its decisions, with a name for its element and for each input.
fn head(model: &Model, at: ElementRef, step: &Step, exact: &str) -> Option<String> {
    let (row, sender) = (&model[at], accounts::sender(step.sender));
    let rest = exact.strip_prefix(&sender)?.strip_prefix(&row.label.id)?;
    let instance = rest
        .find(']')
        .filter(|_| rest.starts_with('['))
        .map_or("", |end| &rest[..=end]);
    let (names, text) = (Names::of(model), row.label.text());
    let is_plain = !text.starts_with([':', '@', '#', '-'])
        && !text.contains(CURLY_QUOTES)
        && !text.contains('‘');
    let name = match &step.action {
        it if it.is_start()
            && model.root().start_events().count() == 1
            && names.by_id_or_name("start").iter().all(|it| *it == at) =>
        {
            "start"
        }
        _ if is_plain && names.by_id_or_name(text) == [at] => text,
        _ => &row.label.id,
    };
    let bytes = match (step.action.as_start(), &step.action) {
        (None, Action::CheckIn { inputs, .. }) => inputs.clone(),
        (start, _) => start?.inputs,
    };
    let values = decode_values(row.imports().iter().map(|it| &it.ty), &bytes)?;
    let input = |(import, value): (&Parameter, _)| {
        format!(
            "{}={}",
            import.name.trim_start_matches('_'),
            import.ty.show(value)
        )
    };
    Some(
        match Vec::from_iter(row.imports().iter().zip(&values).map(input)) {
            inputs if inputs.is_empty() => format!("{sender}{name}{instance}"),
            inputs => format!("{sender}{name}{instance}({})", inputs.join(", ")),
        },
    )
}

fn decision(model: &Model, node: NodeIndex, arcs: Arcs) -> String {
    let labels = || {
        model
            .nodes()
            .flat_map(|(_, it)| it.arcs())
            .map(|(_, label)| label)
    };
    let is_plain = |name: &str| name.chars().all(|it| it.is_alphanumeric() || it == ' ');
    let is_unique = |name: &str| {
        labels()
            .filter(|it| it.id == name || it.text() == name)
            .count()
            == 1
    };
    let flows = arcs.iter().filter_map(|arc| model[node].arc(arc));
    let flows = flows.map(|it| {
        Some(it.text())
            .filter(|it| is_plain(it) && is_unique(it))
            .unwrap_or(&it.id)
    });
    format!("@{}", Vec::from_iter(flows).join("+"))
}
