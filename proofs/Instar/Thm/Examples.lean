import Instar.Thm.Access
import Instar.Thm.Certificates
import Instar.Thm.Changes
import Instar.Thm.Invariants
import Instar.Thm.Termination
import Instar.Thm.Timers

/-! Each theorem applied to one small deployment, so that none holds for want of anything that meets its premises. -/

namespace Instar.Examples

/-- An order is priced within a minute, and is then inspected twice. -/
def order : Node where
  arcs := 4
  variables := [.uint 64, .uint 8]
  elements := #[
    { kind := .start, post := .only 1 },
    { kind := .task, waits := true, pre := .only 1, post := .only 2,
      script := some { body := .assignVariable 1 (.constant (.uint 8) (.number 42)) } },
    { kind := .boundary, trigger := .timer, waits := true, interrupts := true, host := 2, post := .only 3, counter := some 0,
      script := some { body := .assignVariable 0 (.time .after (.constant (.uint 8) (.number 60))) } },
    { kind := .subProcess, instances := .parallel, times := 2, child := 1, entry := 1, pre := .only 2, post := .only 4 },
    { kind := .throwing, pre := .ofList [3, 4] }]

def inspection : Node where
  arcs := 1
  elements := #[{ kind := .start, post := .only 1 }, { kind := .task, waits := true, pre := .only 1 }]

def model : Model := ⟨#[order, inspection]⟩

/-- With a node that nothing runs. -/
def larger : Model := ⟨#[order, inspection, inspection]⟩

def ann := 11
def bob := 12
def eve := 13

/-- Bob prices orders. -/
def policy : Policy := { number := 1, roles := .ofList [1, 2], creator := 1, standingHolders := [(2, bob)], performers := [(⟨0, 2⟩, 2)] }

def begins : Transaction := ⟨ann, 1000, .start { element := 1 } []⟩
def prices (sender time : Nat) : Transaction := ⟨sender, time, .request 0 (.checkIn 0 2 [] [])⟩
def expires (time : Nat) : Transaction := ⟨eve, time, .request 0 (.checkIn 0 3 [] [])⟩
def publishes : Transaction := ⟨ann, 1020, .change 7 (.publish { model := larger, admission := .raw })⟩

def deployed : World := .deploy model policy ann
def started : World := deployed.after [begins]
def shared : List Transaction := [begins, prices bob 1010, ⟨ann, 1010, .setGovernors 6 ⟨[ann, bob], 2⟩⟩]
def approved : World := deployed.after (shared ++ [⟨bob, 1020, .approve 1 7 true none⟩])
def changed : World := deployed.after (shared ++ [⟨bob, 1020, .approve 1 7 true none⟩, publishes, ⟨ann, 1030, .request 0 (.resume [])⟩])

def first (w : World) : CaseRecord := w.cases[0]?.getD { version := 0, case := {} }
def root (w : World) : Instance := ((first w).case.find 0).getD { id := 0, node := 0 }

theorem some_getD {α} {it : Option α} {other} (h : it.isSome) : it = some (it.getD other) := by cases it <;> simp_all

theorem done_of {α} {result : EStateM.Result Stop Machine α} (h : result matches .ok ..) : ∃ a s, result = .ok a s := by
  cases result <;> simp_all

theorem fit {w : World} (deployed : w.versions.length ≠ 0) (wellFormed : ∀ v ∈ w.versions, v.model.isWellFormed)
    (ours : ∀ v ∈ w.versions, v.model = model ∨ v.model = larger) : w.HasFitVersions := by
  refine ⟨by simpa using deployed, wellFormed, fun _ old new a b _ node => ?_⟩
  rcases ours old (List.mem_of_getElem? a) with a | a <;> rcases ours new (List.mem_of_getElem? b) with b | b <;> rw [a, b] <;>
    rcases node with _ | _ | _ | _ <;> exact List.prefix_rfl

/-! Theorem 1. The case has moved to version 2, with both inspections running. -/

example : (first changed).version = 2 ∧ (first changed).case.instances.length = 3 := by decide +kernel

example : ∀ record ∈ changed.cases, Invariants (changed.modelOf record) record.case :=
  invariants_are_kept rfl (fit (by decide +kernel) (by decide +kernel) (by decide +kernel))

example := start_has_children (w := deployed) (t := begins) (fit (by decide +kernel) (by decide +kernel) (by decide +kernel)) rfl (by decide +kernel)

example := check_in_keeps_children (w := started) (t := prices bob 1010) (old := first started) rfl
  (fit (by decide +kernel) (by decide +kernel) (by decide +kernel)) rfl (some_getD (by decide +kernel))
  (by
    obtain ⟨new, cases, children⟩ := start_has_children (w := deployed) (t := begins)
      (fit (by decide +kernel) (by decide +kernel) (by decide +kernel)) rfl (by decide +kernel)
    have same : first started = new := by rw [first, show started.cases = _ from cases]; rfl
    rwa [← same, show deployed.modelOf (first started) = started.modelOf (first started) by decide +kernel] at children)

