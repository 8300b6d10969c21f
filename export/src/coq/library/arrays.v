(* Arrays are lists. *)
Module Array.
  Definition length {A} (a : list A) : Z := Z.of_nat (List.length a).
  Definition make {A} (n : Z) (v : A) : list A := List.repeat v (Z.to_nat n).
  Definition get {A} {d : Dec.Default A} (a : list A) (i : Z) : A := List.nth (Z.to_nat i) a d.
  Fixpoint set {A} (a : list A) (i : Z) (v : A) : list A :=
    match a with
    | [] => []
    | x :: rest => if i =? 0 then v :: rest else x :: set rest (i - 1) v
    end.

  Lemma length_nonneg {A} (a : list A) : 0 <= length a.
  Proof. apply Nat2Z.is_nonneg. Qed.
  Lemma length_make {A} n (v : A) : 0 <= n -> length (make n v) = n.
  Proof. unfold length, make. rewrite List.repeat_length. lia. Qed.
  Lemma length_set {A} a i (v : A) : length (set a i v) = length a.
  Proof.
    unfold length. f_equal. revert i. induction a; intro i; cbn; [| destruct (i =? 0); cbn]; auto.
  Qed.
  Lemma get_make {A} {d : Dec.Default A} n (v : A) k : 0 <= k < n -> get (make n v) k = v.
  Proof. intro. eapply List.repeat_spec, List.nth_In. unfold make. rewrite List.repeat_length. lia. Qed.
  Lemma get_set {A} {d : Dec.Default A} a i (v : A) k :
    0 <= k < length a -> (k = i -> get (set a i v) k = v) /\ (k <> i -> get (set a i v) k = get a k).
  Proof.
    unfold get, length. revert i k. induction a as [| x a rest]; intros i k; cbn [set List.length]; [lia |].
    intro. specialize (rest (i - 1) (k - 1)). destruct (Z.to_nat k) as [| n] eqn:E.
    - destruct (Z.eqb_spec i 0); split; intro; reflexivity || lia.
    - replace (Z.to_nat (k - 1)) with n in rest by lia.
      destruct (Z.eqb_spec i 0); split; intro; reflexivity || lia || (apply rest; lia).
  Qed.
  Lemma equal {A} {d : Dec.Default A} (a b : list A) :
    a = b <-> length a = length b /\ forall k, 0 <= k < length a -> get a k = get b k.
  Proof.
    split; [intros <-; auto |]. unfold length, get. intros [? cells]. apply (List.nth_ext a b d d); [lia |].
    intros n ?. rewrite <- (Nat2Z.id n). apply cells. lia.
  Qed.

  Lemma get_set_same {A} {d : Dec.Default A} a i (v : A) k : k = i -> 0 <= k < length a -> get (set a i v) k = v.
  Proof. intros E K. exact (proj1 (get_set a i v k K) E). Qed.
  Lemma get_set_other {A} {d : Dec.Default A} a i (v : A) k : k <> i -> 0 <= k < length a -> get (set a i v) k = get a k.
  Proof. intros N K. exact (proj2 (get_set a i v k K) N). Qed.
  Lemma get_set_if {A} {d : Dec.Default A} a i (v : A) k :
    0 <= k < length a -> get (set a i v) k = if k =? i then v else get a k.
  Proof. intro K. destruct (Z.eqb_spec k i); [apply get_set_same | apply get_set_other]; assumption. Qed.
  Lemma ext {A} {d : Dec.Default A} (a b : list A) :
    length a = length b -> (forall k, 0 <= k < length a -> get a k = get b k) -> a = b.
  Proof. intros L cells. exact (proj2 (equal a b) (conj L cells)). Qed.

  #[global] Instance empty A : Dec.Default (list A) := [].
  #[global] Instance eq A {d : Dec.Default A} {E : Dec.Eq A} : Dec.Eq (list A) := fun a b => Dec.via (equal a b) _.
End Array.
Local Strategy 100 [Array.length Array.make Array.get Array.set].
#[global] Hint Rewrite @Array.length_set @Array.length_make @Array.get_make @Array.get_set_same @Array.get_set_other
  using oblige_condition : oblige.
#[global] Hint Resolve Array.length_nonneg : oblige.
