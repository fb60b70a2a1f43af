import Instar
import Lean

/-! Fails unless all that `Instar` declares is total, safe, compiled as written, and rests on Lean's three axioms alone. -/

open Lean

run_meta do
  let env ← getEnv
  let ours := env.header.moduleNames.zip env.header.moduleData |>.filter fun (name, _) => (`Instar).isPrefixOf name
  let mut theorems := 0
  for (_, data) in ours do
    for it in data.constants do
      if (Compiler.getImplementedBy? env it.name).isSome || isExtern env it.name then throwError "{it.name} is not compiled as written"
      if it matches .opaqueInfo _ | .axiomInfo _ || it.isUnsafe then throwError "{it.name} is opaque, partial, unsafe or an axiom"
      if it matches .thmInfo _ then theorems := theorems + 1
      for used in ← collectAxioms it.name do
        unless [``propext, ``Classical.choice, ``Quot.sound].contains used do throwError "{it.name} rests on {used}"
  IO.println s!"{ours.size} modules with {theorems} theorems and lemmas rest on no axiom but propext, Classical.choice and Quot.sound"
