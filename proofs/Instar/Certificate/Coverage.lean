import Instar.Spec.Step

/-! The models that the checker covers: those in which nothing that it does not follow bears on what a case does. -/

namespace Instar

/-- How much a listed state says of a variable. -/
inductive Sight
  | exact
  /-- Whether its timer is stopped, running or spent. -/
  | due
  | ignored
  deriving DecidableEq

/-- By node and index. -/
abbrev Sights := Nat → Nat → Sight

/-- Above each duration and date that a timer may have. It is over 2,000 years. -/
def longestWait : Nat := 2 ^ 36

/-- Whether a timer with this in its counter is not running. -/
def Value.isIdle (v : Value) : Bool := v.nat = 0 || v.nat = never

/-- Whether each of its values can be tried. -/
def Ty.isSmall (ty : Ty) : Bool := ty ≠ .string && ty.size ≤ 256

/-- The locals that hold the other inputs. -/
def wideLocals (imports : List Import) : List Nat := (imports.zipIdx.filter (!·.1.ty.isSmall)).map (·.2)

section

variable (sight : Nat → Sight) (wide : List Nat)

/-- Whether it reads only what is followed exactly. -/
def Expr.isBlind : Expr → Bool
  | .sender | .timestamp | .lateness | .time .. => false
  | .variable _ v => sight v = .exact
  | .local _ k => !wide.contains k
  | .constant .. | .index _ => true
  | .unary _ a | .convert _ a | .hash a | .length a => a.isBlind
  | .arithmetic _ a b | .compare _ a b | .and a b | .or a b | .wordAt a b | .sum _ a b | .max _ a b => a.isBlind && b.isBlind
  | .conditional a b c | .join _ a b c => a.isBlind && b.isBlind && c.isBlind

/-- Whether it neither fails nor pays, whatever it reads. -/
def Expr.isTotal : Expr → Bool
  | .constant .. | .variable .. | .local .. | .sender | .timestamp => true
  | .convert (.enum _) _ => false
  | .convert _ a | .hash a | .length a => a.isTotal
  | .compare _ a b | .and a b | .or a b => a.isTotal && b.isTotal
  | .conditional a b c => a.isTotal && b.isTotal && c.isTotal
  | _ => false

def Expr.isFixedTime : Expr → Bool
  | .constant _ v => v.isIdle
  | .time .after (.constant _ v) | .time .notBefore (.constant _ v) => v.nat < longestWait
  | _ => false

def Expr.mayGoTo (e : Expr) : Sight → Bool
  | .exact => e.isBlind sight wide
  | .due => e.isFixedTime
  | .ignored => e.isBlind sight wide || e.isTotal

/-- The test by which a timer's script tells that it is being set. -/
def Expr.asksIfStopped : Expr → Bool
  | .compare .eq (.variable _ v) (.constant _ (.number 0)) => sight v = .due
  | _ => false

def Block.isCovered : Block → Bool
  | .skip => true
  | .seq a b => a.isCovered && b.isCovered
  | .assignVariable v e => e.mayGoTo sight wide (sight v)
  | .assignLocal _ e | .require e => e.isBlind sight wide
  | .ite test a b => (test.isBlind sight wide || test.asksIfStopped sight) && a.isCovered && b.isCovered

def Script.isCovered (script : Script) : Bool := script.body.isCovered sight (wideLocals script.imports)

end

/-- All of a small type's values, and one of any other's. -/
def Ty.values (ty : Ty) : List Value :=
  if ty.isSmall then (List.range ty.size).map fun (k : Nat) => .number (ty.least + k) else [ty.zero]

def combinations : List Ty → List (List (Ty × Value))
  | [] => [[]]
  | ty :: rest => ty.values.flatMap fun v => (combinations rest).map ((ty, v) :: ·)

def Element.everyInput (row : Element) : List Bytes := (combinations (row.imports.map (·.ty))).map encode

/-- True of any row. To test it spares a proof about the ABI. -/
def Element.readsInputsBack (row : Element) : Bool :=
  (combinations (row.imports.map (·.ty))).all fun values =>
    encodes (encode values) row.imports && row.imports.zipIdx.map (fun it => (it.1.ty, readInput (encode values) it.1.ty it.2)) = values

structure Element.IsCovered (sight : Nat → Sight) (row : Element) : Prop where
  noList : ∀ it ∈ row.imports, it.isList = false
  inputs : row.readsInputsBack
  script : ∀ it ∈ row.script, it.isCovered sight
  conditions : ∀ choice ∈ row.choice, ∀ all ∈ choice.conditions, ∀ it ∈ all, it.isBlind sight []
  counter : ∀ v ∈ row.counter, sight v = if row.isCatchEvent then .due else .exact
  timer : row.isTimer → row.waits
  watcher : row.isWatcher → ∀ v ∈ row.exports, sight v = .exact

instance (sight row) : Decidable (Element.IsCovered sight row) :=
  decidable_of_iff (_ ∧ _ ∧ _ ∧ _ ∧ _ ∧ _ ∧ _)
    ⟨fun ⟨a, b, c, d, e, f, g⟩ => ⟨a, b, c, d, e, f, g⟩, fun ⟨a, b, c, d, e, f, g⟩ => ⟨a, b, c, d, e, f, g⟩⟩

def Node.isCovered (n : Node) (sights : Sights) (k : Nat) : Bool :=
  n.initialiser.all (·.isCovered (sights k)) && n.standsFor.all (fun it => sights it.2.1 it.2.2 = sights k it.1)
    && n.elements.toList.all (·.IsCovered (sights k))

def Model.isCovered (m : Model) (sights : Sights) : Bool := (List.range m.nodes.size).all fun k => (m.node k).isCovered sights k

end Instar
