//! Sections 8 and 9 of `SPEC.md` on the corpus's consignment. `stage.rs` reads the scripts, and `rules.rs` plays them.

use instar_models::ModelFiles;
use tempfile::TempDir;

use crate::shorthand::file;
use crate::support::agreed;

pub(crate) struct Play {
    pub(crate) has_policy: bool,
    /// A transaction to a line, with the rule that it is there for.
    pub(crate) script: &'static str,
}

const fn under_the_policy(script: &'static str) -> Play {
    Play {
        has_policy: true,
        script,
    }
}

pub(crate) const ALL: &[Play] = &[
    THREE_PARTIES,
    REQUESTS_OUT_OF_TURN,
    BALLOTS,
    ANOTHER_POLICY,
    APPROVALS,
    CASES_THAT_STAY_BEHIND,
    A_POLICY_COMES_LATER,
    STARTS,
];

const THREE_PARTIES: Play = under_the_policy(
    "deployer sends two-of-three                  set-governors
     buyer starts                                 bind-creator
     buyer does OrderGoods                        check-in-task
     seller does AcceptOrder                      refuse-not-performer
     buyer nominates Seller seller                grant-request
     buyer does AcceptOrder                       refuse-not-performer
     seller does AcceptOrder                      check-in-task
     seller nominates Carrier other               open-ballot
     other does CollectGoods                      refuse-not-performer
     buyer nominates Carrier other yes            carry-ballot
     seller releases Carrier other                open-ballot
     buyer releases Carrier other yes             carry-ballot
     other does CollectGoods                      refuse-not-performer
     seller nominates Carrier carrier             open-ballot
     buyer nominates Carrier carrier yes          carry-ballot
     carrier does CollectGoods                    enter-subprocess

     seller sends invoice                         refuse-unapproved
     buyer approves invoice                       record-approval
     deployer sends invoice                       refuse-not-governor
     seller sends invoice                         publish-version

     carrier does UnloadGoods                     move-case
     carrier nominates Witness buyer              refuse-not-permitted
     carrier nominates Witness other inside       refuse-not-permitted
     carrier nominates Witness buyer inside       grant-request
     carrier does SignReceipt                     refuse-not-performer
     buyer does SignReceipt                       end-instance
     carrier nominates Witness buyer inside       refuse-ended
     buyer does PaySeller                         refuse-not-enabled
     seller does SendInvoice                      check-in-task
     buyer does PaySeller                         end-case
     seller releases Carrier carrier              refuse-ended
     other does PaySeller                         refuse-ended",
);

const REQUESTS_OUT_OF_TURN: Play = under_the_policy(
    "buyer starts                                 bind-creator
     seller nominates Seller seller               refuse-not-permitted
     buyer nominates Seller buyer                 refuse-not-permitted
     buyer nominates Seller nobody                refuse-not-permitted
     buyer releases Seller seller                 refuse-standing
     buyer nominates Seller seller                grant-request
     buyer nominates Seller other                 refuse-standing
     buyer releases Seller other                  refuse-standing
     buyer releases Seller seller                 refuse-not-permitted
     buyer nominates Seller seller yes            refuse-no-ballot
     seller nominates Carrier carrier             open-ballot
     seller nominates Carrier other               refuse-standing
     buyer releases Carrier carrier               refuse-standing
     buyer nominates Carrier other yes            refuse-no-ballot
     buyer releases Carrier carrier yes           refuse-no-ballot
     seller nominates Carrier carrier yes         refuse-not-endorser
     carrier nominates Carrier carrier yes        refuse-not-endorser
     seller releases Carrier carrier              withdraw-ballot
     buyer nominates Carrier carrier yes          refuse-no-ballot

     seller starts                                bind-creator
     buyer does OrderGoods                        refuse-not-performer
     seller nominates Carrier carrier             refuse-not-permitted
     seller nominates Seller buyer                grant-request",
);

