import Instar.Spec.World

/-! Section 9, "Roles". -/

namespace Instar

open Ruling

/-- A case that has roles, under the policy in force. -/
structure Cast where
  policy : Policy
  case : Case
  standings : Standings

def World.cast (w : World) (record : CaseRecord) : Option Cast :=
  w.policy.bind fun policy => record.standings.map (⟨policy, record.case, ·⟩)

def Instance.isBelow (y x : Instance) : Bool := y.path.any (·.1 = x.id)

namespace Cast

def held (k : Cast) (x : Instance) (a : Nat) : Set := k.standings.held k.policy x a
def has (k : Cast) (x : Instance) (r a : Nat) : Bool := (k.standings.get x.id r).account = some a

def voices (k : Cast) (x : Instance) (sender r a : Nat) : Set :=
  (k.held x sender \ .only r) ∪ if sender = a then .only r else ∅

def reach (k : Cast) (x : Instance) (a : Nat) : Set :=
  k.held x a ∪ .ofList (k.policy.roles.toList.filter fun r => k.case.instances.any fun y => y.isBelow x && k.has y r a)

def appliesIn (k : Cast) (s : Statement) (x : Instance) : Bool :=
  x.node = s.scope && s.caller.all fun caller =>
    x.path.head?.any fun (parent, e) => e = caller.element && (k.case.find parent).any (·.node = caller.node)

def meets (k : Cast) (x : Instance) (a : Nat) (s : Statement) : Bool :=
  match s.constraint with
  | .none => true
  | .isIn sets => sets.any (·.subset (k.held x a))
  | .notIn sets => !sets.any (·.subset (k.reach x a))

def nominations (k : Cast) (x : Instance) (r : Nat) : List Statement :=
  k.policy.statements.filter fun s => s.verb = .nominate && s.role = r && k.appliesIn s x

def excludes (k : Cast) (x : Instance) (r a : Nat) : Bool :=
  k.policy.statements.any fun s =>
    match s.verb, s.constraint with
    | .nominate, .notIn sets =>
      k.case.instances.any (fun y => (y.id = x.id || y.isBelow x || x.isBelow y) && k.appliesIn s y && k.has y s.role a)
        && sets.any fun set => r ∈ set && set.subset (k.reach x a ∪ .only r)
    | _, _ => false

/-- The roles by which a ballot may be withdrawn. -/
def withdrawers (k : Cast) (x : Instance) (r : Nat) (verb : Verb) (ballot : Ballot) : Set :=
  .ofList ((k.policy.statements[ballot.statement]?.toList.map (·.by_)) ++
    if verb = .nominate then r :: (k.nominations x r).map (·.by_) else [])

def ask (k : Cast) (x : Instance) (sender : Nat) (verb : Verb) (r a : Nat) : Ruling Standing := do
  let standing := k.standings.get x.id r
  let voices := k.voices x sender r a
  let withdraws := match standing with
    | .pending other account ballot => other ≠ verb && account = a && voices.meets (k.withdrawers x r other ballot)
    | _ => false
  let allows (s : Statement) := s.verb = verb && s.role = r && k.appliesIn s x && s.by_ ∈ voices && k.meets x a s
  if withdraws then applies "withdraw-ballot" (verb.after a)
  else if standing ≠ verb.before a then refuses "refuse-standing" .wrongStanding
  else match k.policy.statements.zipIdx.find? fun it => a ≠ 0 && allows it.1 with
    | none => refuses "refuse-not-permitted" .notPermitted
    | some (s, statement) =>
      if verb = .nominate && k.excludes x r a then refuses "refuse-excluded" .notPermitted
      else if s.endorsers.isEmpty then applies "grant-request" (verb.after a)
      else applies "open-ballot" (.pending verb a { statement })

/-- The ballot on this very question, with its statement. -/
def ballotOn (k : Cast) (x : Instance) (verb : Verb) (r a : Nat) : Option (Ballot × Statement) :=
  match k.standings.get x.id r with
  | .pending own account ballot =>
    if own = verb ∧ account = a then k.policy.statements[ballot.statement]?.map (ballot, ·) else none
  | _ => none

def vote (k : Cast) (x : Instance) (sender : Nat) (verb : Verb) (r a : Nat) (yes : Bool) : Ruling Standing :=
  match k.ballotOn x verb r a with
  | none => refuses "refuse-no-ballot" .wrongStanding
  | some (ballot, s) =>
    let voters := ((k.voices x sender r a ∩ .unions s.endorsers) \ ballot.yes) \ ballot.no
    let ballot := if yes then { ballot with yes := ballot.yes ∪ voters } else { ballot with no := ballot.no ∪ voters }
    let isEndorsed := s.endorsers.any (·.subset ballot.yes)
    if voters.isEmpty then refuses "refuse-not-endorser" .notEndorser
    else if isEndorsed && k.meets x a s && !(verb = .nominate && k.excludes x r a) then applies "carry-ballot" (verb.after a)
    else if isEndorsed || s.endorsers.all (·.meets ballot.no) then applies "lose-ballot" (verb.before a)
    else applies "count-vote" (.pending verb a ballot)

end Cast

/-- An ask or a vote, which gives the next standing of `r` in `i`. -/
def changeStanding (w : World) (record : CaseRecord) (i r : Nat) (next : Cast → Instance → Ruling Standing) : Ruling CaseRecord :=
  match (record.case.find i).filter (fun _ => !record.case.hasEnded), w.cast record with
  | none, _ => refuses "refuse-ended" .ended
  | _, none => refuses "refuse-no-policy" .noPolicy
  | some x, some k => do pure { record with standings := k.standings.put i r (← next k x) }

def Position.isOpenToAll (p : Position) (at_ : ElementRef) : Bool :=
  ((p.model.node at_.node).row at_.element).isTimer && p.later.all fun v =>
    let row := (v.model.node at_.node).row at_.element
    !row.waits || row.isTimer

/-- Applies `admit` if the case has roles and has not ended, and `i` is live. -/
def admitting (w : World) (record : CaseRecord) (i : Nat) (rules : Cast → Instance → Ruling Unit) : Ruling Unit :=
  match w.cast record, record.case.find i with
  | some k, some x => if record.case.hasEnded then pure () else rules k x
  | _, _ => pure ()

def admitCheckIn (w : World) (record : CaseRecord) (sender i e : Nat) (decisions : List Set) : Ruling Unit :=
  admitting w record i fun k x =>
    if (w.position record.version).isOpenToAll ⟨x.node, e⟩ then
      refusesIf (!decisions.isEmpty && (k.held x sender).isEmpty) "refuse-not-participant" .notParticipant
    else refusesIf (k.policy.performer ⟨x.node, e⟩ ∉ k.held x sender) "refuse-not-performer" (.notPerformer ⟨x.node, e⟩)

def admitResume (w : World) (record : CaseRecord) (sender : Nat) (decisions : List Set) : Ruling Unit :=
  admitting w record 0 fun k root =>
    refusesIf ((k.held root sender).isEmpty && (sender ∉ w.council.governors || !decisions.isEmpty))
      "refuse-not-participant" .notParticipant

end Instar
