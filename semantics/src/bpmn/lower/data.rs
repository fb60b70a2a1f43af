//! Decides which of a file's texts are Solidity, and has those checked.

use std::iter::successors;

use crate::bpmn::graph::{FlowNode, Graph, ScopeId, Text, is_solidity};
use crate::bpmn::problem::{Report, Site};
use crate::encoding::{MAX_INDEX, VariableIndex};
use crate::script::{Condition, Declarations, Expr, ExprKind, Parameter, Script, Statement, Type};
use script::{Documentation, ScriptError};

const SEE_LANGUAGE: &str = "correct it: section 6 of SPEC.md defines the language";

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
            match script::declarations(text.text, &enclosing) {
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
                    report.advise(
                        locate(text, &error),
                        message,
                        "correct it if it should declare variables",
                    );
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

fn locate<'a>(text: &Text<'a>, error: &ScriptError) -> Site<'a> {
    text.site
        .line(text.site.line + error.line.saturating_sub(1))
}

fn refuse(report: &mut Report, what: &str, text: &Text, error: &ScriptError) {
    report.refuse(
        locate(text, error),
        format!("in its {what}: {error}"),
        SEE_LANGUAGE,
    );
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

    fn scope(&self) -> script::Scope<'_> {
        script::Scope {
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
        parsed
            .flatten()
            .filter(|condition| reads_sender(&condition.expr))
            .ok_or_else(|| Undecided::of(&text))
    }

    pub(super) fn script(&self, text: Text, report: &mut Report) -> Option<Script> {
        if let Some(language) = text.language.filter(|language| !is_solidity(language)) {
            report.warn(
                text.site,
                format!("its script is in {language:?}, not Solidity, and is skipped"),
            );
            return None;
        }
        match self.scope().script(text.text) {
            Ok(script) => return Some(script),
            Err(_) if self.is_broken => {}
            Err(error) if self.has_variables() || text.language.is_some() => {
                refuse(report, "script", &text, &error)
            }
            Err(error) => report.warn(
                locate(&text, &error),
                format!("its script is skipped, as it is not Solidity that can run: {error}"),
            ),
        }
        None
    }

    /// The exports and the script in a node's annotation.
    pub(super) fn annotation(
        &self,
        node: &FlowNode,
        report: &mut Report,
    ) -> (Vec<VariableIndex>, Option<Script>) {
        let mut found = None;
        for text in &node.documentation {
            let likeness = Likeness::of(text.text);
            if likeness == Likeness::Prose || self.is_broken {
                continue;
            }
            match self.scope().annotation(text.text) {
                Ok(annotation) if found.is_none() => {
                    found = Some((annotation.exports, Some(annotation.script)))
                }
                Ok(_) => report.refuse(text.site, "it has a second annotation", "merge the two"),
                Err(error) if self.has_variables() || likeness == Likeness::Plain => {
                    refuse(report, "annotation", text, &error)
                }
                Err(error) => {
                    let message = format!(
                        "its documentation looks like an annotation but is read as prose: {error}"
                    );
                    report.advise(
                        locate(text, &error),
                        message,
                        "write `(exports) : (imports) -> { statements }`",
                    );
                }
            }
        }
        found.unwrap_or_default()
    }
}

fn reads_sender(expr: &Expr) -> bool {
    let mut found = false;
    expr.walk(&mut |inner| found |= inner.kind == ExprKind::Sender);
    found
}

/// How much documentation looks like `@ Role @ (exports) : (imports) -> { statements }`.
#[derive(PartialEq, Eq)]
enum Likeness {
    Prose,
    Partial,
    Plain,
}

impl Likeness {
    fn of(text: &str) -> Self {
        let text: String = text.split_whitespace().collect();
        let after_role = text
            .strip_prefix('@')
            .and_then(|rest| Some(rest.split_once('@')?.1));
        let text = after_role.unwrap_or(&text);
        let marks = [
            text.starts_with('('),
            text.contains("):("),
            text.contains(")->"),
            text.contains("->{") || text.contains("){"),
        ];
        match marks.into_iter().filter(|&mark| mark).count() {
            4 => Self::Plain,
            2 | 3 => Self::Partial,
            _ => Self::Prose,
        }
    }
}

