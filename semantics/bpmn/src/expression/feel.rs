//! Parses the subset of FEEL.

use super::Operator::{Add, And, AtMost, Divide, Less, Multiply, Or, Subtract};
use super::tokens::{Token, Tokens, is_word};
use super::{Function, Language, Term, Unfit, functions};

const KEYWORDS: [&str; 14] = [
    "and",
    "between",
    "else",
    "every",
    "for",
    "function",
    "if",
    "in",
    "instance",
    "or",
    "return",
    "satisfies",
    "some",
    "then",
];
const ORDERS: [&str; 4] = ["<", "<=", ">", ">="];

type Parsed = Result<Term, Unfit>;

pub(super) fn parse(text: &str) -> Parsed {
    let mut tokens = Tokens::new(Language::Feel, text)?;
    let term = expression(&mut tokens)?;
    match tokens.next {
        Token::End => Ok(term),
        _ => Err(tokens.unexpected("an operator or the end")),
    }
}

fn expression(tokens: &mut Tokens) -> Parsed {
    tokens.nested(|tokens| tokens.chain(&[("or", Or)], |it| it.chain(&[("and", And)], comparison)))
}

fn comparison(tokens: &mut Tokens) -> Parsed {
    let left = sum(tokens, true)?;
    match tokens.peek() {
        "between" => {
            tokens.advance()?;
            let low = sum(tokens, true)?.with(AtMost, left.clone());
            tokens.expect("and")?;
            Ok(low.with(And, left.with(AtMost, sum(tokens, true)?)))
        }
        "in" => tokens.advance().and_then(|_| test(tokens, &left)),
        mark if ORDERS.contains(&mark) || ["=", "!="].contains(&mark) => {
            tokens.advance()?;
            (left.compared(mark, sum(tokens, true)?))
                .ok_or_else(|| tokens.unexpected("a comparison"))
        }
        _ => Ok(left),
    }
}

/// What follows `in`: a bound, a range, a value, a list, or several of those in parentheses.
fn test(tokens: &mut Tokens, subject: &Term) -> Parsed {
    let open = tokens.peek();
    if ORDERS.contains(&open) {
        tokens.advance()?;
        let bound = sum(tokens, true)?;
        return (subject.clone().compared(open, bound)).ok_or_else(|| tokens.unexpected("a bound"));
    } else if is_range(tokens) {
        tokens.advance()?;
        let low = sum(tokens, true)?;
        tokens.expect("..")?;
        let high = sum(tokens, false)?;
        let includes_high = tokens.peek() == "]";
        if !(tokens.eat("]")? || tokens.eat("[")?) {
            tokens.expect(")")?;
        }
        let order = |includes| if includes { AtMost } else { Less };
        let above = low.with(order(open == "["), subject.clone());
        return Ok(above.with(And, subject.clone().with(order(includes_high), high)));
    } else if !tokens.eat("(")? {
        return Ok(Term::Call(
            Function::Has,
            vec![sum(tokens, true)?, subject.clone()],
        ));
    }
    let mut any = tokens.nested(|it| test(it, subject))?;
    while tokens.eat(",")? {
        any = any
            .with(Or, tokens.nested(|it| test(it, subject))?)
            .bounded()?;
    }
    tokens.expect(")").map(|()| any)
}

/// Whether a `..` comes before the bracket that is next is closed, or a comma is met.
fn is_range(tokens: &Tokens) -> bool {
    let (mut ahead, mut depth) = (tokens.clone(), 0usize);
    if !["[", "(", "]"].contains(&ahead.peek()) {
        return false;
    }
    while ahead.advance().is_ok() && ahead.next != Token::End {
        match (ahead.peek(), depth) {
            ("..", 0) => return true,
            ("," | ")" | "]", 0) | ("..", _) => break,
            ("(" | "[", _) => depth += 1,
            (")" | "]", _) => depth -= 1,
            _ => {}
        }
    }
    false
}

/// At the end of a range, a `[` closes that and selects nothing.
fn sum(tokens: &mut Tokens, may_select: bool) -> Parsed {
    let product = |tokens: &mut Tokens| {
        tokens.chain(&[("*", Multiply), ("/", Divide)], |it| {
            signed(it, may_select)
        })
    };
    tokens.chain(&[("+", Add), ("-", Subtract)], product)
}

fn signed(tokens: &mut Tokens, may_select: bool) -> Parsed {
    if tokens.eat("-")? {
        return Ok(tokens.nested(|it| signed(it, may_select))?.negated());
    }
    let mut term = primary(tokens)?;
    loop {
        if tokens.eat(".")? {
            term = term.field(&tokens.name()?);
        } else if may_select && tokens.eat("[")? {
            term = Term::Select(Box::new(term), Box::new(expression(tokens)?));
            tokens.expect("]")?;
        } else {
            return Ok(term);
        }
        term = term.bounded()?;
    }
}

fn primary(tokens: &mut Tokens) -> Parsed {
    let not_a_value = tokens.unexpected("a value");
    Ok(match tokens.advance()? {
        Token::Value(term) => term,
        Token::Plain(truth @ ("true" | "false")) => Term::Bool(truth == "true"),
        Token::Plain("null") => {
            return Err("uses null, and a variable here always has a value".to_owned());
        }
        Token::Plain("(") => {
            let inner = expression(tokens)?;
            tokens.expect(")").map(|()| inner)?
        }
        Token::Plain("@") if matches!(tokens.next, Token::Value(Term::Text(_))) => {
            Term::Call(Function::OfTimers("@"), vec![primary(tokens)?])
        }
        Token::Plain("[") => Term::List(tokens.list("]", expression)?),
        Token::Plain("{") => Term::Context(tokens.list("}", entry)?),
        Token::Plain("if") => {
            let test = expression(tokens)?;
            tokens.expect("then")?;
            let then = expression(tokens)?;
            tokens.expect("else")?;
            Term::choice(test, then, expression(tokens)?)
        }
        Token::Plain(word @ ("for" | "some" | "every")) => {
            let name = tokens.name()?;
            tokens.expect("in")?;
            let list = expression(tokens)?;
            tokens.expect(if word == "for" { "return" } else { "satisfies" })?;
            match (word, expression(tokens)?) {
                ("for", body) => list.map(&name, body),
                ("some", test) => list.some(&name, test),
                (_, test) => list.some(&name, test.not()).not(),
            }
        }
        Token::Plain(word) if is_word(word) && !KEYWORDS.contains(&word) => {
            name_or_call(tokens, word)?
        }
        _ => return Err(not_a_value),
    })
}

fn entry(tokens: &mut Tokens) -> Result<(String, Term), Unfit> {
    let key = match tokens.next.clone() {
        Token::Value(Term::Text(key)) => tokens.advance().map(|_| key)?,
        _ => tokens.name()?,
    };
    tokens.expect(":")?;
    Ok((key, expression(tokens)?))
}

/// Only the name of a function can have several words.
fn name_or_call(tokens: &mut Tokens, first: &str) -> Parsed {
    let (mut ahead, mut name) = (tokens.clone(), first.to_owned());
    if first == "date" && ahead.eat("and")? {
        if !ahead.eat("time")? {
            return Ok(Term::name(first));
        }
        name.push_str(" and time");
    }
    while is_word(ahead.peek()) && !KEYWORDS.contains(&ahead.peek()) {
        name = format!("{name} {}", ahead.name()?);
    }
    if !ahead.eat("(")? {
        return Ok(Term::name(first));
    }
    *tokens = ahead;
    // The name of what is called says more than a fault in its arguments.
    functions::require_known(&name)?;
    functions::call(&name, tokens.list(")", expression)?)
}