example := refusals_are_free (w := started) (t := prices eve 1010) (by decide +kernel)
example := cases_are_written_apart (w := deployed.after [begins, begins]) (t := prices bob 1010) (k := 1) rfl (by decide)
example (other : CaseRecord) := cases_are_read_apart (w := started) (t := prices bob 1010) [first started, other] rfl (some_getD (by decide +kernel)).symm

/-- A loop that never waits is stopped by the budget. -/
example : (World.transact (.deploy ⟨#[{ arcs := 1, variables := List.replicate 255 .bool, elements := #[{ kind := .start, post := .only 1 },
    { kind := .task, pre := .only 1, post := .only 1, script := some { body := .assignLocal 0 (.constant .string (.text (List.replicate 1024 0))) } }] }]⟩
    none ann) begins).stop = some .outOfBudget := by decide +kernel

/-! Theorem 2. -/

example := check_in_is_by_holder (w := started) (t := prices bob 1010) (record := first started) (policy := started.policy.getD policy)
  (standings := (first started).standings.getD []) rfl (some_getD (by decide +kernel)) (some_getD (by decide +kernel))
  (some_getD (by decide +kernel)) (by decide +kernel)

example : (started.transact (prices ann 1010)).stop = some (.refused (.notPerformer ⟨0, 2⟩)) := by decide +kernel
example := start_gives_roles (w := deployed) (t := begins) rfl rfl (by decide +kernel)
example := version_needs_approvals (w := approved) (t := publishes) rfl fun same => absurd (congrArg List.length same) (by decide +kernel)
example : ((deployed.after shared).transact publishes).stop = some (.refused .unapproved) := by decide +kernel

/-! Theorem 3. The timer is due at 1060. -/

def at1060 : Context := (expires 1060).on model

example := check_in_is_checked (w := started) (t := expires 1060) (old := first started) rfl (some_getD (by decide +kernel)) (by decide +kernel)

example : True := by
  obtain ⟨_, _, done⟩ := done_of (result := checkIn at1060 0 3 [] { case := (first started).case }) (by decide +kernel)
  have := timer_is_never_early (x := root started) done (some_getD (by decide +kernel)) (by decide +kernel)
  have := nothing_is_done_late (y := root started) (timer := 3) done (by decide +kernel) (by decide +kernel) (by decide +kernel)
  trivial

example := timer_needs_check_in (m := model) (node := 0) (e := 3) (by decide +kernel) (by decide +kernel)
example : (started.transact (expires 1059)).rules = ["refuse-early"] := by decide +kernel
example : (started.transact (prices bob 1060)).rules = ["refuse-late"] := by decide +kernel

/-! Theorem 4. -/

example : True := by
  obtain ⟨_, _, moved⟩ := done_of (result := move (changed.position 1) { case := (first approved).case }) (by decide +kernel)
  have := move_keeps_tokens_and_values moved
  trivial

example (steps : List Step) : larger.runs (first started).case steps = model.runs (first started).case steps := by
  refine unreached_change_keeps_runs (reached := (· < 2)) ⟨by decide, fun node reached e => ?_, by decide +kernel, by decide +kernel, by decide +kernel⟩
    (by unfold Case.StaysIn; decide +kernel) steps
  have children : ∀ node < 2, ∀ row ∈ (model.node node).elements.toList, row.child < 2 := by decide +kernel
  rcases (model.node node).row_cases e with vacant | real
  · rw [vacant]; decide
  · exact children node reached _ real.2

/-! Theorem 5. A review asks for a `bool`, and is done again unless that is true. An open split then takes one of two ways to the end. -/

def review (merge : Kind) : Model := ⟨#[{
  arcs := 6
  variables := [.bool]
  elements := #[
    { kind := .start, post := .only 1 },
    { kind := .task, waits := true, pre := .ofList [1, 2], post := .ofList [2, 3],
      script := some { imports := [{ item := .plain .bool }], body := .assignVariable 0 (.local .bool 0) },
      choice := some { isExclusive := true, branches := [3], conditions := some [.variable .bool 0], default := some 2 } },
    { kind := .otherGateway, pre := .only 3, post := .ofList [4, 5], choice := some { isExclusive := true, branches := [4, 5] } },
    { kind := merge, pre := .ofList [4, 5], post := .only 6 },
    { kind := .throwing, pre := .only 6 }] }]⟩

def state (tokens : List Nat) (isApproved : Bool) : Case := ⟨[{ id := 0, node := 0, tokens := .ofList tokens, variables := [.ofBool isApproved] }], 1⟩
def exactly : Sights := fun _ _ => .exact

def listing (states : List (Case × Nat)) (sights := exactly) : Certificate :=
  ⟨sights, states.toArray, fun case => states.findIdx (·.1.standsFor sights case)⟩

def states : List (Case × Nat) := [(state [1] false, 1), (state [2] false, 1), (state [] true, 0)]

