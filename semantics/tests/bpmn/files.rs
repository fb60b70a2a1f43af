//! Files as people and tools save them, and files that are no use.

use insta::assert_snapshot;
use instar_bpmn::{MAX_FILE_BYTES, Options};

use crate::support::*;

fn clean() -> String {
    process_file("<task id='A' name='Café &amp; thé'/>\n<task id='B'/>\nA > B")
}

fn declaring(encoding: &str) -> String {
    format!("<?xml version='1.0' encoding='{encoding}'?>{}", clean())
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn refusal(bytes: impl AsRef<[u8]>) -> String {
    let problems = read_bytes(bytes.as_ref(), Options::default()).expect_err("an unusable file");
    format!("{problems}\n")
}

#[test]
fn every_spelling_of_a_file_gives_one_model() {
    let expected = read(&clean()).model.unwrap();
    assert_eq!(element(&expected, "A").label.text(), "Café & thé");
    let prefixed = clean()
        .replace('<', "<b:")
        .replace("<b:/", "</b:")
        .replace("xmlns", "xmlns:b");
    let foreign =
        "<x:task xmlns:x='urn:vendor' id='X'/><task id='B' xmlns:x='urn:vendor' x:name='No'/>";
    let spellings: [(&str, Vec<u8>); 13] = [
        (
            "byte-order mark",
            format!("\u{feff}{}", declaring("ISO-8859-1")).into(),
        ),
        (
            "UTF-16LE",
            utf16(
                &format!("\u{feff}{}", declaring("UTF-16")),
                u16::to_le_bytes,
            ),
        ),
        (
            "UTF-16BE with no mark",
            utf16(&declaring("UTF-16"), u16::to_be_bytes),
        ),
        ("stale declaration", declaring("UTF-16").into()),
        (
            "code page",
            encoding_rs::WINDOWS_1252
                .encode(&declaring("windows-1252"))
                .0
                .into(),
        ),
        (
            "blank lines first",
            format!("\n\n{}", declaring("UTF-8")).into(),
        ),
        ("CRLF", clean().replace('\n', "\r\n").into()),
        ("prefix", prefixed.into()),
        (
            "vendor's namespace",
            clean().replace("<task id='B'/>", foreign).into(),
        ),
        (
            "character references",
            clean().replace('é', "&#xe9;").into(),
        ),
        ("decomposed", clean().replace('é', "e\u{301}").into()),
        (
            "spacing",
            clean().replace("Café ", " Café&#10;\u{a0} ").into(),
        ),
        (
            "document type",
            format!("<!DOCTYPE definitions><!-- saved -->{}", clean()).into(),
        ),
    ];
    for (spelling, bytes) in spellings {
        let mut read = read_bytes(&bytes, Options::default()).expect(spelling);
        assert_eq!(
            read.processes.remove(0).model.as_ref(),
            Ok(&expected),
            "{spelling}"
        );
    }
}

#[test]
fn lines_are_counted_however_they_end() {
    for end in ["\n", "\r\n", "\r"] {
        let read =
            read(&process_file("<task\nid='A'/>\n<complexGateway id='g'/>").replace('\n', end));
        assert_eq!(read.model.unwrap_err().0[0].line, Some(4));
    }
}

#[test]
fn unusable_files_name_the_cause() {
    let entity = "<!DOCTYPE definitions [<!ENTITY big 'text'>]>";
    let refusals = [
        refusal(""),
        refusal("case,activity"),
        refusal("<log/>"),
        refusal("<definitions xmlns='https://www.omg.org/spec/DMN/20191111/MODEL/'/>"),
        refusal(file("<process id='P'/>")),
        refusal(file("<choreography/>")),
        refusal(clean().replace("</process>", "")),
        refusal(clean().replace("</definitions>", "")),
        refusal(clean().repeat(2)),
        refusal(process_file("<b:task id='A'/>")),
        refusal(entity.to_owned() + &process_file("<documentation>&big;</documentation>")),
        refusal(encoding_rs::WINDOWS_1252.encode(&clean()).0),
        refusal(declaring("EBCDIC")),
    ];
    assert_snapshot!(refusals.concat(), @r#"
    m.bpmn: the file is empty; export the model as BPMN 2.0 XML
    m.bpmn: the file is not XML; export the model as BPMN 2.0 XML
    m.bpmn:1: the file is not BPMN 2.0: its root is <log>, not <definitions> in BPMN's namespace; export the model as BPMN 2.0 XML
    m.bpmn:1: the file is not BPMN 2.0: its root is <definitions>, not <definitions> in BPMN's namespace; export the model as BPMN 2.0 XML
    m.bpmn: the file has no process with anything in it; draw the process inside a pool, or give the file that has it
    m.bpmn: the file has no process with anything in it; draw the process inside a pool, or give the file that has it
    m.bpmn:5: malformed XML: ill-formed document: expected `</process>`, but `</definitions>` was found; correct it, or export the model again
    m.bpmn:5: malformed XML: the file ends inside <definitions>; correct it, or export the model again
    m.bpmn:5: malformed XML: a second root element; correct it, or export the model again
    m.bpmn:2: malformed XML: the prefix "b" is not declared; correct it, or export the model again
    m.bpmn:2: malformed XML: the entity &big; is not expanded; correct it, or export the model again
    m.bpmn:2: the file is not UTF-8 text; save it as UTF-8, or name its encoding in the XML declaration
    m.bpmn:1: the encoding "EBCDIC" is not supported; save the file as UTF-8
    "#);
}

#[test]
fn files_past_a_limit_are_refused() {
    let chain = (0..600).map(|n| {
        format!(
            "<process id='P{n}'><callActivity id='C{n}' calledElement='P{}'/></process>",
            n + 1
        )
    });
    // With a problem at the end of the chain, no time goes into building the models.
    let chain = chain.collect::<String>() + "<process id='P600'><complexGateway id='g'/></process>";
    let refusals = [
        refusal(vec![b' '; MAX_FILE_BYTES + 1]),
        refusal(file(&"<a>".repeat(100_000))),
        refusal(file(&"<a/>".repeat(500_000))),
        refusal(file(&chain)),
    ];
    assert_snapshot!(refusals.concat(), @"
    m.bpmn: the file is larger than 32 MiB; remove embedded pictures, or move called processes to further files
    m.bpmn:1: XML elements are nested more than 128 deep; move a part of the model to a called process in a further file
    m.bpmn:1: the file has more than 500000 XML elements; move a part of the model to a called process in a further file
    m.bpmn: the processes, each with all that it calls, have more than 250000 elements; leave out the processes that you do not run
    ");
}

#[test]
fn sub_processes_nest_as_deep_as_the_xml_may() {
    let open: String = (0..125)
        .map(|n| format!("<subProcess id='S{n}'>"))
        .collect();
    let model = model(&format!(
        "{open}<task id='A'/>{}",
        "</subProcess>".repeat(125)
    ));
    assert_eq!(model.nodes().count(), 126);
}
