//! From flow graphs to the IFlow encoding. Each scope that a process reaches becomes a draft, and
//! the drafts a model.

mod activities;
mod cell;
mod choices;
mod data;
mod draft;
mod events;
mod failures;
mod hooks;
mod loops;
mod messages;
mod performers;
mod reach;
mod scope;
mod slots;
mod starts;
mod texts;
mod timers;
mod undo;
mod variables;
mod watchers;

use std::collections::BTreeMap;

use indexmap::{IndexMap, IndexSet};
use instar_core::encoding::{Kind, Model, NodeIndex, SubProcessKind, Trigger};
use instar_core::script::Parameter;
use rustc_hash::FxHashSet;

use self::draft::{Draft, Row, Shape};
use self::scope::Context;
use crate::assumption::Topic;
use crate::graph::{Graph, ScopeId, ScopeKind};
use crate::report::Report;
use crate::{Problem, Problems, Process, Reading, dataflow};

/// The most elements and messages in all models together. Each model has its own copy of a callee,
/// so a small file could otherwise ask for a great deal of memory.
const MAX_TOTAL: usize = 250_000;

/// The drafts of a process, in the order of their nodes.
type Drafts<'a> = IndexMap<ScopeId, Draft<'a>>;

/// Lowers every process of the graph.
pub(super) fn processes(graph: &Graph, reading: Reading) -> Result<Vec<Process>, Problem> {
    let declared = &data::declare(graph);
    let mut inner = vec![Vec::new(); graph.scopes.len()];
    for (id, scope) in graph.scopes.iter().enumerate() {
        scope
            .parent
            .iter()
            .for_each(|parent| inner[*parent].push(id));
    }
    let mut totals = [0; 2];
    let mut processes = Vec::new();
    for (root, scope) in graph
        .scopes
        .iter()
        .enumerate()
        .filter(|(_, scope)| scope.parent.is_none())
    {
        let plan = dataflow::plan(graph, root, &|id| declared[id].data.clone(), reading);
        let mut report = plan.report.clone();
        let context = Context {
            graph,
            root,
            declared,
            plan: &plan,
            reading,
        };
        let drafts = reach(context, &inner, &mut report);
        let reached = IndexSet::from_iter(drafts.keys().copied());
        let is_collaboration = matches!(scope.kind, ScopeKind::Collaboration { .. });
        let total = &mut totals[usize::from(is_collaboration)];
        *total += drafts
            .values()
            .map(|draft| 1 + draft.rows.len())
            .sum::<usize>();
        let is_solidity = !drafts.values().any(|draft| draft.has_planned_code);
        variables::check(context, &drafts, &mut report);
        reach::check(context, &drafts, &mut report);
        let files: IndexSet<_> = reached.iter().map(|&id| graph.scopes[id].file).collect();
        files
            .iter()
            .for_each(|&file| report.include(&graph.files[file]));
        *total += report.len();
        if *total > MAX_TOTAL {
            let message = format!(
                "the processes, each with all that it calls, have more than {MAX_TOTAL} elements"
            );
            return Err(Problem::new(scope.site.file, message)
                .remedy("leave out the processes that you do not run"));
        }
        let model = assemble(graph, drafts, &mut report);
        report.tidy();
        processes.push(Process {
            label: scope.label.clone(),
            called: scope.called,
            performers: model
                .iter()
                .flat_map(|model| performers::performers(graph, &reached, model))
                .collect(),
            assumptions: report.take_assumptions(),
            is_solidity,
            is_collaboration,
            kind: scope.kind,
            inferred: plan.inferred,
            model: model.ok_or(Problems(report.problems)),
            warnings: report.warnings,
            in_first_file: scope.file == 0,
        });
    }
    Ok(processes)
}

/// The scopes under `root`, breadth first and in the order of the ids of the rows that run them.
/// One inside something refused has no such row, and is listed for the sake of its problems.
fn reach<'a>(context: Context<'_, 'a>, inner: &[Vec<ScopeId>], report: &mut Report) -> Drafts<'a> {
    let (mut reached, mut drafts) = (IndexSet::from([context.root]), Drafts::new());
    while let Some(&scope) = reached.get_index(drafts.len()) {
        let (draft, own) = scope::lower(context, scope);
        report.include(&own);
        reached.extend(children(&draft).map(|(_, child)| child));
        reached.extend(&inner[scope]);
        drafts.insert(scope, draft);
    }
    declare_lent(&mut drafts);
    drafts
}

