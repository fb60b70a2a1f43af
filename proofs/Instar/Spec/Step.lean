import Instar.Spec.Rules.Moving

/-! Steps with no world around them: on one model, or onto one version. -/

namespace Instar

structure Step where
  sender : Nat
  time : Nat
  /-- The id of the instance that it checks in to, or none for a start. -/
  inst : Option Nat
  element : Nat
  inputs : Bytes := []
  decisions : List Set := []

def Step.take (it : Step) (model : Model) (case : Case) : EStateM.Result Stop Machine Unit :=
  let c : Context := { model, sender := it.sender, time := it.time }
  match it.inst with
  | none => start c it.element it.inputs { case := {}, decisions := it.decisions }
  | some i => checkIn c i it.element it.inputs { case, decisions := it.decisions }

/-- Whether the case may move to it from `old`. -/
def Version.admits (v : Version) (old : Model) (case : Case) : Bool := !v.admission.isClosed && !v.admission.bars old case

/-- The step in which a case moves to `v`: a resume, or a check-in of an instance and element with its inputs. -/
def Version.firstStep (v : Version) (o : Outside) (checksIn : Option (Nat × Nat × Bytes)) : Run Unit := do
  rule "move-case" (arrive v)
  match checksIn with
  | none => do rule "resume-case" (wake ⟨o, v.model⟩); refuseLeftOver
  | some (i, e, inputs) => do wake ⟨o, v.model⟩; checkIn ⟨o, v.model⟩ i e inputs

def Emitted.isCollision : Emitted → Bool
  | .collision .. => true
  | .message _ => false

end Instar
