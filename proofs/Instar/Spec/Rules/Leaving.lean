import Instar.Spec.Rules.Tokens

/-! Section 4, "Leaving an element". -/

namespace Instar

/-- Whether a decision is **valid**. -/
def Choice.allows (choice : Choice) (post decision : Set) : Bool :=
  decision.subset post &&
    if choice.isExclusive then decision.size = 1
    else !decision.isEmpty && (choice.plain post).subset decision
      && choice.default.all fun arc => (arc ∈ decision) = !decision.meets (.ofList choice.branches)

/-- The branches that are found to hold. -/
def holding (o : Outside) (f : Frame) (isExclusive : Bool) : List (Nat × Expr) → Eval Set
  | [] => pure ∅
  | (arc, condition) :: rest => do
    if !(← condition.eval o f).isTrue then holding o f isExclusive rest
    else if isExclusive then pure (.only arc)
    else (.only arc ∪ ·) <$> holding o f isExclusive rest

def splitOpen (at_ : ElementRef) (choice : Choice) (post : Set) : Run Set := do
  match (← get).decisions with
  | [] => refuse "refuse-decision-missing" (.decisionMissing at_)
  | decision :: rest =>
    if !choice.allows post decision then refuse "refuse-decision-invalid" (.decisionInvalid at_)
    else rule "split-open" do
      modify fun s => { s with decisions := rest }
      pure decision

def splitBy (at_ : ElementRef) (choice : Choice) (post held : Set) : Run Set :=
  let plain := choice.plain post
  if choice.isExclusive && !held.isEmpty then rule "split-exclusive" (pure held)
  else if !choice.isExclusive && (!held.isEmpty || !plain.isEmpty && choice.default.isNone) then
    rule "split-inclusive" (pure (held ∪ plain))
  else if choice.default.isSome then rule "split-default" (pure (choice.defaultArcs ∪ plain))
  else refuse "refuse-no-branch" (.noBranch at_)

/-- The arcs by which an element is left. -/
def split (c : Context) (i e : Nat) : Run Set := within c i fun x n =>
  let post := (n.row e).post
  match (n.row e).choice with
  | none => rule "split-all" (pure post)
  | some choice =>
    match choice.conditions with
    | none => splitOpen ⟨x.node, e⟩ choice post
    | some conditions => do
      prepare c i
      charge (conditions.map (·.cost)).sum
      let f := frame (← get).case x n
      let held ← evaluate ⟨x.node, e⟩ (holding c.toOutside f choice.isExclusive (choice.branches.zip conditions))
      splitBy ⟨x.node, e⟩ choice post held

def leave (c : Context) (i e : Nat) : Run Unit := do put c i e (← split c i e)

end Instar