/// Has each draft hold the variables that only those inside it use.
fn declare_lent(drafts: &mut Drafts) {
    for position in 0..drafts.len() {
        for (index, (holder, name)) in drafts[position].outer.clone() {
            let ty = drafts[position].data.variables[usize::from(index.0)]
                .ty
                .clone();
            if let Some(holder) = drafts
                .get_mut(&holder)
                .filter(|it| it.variable(&name).is_none())
            {
                holder.data.variables.push(Parameter { name, ty });
            }
        }
    }
}

fn children(draft: &Draft) -> impl Iterator<Item = (SubProcessKind, ScopeId)> {
    draft.rows.values().filter_map(|row| match row.shape {
        Shape::SubProcess(kind, child, _) => Some((kind, child)),
        _ => None,
    })
}

/// The model of the reached scopes, unless `report` has or gets a problem.
fn assemble<'a>(graph: &Graph<'a>, mut nodes: Drafts<'a>, report: &mut Report) -> Option<Model> {
    let entered: FxHashSet<_> = (nodes.values().flat_map(children))
        .filter_map(|(kind, child)| (kind != SubProcessKind::Handler).then_some(child))
        .collect();
    for (scope, draft) in &mut nodes {
        let site = graph.scopes[*scope].site;
        if entered.contains(scope) && draft.entries.len() > 1 {
            starts::choose_entry(draft, &graph.scopes[*scope], report);
        }
        hooks::lead_calls_in(draft);
        draft.check(site, report);
    }
    let reached = Vec::from_iter(nodes.keys().copied());
    let site = graph.scopes[reached[0]].site;
    if u16::try_from(nodes.len()).is_err() {
        let message = format!("it has more than {} sub-processes and callees", u16::MAX);
        report.refuse(site, message, "divide the process");
    }
    if !report.problems.is_empty() {
        return None;
    }
    check_signals(&nodes, report);
    let numbered = (0..=u16::MAX).map(NodeIndex).zip(nodes.values());
    let others: BTreeMap<_, _> = reached.iter().copied().zip(numbered).collect();
    let (parts, ties) = nodes
        .values()
        .map(|it| (it.number(&others), it.ties(&others)))
        .unzip();
    let model = Model::tied(parts, ties);
    let model = model.map_err(|fault| {
        report.refuse(
            site,
            format!("it cannot be encoded: {fault}"),
            "draw that part another way",
        )
    });
    let names = reached
        .iter()
        .flat_map(|&scope| &graph.scopes[scope].code_names);
    let receivers = reached
        .iter()
        .flat_map(|&scope| graph.scopes[scope].nodes.values());
    let model = model.ok()?.with_code_names(names.map(String::as_str));
    Some(model.with_message_names(receivers.filter_map(messages::name)))
}

/// A signal is heard only in its own case, so one that lacks an end there was drawn for another.
fn check_signals(nodes: &Drafts, report: &mut Report) {
    let rows = || nodes.values().flat_map(|draft| draft.rows.values());
    let thrown = |row: &Row| match row.shape {
        Shape::Plain(Kind::Throw {
            trigger: Trigger::Signal,
            code,
            ..
        }) => Some(code),
        _ => None,
    };
    let caught = |row: &Row| match row.shape {
        Shape::Catch {
            trigger: Trigger::Signal,
            code,
            waits,
            ..
        } => Some((code, waits)),
        _ => None,
    };
    let all_thrown = FxHashSet::from_iter(rows().filter_map(thrown));
    let all_caught = FxHashSet::from_iter(rows().filter_map(caught).map(|(code, _)| code));
    for row in rows() {
        if caught(row).is_some_and(|(code, waits)| !waits && !all_thrown.contains(&code)) {
            let message =
                "nothing in this process or its callees throws this signal, so it never occurs";
            let remedy = "use a message event for what comes from outside";
            report.depart(row.site, Topic::Event, message, Some(remedy));
        } else if thrown(row).is_some_and(|code| !all_caught.contains(&code)) {
            report.assume(
                row.site,
                Topic::Event,
                "its signal reaches no other case, and nothing in its own catches it",
            );
        }
    }
}
