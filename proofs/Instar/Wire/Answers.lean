import Instar.Spec.Transaction
import Instar.Wire.Json

/-! Writes what came of a transaction, and what is derived from a model. -/

namespace Instar.Wire

def numbers (items : List Nat) : String := array (items.map toString)
def members (set : Set) : String := numbers set.toList
def showRef (at_ : ElementRef) : String := numbers [at_.node, at_.element]

def showRefusal : Refusal → String × Option ElementRef
  | .notAStart at_ => ("NotAStart", at_)
  | .ended => ("Ended", none)
  | .notWaiting at_ => ("NotWaiting", at_)
  | .notEnabled at_ => ("NotEnabled", at_)
  | .badInputs at_ => ("BadInputs", at_)
  | .scriptFailed at_ .require => ("ScriptFailed Require", at_)
  | .scriptFailed at_ .arithmetic => ("ScriptFailed Arithmetic", at_)
  | .noBranch at_ => ("NoBranch", at_)
  | .decisionMissing at_ => ("DecisionMissing", at_)
  | .decisionInvalid at_ => ("DecisionInvalid", at_)
  | .decisionLeftOver => ("DecisionLeftOver", none)
  | .unlinked at_ => ("Unlinked", at_)
  | .notDue => ("NotDue", none)
  | .stale => ("Stale", none)
  | .malformed => ("Malformed", none)
  | .notGovernor => ("NotGovernor", none)
  | .unapproved => ("Unapproved", none)
  | .notPerformer at_ => ("NotPerformer", at_)
  | .notParticipant => ("NotParticipant", none)
  | .noPolicy => ("NoPolicy", none)
  | .wrongStanding => ("WrongStanding", none)
  | .notPermitted => ("NotPermitted", none)
  | .notEndorser => ("NotEndorser", none)

def showOutcome : Option Stop → String
  | none => array [quote "Done"]
  | some .outOfBudget => array [quote "OutOfBudget"]
  | some .endless => array [quote "Endless"]
  | some (.refused why) => array (quote (showRefusal why).1 :: (showRefusal why).2.toList.map showRef)

def showEmitted : Emitted → String
  | .message code => array [quote "Message", digits code]
  | .collision at_ arcs => array [quote "Collision", showRef at_, members arcs]

def showValue (ty : Ty) : Value → String
  | .text bytes => array [hex bytes]
  | number => digits (ty.toWord number)

def showStanding (role : Nat) : Standing → Option String
  | .unbound => none
  | .bound a => array [toString role, digits a]
  | .pending verb a ballot =>
    let verb := if verb = .nominate then "Nominate" else "Release"
    array [toString role, digits a, quote verb, toString ballot.statement, members ballot.yes, members ballot.no]

def showInstance (m : Model) (standings : Standings) (x : Instance) : String :=
  let roles := (Set.ofList (standings.map (·.1.2))).toList
  object [
    ("id", toString x.id), ("node", toString x.node), ("parent", numbers (x.path.head?.elim [] fun (p, e) => [p, e])),
    ("tokens", members x.tokens), ("running", members x.running),
    ("counts", array (x.counts.entries.map fun (e, count) => numbers [e, count])),
    ("variables", array (List.zipWith showValue (m.node x.node).variables x.variables)),
    ("roles", array (roles.filterMap fun r => showStanding r (standings.get x.id r)))]

def showCase (w : World) (it : CaseRecord) : String :=
  object [
    ("version", toString it.version), ("key", hex it.key), ("hasRoles", toString it.standings.isSome),
    ("failure", array (it.failure.toList.map showRef)),
    ("instances", array (it.case.instances.map (showInstance (w.position it.version).model (it.standings.getD []))))]

def showWorld (w : World) : String :=
  let approvals := w.approvals.mergeSort fun a b => a.1 < b.1 || a.1 = b.1 && a.2 ≤ b.2
  object [
    ("versions", toString w.versions.length), ("governors", array (w.council.governors.map digits)),
    ("threshold", toString w.council.threshold), ("approvals", array (approvals.map fun (d, g) => array [digits d, digits g])),
    ("cases", array (w.cases.map (showCase w)))]

def showReceipt (it : Receipt) : String :=
  object [
    ("outcome", showOutcome it.stop), ("rules", array (it.rules.map quote)), ("log", array (it.log.map showEmitted)),
    ("budget", numbers it.budget.toList), ("state", showWorld it.world)]

def showDerived (n : Node) : String :=
  let up g a := let places := n.up g (.only a); array [toString g, toString a, members places.arcs, members places.elements]
  let costs (row : Element) := row.script.toList.map (·.cost) ++ ((row.choice.bind (·.conditions)).getD []).map (·.cost)
  object [
    ("targets", numbers ((List.range' 1 n.arcs).map fun a => (n.target a).getD 0)),
    ("joinArcs", members n.joinArcs), ("interruptingHandlers", members n.interruptingHandlers),
    ("catchers", numbers n.catchers), ("up", array (n.joins.flatMap fun g => (n.row g).pre.toList.map (up g))),
    ("costs", array (numbers (n.initialiser.toList.map (·.cost)) :: n.elements.toList.map (numbers ∘ costs)))]

end Instar.Wire
