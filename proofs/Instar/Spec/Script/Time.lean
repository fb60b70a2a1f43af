import Instar.Spec.Sets

/-! Section 6, "Operations on time": the forms of ISO 8601. -/

namespace Instar

def never : Nat := 2 ^ 64 - 1

namespace Iso

abbrev Parser := StateT (List Char) Option

def day : Nat := 86400

def char (c : Char) : Parser Unit
  | first :: rest => if first = c then some ((), rest) else none
  | [] => none

def digits (least most : Nat) : Parser Nat := fun text =>
  let run := text.takeWhile Char.isDigit
  if least ≤ run.length ∧ run.length ≤ most then
    some (run.foldl (fun n c => 10 * n + (c.toNat - '0'.toNat)) 0, text.drop run.length)
  else none

def number : Parser Nat := digits 1 9

def below (limit : Nat) : Parser Nat := do
  let n ← digits 2 2
  if n < limit then pure n else failure

/-- The seconds of each unit that is there. -/
def amounts (units : List (Char × Nat)) : Parser (List Nat) :=
  units.filterMapM fun (letter, seconds) => optional ((· * seconds) <$> number <* char letter)

def some1 (parser : Parser (List Nat)) : Parser (List Nat) := do
  let found ← parser
  if found.isEmpty then failure else pure found

def duration : Parser Nat :=
  let days := amounts [('Y', 365 * day), ('M', 30 * day), ('W', 7 * day), ('D', day)]
  let clock := char 'T' *> some1 (amounts [('H', 3600), ('M', 60), ('S', 1)])
  char 'P' *> List.sum <$> some1 ((· ++ ·) <$> days <*> (clock <|> pure []))

/-- Its repetitions and its period. -/
def cycle : Parser (Nat × Nat) := do
  let repetitions ← char 'R' *> (number <|> pure never)
  let period ← char '/' *> duration
  if period = 0 then failure else pure (repetitions, period)

def monthLengths (year : Nat) : List Nat :=
  let isLeap := year % 4 = 0 ∧ (year % 100 ≠ 0 ∨ year % 400 = 0)
  [31, if isLeap then 29 else 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]

def daysBefore (year : Nat) : Nat := 365 * (year - 1) + (year - 1) / 4 - (year - 1) / 100 + (year - 1) / 400

def hoursAndMinutes : Parser Int := do
  let hours ← below 24
  let minutes ← char ':' *> below 60
  pure (3600 * hours + 60 * minutes)

def timeOfDay : Parser Int := do
  let time ← char 'T' *> hoursAndMinutes
  let seconds : Nat ← (char ':' *> below 60 <* optional (char '.' *> number)) <|> pure 0
  let offset : Int ← (char 'Z' *> pure 0) <|> (char '+' *> hoursAndMinutes)
    <|> (char '-' *> Int.neg <$> hoursAndMinutes) <|> pure 0
  pure (time + seconds - offset)

def date : Parser Nat := do
  let year ← digits 4 4
  let month ← char '-' *> below 13
  let dayOfMonth ← char '-' *> below ((monthLengths year).getD (month - 1) 0 + 1)
  let time : Int ← timeOfDay <|> pure 0
  let days := daysBefore year - daysBefore 1970 + ((monthLengths year).take (month - 1)).sum + dayOfMonth - 1
  if year < 1970 ∨ month = 0 ∨ dayOfMonth = 0 then failure else pure (Int.ofNat (days * day) + time).toNat

/-- Reads all of a string. -/
def read (parser : Parser Nat) (text : Bytes) : Option Nat :=
  match parser (text.map fun b => Char.ofNat b.toNat) with
  | some (n, []) => if text.length ≤ 64 then some n else none
  | _ => none

end Iso

end Instar