const BALLOTS: Play = under_the_policy(
    "buyer starts                                 bind-creator
     buyer does OrderGoods                        check-in-task
     buyer nominates Seller seller                grant-request
     seller does AcceptOrder                      check-in-task
     seller nominates Carrier carrier             open-ballot
     buyer nominates Carrier carrier no           lose-ballot
     seller nominates Carrier carrier             open-ballot
     buyer nominates Carrier carrier yes          carry-ballot
     seller releases Carrier carrier              open-ballot
     carrier releases Carrier carrier no          count-vote
     carrier releases Carrier carrier yes         refuse-not-endorser
     carrier does CollectGoods                    enter-subprocess
     buyer releases Carrier carrier no            lose-ballot
     seller releases Carrier carrier              open-ballot
     buyer releases Carrier carrier no            count-vote
     carrier releases Carrier carrier yes         carry-ballot
     carrier does UnloadGoods                     refuse-not-performer",
);

/// An auditor may be neither seller nor carrier, and both the buyer and the seller endorse it.
pub(crate) const AUDITED: &str = "{
    Buyer is case-creator; Buyer nominates Seller; Seller nominates Carrier endorsed-by Buyer;
    self nominates Auditor not in Seller or Carrier endorsed-by Buyer and Seller;
    Under Handover, Carrier nominates Witness
} { Seller releases Carrier endorsed-by Buyer }";

/// The first account is the buyer's, and the second the seller's.
pub(crate) const STANDING: &str = "{
    Buyer is case-creator; Buyer nominates Seller not in Buyer; Buyer nominates Carrier endorsed-by Seller;
    Under Handover, Carrier nominates Witness;
    Buyer is held by 0x2020202020202020202020202020202020202020 or 0x4040404040404040404040404040404040404040;
    Seller is held by 0x4040404040404040404040404040404040404040
}";

const STARTS: Play = under_the_policy(
    "buyer starts PO-1 Seller seller              grant-request
     other starts PO-1                            refuse-key
     buyer starts PO-2 Seller buyer               refuse-not-permitted
     buyer starts PO-2 Carrier carrier            refuse-not-permitted
     deployer sends standing-policy               publish-version
     other starts                                 refuse-not-starter
     seller starts                                refuse-excluded
     buyer starts PO-2 Carrier carrier            open-ballot
     buyer does OrderGoods                        check-in-task
     seller does AcceptOrder                      check-in-task
     carrier does CollectGoods                    refuse-not-performer
     buyer starts                                 bind-standing",
);

const ANOTHER_POLICY: Play = under_the_policy(
    "buyer starts                                 bind-creator
     buyer nominates Seller seller                grant-request
     seller nominates Carrier carrier             open-ballot
     deployer sends audited-policy                publish-version
     buyer nominates Carrier carrier yes          refuse-no-ballot

     carrier nominates Auditor carrier            open-ballot
     buyer nominates Auditor carrier yes          count-vote
     seller nominates Carrier carrier             open-ballot
     deployer sends audited-policy                publish-version
     buyer nominates Carrier carrier yes          carry-ballot
     seller nominates Auditor carrier yes         lose-ballot

     other nominates Auditor other                open-ballot
     seller nominates Auditor other yes           count-vote
     buyer nominates Auditor other yes            carry-ballot
     other resumes                                resume-case
     seller releases Carrier carrier              open-ballot
     deployer sends first-policy                  publish-version
     other resumes                                refuse-not-participant
     buyer releases Carrier carrier yes           refuse-no-ballot
     carrier resumes                              resume-case

     deployer sends audited-policy                publish-version
     other resumes                                refuse-not-participant
     buyer starts                                 bind-creator
     buyer nominates Seller buyer                 grant-request
     other nominates Auditor other                open-ballot
     buyer nominates Auditor other yes            carry-ballot
     buyer nominates Carrier other                refuse-excluded",
);