/// Warns of an annotation on a flow node that cannot have one.
pub(super) fn warn_of_annotation(node: &FlowNode, report: &mut Report) {
    for text in node
        .documentation
        .iter()
        .filter(|text| Likeness::of(text.text) == Likeness::Plain)
    {
        report.warn(
            text.site,
            "its annotation is ignored, as only tasks and waiting events have one",
        );
    }
}

/// `script`, with `require(condition);` before its statements.
pub(super) fn guarded(condition: Condition, script: Option<Script>) -> Script {
    let mut script = script.unwrap_or_default();
    script.body.insert(0, Statement::Require(condition.expr));
    // A line comment must not swallow the bracket.
    let end = if condition.source.contains("//") {
        "\n"
    } else {
        ""
    };
    let source = format!("require({}{end}); {}", condition.source, script.source);
    source.trim_end().clone_into(&mut script.source);
    script
}

/// What a loop does with its hidden variable.
pub(super) struct Counter {
    pub(super) reset: Script,
    pub(super) count: Script,
    pub(super) is_below: Condition,
}

/// Declares a variable that counts up to `maximum`.
pub(super) fn counter(
    data: &mut Declarations,
    maximum: u64,
    site: Site,
    report: &mut Report,
) -> Option<Counter> {
    if data.variables.len() >= MAX_INDEX {
        let message =
            format!("its loopMaximum needs a variable, and its scope already has {MAX_INDEX}");
        report.refuse(site, message, "move the activity into a sub-process");
        return None;
    }
    let is_free = |name: &String| {
        let variables = data.variables.iter().map(|variable| &variable.name);
        variables
            .chain(data.enums.iter().map(|declared| &declared.name))
            .all(|taken| taken != name)
    };
    let name = (1..).map(|number| format!("$loop{number}")).find(is_free)?;
    data.variables.push(Parameter {
        name: name.clone(),
        ty: Type::Uint(256),
    });
    let scope = script::Scope {
        data,
        enclosing: &[],
    };
    Some(Counter {
        reset: scope.script(&format!("{name} = 0;")).ok()?,
        count: scope.script(&format!("{name} += 1;")).ok()?,
        is_below: scope.condition(&format!("{name} < {maximum}")).ok()?,
    })
}

/// Solidity is not parsed yet: documentation is prose, and every script is an error.
#[allow(dead_code)]
mod script {
    use super::{Condition, Declarations, Script, VariableIndex};
    pub(super) enum Documentation {
        Prose,
        Declarations(Declarations),
        Mistyped(ScriptError),
        Invalid(ScriptError),
    }
    #[derive(Debug, thiserror::Error)]
    #[error("Solidity is not read yet")]
    pub(super) struct ScriptError {
        pub(super) line: usize,
    }
    pub(super) struct Annotation {
        pub(super) exports: Vec<VariableIndex>,
        pub(super) script: Script,
    }
    pub(super) struct Scope<'a> {
        pub(super) data: &'a Declarations,
        pub(super) enclosing: &'a [&'a Declarations],
    }
    pub(super) fn declarations(_: &str, _: &[&Declarations]) -> Documentation {
        Documentation::Prose
    }
    impl Scope<'_> {
        pub(super) fn script(&self, _: &str) -> Result<Script, ScriptError> {
            Err(ScriptError { line: 1 })
        }
        pub(super) fn condition(&self, _: &str) -> Result<Condition, ScriptError> {
            Err(ScriptError { line: 1 })
        }
        pub(super) fn annotation(&self, _: &str) -> Result<Annotation, ScriptError> {
            Err(ScriptError { line: 1 })
        }
    }
}
