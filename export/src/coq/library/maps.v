(* A map is a list of entries, sorted by key, so that maps with the same contents are equal. *)
Module Map.
  Class Key (K : Type) := { code : K -> Z; code_injective : forall j k, code j = code k -> j = k }.
  #[global] Instance Z_key : Key Z := {| code k := k; code_injective j k E := E |}.

  Section Entries.
    Context {K V : Type} {key : Key K}.
    Implicit Type l : list (K * V).

    Fixpoint find l k : option V :=
      match l with [] => None | (j, v) :: rest => if code j =? code k then Some v else find rest k end.
    Fixpoint insert l k v :=
      match l with
      | [] => [(k, v)]
      | (j, w) :: rest =>
        if code j <? code k then (j, w) :: insert rest k v else (k, v) :: if code j =? code k then rest else l
      end.
    Fixpoint delete l k :=
      match l with [] => [] | (j, w) :: rest => if code j =? code k then delete rest k else (j, w) :: delete rest k end.
    Fixpoint above z l := match l with [] => true | (j, _) :: rest => andb (z <? code j) (above z rest) end.
    Fixpoint sorted l := match l with [] => true | (j, _) :: rest => andb (above (code j) rest) (sorted rest) end.

    Ltac cases :=
      repeat (cbn in *; match goal with
        | |- context [?a <? ?b] => destruct (Z.ltb_spec a b)
        | |- context [?a =? ?b] => destruct (Z.eqb_spec a b)
        | H : andb _ _ = true |- _ => apply andb_prop in H as []
        | H : (_ <? _) = true |- _ => apply Z.ltb_lt in H
        | |- andb _ _ = true => apply andb_true_intro; split
        end); auto; try lia.

    Lemma above_le y z l : above z l = true -> y <= z -> above y l = true.
    Proof. induction l as [| [] ]; intros; cases. Qed.
    Lemma above_insert z l k v : above z l = true -> z < code k -> above z (insert l k v) = true.
    Proof. induction l as [| [] ]; intros; cases. Qed.
    Lemma above_delete z l k : above z l = true -> above z (delete l k) = true.
    Proof. induction l as [| [] ]; intros; cases. Qed.
    Lemma sorted_insert l k v : sorted l = true -> sorted (insert l k v) = true.
    Proof. induction l as [| [] ]; intros; cases; auto using above_insert; eapply above_le; eauto. Qed.
    Lemma sorted_delete l k : sorted l = true -> sorted (delete l k) = true.
    Proof. induction l as [| [] ]; intros; cases; auto using above_delete. Qed.
    Lemma find_insert l k v j : find (insert l k v) j = if code k =? code j then Some v else find l j.
    Proof. induction l as [| [] l rest]; cases; rewrite rest; cases. Qed.
    Lemma find_delete l k j : find (delete l k) j = if code k =? code j then None else find l j.
    Proof. induction l as [| [] l rest]; cases; rewrite rest; cases. Qed.
    Lemma find_above z l k : above z l = true -> code k <= z -> find l k = None.
    Proof. induction l as [| [] ]; intros; cases. Qed.
    Lemma find_listed l k : find l k <> None <-> List.In k (List.map fst l).
    Proof. induction l as [| [j] ]; cases; intuition (auto using code_injective; congruence). Qed.
    Lemma canonical l l' : sorted l = true -> sorted l' = true -> (forall k, find l k = find l' k) -> l = l'.
    Proof.
      revert l'. induction l as [| [j v] l rest]; intros [| [k w] l'] S S' E; auto.
      - generalize (E k). cases. easy.
      - generalize (E j). cases. easy.
      - apply andb_prop in S as [A S], S' as [A' S'].
        assert (j = k) as <-.
        { apply code_injective. generalize (E j) (E k). cases. destruct (Z.le_ge_cases (code j) (code k)).
          - now rewrite (find_above _ l' j A').
          - now rewrite (find_above _ l k A). }
        f_equal; [generalize (E j); cases; congruence |]. apply rest; auto.
        intro k. generalize (E k). cases. rewrite (find_above _ l k A), (find_above _ l' k A'); auto; lia.
    Qed.
  End Entries.

  Record t K V {key : Key K} := { entries : list (K * V); ordered : sorted entries = true }.
  Arguments entries {K V key}.
  Arguments ordered {K V key}.
  Definition empty K V {key : Key K} : t K V := {| entries := []; ordered := eq_refl |}.

  Section Operations.
    Context {K V : Type} {key : Key K}.
    Implicit Type m n : t K V.

    (* Tests the order again, so that a concrete map computes to a term without opaque proofs. *)
    Definition of_list l : t K V :=
      match Bool.bool_dec (sorted l) true with left E => Build_t K V key l E | right _ => empty K V end.
    Definition has m k : Prop := find (entries m) k <> None.
    Definition get {d : Dec.Default V} m k : V := match find (entries m) k with Some v => v | None => d end.
    Definition set m k v := of_list (insert (entries m) k v).
    Definition remove m k := of_list (delete (entries m) k).

    Lemma entries_of_list l : sorted l = true -> entries (of_list l) = l.
    Proof. unfold of_list. destruct Bool.bool_dec; easy. Qed.
    Ltac lookup k j :=
      unfold has, get, set, remove; rewrite entries_of_list by auto using sorted_insert, sorted_delete, ordered;
      rewrite ?find_insert, ?find_delete; destruct (Z.eqb_spec (code k) (code j)) as [->%code_injective |];
      intuition congruence.
    Lemma has_empty k : ~ has (empty K V) k.
    Proof. now intro. Qed.
    Lemma has_set m k v j : has (set m k v) j <-> j = k \/ has m j.
    Proof. lookup k j. Qed.
    Lemma has_remove m k j : has (remove m k) j <-> j <> k /\ has m j.
    Proof. lookup k j. Qed.
    Lemma get_set {d : Dec.Default V} m k v j :
      (j = k -> get (set m k v) j = v) /\ (j <> k -> get (set m k v) j = get m j).
    Proof. lookup k j. Qed.
    Lemma get_remove {d : Dec.Default V} m k j : j <> k -> get (remove m k) j = get m j.
    Proof. lookup k j. Qed.
    Lemma equal {d : Dec.Default V} m n :
      m = n <-> (forall k, has m k -> has n k /\ get m k = get n k) /\ (forall k, has n k -> has m k).
    Proof.
      split; [intros <-; auto |]. destruct m as [l S], n as [l' S']. unfold has, get. cbn. intros [E F].
      assert (l = l') as <-; [| f_equal; apply Eqdep_dec.UIP_dec, Bool.bool_dec].
      apply canonical; auto. intro k. specialize (E k). specialize (F k).
      destruct (find l k), (find l' k); [destruct E | destruct E | destruct F |]; congruence.
    Qed.
    Lemma get_set_same {d : Dec.Default V} m k v j : j = k -> get (set m k v) j = v.
    Proof. apply get_set. Qed.
    Lemma get_set_other {d : Dec.Default V} m k v j : j <> k -> get (set m k v) j = get m j.
    Proof. apply get_set. Qed.
    Lemma has_set_same m k v : has (set m k v) k.
    Proof. apply has_set. left. reflexivity. Qed.
    Lemma has_set_other m k v j : has m j -> has (set m k v) j.
    Proof. intro H. apply has_set. right. exact H. Qed.
    Lemma has_remove_other m k j : j <> k -> has m j -> has (remove m k) j.
    Proof. intros N H. apply has_remove. exact (conj N H). Qed.
    Lemma ext {d : Dec.Default V} m n : (forall k, has m k <-> has n k) -> (forall k, has m k -> get m k = get n k) -> m = n.
    Proof. intros keys cells. apply equal. split; intros k H; [split; [apply keys | apply cells] | apply keys]; exact H. Qed.
    Definition has_dec m k : Dec.Decision (has m k).
    Proof. unfold has. destruct find; [left | right]; congruence. Defined.
    Definition keys m : Dec.Finite (has m) := {| Dec.listed := find_listed (entries m) |}.
  End Operations.

  #[global] Hint Extern 0 (Dec.Decision (has ?m ?k)) => exact (has_dec m k) : typeclass_instances.
  #[global] Hint Extern 0 (Dec.Finite (fun k => has ?m k)) => exact (keys m) : typeclass_instances.
  #[global] Hint Extern 0 (Dec.Finite (has ?m)) => exact (keys m) : typeclass_instances.
  #[global] Instance default K V {key : Key K} : Dec.Default (t K V) := empty K V.
  #[global] Instance eq K V {key : Key K} {d : Dec.Default V} {E : Dec.Eq V} : Dec.Eq (t K V) :=
    fun m n => Dec.via (equal m n) _.
End Map.
Local Strategy 100 [Map.has Map.get Map.set Map.remove].
#[global] Hint Rewrite @Map.get_set_same @Map.get_set_other @Map.get_remove @Map.has_set @Map.has_remove
  using oblige_condition : oblige.
#[global] Hint Resolve Map.has_empty Map.has_set_same Map.has_set_other Map.has_remove_other : oblige.
