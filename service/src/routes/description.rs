//! What `/openapi.json` says of all routes alike.

use utoipa::openapi::path::{Operation, ParameterBuilder, ParameterIn};
use utoipa::openapi::schema::{AnyOfBuilder, ObjectBuilder, Schema, Type};
use utoipa::openapi::security::{Http, HttpAuthScheme, SecurityRequirement, SecurityScheme};
use utoipa::openapi::{Content, Info, OpenApi, Ref, RefOr, Required, Response};

const TOKEN: &str = "token";
const JSON: &str = "application/json";

const OF_ANY: [(&str, &str); 8] = [
    (
        "400",
        "The path, the query, a header or the body is malformed",
    ),
    (
        "401",
        "The token is missing or wrong. A read needs one only behind a reverse proxy.",
    ),
    (
        "403",
        "Another host or origin, or the token or the sender may not do this",
    ),
    ("404", "There is no such thing"),
    ("409", "Not in the present state"),
    (
        "422",
        "The model, the inputs, the decisions or the Idempotency-Key cannot be used",
    ),
    (
        "502",
        "The node failed. With a `Location`, a write may still be mined.",
    ),
    (
        "503",
        "The service is stopping or busy, or an analysis took too long",
    ),
];

const OF_WRITES: [(&str, &str); 3] = [
    ("408", "The body did not come in time"),
    ("413", "The body is too large"),
    ("415", "The body is not declared as JSON"),
];

const HEADERS_OF_WRITES: [(&str, &str, &str); 2] = [
    (
        "Idempotency-Key",
        "^[!-~]{1,255}$",
        "A repeat of the request with this key is not done again, and gets the first answer",
    ),
    (
        "Prefer",
        "^[ -~]*$",
        "With `respond-async`, the answer is 202 and a place to poll",
    ),
];

pub(super) fn complete(mut api: OpenApi) -> OpenApi {
    api.info = Info::new("Instar", env!("CARGO_PKG_VERSION"));
    api.info.description = Some("Deploys, runs and changes BPMN processes on Ethereum.".to_owned());
    let bearer = SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer));
    (api.components.get_or_insert_default()).add_security_scheme(TOKEN, bearer);
    for item in api.paths.paths.values_mut() {
        item.get
            .iter_mut()
            .for_each(|read| add_failures(read, &OF_ANY));
        item.post
            .iter_mut()
            .chain(&mut item.patch)
            .for_each(complete_write);
    }
    api
}

fn complete_write(write: &mut Operation) {
    add_failures(write, &OF_ANY);
    add_failures(write, &OF_WRITES);
    write.security = Some(vec![SecurityRequirement::new(TOKEN, [""; 0])]);
    add_answer(
        write,
        "202",
        "With `Prefer: respond-async`, where to poll",
        "Accepted",
    );
    let takes = |name| write.parameters.iter().flatten().any(|it| it.name == name);
    let (is_signable, is_conditional) = (takes("unsigned"), takes("If-Match"));
    if is_signable {
        add_answer(
            write,
            "200",
            "With `unsigned`, the transactions",
            "Unsigned",
        );
    }
    if is_conditional {
        add_failures(write, &[("412", "What `If-Match` names has changed")]);
    }
    let header = |(name, pattern, meaning)| {
        let text = ObjectBuilder::new()
            .schema_type(Type::String)
            .pattern(Some(pattern));
        let parameter = ParameterBuilder::new()
            .name(name)
            .parameter_in(ParameterIn::Header);
        (parameter
            .required(Required::False)
            .description(Some(meaning))
            .schema(Some(text)))
        .build()
    };
    (write.parameters.get_or_insert_default()).extend(HEADERS_OF_WRITES.map(header));
}

fn add_failures(operation: &mut Operation, failures: &[(&str, &str)]) {
    for (status, meaning) in failures {
        add_answer(operation, status, meaning, "Failure");
    }
}

/// Beside any other that has this status.
fn add_answer(operation: &mut Operation, status: &str, meaning: &str, schema: &str) {
    let responses = operation.responses.responses.entry(status.to_owned());
    let RefOr::T(response) = responses.or_insert_with(|| Response::new("").into()) else {
        return;
    };
    let separator = if response.description.is_empty() {
        ""
    } else {
        ". "
    };
    response.description += &format!("{separator}{meaning}");
    let (new, content) = (
        Ref::from_schema_name(schema),
        response.content.entry(JSON.to_owned()),
    );
    let content: &mut Content = content.or_default();
    content.schema = Some(match content.schema.take() {
        Some(other) => Schema::AnyOf(AnyOfBuilder::new().item(other).item(new).build()).into(),
        None => new.into(),
    });
}
