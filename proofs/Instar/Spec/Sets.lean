/-! Sets of indexes, tables of numbers, and bytes. -/

namespace Instar

/-- A set of arcs, elements, variables or roles: bit `k` is set for index `k`. -/
structure Set where
  bits : Nat
  deriving DecidableEq

namespace Set

instance : EmptyCollection Set := ⟨⟨0⟩⟩
instance : Inhabited Set := ⟨∅⟩
instance : Membership Nat Set := ⟨fun s k => s.bits.testBit k = true⟩
instance (k : Nat) (s : Set) : Decidable (k ∈ s) := inferInstanceAs (Decidable (_ = true))
instance : Union Set := ⟨fun s t => ⟨s.bits ||| t.bits⟩⟩
instance : Inter Set := ⟨fun s t => ⟨s.bits &&& t.bits⟩⟩
instance : SDiff Set := ⟨fun s t => ⟨s.bits ^^^ (s.bits &&& t.bits)⟩⟩

def only (k : Nat) : Set := ⟨1 <<< k⟩
def isEmpty (s : Set) : Bool := s.bits == 0
def meets (s t : Set) : Bool := !(s ∩ t).isEmpty
def subset (s t : Set) : Bool := (s \ t).isEmpty
def highest (s : Set) : Nat := s.bits.log2

/-- Its members, ascending. -/
def toList (s : Set) : List Nat := (List.range (s.highest + 1)).filter (· ∈ s)
def size (s : Set) : Nat := s.toList.length
def unions (sets : List Set) : Set := sets.foldr (· ∪ ·) ∅
def ofList (members : List Nat) : Set := unions (members.map only)

/-- The indexes from 1 to `n`. -/
def upTo (n : Nat) : Set := ⟨2 ^ (n + 1) - 2⟩

end Set

/-- A number for each index, which is at first 0. The entries ascend and none is 0, so that equal tables look alike. -/
structure Table where
  entries : List (Nat × Nat) := []
  deriving DecidableEq

def Table.get (t : Table) (k : Nat) : Nat := (t.entries.lookup k).getD 0
def Table.set (t : Table) (k n : Nat) : Table :=
  ⟨t.entries.filter (·.1 < k) ++ (if n = 0 then [] else [(k, n)]) ++ t.entries.filter (k < ·.1)⟩

abbrev Bytes := List UInt8

/-- The number that the bytes spell, most significant first. -/
def Bytes.toNat (bytes : Bytes) : Nat := bytes.foldl (fun n b => n * 256 + b.toNat) 0

/-- The 32 bytes of a word. -/
def wordBytes (word : Nat) : Bytes := (List.range 32).map fun k => .ofNat (word >>> (8 * (31 - k)))

def Bytes.padTo (bytes : Bytes) (size : Nat) : Bytes := bytes ++ List.replicate (size - bytes.length) 0

/-- The word from an offset on, with zeros for the bytes that are lacking. -/
def Bytes.wordAt (bytes : Bytes) (offset : Nat) : Nat :=
  Bytes.toNat (Bytes.padTo ((bytes.drop offset).take 32) 32)

/-- The bytes in whole pieces of one size. -/
def Bytes.pieces (bytes : Bytes) (size : Nat) : List Bytes :=
  (List.range (bytes.length / size)).map fun k => (bytes.drop (k * size)).take size

end Instar
