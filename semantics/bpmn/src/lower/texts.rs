//! Decides in which language each of a file's texts is, and has those in Solidity checked.

use instar_core::encoding::VariableIndex;
use instar_core::script::{Condition, Expr, ExprKind, Script, Statement};
use instar_core::solidity::Annotation;

use super::data::{around, locate, refuse};
use super::scope::Lowering;
use crate::assumption::{Topic, quoted};
use crate::expression::Language;
use crate::graph::{FlowNode, Text, is_solidity};
use crate::report::Report;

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

impl<'a> Lowering<'_, 'a> {
    fn declarations(&self) -> impl Iterator<Item = &super::data::Declared> {
        let scopes = around(self.context.graph, self.id).chain([self.id]);
        scopes.map(|scope| &self.context.declared[scope])
    }

    fn has_variables(&self) -> bool {
        self.declarations().any(|it| !it.data.variables.is_empty())
    }

    /// Whether declarations were refused, so that every use of them would be too, to no purpose.
    fn is_broken(&self) -> bool {
        self.declarations().any(|it| !it.report.problems.is_empty())
    }

    /// Why a condition in FEEL or JUEL is not evaluated, after ", as", if that is its own fault.
    pub(super) fn why_not(&self, text: Text<'a>) -> String {
        let why = self
            .context
            .plan
            .condition(self.id, text)
            .and_then(|it| it.as_ref().err());
        why.map(|why| format!(", as {why}")).unwrap_or_default()
    }

    pub(super) fn condition(&mut self, text: Option<Text<'a>>) -> Result<Condition, Undecided> {
        let text = text.ok_or(Undecided::Absent)?;
        if self.is_broken() {
            return Err(Undecided::Refused);
        }
        let planned = self.context.plan.condition(self.id, text);
        let may_be_solidity = self.has_variables() || text.language.is_some_and(is_solidity);
        // With no variables, only the sender can make it more than a label such as `true`.
        if (may_be_solidity || text.text.contains("sender"))
            && Language::of(text.text, None).is_none()
        {
            match self.solidity_condition(text.text) {
                Ok(condition) if may_be_solidity || reads_sender(&condition.expr) => {
                    return Ok(condition);
                }
                Err(error) if may_be_solidity && planned.is_none() => {
                    refuse(&mut self.report, "condition", &text, &error);
                    return Err(Undecided::Refused);
                }
                _ => {}
            }
        }
        if let Some(Ok(work)) = planned {
            let script = self.script_of(work);
            return Ok(Condition {
                expr: script.body[0].expr().clone(),
                source: script.source,
            });
        }
        let why = Undecided::of(&text);
        if why == Undecided::Prose && looks_like_code(text.text) {
            let message = format!(
                "the condition {} looks like code, but no variable is declared, so it is not evaluated",
                quoted(text.text)
            );
            self.report.advise(
                text.site,
                message,
                "declare its variables in the documentation of the process",
            );
        }
        Err(why)
    }

    pub(super) fn script(&mut self, text: Text) -> Option<Script> {
        let warning = match text.language.filter(|language| !is_solidity(language)) {
            Some(language) => (
                text.site,
                format!("its script is in {language:?}, not Solidity, and is skipped"),
            ),
            None => match self.solidity_script(text.text) {
                Ok(script) => return Some(script),
                Err(_) if self.is_broken() => return None,
                Err(error) if self.has_variables() || text.language.is_some() => {
                    refuse(&mut self.report, "script", &text, &error);
                    return None;
                }
                Err(error) => (
                    locate(&text, &error),
                    format!("its script is skipped, as it is not Solidity that can run: {error}"),
                ),
            },
        };
        self.report.warn(warning.0, warning.1);
        self.report.assume(
            text.site,
            Topic::Script,
            format!("its script {} is not run", quoted(text.text)),
        );
        None
    }

    /// The exports and the script in a node's annotation.
    pub(super) fn annotation(&mut self, node: &FlowNode) -> (Vec<VariableIndex>, Option<Script>) {
        let (mut found, is_broken) = (None, self.is_broken());
        for text in node.documentation.iter().filter(|_| !is_broken) {
            match self.solidity_annotation(text.text) {
                Ok(Annotation {
                    exports,
                    script: None,
                    ..
                }) if exports.is_empty() => {}
                Ok(Annotation {
                    exports, script, ..
                }) if found.is_none() => found = Some((exports, script)),
                Ok(_) => {
                    self.report
                        .refuse(text.site, "it has a second annotation", "merge the two")
                }
                Err(error) if self.has_variables() || is_plainly_annotation(text) => {
                    refuse(&mut self.report, "annotation", text, &error)
                }
                Err(error) => {
                    let message = format!(
                        "its documentation looks like an annotation but is read as prose: {error}"
                    );
                    self.report
                        .depart(locate(text, &error), Topic::Script, message, None);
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

pub(super) fn reads_sender(expr: &Expr) -> bool {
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
