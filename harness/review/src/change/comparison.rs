//! All that differs between two versions, which is what a governor agrees to. Authority comes first.

use indexmap::{IndexMap, IndexSet};
use instar_analysis::change::{Aligned, Difference, counterpart, is_kept, is_retired};
use instar_bpmn::{Assumption, Process};
use instar_core::access::{Performers, Policy};
use instar_core::encoding::{ElementRef, Kind, Model, Node};
use instar_models::{LoadedModel, describe};
use serde::Serialize;

use super::differences::{self, before_and_after};

/// What belongs to a version beside its tables.
#[derive(Clone, Debug, Default)]
pub struct Terms {
    lanes: Performers,
    /// With its text.
    policy: Option<(Policy, String)>,
    assumptions: Vec<Assumption>,
}

/// Who may do a task or report an event. With no role, anybody may.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Performer {
    /// The id of the task.
    pub element: String,
    /// Its role or lane in the old model.
    pub before: Option<String>,
    /// The same in the new one.
    pub after: Option<String>,
}

/// The differences between two versions.
#[derive(Clone, Debug, Default)]
pub struct Comparison {
    /// Each in words. Further lines have what was, after a `-`, and what will be, after a `+`.
    pub differences: Vec<String>,
    /// The ids of the elements and flows that only the new model has.
    pub added: Vec<String>,
    /// Those that only the old one has.
    pub removed: Vec<String>,
    /// The ids of the elements that differ.
    pub changed: IndexSet<String>,
    /// One for each task of either model.
    pub performers: Vec<Performer>,
    /// Whether the policy that is enforced is another afterwards.
    pub changes_policy: bool,
}

impl Terms {
    /// Those of a model from its files, under a policy with the indexes of its version.
    pub fn of_loaded(loaded: &LoadedModel, policy: Option<Policy>) -> Self {
        let text = loaded
            .role_setup
            .policy
            .as_ref()
            .map(|file| file.text.clone());
        Self {
            lanes: loaded.role_setup.performers.clone(),
            policy: policy.zip(text),
            assumptions: loaded.assumptions.clone(),
        }
    }

    /// The same for a process, and a policy with its text.
    pub fn of_process(process: Process, policy: Option<(&Policy, &str)>) -> Self {
        Self {
            lanes: process.performers,
            policy: policy.map(|(policy, text)| (policy.clone(), text.to_owned())),
            assumptions: process.assumptions,
        }
    }

    /// What its model draws and does not execute.
    pub fn assumptions(&self) -> &[Assumption] {
        &self.assumptions
    }

    pub(super) fn policy(&self) -> Option<&Policy> {
        self.policy.as_ref().map(|(policy, _)| policy)
    }

    fn lane(&self, model: &Model, at: ElementRef) -> Option<String> {
        let ids = (
            model[at.node].label().id.clone(),
            model[at].label.id.clone(),
        );
        self.lanes.get(&ids).cloned()
    }

    fn role(&self, at: ElementRef) -> Option<String> {
        self.policy()
            .map(|policy| policy.name(policy.performer(at)))
    }
}

impl Comparison {
    /// Compares the last model with one that is aligned with it.
    pub fn of(last: &Model, aligned: &Aligned, [old, new]: [&Terms; 2]) -> Self {
        let mut comparison = Self {
            changes_policy: old.policy() != new.policy(),
            ..Self::default()
        };
        comparison.compare_performers(last, &aligned.model, [old, new]);
        comparison.compare_policies([old, new]);
        comparison.compare_assumptions(last, &aligned.model, [old, new]);
        comparison.compare_tables(last, aligned);
        comparison.compare_wording(last, aligned);
        comparison
    }

