import Instar.Spec.Sets

/-! As much of JSON as the wire needs: arrays, whole numbers, and strings with no escapes. -/

namespace Instar.Wire

inductive Json
  | number (n : Nat)
  | string (s : String)
  | array (items : List Json)

/-- The arrays that are open, innermost first and each reversed, and the number or string that is being read. -/
structure Scanner where
  open_ : List (List Json) := [[]]
  token : Option Json := none

def Scanner.flush : Scanner → Scanner
  | ⟨items :: outer, some token⟩ => ⟨(token :: items) :: outer, none⟩
  | s => s

def Scanner.feed (s : Scanner) (c : Char) : Scanner :=
  match s with
  | ⟨open_, some (.string text)⟩ => if c = '"' then flush ⟨open_, some (.string text)⟩ else ⟨open_, some (.string (text.push c))⟩
  | s =>
    if c.isDigit then
      let soFar := match s.token with | some (.number n) => n | _ => 0
      { s with token := some (.number (10 * soFar + (c.toNat - '0'.toNat))) }
    else match c, s.flush.open_ with
      | '"', open_ => ⟨open_, some (.string "")⟩
      | '[', open_@(_ :: _) => ⟨[] :: open_, none⟩
      | ']', items :: outer => flush ⟨outer, some (.array items.reverse)⟩
      | c, open_ => ⟨if c = ',' || c.isWhitespace then open_ else [], none⟩

def parse (line : String) : Except String Json :=
  match (line.foldl Scanner.feed {}).open_ with
  | [[json]] => .ok json
  | _ => .error "expected one JSON array of arrays, whole numbers and strings"

/-- Large numbers are read and written 18 digits at a time, since each step on one allocates. -/
def chunk : Nat := 10 ^ 18

def readDecimal (text : String) : Option Nat :=
  let add : Nat × Nat × Nat → Char → Nat × Nat × Nat := fun (high, scale, low) c =>
    if scale = chunk then (high * chunk + low, 10, c.toNat - '0'.toNat) else (high, 10 * scale, 10 * low + (c.toNat - '0'.toNat))
  let (high, scale, low) := text.foldl add (0, 1, 0)
  if !text.isEmpty && text.all Char.isDigit then some (high * scale + low) else none

/-- Reads the items of an array, one after another. -/
abbrev Reader := StateT (List Json) (Except String)

namespace Reader

def next : Reader Json
  | first :: rest => .ok (first, rest)
  | [] => .error "an array has too few items"

def whole {α} (read : Reader α) (items : List Json) : Except String α := do
  let (result, rest) ← read items
  if rest.isEmpty then pure result else throw "an array has too many items"

def items : Reader (List Json) := do
  let .array items ← next | throw "expected an array"
  pure items

def string : Reader String := do
  let .string s ← next | throw "expected a string"
  pure s

/-- A large one comes as a string of its digits. -/
def nat : Reader Nat := do
  match ← next with
  | .number n => pure n
  | .string s => (readDecimal s).elim (throw "expected digits") pure
  | _ => throw "expected a number"

def bool : Reader Bool := (· != 0) <$> nat
def set : Reader Set := Set.mk <$> nat

/-- In hex. -/
def bytes : Reader Bytes := do
  let digit (c : UInt8) : UInt8 := if c ≤ 57 then c - 48 else c - 87
  let text := (← string).toUTF8
  pure ((List.range (text.size / 2)).map fun k => digit (text.get! (2 * k)) <<< 4 ||| digit (text.get! (2 * k + 1)))

/-- Reads the fields of the next item, which is an array. -/
def record {α} (fields : Reader α) : Reader α := do fields.whole (← items)
def many {α} (item : Reader α) : Reader (List α) := do ((← items).mapM fun it => item.whole [it] : Except _ _)
def maybe {α} (item : Reader α) : Reader (Option α) := List.head? <$> many item
def pair {α β} (a : Reader α) (b : Reader β) : Reader (α × β) := record (Prod.mk <$> a <*> b)

def oneOf {α} (names : List (String × α)) : Reader α := do
  let name ← string
  (names.lookup name).elim (throw s!"{name} is not known here") pure

def unknown {α} (tag : String) : Reader α := throw s!"{tag} is not known here"

end Reader

/-! Answers are written straight to text. -/

def quote (text : String) : String := "\"" ++ text ++ "\""
def array (items : List String) : String := "[" ++ ",".intercalate items ++ "]"
def object (fields : List (String × String)) : String :=
  "{" ++ ",".intercalate (fields.map fun (key, value) => quote key ++ ":" ++ value) ++ "}"

def decimal (n : Nat) : String :=
  if n < chunk then toString n else decimal (n / chunk) ++ (toString (chunk + n % chunk)).drop 1
decreasing_by unfold chunk at *; omega

def digits (n : Nat) : String := quote (decimal n)
def hex (bytes : Bytes) : String :=
  quote (bytes.foldl (fun text b => (text.push (b.toNat / 16).digitChar).push (b.toNat % 16).digitChar) "")

end Instar.Wire
