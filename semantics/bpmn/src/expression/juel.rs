//! Parses the subset of JUEL.

use super::Operator::{Add, And, Divide, Equal, Multiply, Or, Remainder, Subtract};
use super::tokens::{Token, Tokens, is_word};
use super::{Function, Language, Term, Unfit};

const KEYWORDS: [&str; 13] = [
    "and",
    "div",
    "empty",
    "eq",
    "ge",
    "gt",
    "instanceof",
    "le",
    "lt",
    "mod",
    "ne",
    "not",
    "or",
];
/// What Camunda 7 gives every expression beside the variables.
const OF_THE_ENGINE: [&str; 4] = ["authenticatedUserId", "execution", "externalTask", "task"];

type Parsed = Result<Term, Unfit>;

/// One `${…}` has its own value. With text around it, or several, the value is a string.
pub(super) fn parse(mut text: &str) -> Parsed {
    let mut pieces = Vec::new();
    while let Some(start) = ["${", "#{"].iter().filter_map(|open| text.find(open)).min() {
        if text[..start].ends_with('\\') {
            return Err("escapes a `${`, which Instar does not read".to_owned());
        }
        pieces.extend((start > 0).then(|| Term::Text(text[..start].to_owned())));
        let mut tokens = Tokens::new(Language::Juel, &text[start + 2..])?;
        pieces.push(expression(&mut tokens)?);
        if tokens.peek() != "}" {
            return Err(tokens.unexpected("an operator or `}`"));
        }
        text = tokens.rest;
    }
    if pieces.len() == 1 && text.is_empty() {
        return Ok(pieces.remove(0));
    }
    let mut pieces = pieces.into_iter().rev();
    pieces.try_fold(Term::Text(text.to_owned()), |rest, piece| {
        piece.with(Add, rest).bounded()
    })
}

fn expression(tokens: &mut Tokens) -> Parsed {
    tokens.nested(|tokens| {
        let both = |it: &mut Tokens| it.chain(&[("&&", And), ("and", And)], equality);
        let test = tokens.chain(&[("||", Or), ("or", Or)], both)?;
        if !tokens.eat("?")? {
            return Ok(test);
        }
        let then = expression(tokens)?;
        tokens.expect(":")?;
        Ok(Term::choice(test, then, expression(tokens)?))
    })
}

fn equality(tokens: &mut Tokens) -> Parsed {
    let order =
        |it: &mut Tokens| comparisons(it, &["<", "<=", ">", ">=", "lt", "le", "gt", "ge"], sum);
    comparisons(tokens, &["==", "!=", "eq", "ne"], order)
}

fn comparisons(
    tokens: &mut Tokens,
    marks: &[&str],
    operand: impl Fn(&mut Tokens) -> Parsed,
) -> Parsed {
    let mut term = operand(tokens)?;
    while let Some(mark) = marks.iter().find(|mark| **mark == tokens.peek()) {
        tokens.advance()?;
        let compared = term.compared(mark, operand(tokens)?);
        term = compared
            .ok_or_else(|| tokens.unexpected("a comparison"))?
            .bounded()?;
    }
    Ok(term)
}

fn sum(tokens: &mut Tokens) -> Parsed {
    let factors = [
        ("*", Multiply),
        ("/", Divide),
        ("div", Divide),
        ("%", Remainder),
        ("mod", Remainder),
    ];
    // JUEL's `+` joins no strings, and subtracting says so.
    let mut term = tokens.chain(&factors, prefixed)?;
    while let mark @ ("+" | "-") = tokens.peek() {
        tokens.advance()?;
        let right = tokens.chain(&factors, prefixed)?;
        term = term
            .with(Subtract, if mark == "+" { right.negated() } else { right })
            .bounded()?;
    }
    Ok(term)
}

fn prefixed(tokens: &mut Tokens) -> Parsed {
    let apply = match tokens.peek() {
        "-" => Term::negated,
        "!" | "not" => Term::not,
        "empty" => |term| Term::Call(Function::IsEmpty, vec![term]),
        _ => return suffixed(tokens),
    };
    tokens.advance()?;
    tokens.nested(prefixed).map(apply)
}

fn suffixed(tokens: &mut Tokens) -> Parsed {
    let mut term = primary(tokens)?;
    loop {
        if tokens.eat(".")? {
            let name = tokens.name()?;
            term = match tokens.eat("(")? {
                true => method(tokens, term, &name)?,
                false => term.field(&name),
            };
        } else if tokens.eat("[")? {
            term = match expression(tokens)? {
                Term::Text(key) => term.field(&key),
                index => Term::Call(Function::Item, vec![term, index]),
            };
            tokens.expect("]")?;
        } else {
            return Ok(term);
        }
        term = term.bounded()?;
    }
}

fn method(tokens: &mut Tokens, object: Term, name: &str) -> Parsed {
    let function = match name {
        "equals" => None,
        "size" => Some((Function::Count, 0)),
        "isEmpty" => Some((Function::IsEmpty, 0)),
        "get" => Some((Function::Item, 1)),
        "contains" => Some((Function::Contains, 1)),
        "startsWith" => Some((Function::StartsWith, 1)),
        "endsWith" => Some((Function::EndsWith, 1)),
        _ => return Err(java(name)),
    };
    match (function, &tokens.list(")", expression)?[..]) {
        (None, [other]) => Ok(object.with(Equal, other.clone())),
        (Some((function, takes)), given) if given.len() == takes => {
            Ok(Term::Call(function, [&[object], given].concat()))
        }
        _ => Err(java(name)),
    }
}

fn java(method: &str) -> Unfit {
    format!("calls the Java method `{method}`")
}

fn primary(tokens: &mut Tokens) -> Parsed {
    let not_a_value = tokens.unexpected("a value");
    match tokens.advance()? {
        Token::Value(term) => Ok(term),
        Token::Plain(truth @ ("true" | "false")) => Ok(Term::Bool(truth == "true")),
        Token::Plain("null") => Err("uses null, and a variable here always has a value".to_owned()),
        Token::Plain("(") => {
            let inner = expression(tokens)?;
            tokens.expect(")").map(|()| inner)
        }
        Token::Plain(word) if is_word(word) && tokens.peek() == "(" => Err(java(word)),
        Token::Plain(word) if OF_THE_ENGINE.contains(&word) => {
            let asks = tokens.eat(".")? && tokens.eat("getVariable")? && tokens.eat("(")?;
            match asks
                .then(|| tokens.list(")", expression))
                .transpose()?
                .as_deref()
            {
                Some([Term::Text(name)]) => Ok(Term::name(name)),
                _ => Err(format!("uses the engine's `{word}`")),
            }
        }
        Token::Plain(word) if is_word(word) && !KEYWORDS.contains(&word) => Ok(Term::name(word)),
        _ => Err(not_a_value),
    }
}
