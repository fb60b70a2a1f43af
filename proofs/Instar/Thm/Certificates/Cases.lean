import Instar.Thm.Certificates.Paired
import Instar.Thm.Certificates.Values
import Instar.Thm.Logic.Models

/-! When one case stands for another, and what the two then have in common. -/

namespace Instar

/-- Gives the instances of one case their ids in another. -/
structure Naming where
  of : Nat → Nat
  lt_iff : ∀ {i j}, of i < of j ↔ i < j
  root : of 0 = 0

def Naming.same : Naming := ⟨id, Iff.rfl, rfl⟩

@[simp] theorem Naming.eq_iff (name : Naming) {i j} : name.of i = name.of j ↔ i = j := by
  have := @name.lt_iff i j
  have := @name.lt_iff j i
  omega

theorem Naming.map_lt (name : Naming) {l k : List Nat} : l.map name.of < k.map name.of ↔ l < k := by
  induction l generalizing k <;> cases k <;> simp_all [List.cons_lt_cons_iff, name.lt_iff]

@[simp] theorem Naming.contains (name : Naming) {l : List Nat} {i} : (l.map name.of).contains (name.of i) = l.contains i := by
  rw [Bool.eq_iff_iff]; simp

namespace Instance

variable {x : Instance} {name : Nat → Nat} {values : List Value}

theorem renamed_id : (x.renamed name values).id = name x.id := rfl
theorem renamed_node : (x.renamed name values).node = x.node := rfl
theorem renamed_path : (x.renamed name values).path = x.path.map fun it => (name it.1, it.2) := rfl
theorem renamed_tokens : (x.renamed name values).tokens = x.tokens := rfl
theorem renamed_running : (x.renamed name values).running = x.running := rfl
theorem renamed_count : (x.renamed name values).count = x.count := rfl
theorem renamed_isEmpty : (x.renamed name values).isEmpty = x.isEmpty := rfl
theorem renamed_isInterrupted : (x.renamed name values).isInterrupted = x.isInterrupted := rfl
theorem renamed_enables : (x.renamed name values).enables = x.enables := rfl
theorem renamed_catcherFor : (x.renamed name values).catcherFor = x.catcherFor := rfl
theorem renamed_around : (x.renamed name values).around = x.around.map name := by simp [around, renamed, List.map_take, Function.comp_def]
theorem renamed_lineage : (x.renamed name values).lineage = x.lineage.map name := by simp [lineage, renamed, Function.comp_def]

end Instance

