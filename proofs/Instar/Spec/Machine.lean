import Instar.Spec.State
import Instar.Spec.Script.Eval

/-! Section 3: what a step has while it runs, and the words in which the rules are written. -/

namespace Instar

inductive Refusal
  | notAStart (at_ : ElementRef)
  | ended
  | notWaiting (at_ : ElementRef)
  | notEnabled (at_ : ElementRef)
  | badInputs (at_ : ElementRef)
  | scriptFailed (at_ : ElementRef) (fault : Fault)
  | noBranch (at_ : ElementRef)
  | decisionMissing (at_ : ElementRef)
  | decisionInvalid (at_ : ElementRef)
  | decisionLeftOver
  | unlinked (at_ : ElementRef)
  | notDue
  | stale
  | malformed
  | notGovernor
  | unapproved
  | notPerformer (at_ : ElementRef)
  | notParticipant
  | noPolicy
  | wrongStanding
  | notPermitted
  | notEndorser
  deriving DecidableEq

inductive Stop
  | refused (why : Refusal)
  | outOfBudget
  /-- No outcome of the specification: the queue outlasted its bound. `step_terminates` shows that it never does. -/
  | endless
  deriving DecidableEq

inductive Emitted
  | message (code : Nat)
  | collision (at_ : ElementRef) (arcs : Set)
  deriving DecidableEq

inductive Job
  | fire (i e : Nat)
  | settle (i : Nat)
  | watch
  deriving DecidableEq

/-- What no rule of section 4 changes. -/
structure Context extends Outside where
  model : Model

structure Machine where
  case : Case
  /-- *D* -/
  decisions : List Set := []
  /-- *Q* -/
  queue : List Job := []
  budget : Nat := 14000
  /-- *N*, by instance. -/
  newlyMarked : Table := {}
  isWatching : Bool := false
  prepared : List Nat := []
  paid : List Nat := []
  /-- The event that threw an error which nothing caught. -/
  failure : Option ElementRef := none
  /-- The last first. -/
  log : List Emitted := []
  /-- The names of the rules that have applied, the last first. No rule reads this. -/
  rules : List String := []

abbrev Run := EStateM Stop Machine

/-- The rule with this name applies, and comes to these effects. -/
@[inline] def rule {α} (name : String) (effects : Run α) : Run α := do
  modify fun s => { s with rules := name :: s.rules }
  effects

def refuse {α} (name : String) (why : Refusal) : Run α := rule name (throw (.refused why))

@[macro_inline] def onlyIf (holds : Bool) (effects : Run Unit) : Run Unit := if holds then effects else pure ()

def each {α} (items : List α) (effects : α → Run Unit) : Run Unit :=
  match items with
  | [] => pure ()
  | first :: rest => do effects first; each rest effects

def repeatedly (times : Nat) (effects : Run Unit) : Run Unit := each (List.range times) fun _ => effects

/-- Goes on with instance `i` as it is now and with its node, or does nothing if it is not live. -/
@[inline] def within {α} [Inhabited α] (c : Context) (i : Nat) (effects : Instance → Node → Run α) : Run α := do
  match (← get).case.find i with
  | some x => effects x (c.model.node x.node)
  | none => pure default

/-- Every instance with its node, each before its children and children oldest first. -/
def everyInstance (c : Context) : Run (List (Instance × Node)) := do
  pure ((← get).case.preorder.map fun x => (x, c.model.node x.node))

def update (i : Nat) (change : Instance → Instance) : Run Unit :=
  modify fun s => { s with case := s.case.update i change }

def emit (entry : Emitted) : Run Unit := modify fun s => { s with log := entry :: s.log }

end Instar
