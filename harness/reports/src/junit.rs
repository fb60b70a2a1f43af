//! A page's tests as JUnit XML. Only those of `instar test` have times, so that any other run gives the same file again.

use std::fmt;

use instar_models::Assumed;
use instar_util::markup::Escaped;

use crate::{Outcome, Page};

pub(super) struct Junit<'a>(pub(super) &'a Page);

impl fmt::Display for Junit<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Page { command, tests, .. } = self.0;
        let count = |tag| {
            let results = tests.iter().filter_map(|test| element(&test.result));
            results.filter(|(own, _)| *own == tag).count()
        };
        writeln!(f, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
        writeln!(f, "<testsuites>")?;
        writeln!(
            f,
            r#"  <testsuite name="instar {command}" tests="{}" failures="{}" errors="{}" skipped="{}"{}>"#,
            tests.len(),
            count("failure"),
            count("error"),
            count("skipped"),
            time(
                tests
                    .iter()
                    .filter_map(|test| test.seconds)
                    .reduce(|a, b| a + b)
            ),
        )?;
        for test in tests {
            let (subject, name) = (Escaped(&self.0.subject), Escaped(&test.name));
            write!(
                f,
                r#"    <testcase classname="{subject}" name="{name}"{}"#,
                time(test.seconds)
            )?;
            let Some((tag, text)) = element(&test.result) else {
                writeln!(f, "/>")?;
                continue;
            };
            let (message, text) = (
                Escaped(text.lines().next().unwrap_or_default()),
                Escaped(text),
            );
            writeln!(
                f,
                ">\n      <{tag} message=\"{message}\">{text}</{tag}>\n    </testcase>"
            )?;
        }
        let text = Assumed::new(&self.0.text, &self.0.assumptions)
            .in_full()
            .to_string();
        writeln!(f, "    <system-out>{}</system-out>", Escaped(&text))?;
        writeln!(f, "  </testsuite>\n</testsuites>")
    }
}

fn time(seconds: Option<f64>) -> String {
    seconds.map_or_else(String::new, |it| format!(r#" time="{it:.3}""#))
}

fn element(result: &Outcome) -> Option<(&'static str, &str)> {
    match result {
        Outcome::Passed => None,
        Outcome::Skipped(text) => Some(("skipped", text)),
        Outcome::Failed(text) => Some(("failure", text)),
        Outcome::Broken(text) => Some(("error", text)),
    }
}
