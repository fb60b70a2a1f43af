import Instar.Spec.Rules.Catching

/-! Section 4, "Throwing". -/

namespace Instar

def resume (c : Context) (i e : Nat) : Run Unit := within c i fun x n => onlyIf (!x.isInterrupted n) (leave c i e)

/-- Visits every instance, and lists its enabled catchers of a class. -/
def listeners (c : Context) (isIn : Element → Bool) : Run (List (Nat × Nat)) := do
  visitAll c
  pure ((← everyInstance c).flatMap fun (x, n) => ((n.select isIn).filter (x.enables n)).map (x.id, ·))

def Element.hears (row : Element) (code : Nat) : Bool := row.isCatchEvent && row.trigger = .signal && row.code = code

/-- The catcher for a thrown event in one group of rows. -/
def Node.catcherAmong (n : Node) (thrown : Element) (isIn : Element → Bool) : Option Nat :=
  let group := n.select fun row => isIn row && row.trigger = thrown.trigger
  (group.find? fun e => (n.row e).code = thrown.code).or (group.find? fun e => (n.row e).code = 0)

/-- The same in an instance that is reached from a child under `via`, which is 0 for the thrower's own. -/
def Instance.catcherFor (x : Instance) (n : Node) (thrown : Element) (via : Nat) : Option Nat :=
  (n.catcherAmong thrown fun row => row.kind = .boundary && row.host = via).or <|
    if x.isInterrupted n then none else n.catcherAmong thrown fun row => row.kind = .handlerTrigger && row.host ≠ via

def nearest (c : Context) (thrown : Element) : List (Nat × Nat) → Run (Option (Nat × Nat))
  | [] => pure none
  | (j, via) :: outer => do
    let found ← within c j fun x n => do visit n; pure (x.catcherFor n thrown via)
    match found with
    | some e => pure (some (j, e))
    | none => nearest c thrown outer

def throwEvent (c : Context) (i e : Nat) : Run Unit := within c i fun x n =>
  let row := n.row e
  match row.trigger with
  | .message => rule "throw-message" do
    charge 3
    emit (.message row.code)
    leave c i e
  | .terminate => rule "terminate" do clear c i; review c i
  | .signal => rule "throw-signal" do
    let heard ← listeners c (·.hears row.code)
    each heard fun it => within c it.1 fun y m => onlyIf (y.enables m it.2) (catchEvent c it.1 it.2)
    resume c i e
  | .error => do
    match ← nearest c row ((i, 0) :: x.path) with
    | some (j, catcher) => rule "throw-error" (catchEvent c j catcher)
    | none => rule "uncaught-error" do
      modify fun s => { s with failure := some ⟨x.node, e⟩ }
      clear c 0
      review c 0
  | .escalation => do
    match ← nearest c row ((i, 0) :: x.path) with
    | some (j, catcher) => rule "throw-escalation" do catchEvent c j catcher; resume c i e
    | none => rule "uncaught-escalation" (leave c i e)
  | _ => rule "throw-nothing" (leave c i e)

end Instar