/-- Reads the parts that a renamed instance shares with its original from that. -/
macro "unrename" : tactic => `(tactic| dsimp +instances only [Instance.renamed_id, Instance.renamed_node, Instance.renamed_path, Instance.renamed_tokens,
  Instance.renamed_running, Instance.renamed_count, Instance.renamed_isEmpty, Instance.renamed_isInterrupted, Instance.renamed_enables,
  Instance.renamed_catcherFor])

inductive Instance.Like (sights : Sights) (limit : Nat) (name : Naming) (x : Instance) : Instance → Prop
  | mk {values} : Values.Like (sights x.node) limit x.variables values → Like sights limit name x (x.renamed name.of values)

structure Case.Like (sights : Sights) (limit : Nat) (name : Naming) (a b : Case) : Prop where
  instances : Paired (Instance.Like sights limit name) a.instances b.instances
  made : ∀ k, name.of (a.made + k) = b.made + k
  hasIds : a.HasIds

namespace Case.Like

variable {sights : Sights} {limit : Nat} {name : Naming} {a b : Case} (h : Like sights limit name a b)

theorem empty : Like sights limit .same {} {} := ⟨.nil, fun _ => rfl, .nil, by simp⟩

include h

theorem find (i) : a.find i = none ∧ b.find (name.of i) = none ∨
    ∃ x values, a.find i = some x ∧ b.find (name.of i) = some (x.renamed name.of values) ∧ Values.Like (sights x.node) limit x.variables values := by
  rcases h.instances.find? (p := (·.id = i)) (q := (·.id = name.of i)) (by rintro x _ ⟨_⟩; simp [Instance.renamed_id]) with
    gone | ⟨x, _, left, right, ⟨like⟩⟩
  · exact .inl gone
  · exact .inr ⟨x, _, left, right, like⟩

theorem find_mem {x} (member : x ∈ a.instances) :
    ∃ values, b.find (name.of x.id) = some (x.renamed name.of values) ∧ Values.Like (sights x.node) limit x.variables values := by
  have := h.hasIds.find member
  have := h.find x.id
  grind

theorem find_of_mem_right {y} (member : y ∈ b.instances) : ∃ x ∈ a.instances, b.find (name.of x.id) = some y ∧ x.Like sights limit name y := by
  obtain ⟨x, own, like⟩ := h.instances.of_mem_right member
  have ids : b.instances.map (·.id) = a.instances.map (name.of ·.id) := h.instances.map_eq fun | _, _, ⟨_⟩ => rfl
  have distinct : b.instances.Pairwise (·.id ≠ ·.id) := List.pairwise_map.1 (ids ▸ List.pairwise_map.2 (h.hasIds.distinct.imp (by simp)))
  have below (z) (live : z ∈ b.instances) : z.id < b.made := by
    obtain ⟨x, own, ⟨_⟩⟩ := h.instances.of_mem_right live
    exact Nat.lt_of_lt_of_eq (name.lt_iff.2 (h.hasIds.below x own)) (h.made 0)
  exact ⟨x, own, by cases like; exact HasIds.find ⟨distinct, below⟩ member, like⟩

theorem find_isSome (i) : (b.find (name.of i)).isSome = (a.find i).isSome := by have := h.find i; grind

theorem hasEnded : b.hasEnded = a.hasEnded := by
  rcases h.find 0 with ⟨left, right⟩ | ⟨_, _, left, right, _⟩ <;> rw [name.root] at right <;> simp [Case.hasEnded, left, right, Instance.renamed_isEmpty]

theorem preorder : Paired (Instance.Like sights limit name) a.preorder b.preorder := by
  have inserted {x y l l'} (like : Instance.Like sights limit name x y) (rest : Paired (Instance.Like sights limit name) l l') :
      Paired (Instance.Like sights limit name) (insertInOrder x l) (insertInOrder y l') := by
    induction rest with
    | nil => exact .cons like .nil
    | cons first others ih =>
      obtain ⟨like⟩ := like
      obtain ⟨first⟩ := first
      simp only [insertInOrder, Instance.renamed_lineage, name.map_lt]
      split
      · exact .cons ⟨first⟩ ih
      · exact .cons ⟨like⟩ (.cons ⟨first⟩ others)
  have all := h.instances
  unfold Case.preorder
  generalize a.instances = l, b.instances = l' at all
  induction all with
  | nil => exact .nil
  | cons first _ ih => exact inserted first ih

theorem home (x : Instance) (values n v) : b.home (x.renamed name.of values) n v = (name.of (a.home x n v).1, (a.home x n v).2) := by
  have runs (node j) : (b.find (name.of j)).any (·.node = node) = (a.find j).any (·.node = node) := by
    rcases h.find j with ⟨left, right⟩ | ⟨_, _, left, right, _⟩ <;> rw [left, right]
    rfl
  unfold Case.home
  split
  · rfl
  · simp only [Instance.renamed_around, List.find?_map, Function.comp_def, runs]
    cases x.around.find? _ <;> rfl

theorem read {j w node} (known : ∀ x ∈ a.instances, x.id = j → x.node = node) : (sights node w).alike limit (a.read (j, w)) (b.read (name.of j, w)) := by
  rcases h.find j with ⟨left, right⟩ | ⟨x, _, left, right, like⟩ <;> simp only [Case.read, left, right]
  · exact Sight.alike_idle fun _ => rfl
  · exact known x (of_find left).1 (of_find left).2 ▸ like.at_ w

theorem mono {later} (le : limit ≤ later) : Like sights later name a b :=
  ⟨h.instances.imp fun | _, _, ⟨like⟩ => ⟨like.length, fun v => Sight.alike_mono (like.at_ v) le⟩, h.made, h.hasIds⟩

theorem after {listed first} (g : Like sights never first listed a) : ∃ both, Like sights limit both listed b := by
  refine ⟨⟨name.of ∘ first.of, name.lt_iff.trans first.lt_iff, by simp [first.root, name.root]⟩, ?_, by simp [g.made, h.made], g.hasIds⟩
  refine g.instances.trans h.instances ?_
  rintro x _ _ ⟨inner⟩ ⟨outer⟩
  have same (values others) : (x.renamed first.of values).renamed name.of others = x.renamed (name.of ∘ first.of) others := by simp [Instance.renamed]
  rw [same]
  exact ⟨outer.length.trans inner.length, fun v => Sight.alike_trans (inner.at_ v) (outer.at_ v) (Nat.le_refl _)⟩

end Case.Like

theorem spread_lt {gaps i j} (h : i < j) : spread gaps i < spread gaps j := by
  obtain ⟨k, rfl⟩ := Nat.exists_eq_add_of_le (Nat.le_of_lt h)
  simp only [spread, List.take_add, List.sum_append]
  omega

theorem Case.like_of_standsFor {sights} {listed case : Case} (h : listed.standsFor sights case) : ∃ name, Like sights never name listed case := by
  simp only [standsFor, Instance.standsFor, Bool.and_eq_true, decide_eq_true_eq, List.all_eq_true, List.mem_range] at h
  obtain ⟨⟨⟨⟨ids, few⟩, made⟩, length⟩, pairs⟩ := h
  refine ⟨⟨spread case.gaps, fun {i j} => ⟨fun h => ?_, spread_lt⟩, rfl⟩, .of_zip length fun it member => ?_, fun k => ?_, ?_, fun x member => ?_⟩
  · have := @spread_lt case.gaps j i
    grind
  · obtain ⟨⟨same, length⟩, values⟩ := pairs it member
    rw [same]
    exact ⟨.of_range length.symm values⟩
  · simp only [← made, spread, List.take_of_length_le few, List.take_of_length_le (Nat.le_add_right_of_le few)]
    omega
  · exact List.pairwise_map.1 (ids ▸ List.nodup_range)
  · exact List.mem_range.1 (ids ▸ List.mem_map_of_mem member)

end Instar
