(* Operations on bits, in unbounded two's complement, as arithmetic. *)
Module Bits.
  Ltac bitwise :=
    apply Z.bits_inj'; intros ? ?;
    repeat first [rewrite Z.land_spec | rewrite Z.lor_spec | rewrite Z.lxor_spec | rewrite Z.lnot_spec by assumption];
    rewrite ?Z.bits_0; repeat match goal with |- context [Z.testbit ?x ?n] => destruct (Z.testbit x n) end; reflexivity.

  Lemma disjoint a b c : Z.land a b = 0 -> Z.lxor a b = c -> a + b = c.
  Proof. intros D <-. apply Z.add_nocarry_lxor, D. Qed.
  Lemma parts a b : Z.land a b + Z.land a (Z.lnot b) = a.
  Proof. apply disjoint; bitwise. Qed.
  Lemma or_by_and a b : Z.lor a b = a + b - Z.land a b.
  Proof. assert (Z.land a (Z.lnot b) + b = Z.lor a b) by (apply disjoint; bitwise). pose proof (parts a b). lia. Qed.
  Lemma xor_by_and a b : Z.lxor a b = a + b - 2 * Z.land a b.
  Proof. assert (Z.lxor a b + Z.land a b = Z.lor a b) by (apply disjoint; bitwise). pose proof (or_by_and a b). lia. Qed.
  Lemma at_most a b : 0 <= a \/ b < 0 -> Z.land a b <= a.
  Proof. pose proof (parts a b). pose proof (Z.land_nonneg a (Z.lnot b)). pose proof (Z.lnot_nonneg b). lia. Qed.
  Lemma and_bounds a b :
    (0 <= a -> 0 <= Z.land a b /\ Z.land a b <= a) /\ (0 <= b -> 0 <= Z.land a b /\ Z.land a b <= b) /\
    (a < 0 \/ b < 0 -> a + b < Z.land a b) /\ (a < 0 -> b < 0 -> Z.land a b <= a /\ Z.land a b <= b).
  Proof.
    generalize (at_most a b) (at_most b a) (Z.land_comm a b) (Z.land_nonneg a b) (Z.lor_neg a b) (or_by_and a b). lia.
  Qed.
  Lemma and_same a b : a = b -> Z.land a b = a.
  Proof. intros <-. apply Z.land_diag. Qed.
  Lemma and_parts a b c d : a = c -> b + d = -1 -> Z.land a b + Z.land c d = a.
  Proof. intros <- ?. replace d with (Z.lnot b) by (unfold Z.lnot; lia). apply parts. Qed.
  Lemma and_opposite a b : a + b = -1 -> Z.land a b = 0.
  Proof. generalize (and_parts a a a b eq_refl) (Z.land_diag a). lia. Qed.
  Lemma and_lowest a b : a = b + 1 -> 0 < a -> Z.land a b < a.
  Proof. generalize (at_most b a) (Z.land_comm a b). lia. Qed.
  Lemma and_by a b n : b = n -> Z.land a b = Z.land a n.
  Proof. now intros ->. Qed.
  Lemma and_below a b n : a < 2 ^ n -> b < 2 ^ n -> a + b - Z.land a b < 2 ^ n.
  Proof.
    rewrite <- or_by_and. intros A B. pose proof (Z.lor_neg a b). pose proof (Z.pow_nonneg 2 n). pose proof (Z.pow_neg_r 2 n).
    assert (Z.lor a b < 0 \/ 0 <= a /\ 0 <= b /\ 0 <= n) as [| (? & ? & N)] by lia; [lia |].
    assert (Z.shiftr (Z.lor a b) n = 0) as E by (rewrite Z.shiftr_lor, !Z.shiftr_div_pow2, !Z.div_small; auto).
    rewrite Z.shiftr_div_pow2 in E by exact N. apply Z.div_small_iff in E; lia.
  Qed.

  (* The lowest bit of a mask is p, and q is what the mask lacks above that. *)
  Lemma mask_step a m p q :
    p = 2 ^ Z.log2 p -> Z.land (- p) q = q -> Z.land (- p) (Z.lnot q) = m -> Z.land a m = a - Int.rem a p - Z.land a q.
  Proof.
    intros P Q <-. pose proof (Z.log2_nonneg p) as N. rewrite Int.rem_positive by (rewrite P; apply Z.pow_pos_nonneg; lia).
    pose proof (parts (Z.land a (- p)) q) as E. rewrite <- !Z.land_assoc, Q in E.
    pose proof (Z.land_ones a _ N) as L. rewrite Z.ones_equiv, <- P in L. pose proof (and_parts a (- p) a (Z.pred p)). lia.
  Qed.
  Lemma rem_one a : Int.rem a 1 = 0.
  Proof. apply Z.mod_1_r. Qed.
  Lemma and_masked a b m : 0 <= a \/ 0 <= m -> Z.land (Z.land a b) m <= Z.land a m.
  Proof.
    intro N. replace (Z.land (Z.land a b) m) with (Z.land (Z.land a m) b) by bitwise. apply at_most. left. apply Z.land_nonneg, N.
  Qed.
  Lemma and_field a b m :
    (0 <= a \/ 0 <= m -> Z.land (Z.land a b) m <= Z.land a m) /\ (0 <= b \/ 0 <= m -> Z.land (Z.land a b) m <= Z.land b m) /\
    (0 <= m -> Z.land a m + Z.land b m - Z.land (Z.land a b) m <= m).
  Proof.
    split; [apply and_masked |]. split; [rewrite (Z.land_comm a b); apply and_masked |]. intro.
    replace (Z.land (Z.land a b) m) with (Z.land (Z.land a m) (Z.land b m)) by bitwise. rewrite <- or_by_and.
    replace (Z.lor (Z.land a m) (Z.land b m)) with (Z.land m (Z.lor a b)) by bitwise. apply at_most. auto.
  Qed.

  (* Says what `Z.land a m` is in remainders, for a number m. *)
  Ltac spell a m :=
    lazymatch m with
    | 0 => pose proof (Z.land_0_r a); pose proof (rem_one a)
    | _ => let p := eval vm_compute in (Z.land m (- m)) in let q := eval vm_compute in (- p - m) in
      pose proof (mask_step a m p q eq_refl eq_refl eq_refl); spell a q
    end.
  Ltac mask m := lazymatch goal with |- Z.land ?a _ = _ => spell a m; lia end.
  Ltac field m :=
    lazymatch goal with |- context [Z.land ?a ?b] => pose proof (and_field a b m); spell a m; spell b m; spell (Z.land a b) m; lia end.

  Lemma left_bounds a b :
    0 <= b -> ((0 < a -> a + b <= Z.shiftl a b /\ a <= Z.shiftl a b) /\ (a <= 0 -> Z.shiftl a b <= a)) /\ (a = 0 -> Z.shiftl a b = 0).
  Proof. intro N. rewrite Z.shiftl_mul_pow2 by exact N. pose proof (Z.pow_gt_lin_r 2 b eq_refl N). nia. Qed.
  Lemma right_bounds a b :
    0 <= b -> (0 <= a -> 0 <= Z.shiftr a b /\ Z.shiftr a b <= a) /\ (a < 0 -> a <= Z.shiftr a b /\ Z.shiftr a b < 0).
  Proof.
    intro N. pose proof (Z.shiftr_nonneg a b) as S. rewrite Z.shiftr_div_pow2 in * by exact N.
    pose proof (Z.pow_pos_nonneg 2 b eq_refl N) as P.
    split; intro; split; try lia; [apply Z.div_le_upper_bound | apply Z.div_le_lower_bound]; nia.
  Qed.
  Lemma left_below a c n : 0 <= a -> 0 <= c -> c <= n -> Z.shiftl a c <= a * 2 ^ n.
  Proof. intros. rewrite Z.shiftl_mul_pow2 by assumption. apply Z.mul_le_mono_nonneg_l, Z.pow_le_mono_r; easy. Qed.
  Lemma left_next a c b d : a = b -> 0 <= d -> c = d + 1 -> Z.shiftl a c = 2 * Z.shiftl b d.
  Proof. intros -> ? ->. rewrite !Z.shiftl_mul_pow2, Z.pow_add_r; lia. Qed.
  Lemma right_next a c b d : a = b -> 0 <= d -> c = d + 1 -> Z.shiftr a c = Int.div (Z.shiftr b d) 2.
  Proof. intros -> ? ->. rewrite Int.div_positive, <- Z.shiftr_shiftr by easy. now apply (Z.shiftr_div_pow2 _ 1). Qed.
  Lemma left_by a c n : c = Z.abs n -> Z.shiftl a c = a * 2 ^ Z.abs n.
  Proof. intros ->. apply Z.shiftl_mul_pow2, Z.abs_nonneg. Qed.
  Lemma right_by a c n : c = Z.abs n -> Z.shiftr a c = Int.div a (2 ^ Z.abs n).
  Proof. intros ->. rewrite Int.div_positive by (apply Z.pow_pos_nonneg; lia). apply Z.shiftr_div_pow2, Z.abs_nonneg. Qed.
End Bits.
Local Strategy 100 [Z.land Z.lor Z.lxor Z.shiftl Z.shiftr].
