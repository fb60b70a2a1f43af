//! The names of the rules.

use std::fmt;

use crate::step::Refusal;

/// The rule that applied, or the one that refuses and why.
pub(super) type Ruling<T = Rule> = Result<T, (Rule, Refusal)>;

macro_rules! rules {
    ($($variant:ident = $name:literal,)*) => {
        /// A named rule of `SPEC.md`.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Rule {
            $(#[doc = concat!("`", $name, "`")] $variant,)*
        }

        impl Rule {
            /// Every rule.
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            /// Its name in the specification and in the contracts.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }
    };
}

rules! {
    RefuseNotAStart = "refuse-not-a-start",
    StartCase = "start-case",
    RefuseEnded = "refuse-ended",
    RefuseNotWaiting = "refuse-not-waiting",
    RefuseNotEnabled = "refuse-not-enabled",
    RefuseInputs = "refuse-inputs",
    CheckInEvent = "check-in-event",
    CheckInMultiple = "check-in-multiple",
    CheckInTask = "check-in-task",
    RefuseDecisionLeft = "refuse-decision-left",
    CollideTake = "collide-take",
    TakeOne = "take-one",
    CollidePut = "collide-put",
    PutTokens = "put-tokens",
    SplitAll = "split-all",
    RefuseDecisionMissing = "refuse-decision-missing",
    RefuseDecisionInvalid = "refuse-decision-invalid",
    SplitOpen = "split-open",
    SplitExclusive = "split-exclusive",
    SplitInclusive = "split-inclusive",
    SplitDefault = "split-default",
    RefuseNoBranch = "refuse-no-branch",
    SkipJob = "skip-job",
    JoinAll = "join-all",
    ThrowEvent = "throw-event",
    EnterActivity = "enter-activity",
    RunTask = "run-task",
    PassThrough = "pass-through",
    CollideEnter = "collide-enter",
    EnterNone = "enter-none",
    EnterTask = "enter-task",
    EnterSubprocess = "enter-subprocess",
    CreateInstance = "create-instance",
    FinishLast = "finish-last",
    FinishThenNext = "finish-then-next",
    FinishOne = "finish-one",
    EndCase = "end-case",
    EndInstance = "end-instance",
    JoinInclusive = "join-inclusive",
    ThrowMessage = "throw-message",
    Terminate = "terminate",
    ThrowSignal = "throw-signal",
    ThrowError = "throw-error",
    UncaughtError = "uncaught-error",
    ThrowEscalation = "throw-escalation",
    UncaughtEscalation = "uncaught-escalation",
    ThrowNothing = "throw-nothing",
    CatchIntermediate = "catch-intermediate",
    InterruptRunning = "interrupt-running",
    InterruptTask = "interrupt-task",
    CatchBoundary = "catch-boundary",
    InterruptScope = "interrupt-scope",
    CollideHandler = "collide-handler",
    StartHandler = "start-handler",
    OutOfBudget = "out-of-budget",
    RunScript = "run-script",
    RefuseScript = "refuse-script",
    RefuseUnlinked = "refuse-unlinked",
    StayBehind = "stay-behind",
    StayGuarded = "stay-guarded",
    MoveCase = "move-case",
    WakeCase = "wake-case",
    RefuseNotDue = "refuse-not-due",
    ResumeCase = "resume-case",
    RefuseStale = "refuse-stale",
    RepairCase = "repair-case",
    RefuseMalformed = "refuse-malformed",
    EditModel = "edit-model",
    PublishVersion = "publish-version",
    RefuseNotGovernor = "refuse-not-governor",
    RefuseUnapproved = "refuse-unapproved",
    EnactProposal = "enact-proposal",
    RefuseOutdated = "refuse-outdated",
    RecordApproval = "record-approval",
    RefuseCouncil = "refuse-council",
    SetGovernors = "set-governors",
    BindCreator = "bind-creator",
    RefuseNotPerformer = "refuse-not-performer",
    RefuseNotParticipant = "refuse-not-participant",
    RefuseNoPolicy = "refuse-no-policy",
    RefuseStanding = "refuse-standing",
    RefuseNotPermitted = "refuse-not-permitted",
    GrantRequest = "grant-request",
    OpenBallot = "open-ballot",
    RefuseNoBallot = "refuse-no-ballot",
    RefuseNotEndorser = "refuse-not-endorser",
    CarryBallot = "carry-ballot",
    LoseBallot = "lose-ballot",
    CountVote = "count-vote",
    WithdrawBallot = "withdraw-ballot",
    RefuseExcluded = "refuse-excluded",
    TakeLists = "take-lists",
    ReachOut = "reach-out",
    CountInstances = "count-instances",
    RunEntry = "run-entry",
    RunFinaliser = "run-finaliser",
    WatchConditions = "watch-conditions",
    ConditionHolds = "condition-holds",
    RefuseKey = "refuse-key",
    RefuseNotStarter = "refuse-not-starter",
    BindStanding = "bind-standing",
    RefuseEarly = "refuse-early",
    RefuseLate = "refuse-late",
    CheckInTimer = "check-in-timer",
    StopTimer = "stop-timer",
    SetTimer = "set-timer",
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
