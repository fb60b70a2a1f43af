/-! Two lists whose items are related one by one. -/

namespace Instar

inductive Paired {α β} (R : α → β → Prop) : List α → List β → Prop
  | nil : Paired R [] []
  | cons {a b l l'} : R a b → Paired R l l' → Paired R (a :: l) (b :: l')

namespace Paired

variable {α β γ δ : Type} {R : α → β → Prop} {l k : List α} {l' k' : List β} {p : α → Bool} {q : β → Bool}

theorem length (h : Paired R l l') : l'.length = l.length := by induction h <;> simp_all

theorem append (h : Paired R l l') (g : Paired R k k') : Paired R (l ++ k) (l' ++ k') := by
  induction h with
  | nil => exact g
  | cons first _ rest => exact .cons first rest

theorem reverse (h : Paired R l l') : Paired R l.reverse l'.reverse := by
  induction h with
  | nil => exact .nil
  | cons first _ rest => simpa using rest.append (.cons first .nil)

theorem map {S : γ → δ → Prop} {f g} (h : Paired R l l') (step : ∀ a ∈ l, ∀ b, R a b → S (f a) (g b)) : Paired S (l.map f) (l'.map g) := by
  induction h with
  | nil => exact .nil
  | cons first _ rest => exact .cons (step _ (by simp) _ first) (rest fun a member => step a (by simp [member]))

theorem imp {S : α → β → Prop} (h : Paired R l l') (step : ∀ a b, R a b → S a b) : Paired S l l' := by
  simpa using h.map (f := id) (g := id) fun a _ => step a

theorem trans {S : β → γ → Prop} {T : α → γ → Prop} {l''} (h : Paired R l l') (g : Paired S l' l'') (step : ∀ a b c, R a b → S b c → T a c) :
    Paired T l l'' := by
  induction h generalizing l'' with
  | nil => cases g; exact .nil
  | cons first _ rest => cases g with | cons second others => exact .cons (step _ _ _ first second) (rest others)

theorem filter (h : Paired R l l') (same : ∀ a b, R a b → q b = p a) : Paired R (l.filter p) (l'.filter q) := by
  induction h with
  | nil => exact .nil
  | cons first _ rest =>
    simp only [List.filter_cons, same _ _ first]
    split
    · exact .cons first rest
    · exact rest

theorem countP (h : Paired R l l') (same : ∀ a b, R a b → q b = p a) : l'.countP q = l.countP p := by
  simpa only [List.countP_eq_length_filter] using (h.filter same).length

theorem find? (h : Paired R l l') (same : ∀ a b, R a b → q b = p a) :
    l.find? p = none ∧ l'.find? q = none ∨ ∃ a b, l.find? p = some a ∧ l'.find? q = some b ∧ R a b := by
  have kept := h.filter same
  simp only [← List.head?_filter]
  generalize l.filter p = l, l'.filter q = l' at kept
  cases kept <;> simp_all

theorem map_eq {f : α → γ} {g : β → γ} (h : Paired R l l') (same : ∀ a b, R a b → g b = f a) : l'.map g = l.map f := by
  induction h with
  | nil => rfl
  | cons first _ rest => simp [same _ _ first, rest]

theorem flatMap_eq {f : α → List γ} {g : β → List γ} (h : Paired R l l') (same : ∀ a b, R a b → g b = f a) : l'.flatMap g = l.flatMap f := by
  simp only [List.flatMap_def, h.map_eq same]

theorem all_eq (h : Paired R l l') (same : ∀ a b, R a b → q b = p a) : l'.all q = l.all p := by
  simpa using congrArg (·.all id) (h.map_eq same)

theorem of_mem_right (h : Paired R l l') {b} (member : b ∈ l') : ∃ a ∈ l, R a b := by induction h <;> grind

theorem of_zip (length : l.length = l'.length) (h : ∀ it ∈ l.zip l', R it.1 it.2) : Paired R l l' := by
  induction l generalizing l' with
  | nil => cases l' <;> first | exact .nil | cases length
  | cons a rest ih =>
    cases l' with
    | nil => cases length
    | cons b others => exact .cons (h (a, b) (by simp)) (ih (by simpa using length) fun it member => h it (by simp [member]))

end Paired

end Instar
