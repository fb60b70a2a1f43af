import Instar.Spec.Sets

/-! Keccak-256, as Ethereum has it. Lane (x, y) of the state is at `x + 5 * y`. -/

namespace Instar.Keccak

def roundConstants : List UInt64 := [
  0x0000000000000001, 0x0000000000008082, 0x800000000000808a, 0x8000000080008000,
  0x000000000000808b, 0x0000000080000001, 0x8000000080008081, 0x8000000000008009,
  0x000000000000008a, 0x0000000000000088, 0x0000000080008009, 0x000000008000000a,
  0x000000008000808b, 0x800000000000008b, 0x8000000000008089, 0x8000000000008003,
  0x8000000000008002, 0x8000000000000080, 0x000000000000800a, 0x800000008000000a,
  0x8000000080008081, 0x8000000000008080, 0x0000000080000001, 0x8000000080008008]

def rotations : Array UInt64 :=
  #[0, 1, 62, 28, 27, 36, 44, 6, 55, 20, 3, 10, 43, 25, 39, 41, 45, 15, 21, 8, 18, 2, 61, 56, 14]

/-- How many bytes each permutation takes in. -/
def rate : Nat := 136

def rotate (lane n : UInt64) : UInt64 := lane <<< n ||| lane >>> (64 - n)
def lane (a : Array UInt64) (x y : Nat) : UInt64 := a[x % 5 + 5 * (y % 5)]!
@[inline] def lanes (f : Nat → Nat → UInt64) : Array UInt64 := (Array.range 25).map fun k => f (k % 5) (k / 5)

def round (a : Array UInt64) (constant : UInt64) : Array UInt64 :=
  let parity x := lane a x 0 ^^^ lane a x 1 ^^^ lane a x 2 ^^^ lane a x 3 ^^^ lane a x 4
  let θ := lanes fun x y => lane a x y ^^^ parity (x + 4) ^^^ rotate (parity (x + 1)) 1
  let ρπ := lanes fun x y => rotate (lane θ (x + 3 * y) x) (lane rotations (x + 3 * y) x)
  let χ := lanes fun x y => lane ρπ x y ^^^ (~~~lane ρπ (x + 1) y &&& lane ρπ (x + 2) y)
  χ.modify 0 (· ^^^ constant)

def pad (message : Bytes) : Bytes :=
  match rate - message.length % rate with
  | 1 => message ++ [0x81]
  | n => message ++ [0x01] ++ List.replicate (n - 2) 0 ++ [0x80]

def absorb (a : Array UInt64) (block : Bytes) : Array UInt64 :=
  let input (k : Nat) : UInt64 := ((block.drop (8 * k)).take 8).foldr (fun b n => n <<< 8 ||| b.toUInt64) 0
  roundConstants.foldl round (lanes fun x y => lane a x y ^^^ input (x + 5 * y))

end Keccak

def keccak256 (message : Bytes) : Nat :=
  let a := ((Keccak.pad message).pieces Keccak.rate).foldl Keccak.absorb (Keccak.lanes fun _ _ => 0)
  Bytes.toNat ((List.range 32).map fun k => (a[k / 8]! >>> .ofNat (8 * (k % 8))).toUInt8)

end Instar
