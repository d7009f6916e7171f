(** The glue classes of A_(N-1), and a test for a closest point of one. *)

From ExactLattice Require Export Basics.

(** The glue vector lies in the hyperplane: it has N - c entries c/N, and c entries c/N - 1. *)
Lemma glue_vector_sum (N : nat) c : (0 <= c < N)%Z -> sum N (glue_vector N c) = 0.
Proof.
  intros Hc. assert (0 < N) by (apply size_positive; lia).
  assert (forall n : nat, sum n (glue_vector N c) = n * c / N - Z.max 0 (n - (N - c))) as partial.
  { induction n; cbn [fold].
    - rewrite Z.max_l by lia. cbn. lra.
    - rewrite IHn, real_successor. unfold glue_vector. destruct (Z.ltb_spec n (N - c)).
      + rewrite !Z.max_l by lia. lra.
      + rewrite !Z.max_r by lia. to_reals. rewrite real_successor. field. lra. }
  rewrite partial, Z.max_r by lia. to_reals. field. lra.
Qed.

(** The paper's way to read off a class: every coordinate is c/N modulo 1. *)
Lemma in_class_iff (N : nat) c x : (0 <= c < N)%Z ->
  in_class N c x <-> sum N x = 0 /\ forall j, (j < N)%nat -> integer (x j - c / N).
Proof.
  intros Hc. assert (0 < N) by (apply size_positive; lia).
  assert (forall j, integer (c / N - glue_vector N c j)) as gap.
  { intros j. unfold glue_vector. destruct (j <? N - c)%Z; [exists 0%Z|exists 1%Z]; field; lra. }
  unfold in_class, A. rewrite sum_minus, glue_vector_sum by assumption.
  split; intros [flat whole]; (split; [lra|]); intros j Hj.
  - apply (integer_combination 1 (-1) 0 _ _ _ (whole j Hj) (gap j)). ring.
  - apply (integer_combination 1 1 0 _ _ _ (whole j Hj) (gap j)). ring.
Qed.

(** Membership depends on the first N coordinates alone. *)
Lemma in_class_ext N c x x' :
  (forall j, (j < N)%nat -> x j = x' j) -> in_class N c x -> in_class N c x'.
Proof.
  intros same [flat whole]. split; [apply eq_trans with (2 := flat), fold_ext|];
    intros j Hj; rewrite <- same; auto.
Qed.

(** The classes are disjoint. *)
Lemma class_unique (N : nat) c c' x :
  (0 <= c < N)%Z -> (0 <= c' < N)%Z -> in_class N c x -> in_class N c' x -> c = c'.
Proof.
  intros Hc Hc'. assert (0 < N) by (apply size_positive; lia). rewrite !in_class_iff by assumption.
  intros [_ whole] [_ whole']. destruct (whole O) as [n E], (whole' O) as [n' E']; try lia.
  apply (Z.div_mod_unique N n n'); auto. apply eq_IZR. to_reals. rewrite <- E, <- E'. field. lra.
Qed.

(** The paper's Qk. *)
Definition project (N : nat) (k : nat -> Z) j := k j - sumZ N k / N.

(** Erratum 1 arises here: Qk subtracts the mean, so its class is minus the sum of k. *)
Lemma project_in_class (N : nat) k : (0 < N)%nat -> in_class N (- sumZ N k mod N) (project N k).
Proof.
  intros HN. pose proof (size_positive N HN). unfold project.
  apply in_class_iff; [apply Z.mod_pos_bound; lia|]. split.
  - rewrite (sum_linear N _ (fun j => k j) (fun j => k j) 1 0 (- sumZ N k / N)) by (intros; lra).
    rewrite <- real_sumZ. field. lra.
  - intros j _. exists (k j + - sumZ N k / N)%Z. rewrite Z.mod_eq by lia. to_reals. field. lra.
Qed.

(** Equation (2), with the term that a query off the hyperplane adds to every distance. *)
Lemma project_distance (N : nat) y (k : nat -> Z) : (0 < N)%nat ->
  let alpha := sum N y - sumZ N k in
  distance N y (project N k) =
  distance N y (fun j => k j) - alpha * alpha / N + sum N y * sum N y / N.
Proof.
  intros HN%size_positive. cbn. unfold distance, project. set (mu := sumZ N k / N).
  rewrite (sum_linear N _ (fun j => (y j - k j) * (y j - k j)) (fun j => y j - k j)
                      1 (2 * mu) (mu * mu)) by (intros; ring).
  rewrite sum_minus, <- real_sumZ. unfold mu. field. lra.
Qed.

(** Numbers within 1 of each other are within 1/2 of a centre: the greatest, less 1/2. *)
Lemma centre_exists N (e : vector) :
  (forall a b, (a < N)%nat -> (b < N)%nat -> e a - e b <= 1) ->
  exists centre, forall j, (j < N)%nat -> - 1 / 2 <= e j - centre <= 1 / 2.
Proof.
  intros near. destruct N as [|n]; [exists 0; lia|].
  destruct (argmin_least (fun j => - e j) (fun a b => real_less (- e a) (- e b)) O (seq 0 (S n)))
    as [member greatest]; [easy|intros; apply real_less_spec|].
  set (top := argmin _ _ _) in *. apply in_seq in member. exists (e top - 1 / 2). intros j Hj.
  assert (- e top <= - e j) by (apply greatest, in_seq; lia).
  assert (e top - e j <= 1) by (apply near; lia). lra.
Qed.

(** The heart of Proposition 1. If the errors y - x are within 1 of each other, x is closest in its
    class. Another point is x + v, with v whole and of sum 0. So the distance grows by the sum of
    v_j (v_j - 2 (error_j - centre)), and no term of that is negative. *)
Lemma balanced_is_closest (N : nat) c y x :
  in_class N c x ->
  (forall a b, (a < N)%nat -> (b < N)%nat -> (y a - x a) - (y b - x b) <= 1) ->
  closest (distance N) (in_class N c) y x.
Proof.
  intros member [centre near]%centre_exists. split; [assumption|].
  destruct member as [flat whole]. intros other [flat' whole']. rewrite sum_minus in flat, flat'.
  set (v j := other j - x j). assert (sum N v = 0) as level by (unfold v; rewrite sum_minus; lra).
  apply Rle_trans with (sum N (fun j => (y j - other j) * (y j - other j) + 2 * centre * v j)).
  - apply sum_le. intros j Hj.
    assert (integer (v j)) as step.
    { apply (integer_combination 1 (-1) 0 _ _ _ (whole' j Hj) (whole j Hj)). unfold v. ring. }
    pose proof (whole_step _ _ step (near j Hj)). unfold v in *. lra.
  - rewrite (sum_linear N _ (fun j => (y j - other j) * (y j - other j)) v 1 (2 * centre) 0)
      by (intros; ring).
    rewrite level. unfold distance. lra.
Qed.

(** * Candidates and classes correspond one to one *)

(** Each of the two maps stays in its range, and undoes the other. *)
Lemma class_in_range (N : nat) s i : (0 < N)%nat -> (0 <= class_of_candidate N s i < N)%Z.
Proof. intros. apply Z.mod_pos_bound. lia. Qed.

Lemma candidate_in_range (N : nat) s c : (0 < N)%nat -> (candidate_of_class N s c < N)%nat.
Proof. intros. unfold candidate_of_class. pose proof (Z.mod_pos_bound (- c - s) N). lia. Qed.

Lemma class_of_its_candidate (N : nat) s c :
  (0 <= c < N)%Z -> class_of_candidate N s (candidate_of_class N s c) = c.
Proof.
  intros. unfold class_of_candidate, candidate_of_class.
  rewrite Z2Nat.id by (apply Z.mod_pos_bound; lia).
  symmetry. apply Z.mod_unique_pos with ((- c - s) / N)%Z; [assumption|].
  rewrite Z.mod_eq by lia. ring.
Qed.

Lemma candidate_of_its_class (N : nat) s i :
  (i < N)%nat -> candidate_of_class N s (class_of_candidate N s i) = i.
Proof.
  intros. unfold class_of_candidate, candidate_of_class.
  rewrite <- (Z.mod_unique_pos _ N (- (s + i) / N) i); [apply Nat2Z.id|lia|].
  rewrite Z.mod_eq by lia. ring.
Qed.
