//! Draws nested parallel blocks with a flaw here and there, which is where a reduction would go wrong.

use std::fmt::Write;

use instar_generate::Unstructured;

pub(crate) fn draw(u: &mut Unstructured<'_>) -> String {
    let (has_data, calm) = (
        u.ratio(1, 3).unwrap_or(false),
        u.int_in_range(0..=3).unwrap_or(0),
    );
    let mut builder = DiagramBuilder {
        u,
        text: String::new(),
        ids: 0,
        has_data,
        calm,
        seen: Vec::new(),
    };
    builder.scope("start", 3);
    builder.text
}

struct DiagramBuilder<'u, 'b> {
    u: &'u mut Unstructured<'b>,
    text: String,
    ids: usize,
    has_data: bool,
    /// The higher, the fewer flaws.
    calm: usize,
    /// The tasks and merges of this scope, to which a stray flow may lead.
    seen: Vec<String>,
}

impl DiagramBuilder<'_, '_> {
    fn below(&mut self, limit: usize) -> usize {
        self.u.choose_index(limit).unwrap_or(0)
    }

    fn pick<'a>(&mut self, options: &[&'a str]) -> &'a str {
        options[self.below(options.len())]
    }

    fn line(&mut self, line: impl AsRef<str>) {
        _ = writeln!(self.text, "{}", line.as_ref());
    }

    fn id(&mut self, kind: &str) -> String {
        self.ids += 1;
        format!("{kind}{}", self.ids)
    }

    fn add(&mut self, from: &str, kind: &str) -> String {
        let id = self.id(kind);
        self.line(format!("{from} > {id}"));
        id
    }

    fn scope(&mut self, start: &str, depth: usize) {
        let outer = std::mem::take(&mut self.seen);
        if self.has_data {
            self.line("var bool a; bool b; address who;");
        }
        let last = self.sequence(start, depth);
        self.add(&last, "end");
        if depth > 0 && self.below(8) == 0 {
            let (handler, start) = (self.id("H"), self.id("start"));
            let (how, kind) = (
                self.pick(&["begins", "begins", "joins"]),
                self.pick(&["timer", "signal"]),
            );
            self.line(format!("{handler} handler {{\n{start} {how} {kind}"));
            self.scope(&start, 0);
            self.line("}");
        }
        self.seen = outer;
    }

    fn sequence(&mut self, from: &str, depth: usize) -> String {
        let first = self.part(from, depth);
        if self.below(3) == 0 {
            self.part(&first, depth)
        } else {
            first
        }
    }

    fn part(&mut self, from: &str, depth: usize) -> String {
        if self.below(6 << self.calm) == 0 {
            return self.flaw(from);
        }
        match self.below(if depth == 0 || self.ids > 28 { 2 } else { 12 }) {
            0 | 1 if depth < 3 => self.task(from),
            2..=4 if depth < 3 => self.block(from, "xor", depth),
            5 => self.block(from, "or", depth),
            6 => {
                let merge = self.add(from, "xor");
                let body = self.sequence(&merge, depth - 1);
                let test = self.add(&body, "xor");
                self.line(format!("{test} > {merge}"));
                self.add(&test, "xor")
            }
            7 | 8 => {
                let (sub, start, times) = (
                    self.add(from, "S"),
                    self.id("start"),
                    self.pick(&["", "", "x2"]),
                );
                self.line(format!("{sub} {times} {{"));
                self.scope(&start, depth - 1);
                self.line("}");
                self.boundary(&sub, &["timer", "error", "escalation", "signal"], 2)
            }
            _ => self.block(from, "and", depth),
        }
    }

    fn block(&mut self, from: &str, kind: &str, depth: usize) -> String {
        let split = self.add(from, kind);
        let join_kind = if self.below(6 << self.calm) == 0 {
            self.pick(&["xor", "and", "or"])
        } else {
            kind
        };
        let join = self.id(join_kind);
        for branch in 0..2 + self.below(2) {
            let is_empty = branch == 0 && self.below(3) == 0;
            let last = if is_empty {
                split.clone()
            } else {
                self.sequence(&split, depth - 1)
            };
            self.line(format!("{last} > {join}"));
        }
        join
    }

    fn task(&mut self, from: &str) -> String {
        let task = self.add(from, "T");
        self.seen.push(task.clone());
        if self.has_data && self.below(3) == 0 {
            let body = self.pick(&[
                "(bool x) -> { a = x; }",
                "(bool x) -> { b = x; }",
                "() -> { a = !a; }",
                "() -> { who = msg.sender; }",
            ]);
            self.line(format!("{task}: () : {body}"));
        }
        self.boundary(&task, &["timer"], 10)
    }

    fn boundary(&mut self, host: &str, kinds: &[&str], one_in: usize) -> String {
        if self.below(one_in) > 0 {
            return host.to_owned();
        }
        let (event, kind, merge) = (self.id("B"), self.pick(kinds), self.add(host, "xor"));
        if kind != "error" && self.below(4) == 0 {
            self.line(format!("{event} beside {host} {kind}"));
            self.add(&event, "end");
        } else {
            self.line(format!("{event} on {host} {kind}\n{event} > {merge}"));
        }
        merge
    }

    fn flaw(&mut self, from: &str) -> String {
        let flaw = self.below(if self.has_data { 14 } else { 8 });
        if flaw >= 8 {
            let script = self.add(from, "script");
            let body = self.pick(&[
                "require(a);",
                "require(a == b);",
                "require(msg.sender == who);",
                "who = msg.sender;",
                "b = a;",
            ]);
            self.line(format!("{script}: {body}"));
            return script;
        } else if flaw >= 6 {
            let (event, how) = (
                self.add(from, "E"),
                self.pick(&["throws signal", "catches signal", "throws escalation"]),
            );
            self.line(format!("{event} {how}"));
            return event;
        }
        let kind = self.pick(&["xor", "xor", "and"]);
        let split = self.add(from, kind);
        match flaw {
            0 | 1 if !self.seen.is_empty() => {
                let target = self.below(self.seen.len());
                self.line(format!("{split} > {}", self.seen[target]));
            }
            2 => {
                let (end, kind) = (self.add(&split, "E"), self.pick(&["error", "terminate"]));
                self.line(format!("{end} throws {kind}"));
            }
            3 => {
                let kind = self.pick(&["T", "T", "xor"]);
                let merge = self.add(&split, "xor");
                let body = self.add(&merge, kind);
                self.line(format!("{body} > {merge}"));
            }
            _ => _ = self.add(&split, "end"),
        }
        self.add(&split, "xor")
    }
}
