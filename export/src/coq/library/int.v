(* Euclidean division: the remainder is never negative. *)
Module Int.
  Definition div (a b : Z) : Z := Z.sgn b * (a / Z.abs b).
  Definition rem (a b : Z) : Z := a mod Z.abs b.

  Lemma division a b : b <> 0 -> a = b * div a b + rem a b /\ 0 <= rem a b /\ (rem a b < b \/ rem a b < - b).
  Proof.
    intro N. unfold div, rem. rewrite Z.mul_assoc, Z.sgn_abs. apply Z.abs_pos in N.
    destruct (Z.mod_pos_bound a _ N) as [low high]. split; [| split; [exact low |]].
    - apply Z.div_mod, Z.neq_sym, Z.lt_neq, N.
    - destruct (Z.abs_eq_or_opp b) as [E | E]; [left | right]; exact (eq_ind _ (Z.lt (a mod Z.abs b)) high _ E).
  Qed.
  Lemma bounds a b : 0 < b -> 0 <= rem a b /\ rem a b < b.
  Proof. intro P. unfold rem. rewrite (Z.abs_eq b (Z.lt_le_incl 0 b P)). exact (Z.mod_pos_bound a b P). Qed.
  Lemma turn a b c : b * c <= a -> a < b * c + b -> rem a b = a - b * c.
  Proof. intros. unfold rem. rewrite Z.abs_eq by lia. symmetry. apply Z.mod_unique_pos with c; lia. Qed.
  Lemma residue a d c b : d <> 0 -> rem a d = c -> a * b = (d * div a d + c) * b.
  Proof. intros N <-. f_equal. apply division, N. Qed.
  Lemma apart (a b : Z) : a = b \/ a < b \/ b < a.
  Proof. lia. Qed.
  Lemma multiples n q c : 0 <= n -> (q <= c -> n * q <= n * c) /\ (c < q -> n * c + n <= n * q).
  Proof. intro. rewrite <- Z.mul_succ_r, <- Z.le_succ_l. split; apply Z.mul_le_mono_nonneg_l; assumption. Qed.
  Lemma div_positive a b : 0 < b -> div a b = a / b.
  Proof. intro P. unfold div. rewrite (Z.sgn_pos b P), (Z.abs_eq b (Z.lt_le_incl 0 b P)). apply Z.mul_1_l. Qed.
  Lemma rem_positive a b : 0 < b -> rem a b = a mod b.
  Proof. intro P. unfold rem. rewrite (Z.abs_eq b (Z.lt_le_incl 0 b P)). reflexivity. Qed.
End Int.
(* Proofs compare terms up to the names of values, and should unfold arithmetic last. *)
Local Strategy 100 [Z.add Z.sub Z.mul Z.opp Z.lt Z.le Z.gt Z.ge Int.div Int.rem].

(* `autorewrite with oblige` uses a lemma where this proves its conditions. *)
Ltac oblige_condition := solve [assumption | autorewrite with oblige; first [lia | congruence]].
#[global] Hint Rewrite Int.div_positive Int.rem_positive using oblige_condition : oblige.
Create HintDb oblige.
