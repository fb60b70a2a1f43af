//! Decides which of a file's texts are Solidity, and has those checked.

use std::iter::successors;

use instar_core::encoding::VariableIndex;
use instar_core::script::{Condition, Declarations, Expr, ExprKind, Script, Statement};
use instar_core::solidity::{Annotation, Documentation, Scope, ScriptError};

use crate::assumption::{Topic, quoted};
use crate::graph::{FlowNode, Graph, ScopeId, Text, is_solidity};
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
    let mut all: Vec<Declared> = Vec::new();
    for (id, scope) in graph.scopes.iter().enumerate() {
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
        all.push(Declared {
            data: found.unwrap_or_default(),
            report,
        });
    }
    all
}

/// The scopes around one, from the inside out.
fn around(graph: &Graph, scope: ScopeId) -> impl Iterator<Item = ScopeId> {
    successors(graph.scopes[scope].parent, |&outer| {
        graph.scopes[outer].parent
    })
}

fn locate<'a>(text: &Text<'a>, error: &ScriptError) -> Location<'a> {
    text.site
        .line(text.site.line + error.line.saturating_sub(1))
}

fn refuse(report: &mut Report, what: &str, text: &Text, error: &ScriptError) {
    // The error has its remedy in it.
    let problem = locate(text, error).problem(format!("in its {what}: {error}"));
    report.problems.push(problem);
}

/// Why no condition decides a flow. The later ones say more.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Undecided {
    Absent,
    Prose,
    Language(&'static str),
    /// It should be Solidity and is not, which has been reported.
    Refused,
}

impl Undecided {
    fn of(text: &Text) -> Self {
        let language = text.language.unwrap_or_default().to_ascii_lowercase();
        let declared = [
            "FEEL",
            "JUEL",
            "XPath",
            "Groovy",
            "JavaScript",
            "Java",
            "Python",
            "MVEL",
        ]
        .into_iter()
        .find(|name| language.contains(&name.to_ascii_lowercase()));
        match text.text {
            text if text.starts_with("${") || text.starts_with("#{") => Self::Language("JUEL"),
            text if text.starts_with('=') => Self::Language("FEEL"),
            text if text.contains("getDataObject(") => Self::Language("XPath"),
            _ => declared.map_or(Self::Prose, Self::Language),
        }
    }

    /// Words that can follow "because".
    pub(super) fn reason(self) -> String {
        match self {
            Self::Absent => "it has no conditions".to_owned(),
            Self::Prose | Self::Refused => {
                "its conditions are prose, or name no declared variable".to_owned()
            }
            Self::Language(name) => format!("its conditions are in {name}"),
        }
    }
}

/// The variables that a scope's texts are read against.
pub(super) struct Data<'g> {
    own: &'g Declarations,
    enclosing: Vec<&'g Declarations>,
    /// Declarations were refused, so every use of them would be too, to no purpose.
    is_broken: bool,
}

impl<'g> Data<'g> {
    pub(super) fn of(graph: &Graph, scope: ScopeId, declared: &'g [Declared]) -> Self {
        let is_broken = |scope: ScopeId| !declared[scope].report.problems.is_empty();
        Self {
            own: &declared[scope].data,
            enclosing: around(graph, scope)
                .map(|outer| &declared[outer].data)
                .collect(),
            is_broken: is_broken(scope) || around(graph, scope).any(is_broken),
        }
    }

