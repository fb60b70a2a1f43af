//! Each limit admits its last value and refuses the next, and no text is too much for the stack.

use instar_core::script::Declarations;
use instar_core::solidity::{Documentation, ScriptErrorKind};

use crate::{VARIABLES, declare, scope};

fn list(count: usize, separator: &str, item: fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(separator)
}

#[test]
fn scripts_reach_their_limits() {
    let data = declare(VARIABLES);
    let assert_limit = |limit: usize, body: fn(usize) -> String| {
        let read = |size| scope(&data).annotation(&body(size));
        assert!(read(limit).is_ok(), "{}", body(1));
        assert_eq!(
            read(limit + 1).unwrap_err().kind,
            ScriptErrorKind::Unsupported
        );
    };
    assert_limit(62, |n| format!("():()->{{ b = {}b; }}", "!".repeat(n)));
    assert_limit(62, |n| format!("():()->{{ u = u{}; }}", " + u".repeat(n)));
    assert_limit(62, |n| {
        format!("():()->{{ {} b = b; }}", "if (b) ".repeat(n))
    });
    assert_limit(1024, |n| format!("():()->{{ s = '{}'; }}", "x".repeat(n)));
    assert_limit(255, |n| {
        format!("():()->{{ {} }}", list(n, "", |k| format!("bool x{k};")))
    });
    assert_limit(16, |n| {
        format!("():({})->{{}}", list(n, ",", |k| format!("bool x{k}")))
    });
}

#[test]
fn declarations_reach_their_limits() {
    let variables: fn(usize) -> String = |n| list(n, "", |k| format!("bool x{k};"));
    let members: fn(usize) -> String =
        |n| format!("enum E {{ {} }}", list(n, ",", |k| format!("M{k}")));
    for (limit, text) in [(255, variables), (256, members)] {
        declare(&text(limit));
        assert!(matches!(
            Declarations::read(&text(limit + 1), &[]),
            Documentation::Invalid(_)
        ));
    }
}

#[test]
fn deep_text_is_refused_without_overflowing_the_stack() {
    let data = declare(VARIABLES);
    for (open, middle, close) in [
        ("(", "u", ")"),
        ("~", "u", ""),
        ("- ", "1", ""),
        ("delete ", "u", ""),
        ("u**", "u", ""),
        ("1+", "1", ""),
        ("b?u:", "u", ""),
        ("uint(", "u", ")"),
        ("bytes(", "s", ").length"),
        ("u=", "u", ""),
        ("", "u", ".x"),
        ("", "u", "()"),
    ] {
        for n in [130, 500, 4000, 100_000] {
            let text = format!("u = {}{middle}{};", open.repeat(n), close.repeat(n));
            let error = scope(&data).script(&text).unwrap_err();
            assert_eq!(
                error.kind,
                ScriptErrorKind::Unsupported,
                "{open}{close}: {error}"
            );
        }
    }
    for open in ["{", "if(b)", "if(b){}else ", "mapping(u=>", "function("] {
        let error = scope(&data).script(&open.repeat(4000)).unwrap_err();
        assert_eq!(error.kind, ScriptErrorKind::Unsupported, "{open}: {error}");
    }
}

#[test]
fn huge_constants_are_refused_before_they_are_computed() {
    let data = declare(VARIABLES);
    for huge in [
        "2**2**2**99",
        "2**2049",
        "0.5**-2049",
        "1 << 4096",
        "1 << 4000000000",
        "2**2048 * 2**2048",
    ] {
        let error = scope(&data)
            .script(&format!("u = ({huge}) * 0;"))
            .unwrap_err();
        assert!(error.message.contains("4096 bits"), "{huge}: {error}");
    }
    assert!(scope(&data).script("u = 1e999999999;").is_err());
    assert!(
        scope(&data)
            .script("u = 2**2048 * 0 + (1 << 4095) * 0;")
            .is_ok()
    );
}
