import Instar.Spec.Sets

/-! Section 6, "Values and inputs". -/

namespace Instar

/-- A type. A decimal is an `int 256`, and a list is a `string`. -/
inductive Ty
  | bool
  | uint (bits : Nat)
  | int (bits : Nat)
  | address
  | bytes (size : Nat)
  | enum (lastMember : Nat)
  | string
  deriving DecidableEq

/-- Anything but a string is the number that it stands for; `Ty.toWord` gives its word. -/
inductive Value
  | number (n : Int)
  | text (bytes : Bytes)
  deriving DecidableEq

namespace Value

def int : Value → Int
  | number n => n
  | text _ => 0

def bytes : Value → Bytes
  | number _ => []
  | text bytes => bytes

def nat (v : Value) : Nat := v.int.toNat
def isTrue (v : Value) : Bool := v.int != 0
def ofBool (b : Bool) : Value := number (if b then 1 else 0)

end Value

/-- The 256 bits of a number in two's complement. -/
def bitsOf (n : Int) : Nat := (n % (2 ^ 256 : Nat)).toNat

namespace Ty

def least : Ty → Int
  | int bits => -(2 ^ (bits - 1) : Nat)
  | _ => 0

/-- How many numbers it has. -/
def size : Ty → Nat
  | bool => 2
  | uint bits | int bits => 2 ^ bits
  | address => 2 ^ 160
  | bytes n => 2 ^ (8 * n)
  | enum lastMember => lastMember + 1
  | string => 1

def holds (ty : Ty) : Value → Bool
  | .number n => ty != string && ty.least ≤ n && n < ty.least + ty.size
  | .text _ => ty == string

/-- The value with the low bits of `n`. -/
def wrap (ty : Ty) (n : Int) : Value :=
  if ty = string then .text [] else .number (ty.least + (n - ty.least) % ty.size)

def zero (ty : Ty) : Value := ty.wrap 0

/-- How many zero bits follow a value in its word. -/
def padding : Ty → Nat
  | bytes n => 256 - 8 * n
  | _ => 0

def toWord (ty : Ty) (v : Value) : Nat := bitsOf v.int <<< ty.padding
def ofWord (ty : Ty) (word : Nat) : Value := ty.wrap (word >>> ty.padding : Nat)

end Ty

end Instar
