//! Processes whose flows keep their ids from one version to the next. The harness's tests use it too.

use crate::shorthand::process_file;

/// The file of a process. An id that only flows mention is declared by its first letters: `s` is the
/// start, `e` an end, `xor` and `and` are gateways, and a capital is a task. `{ID` and `}` enclose a sub-process.
pub(crate) fn xml(content: &str) -> String {
    let (mut text, mut declared) = (String::new(), Vec::new());
    for line in content.lines().map(str::trim) {
        if !line.contains('<') && line.contains(" > ") {
            for id in line.split(" if").next().unwrap_or(line).split(" > ") {
                let is_written = [format!("id='{id}'"), format!("{{{id}\n")]
                    .iter()
                    .any(|form| content.contains(form));
                if !is_written && !declared.contains(&id) {
                    declared.push(id);
                    text += &format!("<{} id='{id}'/>\n", tag(id));
                }
            }
        }
        text += &match line.strip_prefix('{') {
            Some(id) => format!("<subProcess id='{id}'>\n"),
            None if line == "}" => "</subProcess>\n".to_owned(),
            None => format!("{line}\n"),
        };
    }
    process_file(&text)
}

fn tag(id: &str) -> &'static str {
    let tags = [
        ("s", "startEvent"),
        ("e", "endEvent"),
        ("xor", "exclusiveGateway"),
        ("and", "parallelGateway"),
    ];
    let found = tags.iter().find(|(prefix, _)| id.starts_with(prefix));
    found.map_or("task", |(_, tag)| tag)
}

/// The paper's example: a choice between `B` and `C`, or both of them.
pub(crate) fn paper(gateway: &str) -> String {
    format!(
        "<{gateway}Gateway id='split'/><{gateway}Gateway id='join'/>
        s > A > split > B > join > D > E > e
        split > C > join"
    )
}
