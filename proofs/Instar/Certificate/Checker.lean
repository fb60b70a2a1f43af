import Instar.Spec.Step

/-! Checks a certificate of soundness: a closed set of states, with a distance to the end for each. -/

namespace Instar

/-- Whether it reads neither the sender nor the clock. -/
def Expr.isBlind : Expr → Bool
  | .sender | .timestamp | .lateness | .time .. => false
  | .constant .. | .variable .. | .local .. | .index _ => true
  | .unary _ a | .convert _ a | .hash a | .length a => a.isBlind
  | .arithmetic _ a b | .compare _ a b | .and a b | .or a b | .wordAt a b | .sum _ a b | .max _ a b => a.isBlind && b.isBlind
  | .conditional a b c | .join _ a b c => a.isBlind && b.isBlind && c.isBlind

def Block.isBlind : Block → Bool
  | .skip => true
  | .seq a b => a.isBlind && b.isBlind
  | .assignVariable _ e | .assignLocal _ e | .require e => e.isBlind
  | .ite test a b => test.isBlind && a.isBlind && b.isBlind

/-- Whether each of its values can be tried. -/
def Ty.isSmall (ty : Ty) : Bool := ty ≠ .string && ty.size ≤ 256

def Element.isCovered (row : Element) : Bool :=
  !row.isTimer && row.imports.all (·.ty.isSmall) && row.script.all (·.body.isBlind)
    && row.choice.all (·.conditions.all (·.all (·.isBlind)))

/-- Whether one sender at one time, with every input, shows all that any step can do. -/
def Model.isCovered (m : Model) : Bool :=
  m.nodes.toList.all fun n => n.initialiser.all (·.body.isBlind) && n.elements.toList.all (·.isCovered)

def Ty.values (ty : Ty) : List Value := (List.range ty.size).map fun (k : Nat) => .number (ty.least + k)

def combinations : List Ty → List (List (Ty × Value))
  | [] => [[]]
  | ty :: rest => ty.values.flatMap fun v => (combinations rest).map ((ty, v) :: ·)

def Element.everyInput (row : Element) : List Bytes := (combinations (row.imports.map (·.ty))).map encode

def subsets : List Nat → List Set
  | [] => [∅]
  | k :: rest => subsets rest ++ (subsets rest).map (.only k ∪ ·)

/-- Each valid decision is among these. -/
def Model.decisionsAt (m : Model) (at_ : ElementRef) : List Set :=
  let row := (m.node at_.node).row at_.element
  if row.choice.all (·.isExclusive) then row.post.toList.map .only else subsets row.post.toList

def Step.attempt (inst : Option Nat) (element : Nat) (inputs : Bytes) : Step := { sender := 1, time := 1, inst, element, inputs }

def Model.starts (m : Model) : List Step :=
  ((m.node 0).select (·.kind = .start)).flatMap fun e => ((m.node 0).row e).everyInput.map (.attempt none e)

def Model.checkIns (m : Model) (case : Case) : List Step :=
  case.instances.flatMap fun x =>
    let n := m.node x.node
    ((n.select (·.waits)).filter (x.enables n)).flatMap fun e => (n.row e).everyInput.map (.attempt x.id e)

/-- A step whose decisions are still to be given. -/
abbrev Attempt := List Set → EStateM.Result Stop Machine Unit

def Step.on (it : Step) (m : Model) (case : Case) : Attempt := fun decisions => Step.take { it with decisions } m case

/-- Whether, with these decisions and whatever others, it stays within its budget and ends only in ways that are `fine`. -/
def Attempt.always (it : Attempt) (m : Model) (fine : Case → List Emitted → Bool) : Nat → List Set → Bool
  | 0, _ => false
  | depth + 1, decisions =>
    match it decisions with
    | .ok _ s => fine s.case s.log
    | .error (.refused (.decisionMissing at_)) _ => (m.decisionsAt at_).all fun d => it.always m fine depth (decisions ++ [d])
    | .error (.refused _) _ => true
    | .error _ _ => false

/-- Whether it is done with these decisions and some others, and ends in a state that is `wanted`. -/
def Attempt.sometimes (it : Attempt) (m : Model) (wanted : Case → Bool) : Nat → List Set → Bool
  | 0, _ => false
  | depth + 1, decisions =>
    match it decisions with
    | .ok _ s => wanted s.case
    | .error (.refused (.decisionMissing at_)) _ => (m.decisionsAt at_).any fun d => it.sometimes m wanted depth (decisions ++ [d])
    | .error _ _ => false

/-- One more than the most open splits in one step. -/
def maxDepth : Nat := 64

def Model.always (m : Model) (case : Case) (steps : List Step) (fine : Case → List Emitted → Bool) : Bool :=
  steps.all fun it => (it.on m case).always m fine maxDepth []

def Model.sometimes (m : Model) (case : Case) (steps : List Step) (wanted : Case → Bool) : Bool :=
  steps.any fun it => (it.on m case).sometimes m wanted maxDepth []

structure Certificate where
  /-- Each with a distance to the end. -/
  states : Array (Case × Nat)
  /-- Where a state is among them. A wrong answer can only get the certificate refused. -/
  locate : Case → Nat

def Certificate.distance (it : Certificate) (case : Case) : Option Nat := (it.states[it.locate case]?.filter (·.1 = case)).map (·.2)

def Certificate.has (it : Certificate) (case : Case) : Bool := (it.distance case).isSome
def Certificate.welcomes (it : Certificate) (case : Case) (log : List Emitted) : Bool := it.has case && log.all (!·.isCollision)

def Certificate.startsWell (it : Certificate) (m : Model) : Bool := m.always {} m.starts it.welcomes && m.sometimes {} m.starts fun _ => true

def Certificate.goesOnWell (it : Certificate) (m : Model) (state : Case × Nat) : Bool :=
  m.always state.1 (m.checkIns state.1) it.welcomes
    && (state.1.hasEnded || m.sometimes state.1 (m.checkIns state.1) fun next => (it.distance next).any (· < state.2))

def Certificate.isAccepted (it : Certificate) (m : Model) : Bool := m.isCovered && it.startsWell m && it.states.toList.all (it.goesOnWell m)

end Instar
