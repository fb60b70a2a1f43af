//! Says what is not executed of a process's data, and why.

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use super::infer::Family;
use super::outline::Outline;
use super::statement::{Purpose, Statement};
use super::supply::Supply;
use super::typed::{Effect, LeafId, Program};
use crate::Reading;
use crate::assumption::{Topic, quoted};
use crate::report::Report;

/// A leaf that an effect reads and that has no value.
fn lacking(supply: &Supply, effect: &Effect) -> Option<LeafId> {
    let lacking = effect.reads.iter().filter(|leaf| !supply.is_usable(**leaf));
    // What it sets itself is spoilt by whatever else it lacks.
    lacking
        .copied()
        .min_by_key(|leaf| Some(*leaf) == effect.target)
}

/// Words that can follow "as".
pub(super) fn why_not(
    program: &Program,
    supply: &Supply,
    effect: &Effect,
    reading: Reading,
) -> String {
    // Where a hidden variable lacks its value, the cause lies with what should have set that.
    let cause = |effect: &&Effect| {
        let hidden = lacking(supply, effect).filter(|it| program.name(*it).starts_with('#'));
        Some(&program.effects[supply.spoiler[hidden?]?])
    };
    let causes = std::iter::successors(Some(effect), cause).take(program.effects.len());
    let effect = causes.last().unwrap_or(effect);
    let mapping = &program.statements[effect.statement].mapping;
    match (
        &effect.value,
        lacking(supply, effect).map(|leaf| (program.name(leaf), supply.spoiler[leaf])),
    ) {
        (Err(why), _) if why.starts_with("is ") => format!("it {why}"),
        (Err(why), _) => format!(
            "this {} on line {} {why}",
            mapping.language.name(),
            mapping.site.line
        ),
        (_, Some((name, Some(spoiler)))) => {
            let id = program.statements[program.effects[spoiler].statement]
                .mapping
                .site
                .id;
            format!("`{name}` is set at {id} in a way that is not executed")
        }
        (_, lacking) => {
            let hint = match reading.infers_inputs {
                true => "",
                false => " (see --infer-inputs)",
            };
            format!("nothing gives `{}`{hint}", lacking.unwrap_or_default().0)
        }
    }
}

/// Notes each statement that is not executed, and each value that may be read before it is set.
pub(super) fn report(
    outline: &Outline,
    program: &Program,
    supply: &Supply,
    reading: Reading,
    report: &mut Report,
) {
    let mut told = FxHashSet::default();
    for effect in program.effects.iter().filter(|it| !supply.can_run(it)) {
        let Statement {
            mapping, purpose, ..
        } = &program.statements[effect.statement];
        let (site, source, why) = (
            mapping.site,
            quoted(&mapping.source),
            why_not(program, supply, effect, reading),
        );
        let is_declared = effect.target.is_some_and(|it| program.is_declared(it));
        match purpose {
            _ if !told.insert(effect.statement) => {}
            Purpose::Count => report.depart(
                site,
                mapping.topic,
                format!("it runs once, and not by {source}, as {why}"),
                None,
            ),
            Purpose::Completion => {
                report.depart(site, mapping.topic, format!("its completionCondition {source} is not evaluated, as {why}, so every instance runs"), None);
            }
            Purpose::Input(_) | Purpose::Rule(_) => report.assume(
                site,
                Topic::Form,
                format!("its form's {source} is left out, as {why}"),
            ),
            Purpose::Result if mapping.topic == Topic::Form || effect.target.is_none() => {}
            Purpose::Drawn if mapping.topic == Topic::Repetition => {
                let text = match mapping.target.starts_with('#') {
                    true => format!("{source} is not collected from its instances, as {why}"),
                    false => format!(
                        "`{}` is not set from its instances, as {why}",
                        mapping.target
                    ),
                };
                report.assume(site, mapping.topic, text);
            }
            Purpose::Drawn | Purpose::Result => {
                report.assume(
                    site,
                    mapping.topic,
                    format!("`{}` is not set from {source}, as {why}", mapping.target),
                );
            }
            Purpose::Propagation
                if is_declared && effect.value.is_err() && reading.is_current() =>
            {
                report.assume(
                    site,
                    Topic::Mapping,
                    format!("{source} is not passed across the call, as {why}"),
                );
            }
            _ => {}
        }
    }
    // A task's performer is not given its inputs, and a review has to see them change.
    let effects = program.effects.iter().zip(&supply.is_executed);
    let done = FxHashSet::from_iter(
        effects.filter_map(|(it, is_executed)| is_executed.then_some(it.statement)),
    );
    for (
        number,
        Statement {
            mapping, purpose, ..
        },
    ) in program.statements.iter().enumerate()
    {
        if *purpose == Purpose::OnDemand
            && mapping.topic == Topic::Mapping
            && !done.contains(&number)
        {
            let failed = program
                .effects
                .iter()
                .find(|it| it.statement == number && !supply.can_run(it));
            let why = failed.map_or("nothing in the case reads it".to_owned(), |it| {
                why_not(program, supply, it, reading)
            });
            let text = format!(
                "its input `{}` is not set from {}, as {why}",
                mapping.target,
                quoted(&mapping.source)
            );
            report.assume(mapping.site, Topic::Mapping, text);
        }
    }
    report_unset(outline, program, supply, report);
}

fn report_unset(outline: &Outline, program: &Program, supply: &Supply, report: &mut Report) {
    let executed = || {
        program
            .effects
            .iter()
            .zip(&supply.is_executed)
            .filter(|(_, is)| **is)
            .map(|(it, _)| it)
    };
    let mut read = IndexSet::<LeafId>::from_iter(executed().flat_map(|it| &it.reads).copied());
    read.retain(|leaf| !program.is_declared(*leaf) && !program.name(*leaf).starts_with('#'));
    let order = if read.is_empty() {
        return;
    } else {
        outline.predecessors()
    };
    while let Some(leaf) = read.pop() {
        let family = Family::of(outline, program, &order, leaf);
        read.retain(|it| !family.members.contains(it));
        let gives = |it: &&Effect| {
            *program.purpose(it) != Purpose::Propagation
                && !it.clears
                && it.target.is_some_and(|it| family.members.contains(&it))
        };
        let givers = Vec::from_iter(
            executed()
                .filter(gives)
                .map(|it| (family.point(it, it.target_is_across), it)),
        );
        let unset = family.reached(&givers.iter().map(|(at, _)| *at).collect());
        let is_copied_from_declared = family.members.iter().any(|it| program.is_declared(*it));
        for (at, effect) in family
            .uses(executed())
            .into_iter()
            .filter(|_| !is_copied_from_declared)
        {
            let comes_first = |it: &Effect| {
                it.statement < effect.statement || matches!(program.purpose(it), Purpose::Input(_))
            };
            if unset.contains(&at) && !givers.iter().any(|(own, it)| *own == at && comes_first(it))
            {
                let (ty, mapping) = (
                    &program.leaves[leaf].ty,
                    &program.statements[effect.statement].mapping,
                );
                let text = format!(
                    "`{}` may be read before it is set, and is then {} where an engine has null",
                    program.name(leaf),
                    ty.show(&ty.zero())
                );
                report.assume(mapping.site, Topic::Condition, text);
            }
        }
    }
}
