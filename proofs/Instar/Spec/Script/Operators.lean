import Instar.Spec.Script.Ast
import Instar.Spec.Script.Time

/-! Section 6: operators, conversions and operations on time. `none` is a failure. -/

namespace Instar

/-- An exact result, which fails when it is out of range. -/
def Ty.exact (ty : Ty) (n : Int) : Option Value := if ty.holds (.number n) then some (.number n) else none

def UnaryOp.apply (ty : Ty) (a : Int) : UnaryOp → Option Value
  | .not => ty.wrap (1 - a)
  | .negate => ty.exact (-a)
  | .bitNot => ty.wrap (-a - 1)

def Arithmetic.apply (ty : Ty) (a b : Int) : Arithmetic → Option Value
  | .add => ty.exact (a + b)
  | .sub => ty.exact (a - b)
  | .mul => ty.exact (a * b)
  | .div => if b = 0 then none else ty.exact (a.tdiv b)
  | .rem => if b = 0 then none else ty.exact (a.tmod b)
  -- Above 256 only the parity of an exponent matters: any base but 0, 1 and -1 is out of range by then.
  | .pow => ty.exact (a ^ (min b (256 + b % 2)).toNat)
  | .shl => ty.wrap (a * (2 ^ (min b 256).toNat : Nat))
  | .shr => ty.wrap (a / (2 ^ (min b 256).toNat : Nat))
  | .bitAnd => ty.wrap (bitsOf a &&& bitsOf b : Nat)
  | .bitOr => ty.wrap (bitsOf a ||| bitsOf b : Nat)
  | .bitXor => ty.wrap (bitsOf a ^^^ bitsOf b : Nat)

def Comparison.apply (a b : Int) : Comparison → Bool
  | .eq => a = b
  | .ne => a ≠ b
  | .lt => a < b
  | .le => a ≤ b
  | .gt => a > b
  | .ge => a ≥ b

def convert (source target : Ty) (v : Value) : Option Value :=
  match source, target with
  | _, .string => some (.text v.bytes)
  | _, .enum _ => target.exact v.int
  | .bytes _, .bytes _ => target.ofWord (source.toWord v)
  | _, _ => target.wrap v.int

def TimeOp.apply (now : Nat) (v : Value) : TimeOp → Option Nat
  | .after => some (min (now + v.nat) never)
  | .notBefore => some (min (max now v.nat) never)
  | .duration => Iso.read Iso.duration v.bytes
  | .date => Iso.read Iso.date v.bytes
  | .repetitions => Iso.read (Prod.fst <$> Iso.cycle) v.bytes
  | .period => Iso.read (Prod.snd <$> Iso.cycle) v.bytes

end Instar
