import Instar.Spec.Script.Abi

/-! Section 6: scripts in their checked form. -/

namespace Instar

inductive UnaryOp | not | negate | bitNot
  deriving DecidableEq

inductive Arithmetic | add | sub | mul | div | rem | pow | shl | shr | bitAnd | bitOr | bitXor
  deriving DecidableEq

inductive Comparison | eq | ne | lt | le | gt | ge
  deriving DecidableEq

/-- The operations on time that have an operand. -/
inductive TimeOp | after | notBefore | duration | date | repetitions | period
  deriving DecidableEq

inductive Expr
  | constant (ty : Ty) (value : Value)
  | variable (ty : Ty) (index : Nat)
  | local (ty : Ty) (index : Nat)
  | sender
  | unary (op : UnaryOp) (a : Expr)
  | arithmetic (op : Arithmetic) (a b : Expr)
  | compare (op : Comparison) (a b : Expr)
  | and (a b : Expr)
  | or (a b : Expr)
  | conditional (test a b : Expr)
  | convert (ty : Ty) (a : Expr)
  | hash (a : Expr)
  | length (a : Expr)
  | wordAt (text offset : Expr)
  | index (name : Nat)
  | sum (name : Nat) (count term : Expr)
  | max (name : Nat) (count term : Expr)
  | join (name : Nat) (count size word : Expr)
  | timestamp
  | lateness
  | time (op : TimeOp) (a : Expr)
  deriving DecidableEq

/-- `skip` and `seq` make a list of the three statements. -/
inductive Block
  | skip
  | seq (first rest : Block)
  | assignVariable (index : Nat) (value : Expr)
  | assignLocal (index : Nat) (value : Expr)
  | ite (test : Expr) (yes no : Block)
  | require (test : Expr)
  deriving DecidableEq

/-- Its imports are its first locals. -/
structure Script where
  imports : List Import := []
  body : Block
  deriving DecidableEq

def Expr.ty : Expr → Ty
  | .constant ty _ | .variable ty _ | .local ty _ | .convert ty _ => ty
  | .sender => .address
  | .unary _ a | .arithmetic _ a _ | .conditional _ a _ => a.ty
  | .compare .. | .and .. | .or .. => .bool
  | .hash _ | .wordAt .. => .bytes 32
  | .length _ => .uint 256
  | .index _ | .sum .. | .max .. => .int 256
  | .join .. => .string
  | .timestamp | .lateness | .time .. => .uint 64

/-- Whether its constants, variables and alternatives have the types that it says. -/
def Expr.isTyped (variables : List Ty) : Expr → Bool
  | .constant ty value => ty.holds value
  | .variable ty v => variables[v]? == some ty
  | .local .. | .sender | .index _ | .timestamp | .lateness => true
  | .unary _ a | .convert _ a | .hash a | .length a | .time _ a => a.isTyped variables
  | .arithmetic _ a b | .compare _ a b | .and a b | .or a b | .wordAt a b | .sum _ a b | .max _ a b =>
    a.isTyped variables && b.isTyped variables
  | .conditional test a b => test.isTyped variables && a.isTyped variables && b.isTyped variables && a.ty == b.ty
  | .join _ a b c => a.isTyped variables && b.isTyped variables && c.isTyped variables

def Block.isTyped (variables : List Ty) : Block → Bool
  | .skip => true
  | .seq a b => a.isTyped variables && b.isTyped variables
  | .assignVariable v e => e.isTyped variables && variables[v]? == some e.ty
  | .assignLocal _ e | .require e => e.isTyped variables
  | .ite test a b => test.isTyped variables && a.isTyped variables && b.isTyped variables

end Instar
