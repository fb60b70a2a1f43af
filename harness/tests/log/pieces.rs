//! An XES log that is read in pieces gives what one parser would.

use std::num::NonZeroUsize;

use instar_log::Log;

use crate::options;

/// What may follow a trace, and that a cut must not be fooled by.
const BETWEEN: [&str; 5] = [
    "<!-- </trace><trace><event/></trace> -->",
    "<![CDATA[</trace>]]>",
    "<string key='note' value='</trace>'></string>",
    "<trace/>",
    "<?note </trace>?>",
];

const FAULTS: [&str; 9] = [
    "<trace><a></b></trace>",
    "<trace></traces>",
    "<trace><int key='n' value='1' value/>&</trace>",
    "<trace><event></event></trace>",
    "<trace></event></trace>",
    "<global/>",
    "</log><trace></trace>",
    "<!--",
    "<trace><event><string key='concept:name' value='&nope;'/></event></trace>",
];

/// Each of its traces ends with `END`. The oddities grow rarer with `number`.
fn log(number: u64, traces: usize) -> String {
    let bytes = instar_generate::seeded(5, number);
    let mut bytes = bytes.iter().cycle().map(|byte| usize::from(*byte));
    let mut below =
        |bound: usize| (bytes.by_ref().take(2)).fold(0, |high, low| high << 8 | low) % bound;
    let mut text = "<log>\n".to_owned();
    let fault = below(2 * traces);
    for trace in 0..traces {
        text += "<trace>";
        if below(50) > 0 {
            text += &format!("<string key='concept:name' value='{trace}'/>");
        }
        for _ in 0..below(6) {
            let name =
                ["a", "b", " b", "c &amp; d", &format!("rare {trace}")][below(41) / 10].to_owned();
            let lifecycle = ["complete", "start", "COMPLETE", "own", ""][below(5)];
            text += &format!(
                "\n<event><string key='concept:name' value='{name}'/><string key='pad' value='{:200}'/>\
                 <string key='lifecycle:transition' value='{lifecycle}'/>{}</event>",
                "",
                ["", "<int key='n' value=''/>", "<int key='n' value='1'/>"][below(3)],
            );
        }
        text += "END\n";
        if below(2 << number) == 0 {
            text += BETWEEN[below(BETWEEN.len())];
        }
        if trace == fault {
            text += FAULTS[below(FAULTS.len())];
        }
    }
    text + "</log>"
}

#[test]
fn a_log_and_its_errors_are_the_same_in_pieces_and_whole() {
    let (mut read, mut refused) = (0, 0);
    for (number, is_plain) in (0..16).flat_map(|it| [(it, false), (it, true)]) {
        // The last is longer than what is taken ahead at a time.
        let mut text = log(number, if number == 15 { 6_000 } else { 400 });
        if is_plain {
            // Most pieces then have only the usual forms of tag, and a few a value that has to be normalised.
            text = text.replace('\'', "\"").replace("&amp;", "é >");
            text = (text.replace("rare 1", "rare\t1")).replace("rare 39", "rare&#32;39");
        }
        let [whole, pieces] = [("</trace >", 1), ("</trace>", 3)].map(|(end, jobs)| {
            let options = options(|it| {
                it.attributes = vec!["n".to_owned()];
                it.jobs = NonZeroUsize::new(jobs);
            });
            // With a space in its end tags there is nowhere to cut a log.
            Log::read("log", text.replace("END", end).as_bytes(), &options)
        });
        assert_eq!(whole, pieces, "log {number}");
        *(if whole.is_ok() {
            &mut read
        } else {
            &mut refused
        }) += 1;
    }
    assert!(read >= 4 && refused >= 4, "{read} read, {refused} refused");
}
