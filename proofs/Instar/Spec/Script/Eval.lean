import Instar.Spec.Keccak
import Instar.Spec.Script.Cost
import Instar.Spec.Script.Operators

/-! Section 6: the execution of a script or condition. -/

namespace Instar

inductive Fault | require | arithmetic
  deriving DecidableEq

inductive Halt
  | fault (fault : Fault)
  | outOfBudget

/-- Its state is the budget that is left, from which loops pay as they run. -/
abbrev Eval := StateT Nat (Except Halt)

/-- What a script can read of its step. -/
structure Outside where
  sender : Nat
  /-- *T* -/
  time : Nat
  now : Nat := time

/-- What it can read of its case, and of its own doing. -/
structure Frame where
  /-- The variables as they were when it began. -/
  variables : Nat → Value
  /-- Its assignments to them, the last first. -/
  writes : List (Nat × Value) := []
  /-- One index may serve several locals, of different types. -/
  locals : List ((Nat × Ty) × Value) := []
  indexes : List (Nat × Nat) := []

namespace Eval

def orFail {α} : Option α → Eval α
  | some a => pure a
  | none => throw (.fault .arithmetic)

def spend (n : Nat) : Eval Unit := fun left => if left < n then .error .outOfBudget else .ok ((), left - n)

/-- Pays for all the rounds of a loop, and folds them. -/
def loop {α} (f : Frame) (name : Nat) (count : Value) (body : Nat) (first : α) (round : Frame → α → Eval α) : Eval α := do
  spend (count.nat * (3 + body))
  (List.range count.nat).foldlM (fun soFar k => round { f with indexes := (name, k) :: f.indexes } soFar) first

end Eval

open Eval

def Expr.eval (o : Outside) (f : Frame) : Expr → Eval Value
  | .constant _ value => pure value
  | .variable _ v => pure ((f.writes.lookup v).getD (f.variables v))
  | .local ty k => pure ((f.locals.lookup (k, ty)).getD ty.zero)
  | .sender => pure (Ty.address.wrap o.sender)
  | .unary op a => do orFail (op.apply a.ty (← a.eval o f).int)
  | .arithmetic op a b => do orFail (op.apply a.ty (← a.eval o f).int (← b.eval o f).int)
  | .compare op a b => do pure (.ofBool (op.apply (← a.eval o f).int (← b.eval o f).int))
  | .and a b => do if (← a.eval o f).isTrue then pure (.ofBool (← b.eval o f).isTrue) else pure (.ofBool false)
  | .or a b => do if (← a.eval o f).isTrue then pure (.ofBool true) else pure (.ofBool (← b.eval o f).isTrue)
  | .conditional test a b => do if (← test.eval o f).isTrue then a.eval o f else b.eval o f
  | .convert ty a => do orFail (Instar.convert a.ty ty (← a.eval o f))
  | .hash a => do pure ((Ty.bytes 32).ofWord (keccak256 (← a.eval o f).bytes))
  | .length a => do pure ((Ty.uint 256).wrap (← a.eval o f).bytes.length)
  | .wordAt text offset => do
    let text ← text.eval o f
    let offset ← offset.eval o f
    pure ((Ty.bytes 32).ofWord (if offset.int < 0 then 0 else text.bytes.wordAt offset.nat))
  | .index name => pure ((Ty.int 256).wrap ((f.indexes.lookup name).getD 0 : Nat))
  | .sum name count term => do
    let total ← loop f name (← count.eval o f) term.adds (0 : Int) fun f total => do
      Value.int <$> orFail ((Ty.int 256).exact (total + (← term.eval o f).int))
    pure ((Ty.int 256).wrap total)
  | .max name count term => do
    let most ← loop f name (← count.eval o f) term.adds (Ty.int 256).least fun f most => do
      pure (Max.max most (← term.eval o f).int)
    pure ((Ty.int 256).wrap most)
  | .join name count size word => do
    let joined ← loop f name (← count.eval o f) (size.adds + word.adds) ([] : Bytes) fun f joined => do
      let size ← size.eval o f
      pure (joined ++ (wordBytes (word.ty.toWord (← word.eval o f))).take size.nat)
    spend (store joined.length)
    pure (.text joined)
  | .timestamp => pure ((Ty.uint 64).wrap o.time)
  | .lateness => pure ((Ty.uint 64).wrap (o.time - o.now : Nat))
  | .time op a => do
    let result ← orFail (op.apply o.now (← a.eval o f))
    pure ((Ty.uint 64).wrap result)

def Block.execute (o : Outside) (f : Frame) : Block → Eval Frame
  | .skip => pure f
  | .seq first rest => do rest.execute o (← first.execute o f)
  | .assignVariable v e => do pure { f with writes := (v, ← e.eval o f) :: f.writes }
  | .assignLocal k e => do pure { f with locals := ((k, e.ty), ← e.eval o f) :: f.locals }
  | .ite test yes no => do if (← test.eval o f).isTrue then yes.execute o f else no.execute o f
  | .require test => do if (← test.eval o f).isTrue then pure f else throw (.fault .require)

def Script.execute (script : Script) (inputs : Bytes) (o : Outside) (f : Frame) : Eval Frame :=
  script.body.execute o { f with locals := script.imports.zipIdx.map fun (it, k) => ((k, it.ty), readInput inputs it.ty k) }

end Instar