    fn scope(&self) -> Scope<'_> {
        Scope {
            data: self.own,
            enclosing: &self.enclosing,
        }
    }

    fn has_variables(&self) -> bool {
        self.enclosing
            .iter()
            .chain([&self.own])
            .any(|data| !data.variables.is_empty())
    }

    pub(super) fn is_declared_outside(&self, name: &str) -> bool {
        let mut variables = self.enclosing.iter().flat_map(|data| &data.variables);
        variables.any(|variable| variable.name == name)
    }

    pub(super) fn condition(
        &self,
        text: Option<Text>,
        report: &mut Report,
    ) -> Result<Condition, Undecided> {
        let text = text.ok_or(Undecided::Absent)?;
        if self.is_broken {
            return Err(Undecided::Refused);
        }
        if self.has_variables() || text.language.is_some_and(is_solidity) {
            return self.scope().condition(text.text).map_err(|error| {
                refuse(report, "condition", &text, &error);
                Undecided::Refused
            });
        }
        // With no variables, only the sender can make it more than a label such as `true`.
        let parsed = text
            .text
            .contains("sender")
            .then(|| self.scope().condition(text.text).ok());
        if let Some(condition) = parsed.flatten().filter(|it| reads_sender(&it.expr)) {
            return Ok(condition);
        }
        let why = Undecided::of(&text);
        if why == Undecided::Prose && looks_like_code(text.text) {
            let message = format!(
                "the condition {} looks like code, but no variable is declared, so it is not evaluated",
                quoted(text.text)
            );
            report.advise(
                text.site,
                message,
                "declare its variables in the documentation of the process",
            );
        }
        Err(why)
    }

    pub(super) fn script(&self, text: Text, report: &mut Report) -> Option<Script> {
        let warning = match text.language.filter(|language| !is_solidity(language)) {
            Some(language) => (
                text.site,
                format!("its script is in {language:?}, not Solidity, and is skipped"),
            ),
            None => match self.scope().script(text.text) {
                Ok(script) => return Some(script),
                Err(_) if self.is_broken => return None,
                Err(error) if self.has_variables() || text.language.is_some() => {
                    refuse(report, "script", &text, &error);
                    return None;
                }
                Err(error) => (
                    locate(&text, &error),
                    format!("its script is skipped, as it is not Solidity that can run: {error}"),
                ),
            },
        };
        report.warn(warning.0, warning.1);
        report.assume(
            text.site,
            Topic::Script,
            format!("its script {} is not run", quoted(text.text)),
        );
        None
    }

    /// The exports and the script in a node's annotation.
    pub(super) fn annotation(
        &self,
        node: &FlowNode,
        report: &mut Report,
    ) -> (Vec<VariableIndex>, Option<Script>) {
        let mut found = None;
        for text in node.documentation.iter().filter(|_| !self.is_broken) {
            match self.scope().annotation(text.text) {
                Ok(Annotation {
                    exports,
                    script: None,
                    ..
                }) if exports.is_empty() => {}
                Ok(Annotation {
                    exports, script, ..
                }) if found.is_none() => found = Some((exports, script)),
                Ok(_) => report.refuse(text.site, "it has a second annotation", "merge the two"),
                Err(error) if self.has_variables() || is_plainly_annotation(text) => {
                    refuse(report, "annotation", text, &error)
                }
                Err(error) => {
                    let message = format!(
                        "its documentation looks like an annotation but is read as prose: {error}"
                    );
                    report.depart(locate(text, &error), Topic::Script, message, None);
                }
            }
        }
        found.unwrap_or_default()
    }
}

/// Whether it has an operator, or is one name such as `isApproved` or `!paid`.
fn looks_like_code(text: &str) -> bool {
    let is_name = text
        .chars()
        .all(|it| it.is_ascii_alphanumeric() || "!_.".contains(it))
        && text.starts_with(|it: char| it == '!' || it.is_ascii_lowercase())
        && text.contains(|it: char| it.is_ascii_uppercase() || "!_".contains(it));
    let has_operator = ["==", "!=", "<", ">", "&&", "||"]
        .iter()
        .any(|it| text.contains(it));
    is_name || (has_operator && text.contains(char::is_alphabetic))
}

fn reads_sender(expr: &Expr) -> bool {
    let mut found = false;
    expr.walk(&mut |inner| found |= inner.kind == ExprKind::Sender);
    found
}

/// Whether documentation has all the punctuation of `(exports) : (imports) -> { statements }`.
fn is_plainly_annotation(text: &Text) -> bool {
    let text: String = text.text.split_whitespace().collect();
    text.starts_with(['(', '@']) && text.contains("):(") && text.contains(")->{")
}

/// Warns of an annotation on a flow node that cannot have one.
pub(super) fn warn_of_annotation(node: &FlowNode, report: &mut Report) {
    for text in node
        .documentation
        .iter()
        .filter(|text| is_plainly_annotation(text))
    {
        report.depart(
            text.site,
            Topic::Script,
            "its annotation is ignored, as only tasks and waiting events have one",
            None,
        );
    }
}

/// `script`, with `require(condition);` before its statements.
pub(super) fn guarded(condition: Condition, script: Option<Script>) -> Script {
    let mut script = script.unwrap_or_default();
    script.body.insert(0, Statement::Require(condition.expr));
    let source = format!("require({}); {}", condition.source, script.source);
    source.trim_end_matches(' ').clone_into(&mut script.source);
    script
}
