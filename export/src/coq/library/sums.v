(* Sums over a range of integers, and over the keys of a map. A count is a sum of ones and zeros. *)
Module Sum.
  Fixpoint over {A} (l : list A) (f : A -> Z) : Z := match l with [] => 0 | k :: rest => f k + over rest f end.
  Fixpoint from (low : Z) (n : nat) : list Z := match n with O => [] | S n => low :: from (low + 1) n end.
  Definition between (low high : Z) (f : Z -> Z) : Z := over (from low (Z.to_nat (high - low))) f.
  Definition keys {K V} {key : Map.Key K} (m : Map.t K V) (f : K -> Z) : Z := over (List.map fst (Map.entries m)) f.

  Section Sets.
    Context {A : Type}.
    (* That a list has the elements of a set, each once. *)
    Definition lists (l : list A) (R : A -> Prop) := List.NoDup l /\ forall k, List.In k l <-> R k.

    Lemma over_app (l r : list A) f : over (l ++ r) f = over l f + over r f.
    Proof. induction l; cbn; lia. Qed.
    Lemma over_constant (l : list A) c : over l (fun _ => c) = c * over l (fun _ => 1).
    Proof. induction l; cbn [over]; lia. Qed.
    Lemma over_add (l : list A) f g : over l (fun k => f k + g k) = over l f + over l g.
    Proof. induction l; cbn; lia. Qed.
    Lemma without {l R} e {D : Dec.Decision (R e)} :
      lists l R -> exists r, lists r (fun k => R k /\ k <> e) /\ forall f, over l f - Dec.ite (R e) (f e) 0 = over r f.
    Proof.
      intros [N L]. unfold Dec.ite. destruct D as [I | O].
      - apply L, List.in_split in I as (p & q & ->). apply List.NoDup_remove in N as [N O]. exists (p ++ q). split.
        + split; [exact N |]. intro k. rewrite <- L. revert O. rewrite !List.in_app_iff. cbn. intuition congruence.
        + intro f. rewrite !over_app. cbn. lia.
      - exists l. split; [split; [exact N |] | intro; lia]. intro k. rewrite L. intuition congruence.
    Qed.
    Lemma compare {l r R S} f g :
      lists l R -> lists r S -> (forall k, R k <-> S k) -> (forall k, R k -> f k <= g k) -> over l f <= over r g.
    Proof.
      revert r R S. induction l as [| e l rest]; intros r R S [N L] M E F.
      - destruct r as [| e r]; [reflexivity |]. destruct (proj2 (L e)). apply E, M. now left.
      - assert (R e) as I by (apply L; now left). destruct (@without r S e (left (proj1 (E e) I)) M) as (q & Q & G).
        inversion N; subst. specialize (G g). pose proof (F e I). cbn in *. enough (over l f <= over q g) by lia.
        apply (rest q (fun k => R k /\ k <> e) (fun k => S k /\ k <> e)); [| exact Q | intro; now rewrite E | intros; now apply F].
        split; [assumption |]. intro k. rewrite <- L. intuition congruence.
    Qed.
    Lemma same {l r R S} f g :
      lists l R -> lists r S -> (forall k, R k <-> S k) -> (forall k, R k -> f k = g k) -> over l f = over r g.
    Proof.
      intros L M E F. apply Z.le_antisymm; [apply (compare f g L M E) | apply (compare g f M L); [intro; now rewrite E |]];
        intros k I; rewrite F; try reflexivity; try apply E; auto. apply E, I.
    Qed.
    Lemma below {l R} f c : lists l R -> (forall k, R k -> f k <= c) -> over l f <= c * over l (fun _ => 1).
    Proof. intros L F. rewrite <- over_constant. now apply (compare _ _ L L). Qed.
    Lemma above {l R} f c : lists l R -> (forall k, R k -> c <= f k) -> c * over l (fun _ => 1) <= over l f.
    Proof. intros L F. rewrite <- over_constant. now apply (compare _ _ L L). Qed.
    Lemma changed {l r R S} f g e {D : Dec.Decision (R e)} {E : Dec.Decision (S e)} :
      lists l R -> lists r S -> (forall k, k <> e -> R k <-> S k) -> (forall k, R k -> k <> e -> f k = g k) ->
      over l f - Dec.ite (R e) (f e) 0 = over r g - Dec.ite (S e) (g e) 0.
    Proof.
      intros L M B F. destruct (@without l R e D L) as (p & P & ->), (@without r S e E M) as (q & Q & ->).
      apply (same f g P Q); intro k; generalize (B k) (F k); tauto.
    Qed.
    Lemma one {l R} f e : lists l R -> R e -> (forall k, R k -> 0 <= f k) -> f e <= over l f.
    Proof.
      intros L I F. destruct (@without l R e (left I) L) as (p & P & G).
      generalize (G f) (above f 0 P (fun k H => F k (proj1 H))). cbn. lia.
    Qed.
    Lemma rest {l R} f e : lists l R -> R e -> (forall k, R k -> f k <= 1) -> over l f - f e < over l (fun _ => 1).
    Proof.
      intros L I F. destruct (@without l R e (left I) L) as (p & P & G).
      generalize (G f) (G (fun _ => 1)) (below f 1 P (fun k H => F k (proj1 H))). unfold Dec.ite. lia.
    Qed.
    Lemma both {l r R S} f g :
      lists l R -> lists r S -> (forall k, R k <-> S k) -> (forall k, R k -> f k + g k = 1) ->
      over l f + over r g = over l (fun _ => 1).
    Proof. intros L M E F. rewrite <- (same g g L M E), <- over_add by reflexivity. now apply (same _ _ L L). Qed.
  End Sets.

  Lemma in_from n : forall low k, List.In k (from low n) <-> low <= k < low + Z.of_nat n.
  Proof. induction n as [| n next]; intros; cbn [from List.In]; rewrite ?next; lia. Qed.
  Lemma range low high : lists (from low (Z.to_nat (high - low))) (fun k => low <= k < high).
  Proof.
    split; [| intro; rewrite in_from; lia]. generalize (Z.to_nat (high - low)). intro n. revert low.
    induction n; intro; constructor; [rewrite in_from; lia | auto].
  Qed.
  Lemma empty low high f : high <= low -> between low high f = 0.
  Proof. intro. unfold between. now replace (Z.to_nat (high - low)) with O by lia. Qed.
  Lemma first low high f : low < high -> between low high f = f low + between (low + 1) high f.
  Proof. intro. unfold between. now replace (Z.to_nat (high - low)) with (S (Z.to_nat (high - (low + 1)))) by lia. Qed.
  Lemma single low high f : high = low + 1 -> between low high f = f low.
  Proof. intro. rewrite first, empty; lia. Qed.
  Lemma down high (P : Z -> Prop) : P high -> (forall low, low < high -> P (low + 1) -> P low) -> forall low, low <= high -> P low.
  Proof. intros base step. apply Z.left_induction; [now intros ? ? -> | exact base | exact step]. Qed.
  Lemma split low high f middle :
    low <= middle -> middle <= high -> between low high f = between low middle f + between middle high f.
  Proof.
    intros L H. revert low L. apply down; [rewrite (empty middle middle); lia |].
    intros low ? ?. rewrite (first low high), (first low middle); lia.
  Qed.
  Lemma last low high f e : high = e + 1 -> low < high -> between low high f = between low e f + f e.
  Proof. intros. rewrite (split low high f e), (single e high); lia. Qed.
  Lemma size low high : low <= high -> between low high (fun _ => 1) = high - low.
  Proof. revert low. apply down; [rewrite empty | intros; rewrite first]; lia. Qed.
  Lemma moved low high f start stop g :
    high - low = stop - start -> (forall k, low <= k < high -> f k = g (k - low + start)) -> between low high f = between start stop g.
  Proof.
    intros E F. unfold between. rewrite <- E. setoid_rewrite <- (proj2 (range low high)) in F.
    revert F. generalize (Z.to_nat (high - low)). intro n. clear. revert low start.
    induction n as [| n next]; intros low start F; [reflexivity |]. cbn in *. f_equal; [| apply next; intros];
      rewrite F by auto; f_equal; lia.
  Qed.
  Lemma nonpositive low high f : (forall k, low <= k < high -> f k <= 0) -> between low high f <= 0.
  Proof. exact (below f 0 (range low high)). Qed.
  Lemma nonnegative low high f : (forall k, low <= k < high -> 0 <= f k) -> 0 <= between low high f.
  Proof. exact (above f 0 (range low high)). Qed.
  Lemma at_most low high f c : low <= high -> (forall k, low <= k < high -> f k <= c) -> between low high f <= c * (high - low).
  Proof. intros <-%size. exact (below f c (range low high)). Qed.
  Lemma at_least low high f c : low <= high -> (forall k, low <= k < high -> c <= f k) -> c * (high - low) <= between low high f.
  Proof. intros <-%size. exact (above f c (range low high)). Qed.
  Lemma equal low high f start stop g :
    low = start /\ high = stop -> (forall k, low <= k < high -> f k = g k) -> between low high f = between start stop g.
  Proof. intros ?. apply (same f g (range low high) (range start stop)). lia. Qed.
  Lemma ordered low high f start stop g :
    low = start /\ high = stop -> (forall k, low <= k < high -> f k <= g k) -> between low high f <= between start stop g.
  Proof. intros ?. apply (compare f g (range low high) (range start stop)). lia. Qed.
  Lemma change low high f start stop g e :
    low = start /\ high = stop -> (forall k, low <= k < high -> k <> e -> f k = g k) ->
    between low high f - Dec.ite (low <= e < high) (f e) 0 = between start stop g - Dec.ite (start <= e < stop) (g e) 0.
  Proof. intros ?. apply (changed f g e (range low high) (range start stop)). lia. Qed.
  Lemma shared low high f start stop g :
    low = start /\ high = stop -> 0 <= high - low -> (forall k, low <= k < high -> f k + g k = 1) ->
    between low high f + between start stop g = high - low.
  Proof. intros ? ?. rewrite <- (size low high) by lia. apply (both f g (range low high) (range start stop)). lia. Qed.
  Lemma element low high f e : low <= e < high -> (forall k, low <= k < high -> 0 <= f k) -> f e <= between low high f.
  Proof. exact (one f e (range low high)). Qed.
  Lemma others low high f e : low <= e < high -> (forall k, low <= k < high -> f k <= 1) -> between low high f - f e < high - low.
  Proof. intro I. rewrite <- (size low high) by lia. exact (rest f e (range low high) I). Qed.

  Section Keys.
    Context {K V W : Type} {key : Map.Key K}.
    Implicit Types (m : Map.t K V) (n : Map.t K W).

    Lemma domain {U} (u : Map.t K U) : lists (List.map fst (Map.entries u)) (Map.has u).
    Proof.
      split; [| symmetry; apply Map.find_listed]. destruct u as [l S]. cbn. induction l as [| [k v] l next]; constructor;
        apply andb_prop in S as [A S]; auto.
      intros F%Map.find_listed. now apply F, (Map.find_above _ _ _ A).
    Qed.
    Lemma keys_nonpositive m f : (forall k, Map.has m k -> f k <= 0) -> keys m f <= 0.
    Proof. exact (below f 0 (domain m)). Qed.
    Lemma keys_nonnegative m f : (forall k, Map.has m k -> 0 <= f k) -> 0 <= keys m f.
    Proof. exact (above f 0 (domain m)). Qed.
    Lemma keys_at_most m f c : (forall k, Map.has m k -> f k <= c) -> keys m f <= c * keys m (fun _ => 1).
    Proof. exact (below f c (domain m)). Qed.
    Lemma keys_at_least m f c : (forall k, Map.has m k -> c <= f k) -> c * keys m (fun _ => 1) <= keys m f.
    Proof. exact (above f c (domain m)). Qed.
    Lemma keys_equal m f n g :
      (forall k, Map.has m k -> Map.has n k) /\ (forall k, Map.has n k -> Map.has m k) ->
      (forall k, Map.has m k -> f k = g k) -> keys m f = keys n g.
    Proof. intros []. apply (same f g (domain m) (domain n)). split; auto. Qed.
    Lemma keys_ordered m f n g :
      (forall k, Map.has m k -> Map.has n k) /\ (forall k, Map.has n k -> Map.has m k) ->
      (forall k, Map.has m k -> f k <= g k) -> keys m f <= keys n g.
    Proof. intros []. apply (compare f g (domain m) (domain n)). split; auto. Qed.
    Lemma keys_change m f n g e :
      (forall k, Map.has m k -> k <> e -> Map.has n k) /\ (forall k, Map.has n k -> k <> e -> Map.has m k) ->
      (forall k, Map.has m k -> k <> e -> f k = g k) ->
      keys m f - Dec.ite (Map.has m e) (f e) 0 = keys n g - Dec.ite (Map.has n e) (g e) 0.
    Proof. intros []. apply (changed f g e (domain m) (domain n)). split; auto. Qed.
    Lemma keys_shared m f n g :
      (forall k, Map.has m k -> Map.has n k) /\ (forall k, Map.has n k -> Map.has m k) -> 0 <= keys m (fun _ => 1) ->
      (forall k, Map.has m k -> f k + g k = 1) -> keys m f + keys n g = keys m (fun _ => 1).
    Proof. intros [] _. apply (both f g (domain m) (domain n)). split; auto. Qed.
    Lemma keys_element m f e : Map.has m e -> (forall k, Map.has m k -> 0 <= f k) -> f e <= keys m f.
    Proof. exact (one f e (domain m)). Qed.
    Lemma keys_others m f e : Map.has m e -> (forall k, Map.has m k -> f k <= 1) -> keys m f - f e < keys m (fun _ => 1).
    Proof. exact (rest f e (domain m)). Qed.
  End Keys.
End Sum.
Local Strategy 100 [Sum.between Sum.keys].
