import Instar.Spec.Rules.Actions

/-! Steps on one model, with no versions and no roles. -/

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

def Emitted.isCollision : Emitted → Bool
  | .collision .. => true
  | .message _ => false

end Instar