    fn compare_performers(&mut self, last: &Model, model: &Model, [old, new]: [&Terms; 2]) {
        let waiting = |model: &Model| {
            Vec::from_iter(
                model
                    .elements()
                    .map(|(at, _)| at)
                    .filter(|at| model.is_performed(*at)),
            )
        };
        let mut tasks = IndexMap::<_, _>::from_iter(
            waiting(last)
                .into_iter()
                .map(|at| (counterpart(last, model, at), Some(at))),
        );
        waiting(model)
            .into_iter()
            .for_each(|at| _ = tasks.entry(at).or_default());
        for (at, was) in tasks {
            let now = Some(at).filter(|at| model.is_performed(*at));
            let lanes = [
                was.and_then(|at| old.lane(last, at)),
                now.and_then(|at| new.lane(model, at)),
            ];
            // Cases that stay behind still do a task that is gone, under the new policy.
            let roles = [was.and_then(|at| old.role(at)), new.role(at)];
            let [before, after] = [0, 1].map(|side| roles[side].clone().or(lanes[side].clone()));
            let (element, name) = match (was, now) {
                (Some(was), None) => (last[was].label.id.clone(), describe::element(last, was)),
                _ => (model[at].label.id.clone(), describe::element(model, at)),
            };
            let who = |role: &Option<String>, otherwise: &str| {
                role.as_ref()
                    .map_or(otherwise.to_owned(), |it| format!("{it:?}"))
            };
            let line = match (was, now) {
                (None, _) => after
                    .as_ref()
                    .map(|role| format!("who may do the new task {name}: {role:?}")),
                (Some(_), _) if roles[0] != roles[1] => Some(format!(
                    "who may do {name}: {} before, {} now",
                    who(&roles[0], "anybody"),
                    who(&roles[1], "anybody")
                )),
                (Some(_), Some(_)) if lanes[0] != lanes[1] => {
                    let note = if new.policy.is_some() {
                        "its role stays the same"
                    } else {
                        "no policy enforces that"
                    };
                    Some(format!(
                        "who is to do {name}: {} before, {} now; {note}",
                        who(&lanes[0], "no lane"),
                        who(&lanes[1], "no lane")
                    ))
                }
                (Some(_), _) => None,
            };
            // A start is listed only if it stays one, and changes hands.
            let is_task = was.is_some_and(|at| last[at].waits()) || model[at].waits();
            if !is_task && (line.is_none() || was.and(now).is_none()) {
                continue;
            }
            self.changed
                .extend((line.is_some() && was.and(now).is_some()).then(|| element.clone()));
            self.differences.extend(line);
            self.performers.push(Performer {
                element,
                before,
                after: now.and(after),
            });
        }
    }

    fn compare_policies(&mut self, terms: [&Terms; 2]) {
        let [mut old, mut new] = terms.map(|terms| {
            let lines = terms
                .policy
                .iter()
                .flat_map(|(_, text)| text.lines().map(str::trim));
            Vec::from_iter(lines.filter(|line| !line.is_empty()).map(str::to_owned))
        });
        if old == new {
            return;
        }
        let head = if old.is_empty() {
            "added a policy"
        } else {
            "changed the policy"
        };
        // The first statement that allows a request applies, so only what is the same at either end is left out.
        while old.last().is_some() && old.last() == new.last() {
            _ = (old.pop(), new.pop());
        }
        let same = old
            .iter()
            .zip(&new)
            .take_while(|(old, new)| old == new)
            .count();
        (self.differences).push(head.to_owned() + &before_and_after(&old[same..], &new[same..]));
    }

    /// Timers, conditions in other languages and the like are in no table, and are agreed to all the same.
    fn compare_assumptions(&mut self, last: &Model, model: &Model, terms: [&Terms; 2]) {
        let mut texts = IndexMap::<_, [Vec<String>; 2]>::new();
        for (side, (own, other)) in [(terms[0], terms[1]), (terms[1], terms[0])]
            .into_iter()
            .enumerate()
        {
            let others = IndexSet::<_>::from_iter(&other.assumptions);
            for it in own.assumptions.iter().filter(|it| !others.contains(it)) {
                texts.entry((&it.element, it.kind)).or_default()[side].push(it.text.clone());
            }
        }
        let find = |model: &Model, id: &str| {
            let (at, _) = model
                .elements()
                .find(|(_, row)| row.label.id == id && row.kind != Kind::Vacant)?;
            Some(describe::element(model, at))
        };
        for ((id, kind), [old, new]) in texts {
            let (was, now) = (find(last, id), find(model, id));
            self.changed
                .extend((was.is_some() && now.is_some()).then(|| id.clone()));
            let name = now.or(was).unwrap_or_else(|| format!("{id:?}"));
            let verb = match (old.is_empty(), new.is_empty()) {
                (true, _) => "added",
                (_, true) => "removed",
                _ => "changed",
            };
            let texts = before_and_after(&old, &new);
            (self.differences).push(format!("{verb} what is assumed of {name} ({kind}){texts}"));
        }
    }

