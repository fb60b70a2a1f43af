//! What the documentation of each scope declares.

use std::iter::successors;

use instar_core::script::Declarations;
use instar_core::solidity::{Documentation, ScriptError};

use crate::graph::{Graph, ScopeId, Text};
use crate::problem::Location;
use crate::report::Report;

/// What a scope's documentation declares.
#[derive(Default)]
pub(super) struct Declared {
    pub(super) data: Declarations,
    pub(super) report: Report,
}

/// The declarations of every scope.
pub(super) fn declare(graph: &Graph) -> Vec<Declared> {
    let mut all = Vec::from_iter(graph.scopes.iter().map(|_| Declared::default()));
    let mut scopes = Vec::from_iter(graph.scopes.iter().enumerate());
    scopes.sort_by_cached_key(|(id, _)| around(graph, *id).count());
    for (id, scope) in scopes {
        let enclosing: Vec<_> = around(graph, id).map(|outer| &all[outer].data).collect();
        let (mut found, mut report) = (None, Report::default());
        for text in &scope.documentation {
            match Declarations::read(text.text, &enclosing) {
                Documentation::Prose => {}
                Documentation::Declarations(data) if found.is_none() => found = Some(data),
                Documentation::Declarations(_) => {
                    report.refuse(
                        text.site,
                        "a second documentation declares variables",
                        "declare them all in one",
                    );
                }
                Documentation::Mistyped(error) => {
                    let message = format!(
                        "its documentation looks like declarations but is read as prose: {error}"
                    );
                    report.suspect(locate(text, &error), &message);
                }
                Documentation::Invalid(error) => refuse(&mut report, "declarations", text, &error),
            }
        }
        let data = found.unwrap_or_default();
        all[id] = Declared { data, report };
    }
    all
}

/// The scopes around one, from the inside out.
pub(super) fn around(graph: &Graph, scope: ScopeId) -> impl Iterator<Item = ScopeId> {
    successors(graph.scopes[scope].parent, |&outer| {
        graph.scopes[outer].parent
    })
}

pub(super) fn locate<'a>(text: &Text<'a>, error: &ScriptError) -> Location<'a> {
    text.site
        .line(text.site.line + error.line.saturating_sub(1))
}

pub(super) fn refuse(report: &mut Report, what: &str, text: &Text, error: &ScriptError) {
    // The error has its remedy in it.
    let problem = locate(text, error).problem(format!("in its {what}: {error}"));
    report.problems.push(problem);
}
