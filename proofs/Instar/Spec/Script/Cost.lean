import Instar.Spec.Script.Ast

/-! Section 5: the cost of a script or condition. -/

namespace Instar

def store (bytes : Nat) : Nat := 25 * (1 + (bytes + 31) / 32)

/-- What an expression adds to a cost. -/
def Expr.adds : Expr → Nat
  | .constant _ (.text bytes) => 1 + store bytes.length
  | .constant .. | .variable .. | .local .. | .sender | .index _ => 1
  | .unary _ a | .convert _ a | .hash a | .length a => 1 + a.adds
  | .arithmetic _ a b | .compare _ a b | .and a b | .or a b => 1 + a.adds + b.adds
  | .conditional test a b => 1 + test.adds + a.adds + b.adds
  | .wordAt text offset => 1 + 6 + text.adds + offset.adds
  | .sum _ count _ | .max _ count _ | .join _ count _ _ => 1 + 3 + count.adds
  | .timestamp | .lateness => 1 + 10
  | .time .after a | .time .notBefore a => 1 + 10 + a.adds
  | .time _ a => 1 + 60 + a.adds

def Block.adds : Block → Nat
  | .skip => 0
  | .seq a b => a.adds + b.adds
  | .assignVariable _ e | .assignLocal _ e | .require e => 1 + e.adds
  | .ite test a b => 1 + test.adds + a.adds + b.adds

def Expr.cost (condition : Expr) : Nat := 2 + condition.adds
def Script.cost (script : Script) : Nat := 2 + script.body.adds

end Instar
