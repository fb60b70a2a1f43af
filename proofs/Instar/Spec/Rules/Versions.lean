import Instar.Spec.World
import Instar.Spec.WellFormed

/-! Section 8, "Making a version". -/

namespace Instar

open Ruling

def Node.setRow (n : Node) (e : Nat) (row : Element) : Node :=
  { n with elements := if n.has e then n.elements.setIfInBounds (e - 1) row else n.elements.push row }

def Node.setElement (n : Node) (e : Nat) (row : Element) : Option Node :=
  let old := n.row e
  let row :=
    if !row.isSubProcess then row
    else if old.isSubProcess && !old.isUnlinked then { row with child := old.child, entry := old.entry, isUnlinked := false }
    else { row with child := 0, entry := 0, isUnlinked := true }
  if n.has e || e = n.elements.size + 1 then some { n.setRow e row with arcs := max n.arcs (row.pre ∪ row.post).highest }
  else none

def Node.link (n : Node) (e child entry times : Nat) (attached : Set) : Option Node :=
  let row := n.row e
  let linked := n.setRow e { row with child, entry, isUnlinked := false, times := if row.isMultiple then times else 1 }
  if row.isSubProcess && attached.toList.all fun b => (n.row b).kind = .boundary then
    some (attached.toList.foldl (fun n b => n.setRow b { n.row b with host := e }) linked)
  else none

def Node.unlink (n : Node) (e : Nat) : Option Node :=
  if (n.row e).isSubProcess then some (n.setRow e { n.row e with child := 0, entry := 0, isUnlinked := true }) else none

def Model.editNode (m : Model) (node : Nat) (edit : Node → Option Node) : Option Model :=
  (m.nodes[node]?.bind edit).map fun n => ⟨m.nodes.setIfInBounds node n⟩

/-- The model that a change makes of the last, unless it is malformed. -/
def Change.apply (m : Model) : Change → Option Model
  | .publish v => v.model
  | .setElement at_ row => checked (m.editNode at_.node (·.setElement at_.element row))
  | .linkSubprocess at_ child entry times attached => checked (m.editNode at_.node (·.link at_.element child entry times attached))
  | .unlinkSubprocess at_ => checked (m.editNode at_.node (·.unlink at_.element))
  | .addNode => checked (some ⟨m.nodes.push {}⟩)
  | .setFactory node => m.editNode node some
  | .upgrade => m
where checked (edited : Option Model) := edited.filter fun next => next.isWellFormed && !m.isTied && !next.isTied

/-- What is left of standings when a policy with another number comes into force. -/
def Standings.under (s : Standings) (p : Policy) : Standings :=
  (s.filter (·.1.2 ∈ p.roles)).map fun (key, standing) =>
    match standing with
    | .pending verb a _ => (key, verb.before a)
    | _ => (key, standing)

def World.add (w : World) (v : Version) : World :=
  let renewed := v.policy.filter fun p => w.policy.any (·.number ≠ p.number)
  let renew (record : CaseRecord) := { record with standings := record.standings.map fun s => (renewed.map s.under).getD s }
  { w with versions := w.versions ++ [v], approvals := [], cases := w.cases.map renew }

/-- The premise of `publish-version` is the governors' duty, and is not checked. -/
def makeVersion (w : World) (change : Change) : Ruling World :=
  match change, change.apply w.last.model with
  | .publish v, _ => applies "publish-version" (w.add v)
  | _, none => refuses "refuse-malformed" .malformed
  | _, some model => applies "edit-model" (w.add { model, admission := .raw })

end Instar