    fn compare_tables(&mut self, last: &Model, aligned: &Aligned) {
        let new = &aligned.model;
        // A hidden variable comes and goes with the script that uses it, which is shown.
        let is_shown = |difference: &&Difference| match **difference {
            Difference::VariableAdded { node, variable, .. }
            | Difference::VariableRetyped { node, variable, .. } => new[node].shows(variable),
            Difference::VariableRemoved { node, variable } => last[node].shows(variable),
            _ => true,
        };
        let has_shown = aligned.differences.iter().any(|it| is_shown(&it));
        for difference in aligned
            .differences
            .iter()
            .filter(|it| !has_shown || is_shown(it))
        {
            (self.differences).push(differences::in_full(last, new, difference));
            match *difference {
                Difference::ElementAdded(at) => self.added.push(new[at].label.id.clone()),
                Difference::ElementRemoved(at) => self.removed.push(last[at].label.id.clone()),
                Difference::ElementChanged(at, _) => {
                    _ = self.changed.insert(new[at].label.id.clone())
                }
                Difference::ArcAdded(node, arc) => {
                    self.added.push(describe::arc_id(new, node, arc))
                }
                Difference::ArcRemoved(node, arc) => {
                    self.removed.push(describe::arc_id(last, node, arc))
                }
                _ => {}
            }
        }
    }

    /// Ids, names and orders that change no rule's result, but that people and programs go by.
    fn compare_wording(&mut self, last: &Model, aligned: &Aligned) {
        let model = &aligned.model;
        let is_told = |at| {
            aligned
                .differences
                .iter()
                .any(|it| matches!(it, Difference::ElementChanged(own, _) if *own == at))
        };
        for (at, old) in last
            .elements()
            .filter(|(at, old)| ![old.kind, model[*at].kind].contains(&Kind::Vacant))
        {
            let (name, new) = (describe::element(model, at), &model[at]);
            let id = (old.label.id != new.label.id).then(|| {
                format!(
                    "{name} had the id {}, and has {}",
                    old.label.id, new.label.id
                )
            });
            let texts = (!is_told(at))
                .then(|| differences::texts(last, model, at))
                .filter(|it| !it.is_empty());
            for line in id
                .into_iter()
                .chain(texts.map(|texts| format!("reworded {name}{texts}")))
            {
                self.changed.insert(new.label.id.clone());
                self.differences.push(line);
            }
        }
        for (index, old) in last.nodes() {
            let new = &model[index];
            let is_used = |node: &Node, arc| node.elements().any(|(_, row)| row.pre.contains(arc));
            for ((arc, was), (_, now)) in old
                .arcs()
                .zip(new.arcs())
                .filter(|((_, was), (_, now))| was != now)
            {
                self.differences
                    .extend((is_used(old, arc) && is_used(new, arc)).then(|| {
                        match (is_kept(now), was.id == now.id) {
                            (true, _) => format!(
                                "removed flow {}; a case that waits on it stays where it is",
                                was.id
                            ),
                            (_, false) => format!("flow {} takes the place of {}", now.id, was.id),
                            (_, true) => {
                                format!("renamed flow {}: {was} before, {now} now", now.id)
                            }
                        }
                    }));
            }
            for (was, now) in old.variables().iter().zip(new.variables()) {
                let is_renamed = was.name != now.name && !is_retired(was) && !is_retired(now);
                (self.differences).extend(is_renamed.then(|| {
                    format!(
                        "variable {} is now {}, and keeps its value",
                        was.name, now.name
                    )
                }));
            }
            let is_told = aligned
                .differences
                .iter()
                .any(|it| it.node_of_data() == Some(index));
            let texts = differences::initialisers(old, new);
            (self.differences).extend(
                (!is_told && !texts.is_empty())
                    .then(|| format!("reworded the initialisers of {}{texts}", new.label())),
            );
        }
        let (was, now) = (last.root().label(), model.root().label());
        (self.differences).extend((was != now).then(|| {
            format!(
                "renamed the process: {was} ({}) before, {now} ({}) now",
                was.id, now.id
            )
        }));
    }
}
