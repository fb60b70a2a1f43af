//! A short way to write small BPMN files. The harness's tests use it too.

const BPMN: &str = "http://www.omg.org/spec/BPMN/20100524/MODEL";

/// A file with this content. A line `a > b > c` stands for the flows `a-b` and `b-c`, and a line
/// `a > b if text` for a flow with a condition.
pub(crate) fn file(content: &str) -> String {
    let lines: Vec<_> = content.lines().map(expand).collect();
    format!(
        "<definitions xmlns='{BPMN}'>{}</definitions>",
        lines.join("\n")
    )
}

fn expand(line: &str) -> String {
    if line.contains('<') || !line.contains(" > ") {
        return line.to_owned();
    }
    let (path, condition) = line.split_once(" if").unwrap_or((line, ""));
    let ids: Vec<_> = path.trim().split(" > ").collect();
    let flow = |(from, to): (&&str, &&str)| {
        format!(
            "<sequenceFlow id='{from}-{to}' sourceRef='{from}' targetRef='{to}'>\
             <conditionExpression>{condition}</conditionExpression></sequenceFlow>"
        )
    };
    ids.iter().zip(&ids[1..]).map(flow).collect()
}

/// A file whose process `P` has this content.
pub(crate) fn process_file(content: &str) -> String {
    file(&format!("<process id='P'>\n{}\n</process>", content.trim()))
}
