From Coq Require Permutation.
(* Permutations are those of Coq's library. Proofs know them by how often each value occurs. *)
Module Perm.
  Definition holds {A} (a b : list A) : Prop := Permutation.Permutation a b.

  Lemma length {A} (a b : list A) : holds a b -> Array.length a = Array.length b.
  Proof. intro P. unfold Array.length. f_equal. apply Permutation.Permutation_length, P. Qed.

  Section Cells.
    Context {A : Type} {d : Dec.Default A}.
    Implicit Types a b : list A.

    Lemma cells a v : List.In v a <-> exists k, 0 <= k < Array.length a /\ Array.get a k = v.
    Proof.
      unfold Array.length, Array.get. split; [| intros (k & ? & <-); apply List.nth_In; lia].
      intros (n & ? & ?)%(@List.In_nth A _ _ d). exists (Z.of_nat n). rewrite Nat2Z.id. split; [lia | assumption].
    Qed.
    Lemma in_second a b i :
      holds a b -> 0 <= i < Array.length a -> exists k, 0 <= k < Array.length b /\ Array.get b k = Array.get a i.
    Proof. intros P I. apply cells, (Permutation.Permutation_in _ P), cells. eauto. Qed.
    Lemma in_first a b i :
      holds a b -> 0 <= i < Array.length b -> exists k, 0 <= k < Array.length a /\ Array.get a k = Array.get b i.
    Proof. intro P. apply in_second, Permutation.Permutation_sym, P. Qed.
    Lemma sum_of_cells a f : Sum.between 0 (Array.length a) (fun k => f (Array.get a k)) = Sum.over a f.
    Proof.
      unfold Array.length, Array.get. induction a as [| x a rest]; [reflexivity |]. cbn [Sum.over List.length].
      rewrite Sum.first, <- rest by lia. f_equal. apply Sum.moved; [lia |]. intros k ?.
      now replace (Z.to_nat k) with (S (Z.to_nat (k - (0 + 1) + 0))) by lia.
    Qed.

    Context {E : Dec.Eq A}.
    Local Notation times a v := (Sum.between 0 (Array.length a) (fun k => Dec.ite (Array.get a k = v) 1 0)).

    Lemma occurrences a v : times a v = Z.of_nat (List.count_occ E a v).
    Proof.
      etransitivity; [exact (sum_of_cells a (fun x => if E x v then 1 else 0)) |].
      induction a as [| x a]; cbn [Sum.over List.count_occ]; [| destruct (E x v)]; lia.
    Qed.
    Lemma count a b v : holds a b -> times a v = times b v.
    Proof. intro P. rewrite !occurrences. f_equal. apply Permutation.Permutation_count_occ, P. Qed.
    Lemma by_counts a b :
      Array.length a = Array.length b ->
      (forall i, 0 <= i < Array.length a -> times a (Array.get a i) = times b (Array.get a i)) -> holds a b.
    Proof.
      intros L%Nat2Z.inj C. assert (forall v, List.In v a -> List.count_occ E a v = List.count_occ E b v) as O.
      { intros v (i & I & <-)%cells. apply Nat2Z.inj. rewrite <- !occurrences. apply C, I. }
      clear C. revert b L O. induction a as [| x a rest]; intros b L O; [destruct b; [constructor | easy] |].
      assert (List.In x b) as (p & q & ->)%List.in_split.
      { apply (List.count_occ_In E). rewrite <- O by now left. apply List.count_occ_In. now left. }
      apply Permutation.Permutation_cons_app, rest; [revert L; rewrite !List.app_length; cbn; lia |].
      intros v I. generalize (O v (or_intror I)). rewrite !List.count_occ_app. cbn. destruct (E x v); lia.
    Qed.
    Lemma counted a b :
      holds a b <->
      Array.length a = Array.length b /\ forall i, 0 <= i < Array.length a -> times a (Array.get a i) = times b (Array.get a i).
    Proof. split; [auto using length, count | intros []; now apply by_counts]. Qed.
    Definition decided a b : Dec.Decision (holds a b) := Dec.via (counted a b) _.
  End Cells.
  #[global] Hint Extern 0 (Dec.Decision (@holds ?A ?a ?b)) => simple notypeclasses refine (@decided A _ _ a b) : typeclass_instances.
End Perm.
