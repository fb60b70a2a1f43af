//! What `/openapi.json` says of all routes alike.

use utoipa::openapi::path::Operation;
use utoipa::openapi::security::{Http, HttpAuthScheme, SecurityRequirement, SecurityScheme};
use utoipa::openapi::{Content, Info, OpenApi, Ref, ResponseBuilder};

const TOKEN: &str = "token";

const OF_ANY: [(&str, &str); 6] = [
    ("400", "The path, the query or the body is malformed"),
    (
        "403",
        "Another host or origin, or the sender may not do this",
    ),
    ("404", "There is no such thing"),
    ("409", "Not in the present state"),
    (
        "422",
        "The model, the inputs or the decisions cannot be used",
    ),
    ("502", "The node failed; a write may still have been mined"),
];

const OF_WRITES: [(&str, &str); 3] = [
    ("401", "The token is missing or wrong"),
    ("413", "The body is too large"),
    ("415", "The body is not declared as JSON"),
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
        for write in item.post.iter_mut().chain(&mut item.patch) {
            add_failures(write, &OF_ANY);
            add_failures(write, &OF_WRITES);
            write.security = Some(vec![SecurityRequirement::new(TOKEN, [""; 0])]);
        }
    }
    api
}

fn add_failures(operation: &mut Operation, failures: &[(&str, &str)]) {
    for (status, meaning) in failures {
        let content = Content::new(Some(Ref::from_schema_name("Failure")));
        let response = ResponseBuilder::new()
            .description(*meaning)
            .content("application/json", content);
        (operation.responses.responses).insert((*status).to_owned(), response.into());
    }
}
