import Instar.Spec.Encoding
import Instar.Wire.Json

/-! Reads a model. No derived set and no cost is on the wire. -/

namespace Instar.Wire

open Reader

def ty : Reader Ty := record do
  match ← string with
  | "bool" => pure .bool
  | "uint" => .uint <$> nat
  | "int" => .int <$> nat
  | "address" => pure .address
  | "bytes" => .bytes <$> nat
  | "enum" => .enum <$> nat
  | "string" => pure .string
  | tag => unknown tag

def arithmetics : List (String × Arithmetic) :=
  [("Add", .add), ("Sub", .sub), ("Mul", .mul), ("Div", .div), ("Rem", .rem), ("Pow", .pow), ("Shl", .shl),
   ("Shr", .shr), ("BitAnd", .bitAnd), ("BitOr", .bitOr), ("BitXor", .bitXor)]

def binaries : List (String × (Expr → Expr → Expr)) :=
  arithmetics.map (fun (name, op) => (name, .arithmetic op)) ++
  [("And", .and), ("Or", .or), ("Eq", .compare .eq), ("Ne", .compare .ne), ("Lt", .compare .lt), ("Le", .compare .le),
   ("Gt", .compare .gt), ("Ge", .compare .ge), ("WordAt", .wordAt)]

def unaries : List (String × (Expr → Expr)) :=
  [("Not", .unary .not), ("Negate", .unary .negate), ("BitNot", .unary .bitNot), ("Hash", .hash), ("Length", .length),
   ("After", .time .after), ("NotBefore", .time .notBefore), ("Duration", .time .duration), ("Date", .time .date),
   ("Repetitions", .time .repetitions), ("Period", .time .period)]

def maxNesting : Nat := 256

def expr : Nat → Reader Expr
  | 0 => throw "an expression is nested too deeply"
  | depth + 1 => record do
    let tag ← string
    let inner := expr depth
    match tag with
    | "word" => do let ty ← ty; pure (.constant ty (ty.ofWord (← nat)))
    | "text" => do pure (.constant .string (.text (← bytes)))
    | "variable" => do pure (.variable (← ty) (← nat))
    | "local" => do pure (.local (← ty) (← nat))
    | "sender" => pure .sender
    | "unary" => do pure ((← oneOf unaries) (← inner))
    | "binary" => do pure ((← oneOf binaries) (← inner) (← inner))
    | "conditional" => do pure (.conditional (← inner) (← inner) (← inner))
    | "convert" => do pure (.convert (← ty) (← inner))
    | "index" => .index <$> nat
    | "sum" => do pure (.sum (← nat) (← inner) (← inner))
    | "max" => do pure (.max (← nat) (← inner) (← inner))
    | "join" => do pure (.join (← nat) (← inner) (← inner) (← inner))
    | "Timestamp" => pure .timestamp
    | "Lateness" => pure .lateness
    | tag => unknown tag

def block : Nat → Reader Block
  | 0 => throw "a statement is nested too deeply"
  | depth + 1 => List.foldr .seq .skip <$> many (record do
    match ← string with
    | "variable" => do pure (.assignVariable (← nat) (← expr maxNesting))
    | "local" => do pure (.assignLocal (← nat) (← expr maxNesting))
    | "if" => do pure (.ite (← expr maxNesting) (← block depth) (← block depth))
    | "require" => .require <$> expr maxNesting
    | tag => unknown tag)

def importType : Reader Import := record do
  let ty ← ty
  pure ⟨(← maybe nat).elim (.plain ty) .decimal, ← bool⟩

def script : Reader Script := record do pure ⟨← many importType, ← block maxNesting⟩

def kindOf (bit : Nat → Bool) : Kind :=
  if bit 0 then if bit 3 then .task else if bit 12 then .handler else .subProcess
  else if bit 1 then if bit 5 then .parallelGateway else if bit 6 && bit 3 then .inclusiveJoin else .otherGateway
  else if !bit 2 then .vacant
  else if bit 3 then .throwing
  else if bit 5 then .start
  else if bit 22 then .link
  else if bit 6 then .handlerTrigger
  else if bit 8 then .boundary
  else .intermediate

def triggers : List (Nat × Trigger) :=
  [(11, .terminate), (12, .message), (13, .error), (14, .escalation), (15, .signal), (20, .timer), (21, .conditional)]

/-- Its `typeInfo` is read by the table of section 1. -/
def element : Reader Element := record do
  let bit := (← nat).testBit
  let (pre, post) ← pair set set
  let choice : Choice := ⟨bit 17, ← many nat, Option.filter (fun _ => !bit 19) (← many (expr maxNesting)), ← maybe nat⟩
  pure {
    kind := kindOf bit, pre, post, waits := bit 16, interrupts := bit 2 && bit 4, isUnlinked := bit 23
    trigger := (triggers.find? fun it => bit 2 && bit it.1).elim .none (·.2)
    instances := if bit 0 && bit 6 then .parallel else if bit 0 && bit 7 then .sequential else .one
    choice := if bit 17 || bit 18 then choice else none
    script := ← maybe script, exports := ← many nat, code := ← nat, times := ← nat, counter := ← maybe nat
    child := ← nat, entry := ← nat, host := ← nat }

def node : Reader Node := record do
  pure ⟨← nat, (← many element).toArray, ← many ty, ← many (pair nat (pair nat nat)), ← maybe script⟩

def model : Reader Model := do pure ⟨(← many node).toArray⟩

def elementRef : Reader ElementRef := record do pure ⟨← nat, ← nat⟩

end Instar.Wire