example : (review .otherGateway).IsSound := accepted_is_sound (it := listing states) (by decide +kernel)

/-- Spoiled: a state is left out, or a distance does not go down. -/
example : ∀ k < 3, !(listing (states.eraseIdx k)).isAccepted (review .otherGateway) := by decide +kernel
example : !(listing (states.set 1 (state [2] false, 0))).isAccepted (review .otherGateway) := by decide +kernel

/-- With a parallel join a case gets stuck. The states are closed under every step, but two of them have no way on. -/
example : !(listing (states ++ [(state [4] true, 0), (state [5] true, 0)])).isAccepted (review .parallelGateway) := by decide +kernel

/-! The order of the first examples, which has a timer, and ids with gaps once an inspection has ended. -/

def timed : Sights := fun node v => if node = 0 ∧ v = 0 then .due else .exact

def ordered (tokens : Set) (inspections due price : Nat) : Case :=
  let root : Instance := { id := 0, node := 0, tokens, variables := [.number due, .number price] }
  let root := if inspections = 0 then root else { root with running := .only 4, counts := ⟨[(4, inspections)]⟩ }
  ⟨root :: (List.range' 1 inspections).map ({ id := ·, node := 1, path := [(0, 4)], tokens := .only 1 }), 1 + inspections⟩

def orders : List (Case × Nat) :=
  [(ordered (.only 1) 0 1 0, 1), (ordered ∅ 2 0 42, 2), (ordered ∅ 1 0 42, 1), (ordered ∅ 0 0 42, 0), (ordered ∅ 0 0 0, 0)]

example : model.IsSound := accepted_is_sound (it := listing orders timed) (by decide +kernel)

/-- Spoiled: it would follow a due time exactly, or not at all. -/
example : !(listing orders).isAccepted model ∧ !(listing orders fun _ _ => .ignored).isAccepted model := by decide +kernel

/-- Spoiled: it would ignore the variable on which the review depends. -/
example : !(listing states fun _ _ => .ignored).isAccepted (review .otherGateway) := by decide +kernel

/-! The paper's change: two exclusive gateways become parallel ones. A case that is between them would get stuck. -/

def shipping (isParallel : Bool) : Model := ⟨#[{
  arcs := 7
  elements := #[
    { kind := .start, post := .only 1 },
    { kind := .task, waits := true, pre := .only 1, post := .only 2 },
    { kind := if isParallel then .parallelGateway else .otherGateway, pre := .only 2, post := .ofList [3, 4],
      choice := if isParallel then none else some { isExclusive := true, branches := [3, 4] } },
    { kind := .task, waits := true, pre := .only 3, post := .only 5 },
    { kind := .task, waits := true, pre := .only 4, post := .only 6 },
    { kind := if isParallel then .parallelGateway else .otherGateway, pre := .ofList [5, 6], post := .only 7 },
    { kind := .throwing, pre := .only 7 }] }]⟩

def marked (all : List (List Nat × Nat)) : Listing :=
  (listing (all.map fun (tokens, n) => (⟨[{ id := 0, node := 0, tokens := .ofList tokens }], 1⟩, n))).listing

def barring (arcs : List Nat) : Version := { model := shipping true, admission := .guarded ⟨[(0, { barredArcs := .ofList arcs })], []⟩ }

def proof : ChangeCertificate :=
  ⟨exactly, marked [([1], 0), ([3], 0), ([4], 0), ([], 0)], marked [([1], 3), ([3, 4], 2), ([3, 6], 1), ([4, 5], 1), ([], 0)]⟩

example : (barring [3, 4]).IsSafeAfter (shipping false) := accepted_change_is_safe (it := proof) (by decide +kernel)
example : (barring [3, 4]).admits (shipping false) ⟨[{ id := 0, node := 0, tokens := .only 1 }], 1⟩ := by decide +kernel

example := moving_check_in_is_first_step (v := barring [3, 4]) (old := shipping false) (number := 1) (i := 0) (e := 2) (inputs := [])
  (o := { sender := ann, time := 1000 }) (s := { case := ⟨[{ id := 0, node := 0, tokens := .only 1 }], 1⟩ }) (by decide +kernel) (by decide +kernel) (by decide +kernel)

example := moving_resume_is_first_step (v := barring [3, 4]) (old := shipping false) (number := 1) (o := { sender := ann, time := 1000 })
  (s := { case := ⟨[{ id := 0, node := 0, tokens := .only 1 }], 1⟩ }) (by decide +kernel) (by decide +kernel) (by decide +kernel)

/-- Spoiled: the guard lets one such case through, or the state that it lets through is left out. -/
example : !proof.isAccepted (shipping false) (barring [3]) := by decide +kernel
example : !ChangeCertificate.isAccepted { proof with before := marked [([1], 0), ([3], 0), ([], 0)] } (shipping false) (barring [3]) := by decide +kernel

end Instar.Examples
