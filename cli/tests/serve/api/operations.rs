use serde_json::json;

use crate::driver::{Service, XOR, column, find, refused, text};

// These are Caterpillar's values of `typeInfo`.
const START: u32 = 1060;
const END: u32 = 1548;
const USER_TASK: u32 = 2057;
const SUB_PROCESS: u32 = 1057;
const XOR_SPLIT: u32 = 18;
const AND_JOIN: u32 = 42;

pub(super) fn a_raw_update_needs_force_to_harm_a_case(service: &Service) {
    let flow = service.deploy(XOR);
    let [inside, past] = [(); 2].map(|()| service.start(&flow));
    let harmed = service.work(&inside, &["TakeOrder@Split_to_CheckStock"]);
    service.work(&past, &["TakeOrder@Split_to_CheckStock", "CheckStock"]);
    let row = |id| {
        find(
            &service.get(&format!("/i-flow/{flow}"))["elementInfo"],
            "id",
            id,
        )
    };
    let (join, path) = (row("Join"), format!("/i-flow/element/{flow}"));
    let mut update = json!({ "eInd": join["eInd"], "preC": join["preC"], "postC": join["postC"], "typeInfo": AND_JOIN });

    let impact = &refused(service.patch(&path, update.clone()), 409, "inconsistent")["impact"];
    assert_eq!(
        find(&impact["states"], "verdict", "unsafe")["cases"],
        json!([harmed["pCase"]])
    );
    assert_eq!((&impact["safe"], row("Join")), (&json!(1), join));
    update["force"] = json!(true);
    let edited = service.patch(&path, update.clone()).json(200);
    assert_eq!((&edited["version"], &edited["impact"]), (&json!(2), impact));
    assert_eq!(row("Join")["typeInfo"], AND_JOIN);
    assert_eq!(service.work(&inside, &["CheckStock"])["status"], "stuck");
    assert_eq!(service.work(&past, &["Ship", "Invoice"])["status"], "ended");
    let versions = service.get(&format!("/i-flow/{flow}/versions"));
    assert_eq!(column(&versions["items"], "edited"), json!([false, true]));

    let [_, outsider] = service.accounts();
    for (field, value, status, error) in [
        ("typeInfo", json!(7), 422, "malformed"),
        ("eInd", json!(200), 422, "malformed"),
        ("preC", json!(1), 422, "malformed"),
        ("sender", json!(outsider), 403, "not-governor"),
    ] {
        let mut update = update.clone();
        update[field] = value;
        refused(service.patch(&path, update), status, error);
    }
}

pub(super) fn a_model_is_built_row_by_row(service: &Service) {
    let root = text(&service.post("/i-flow", json!({})).json(201)["contract"]);
    let child = text(&service.post("/i-flow", json!({ "root": root })).json(201)["contract"]);
    let link = || {
        service.patch(
            &format!("/i-flow/child/{root}"),
            json!({ "pInd": 2, "cFlowInst": child }),
        )
    };
    refused(link(), 422, "malformed");
    for (flow, index, pre, post, type_info) in [
        (&root, 1, 0, 0b10, START),
        (&root, 2, 0b10, 0b100, SUB_PROCESS),
        (&root, 3, 0b100, 0b11000, XOR_SPLIT),
        (&root, 4, 0b11000, 0, END),
        (&child, 1, 0, 0b10, START),
        (&child, 2, 0b110, 0, USER_TASK),
        (&child, 3, 0, 0b100, START),
    ] {
        let row = json!({ "eInd": index, "preC": pre, "postC": post, "typeInfo": type_info });
        service
            .patch(&format!("/i-flow/element/{flow}"), row)
            .json(200);
    }
    let cases = format!("/i-flow/p-cases/{root}");
    refused(service.post(&cases, json!({})), 409, "unlinked");
    let at_the_second = json!({ "pInd": 2, "cFlowInst": child, "entry": 3 });
    (service.patch(&format!("/i-flow/child/{root}"), at_the_second)).json(200);
    let tree = service.get(&format!("/i-flow/{root}"));
    assert_eq!(column(&tree["subProcesses"], "entry"), json!([3]));
    link().json(200);
    let tree = service.get(&format!("/i-flow/{root}"));
    assert_eq!(column(&tree["subProcesses"], "entry"), json!([1]));
    assert_eq!(
        column(&tree["subProcesses"], "iFlowAddress"),
        json!([child])
    );
    refused(
        service.post(&format!("/i-flow/p-cases/{child}"), json!({})),
        404,
        "not-found",
    );

    service.post("/interpreter", json!({})).json(201);
    let other = service.get(&format!("/i-flow/{}", service.deploy(XOR)))["factoryAddress"].clone();
    assert_ne!(other, tree["factoryAddress"]);
    let set_factory = |it| {
        service.patch(
            &format!("/i-flow/factory/{child}"),
            json!({ "iFactoryAddress": it }),
        )
    };
    refused(
        set_factory(json!(format!("0x{:040}", 99))),
        422,
        "malformed",
    );
    set_factory(other.clone()).json(200);
    assert_eq!(
        service.get(&format!("/i-flow/{child}"))["factoryAddress"],
        other
    );

    let task = text(&service.get(&service.start(&root))["workItems"][0]["href"]);
    let branch = service.get(&task)["split"]["branches"][1]["id"].clone();
    let step = service
        .patch(&task, json!({ "decisions": [[branch]] }))
        .json(200);
    assert_eq!(step["state"]["status"], "ended");
}
