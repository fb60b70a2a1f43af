//! A process's documentation.

use instar_core::script::Declarations;
use instar_core::solidity::Documentation;

use crate::{changes, declare};

#[test]
fn variables_keep_their_order_and_initialisers_run_in_it() {
    let data = declare(
        "uint private limit = 2 * /* twice */ 5; // it's a comment
         State public state = State.Open;
         enum State { New, Open };
         uint internal rest = limit - 1;
         bool mine = msg.sender != address(0);
         uint16 $loop12;",
    );
    let declared: Vec<_> = data
        .variables
        .iter()
        .map(|it| format!("{} {}", it.ty, it.name))
        .collect();
    assert_eq!(
        declared,
        [
            "uint256 limit",
            "State state",
            "uint256 rest",
            "bool mine",
            "uint16 $loop12"
        ]
    );
    let initialiser = data.initialiser.as_ref().unwrap();
    assert_eq!(
        changes(&data, initialiser, &[]).unwrap(),
        "limit=10 state=Open rest=9 mine=true"
    );
    assert_eq!(
        initialiser.source,
        "limit = 2 * /* twice */ 5;\nstate = State.Open;\nrest = limit - 1;\nmine = msg.sender != address(0);"
    );
    assert_eq!(declare("bool ok;").initialiser, None);
}

#[test]
fn the_innermost_enum_of_a_name_is_the_one_meant() {
    let (near, far) = (declare("enum E { Near }"), declare("enum E { Far }"));
    let read = |text| Declarations::read(text, &[&near, &far]);
    assert!(matches!(
        read("E e = E.Near;"),
        Documentation::Declarations(_)
    ));
    assert!(matches!(read("E e = E.Far;"), Documentation::Invalid(_)));
    assert!(matches!(read("E e"), Documentation::Mistyped(_)));
}

#[test]
fn prose_is_prose() {
    for text in [
        "",
        "// nothing yet",
        "Order process;",
        "Book flight; Pay invoice;",
        "Handles the customer's order (see § 4); costs $5.",
        "address the complaint, then check the address twice;",
        "event planning for the contract team",
        "using email for notices;",
        "<p>Überweisung prüfen</p>",
        "total = price * count",
    ] {
        assert_eq!(
            Declarations::read(text, &[]),
            Documentation::Prose,
            "{text}"
        );
    }
}

#[test]
fn near_misses_are_mistyped() {
    for (text, line) in [
        ("bool ok", 1),
        ("bool ok\nuint n;", 1),
        ("boool ok;", 1),
        ("String name;", 1),
        ("boolean ok;", 1),
        ("uint7 n;", 1),
        ("bool a, b;", 1),
        ("uint n = ;", 1),
        ("Status state = Status.Open;", 1),
        ("bool ok;\nStatus state;", 2),
        ("bool ok;\nThis handles orders.", 2),
        ("The customer's variables: uint n;", 1),
        ("enum E { A B }", 1),
        ("bool ok; } contract X {", 1),
    ] {
        match Declarations::read(text, &[]) {
            Documentation::Mistyped(error) => assert_eq!(error.line, line, "{text}: {error}"),
            other => panic!("{text}: {other:?}"),
        }
    }
}

#[test]
fn real_declarations_outside_the_subset_are_invalid() {
    for (text, words) in [
        ("mapping(address => uint) paid;", "mapping"),
        ("uint[][] items;", "array"),
        ("bytes blob;", "`bytes`"),
        ("struct Item { uint n; }", "`struct`"),
        ("function f() public {}", "`function`"),
        ("uint constant N = 1;", "`constant`"),
        ("uint8 x = 300;", "300"),
        ("uint x = y; uint y;", "`y`"),
        ("bool ok;", "twice"),
        ("enum E { A, A }", "twice"),
        ("enum E {}", "from 1 to 256"),
        ("enum E { A } bool E;", "is an enum"),
        ("uint $x;", "`$`"),
    ] {
        match Declarations::read(&format!("bool ok;\n{text}"), &[]) {
            Documentation::Invalid(error) => {
                assert!(
                    error.line == 2 && error.message.contains(words),
                    "{text}: {error:?}"
                );
            }
            other => panic!("{text}: {other:?}"),
        }
    }
}
