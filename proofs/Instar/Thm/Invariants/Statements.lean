import Instar.Spec.Rules.Actions
import Instar.Thm.Logic.Models

/-! Those invariants of section 7 that are about the state of a case. -/

namespace Instar

/-- How many live instances there are under an element of an instance. -/
def Case.children (case : Case) (i e : Nat) : Nat := case.instances.countP (·.path.head? = some (i, e))

/-- How many there should be, if so many have not finished. -/
def Element.atOnce (row : Element) (count : Nat) : Nat := if row.instances = .sequential then min 1 count else count

def RunningMeansCounted (case : Case) : Prop :=
  ∀ x ∈ case.instances, ∀ e, e ∈ x.running ↔ 0 < x.count e

def RunningHasChildren (m : Model) (case : Case) : Prop :=
  ∀ x ∈ case.instances, ∀ e, ((m.node x.node).row e).isSubProcess → ¬((m.node x.node).row e).isUnlinked →
    case.children x.id e = ((m.node x.node).row e).atOnce (x.count e)

def NoOrphans (case : Case) : Prop :=
  ∀ x ∈ case.instances, (x.path = [] → x.id = 0) ∧
    ∀ p e above, x.path = (p, e) :: above → ∃ parent ∈ case.instances, parent.id = p ∧ parent.path = above ∧ e ∈ parent.running

def AtRest (m : Model) (case : Case) : Prop :=
  ∀ x ∈ case.instances,
    (∀ e, ((m.node x.node).row e).isQueued → ¬((m.node x.node).row e).canFire x.tokens)
      ∧ (∀ g ∈ (m.node x.node).joins, ¬(m.node x.node).isReady x.tokens x.running g)
      ∧ (x.isEmpty → x.path = [])

def WellTyped (m : Model) (case : Case) : Prop :=
  ∀ x ∈ case.instances, x.variables.length = (m.node x.node).variables.length
    ∧ ∀ (v : Nat) (ty : Ty), (m.node x.node).variables[v]? = some ty → ty.holds (x.value v)

/-- All of them but `RunningHasChildren`, which a change or a repair can break. -/
structure Invariants (m : Model) (case : Case) : Prop where
  hasIds : case.HasIds
  runningMeansCounted : RunningMeansCounted case
  noOrphans : NoOrphans case
  atRest : AtRest m case
  wellTyped : WellTyped m case

/-- The same as a class, so that it is found where it is needed. -/
class Context.IsWellFormed (c : Context) : Prop where
  out : c.model.isWellFormed = true

end Instar