const APPROVALS: Play = under_the_policy(
    "buyer starts                                 bind-creator
     buyer approves upgrade                       refuse-not-governor
     buyer sends two-of-three                     refuse-not-governor
     deployer sends two-of-one                    refuse-council
     deployer sends one-twice                     refuse-council
     deployer sends two-of-three                  set-governors

     buyer approves upgrade                       record-approval
     buyer approves upgrade                       record-approval
     buyer sends upgrade                          refuse-unapproved
     seller sends unlink                          refuse-unapproved
     buyer withdraws upgrade                      record-approval
     seller sends upgrade                         refuse-unapproved

     buyer approves upgrade                       record-approval
     buyer approves two-of-three                  record-approval
     seller sends two-of-three                    set-governors
     seller sends upgrade                         refuse-unapproved

     buyer approves upgrade                       record-approval
     buyer approves unlink                        record-approval
     carrier sends upgrade                        edit-model
     carrier sends upgrade                        refuse-unapproved
     carrier sends unlink                         refuse-unapproved
     buyer approves unlink late                   refuse-outdated

     other sends repair                           refuse-not-governor
     buyer approves repair                        record-approval
     seller sends repair                          repair-case
     seller sends repair                          refuse-unapproved
     buyer approves stale-repair                  record-approval
     seller sends stale-repair                    refuse-stale
     buyer approves unlink-a-task                 record-approval
     seller sends unlink-a-task                   refuse-malformed",
);

const CASES_THAT_STAY_BEHIND: Play = under_the_policy(
    "buyer starts                                 bind-creator
     buyer resumes                                refuse-not-due
     deployer sends repair                        repair-case
     deployer sends invoice                       publish-version
     deployer resumes                             stay-guarded
     buyer does PaySeller                         end-case

     buyer starts                                 bind-creator
     deployer sends for-new-cases                 publish-version
     seller does OrderGoods                       refuse-not-performer
     buyer does OrderGoods                        stay-behind",
);

const A_POLICY_COMES_LATER: Play = Play {
    has_policy: false,
    script: "
     buyer starts                                 start-case
     buyer nominates Seller seller                refuse-no-policy
     deployer sends first-policy                  publish-version
     buyer nominates Seller seller yes            refuse-no-policy
     other resumes                                wake-case
     other does OrderGoods                        check-in-task
     other does AcceptOrder                       check-in-task
     deployer sends unlink                        edit-model
     other does CollectGoods                      refuse-unlinked

     buyer starts                                 bind-creator
     other does OrderGoods                        refuse-not-performer",
};

#[test]
fn a_statement_under_one_call_of_a_process_does_not_apply_under_another() {
    let model = file(
        "<process id='P'><startEvent id='s'/><callActivity id='Outer' calledElement='Q'/>
           s > Outer
         </process>
         <process id='Q'><startEvent id='t'/>
           <callActivity id='First' calledElement='R'/><callActivity id='Second' calledElement='R'/>
           t > First > Second
         </process>
         <process id='R'><task id='T'/></process>",
    );
    let policy =
        "{ A is case-creator; Under First, A nominates B; Under Second, self nominates B }";
    let folder = TempDir::new().unwrap();
    let mut files = ModelFiles::new(folder.path().join("model.bpmn"));
    std::fs::write(&files.path, model).unwrap();
    std::fs::write(files.policy.insert(folder.path().join("policy")), policy).unwrap();
    let loaded = files.load().unwrap();
    for (steps, is_refused) in [
        ("@ann::nominate[2](B,@bo)", false),
        ("@bo::nominate[2](B,@bo)", true),
        ("@ann:T @ann::nominate[2](B,@bo)", true),
        ("@ann:T @bo::nominate[2](B,@bo)", false),
    ] {
        let report = agreed(&loaded, &format!("@ann:s {steps}"));
        assert_eq!(report.has_finding(), is_refused, "{report}");
    }
}
