import Instar.Spec.Script.Value

/-! Section 6: when inputs encode imports. -/

namespace Instar

/-- The type of an item, or of an import that is no list. -/
inductive Item
  | plain (ty : Ty)
  | decimal (places : Nat)
  deriving DecidableEq

structure Import where
  item : Item
  isList : Bool := false
  deriving DecidableEq

def Item.ty : Item → Ty
  | .plain ty => ty
  | .decimal _ => .int 256

def Import.ty (it : Import) : Ty := if it.isList then .string else it.item.ty

def Item.admits : Item → Value → Bool
  | .plain _, _ => true
  | .decimal places, v => v.int.natAbs % 10 ^ (18 - places) == 0 && v.int.natAbs < 10 ^ 36

def Item.stride (item : Item) : Nat := if item.ty = .string then 64 else 32

/-- Whether these are the bytes of one item. -/
def Item.isPacked (item : Item) (bytes : Bytes) : Bool :=
  if item.ty = .string then
    let length := (bytes.headD 0).toNat
    length ≤ 63 && (bytes.drop (1 + length)).all (· == 0)
  else
    let v := item.ty.ofWord bytes.toNat
    item.ty.toWord v == bytes.toNat && item.admits v

def Import.admits (it : Import) (v : Value) : Bool :=
  if it.isList then
    let stride := it.item.stride
    v.bytes.length % stride == 0 && v.bytes.length ≤ 100 * stride
      && (v.bytes.pieces stride).all it.item.isPacked
  else it.item.admits v

/-- `abi.encode` -/
def encode (values : List (Ty × Value)) : Bytes :=
  let add : Bytes × Bytes → Ty × Value → Bytes × Bytes := fun (head, tail) (ty, v) =>
    if ty = .string then
      let size := v.bytes.length
      (head ++ wordBytes (32 * values.length + tail.length),
       tail ++ wordBytes size ++ v.bytes.padTo ((size + 31) / 32 * 32))
    else (head ++ wordBytes (ty.toWord v), tail)
  let (head, tail) := values.foldl add ([], [])
  head ++ tail

/-- The only value that can be at a position of an encoding. -/
def readInput (inputs : Bytes) (ty : Ty) (position : Nat) : Value :=
  let word := inputs.wordAt (32 * position)
  if ty = .string then .text ((inputs.drop (word + 32)).take (inputs.wordAt word)) else ty.ofWord word

/-- Whether the inputs **encode** the imports. -/
def encodes (inputs : Bytes) (imports : List Import) : Bool :=
  let values := imports.zipIdx.map fun (it, k) => (it, readInput inputs it.ty k)
  let strings := values.filter (!·.1.isList)
  encode (values.map fun (it, v) => (it.ty, v)) == inputs
    && values.all (fun (it, v) => it.admits v)
    && (strings.map (·.2.bytes.length)).sum ≤ 1024

end Instar
