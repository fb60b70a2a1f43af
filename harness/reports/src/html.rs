//! A page as one HTML document. All its words are in the markup, and a script shows the frames.

use std::fmt;

use instar_diagram::picture;
use instar_util::markup::Escaped;
use instar_util::text::count;

use crate::{Page, View};

const STYLE: &str = instar_web::REPORT_STYLE;
const SCRIPT: &str = instar_web::REPORT_SCRIPT;
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";

pub(super) struct Html<'a>(pub(super) &'a Page);

impl fmt::Display for Html<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Page { command, views, .. } = self.0;
        let (subject, headline) = (Escaped(&self.0.subject), Escaped(&self.0.headline));
        let (tone, picture_style) = (self.0.tone().class(), picture::STYLE);
        write!(
            f,
            r#"<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<title>instar {command}: {subject}</title>
<style>
{STYLE}{picture_style}</style>
</head>
<body>
<header class="{tone}"><p><b>instar {command}</b> {subject}</p><h1>{headline}</h1>
"#
        )?;
        if !self.0.assumptions.is_empty() {
            let rests = count(self.0.assumptions.len(), "assumption");
            writeln!(
                f,
                r#"<details class="assumptions"><summary>This rests on {rests}</summary><ul>"#
            )?;
            (self.0.assumptions.iter())
                .try_for_each(|it| writeln!(f, "<li>{}</li>", Escaped(&it.to_string())))?;
            writeln!(f, "</ul></details>")?;
        }
        writeln!(f, "</header>")?;
        if views.len() > 1 {
            writeln!(f, r#"<nav aria-label="Findings">"#)?;
            for (number, view) in (1..).zip(views) {
                let (tone, title) = (view.tone.class(), Escaped(&view.title));
                writeln!(
                    f,
                    r##"<a href="#view-{number}" class="{tone}">{title}</a>"##
                )?;
            }
            writeln!(f, "</nav>")?;
        }
        writeln!(f, "<main>")?;
        (1..)
            .zip(views)
            .try_for_each(|(number, view)| section(f, number, view))?;
        let text = Escaped(&self.0.text);
        writeln!(
            f,
            "<details><summary>The report as text</summary><pre>{text}</pre></details>\n</main>"
        )?;
        for picture in &self.0.pictures {
            writeln!(
                f,
                r#"<template class="picture">{}</template>"#,
                picture.svg()
            )?;
        }
        writeln!(f, "<script type=\"module\">\n{}", picture::SCRIPT)?;
        // Its one import is of the module above.
        let mut lines = SCRIPT.lines().filter(|line| !line.starts_with("import "));
        lines.try_for_each(|line| writeln!(f, "{line}"))?;
        writeln!(f, "</script>\n</body>\n</html>")
    }
}

fn section(f: &mut fmt::Formatter<'_>, number: usize, view: &View) -> fmt::Result {
    let frames = serde_json::to_string(&view.frames).map_err(|_| fmt::Error)?;
    // In a script element only `<` could end the text, and JSON has that only within strings.
    let frames = frames.replace('<', "\\u003c");
    writeln!(
        f,
        r#"<section data-view="view-{number}"><h2>{}</h2>"#,
        Escaped(&view.title)
    )?;
    for note in &view.notes {
        writeln!(f, "<p>{}</p>", Escaped(note))?;
    }
    if !view.cases.is_empty() {
        writeln!(
            f,
            r#"<p class="cases">Cases: {}</p>"#,
            Escaped(&view.cases.join(", "))
        )?;
    }
    writeln!(f, r#"<script type="application/json">{frames}</script>"#)?;
    writeln!(
        f,
        r#"<div class="stage">{}</div>"#,
        picture::key(&view.key_to(&view.frames))
    )?;
    if let Some(command) = &view.command {
        writeln!(f, r#"<pre class="command">{}</pre>"#, Escaped(command))?;
    }
    if !view.table.is_empty() {
        writeln!(f, "<table>")?;
        for (row, cells) in view.table.iter().enumerate() {
            let tag = if row == 0 { "th" } else { "td" };
            let cells = cells
                .iter()
                .map(|cell| format!("<{tag}>{}</{tag}>", Escaped(cell)));
            writeln!(f, "<tr>{}</tr>", String::from_iter(cells))?;
        }
        writeln!(f, "</table>")?;
    }
    writeln!(f, "</section>")
}
