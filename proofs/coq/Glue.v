(** Any glue of A blocks: its sweep in reals, and in integers. *)

From ExactLattice Require Export Sweep.

(** Distances add over the blocks. So given each block's closest point in every class, the word of
    least total distance holds a closest point of the glue. *)
Lemma cheapest_word G y (point : (nat -> Z) -> nat -> vector) better if_empty :
  well_formed G ->
  (forall w b, In w (words G) -> (b < blocks G)%nat ->
     closest (distance (size G b)) (in_class (size G b) (w b)) (y b) (point w b)) ->
  (forall v w, In v (words G) -> In w (words G) ->
     better v w = true <-> glued_distance G y (point v) < glued_distance G y (point w)) ->
  closest (glued_distance G) (glued G) y (point (argmin better if_empty (words G))).
Proof.
  intros [nonempty _] per_block follows.
  destruct (argmin_least _ _ if_empty _ nonempty follows) as [member least]. split.
  - eexists. split; [exact member|]. intros. now apply per_block.
  - intros other (w & Hw & inside). apply Rle_trans with (1 := least w Hw).
    apply sum_le. intros b Hb. apply per_block; auto.
Qed.

(** The candidate that a word asks of a block exists. *)
Lemma word_candidate_in_range G w b s : well_formed G -> In w (words G) -> (b < blocks G)%nat ->
  (candidate_of_class (size G b) s (w b) < size G b)%nat.
Proof.
  intros [_ in_range] Hw Hb. apply candidate_in_range. specialize (in_range w b Hw Hb). lia.
Qed.

Theorem glue_sweep : Claim.glue_sweep.
Proof.
  intros round sort rounding_ok sort_ok G y formed. set (F := reals_with round sort).
  set (chain b := sweep F (size G b) (y b)).
  set (index w b := candidate_of_class (size G b) (rounding_sum F (chain b)) (w b)).
  set (point w b := candidate F (size G b) (chain b) (index w b)).
  apply (cheapest_word G y point); [assumption| |].
  - intros w b Hw Hb. apply sweep_class; auto. now apply formed.
  - (* The total of the objectives is the distance, less a constant. *)
    set (off b := sum (size G b) (y b) * sum (size G b) (y b) / size G b).
    set (cost w := sum (blocks G) (fun b => d F (chain b) (index w b))).
    assert (forall w, In w (words G) ->
              glued_distance G y (point w) = 1 * cost w + 1 * sum (blocks G) off + 0 * blocks G)
      as total.
    { intros w Hw. apply sum_linear. intros b Hb. rewrite !Rmult_1_l, Rplus_0_r.
      apply sweep_distance; [assumption|now apply word_candidate_in_range]. }
    intros v w Hv Hw. etransitivity; [exact (real_less_spec (cost v) (cost w))|].
    rewrite !total by assumption. lra.
Qed.

(** * One block, in integers *)

Section IntegerBlock.
  Variables (N : nat) (q : Z) (a : nat -> Z).
  Hypothesis q_positive : (0 < q)%Z.
  Let y j := a j / q.
  Let z j := y j - floors q a j.
  Let q_real : 0 < q := IZR_lt _ _ q_positive.

  (** The point of candidate i. *)
  Definition integer_point i j := numerators N q a i j / N.

  (** The remainders are the residuals z, scaled by q. *)
  Lemma remainder_is_residual j : IZR (remainders q a j) = q * z j.
  Proof. unfold remainders, z, y, floors. rewrite Z.mod_eq by lia. to_reals. field. lra. Qed.

  (** Residuals from floors lie in [0, 1), so they are within 1 of each other. *)
  Lemma residual_in_range j : 0 <= z j < 1.
  Proof.
    destruct (Z.mod_pos_bound (a j) q q_positive) as [low%IZR_le high%IZR_lt].
    fold (remainders q a j) in low, high. rewrite remainder_is_residual in low, high.
    split; [apply (Rmult_le_reg_l q)|apply (Rmult_lt_reg_l q)]; lra.
  Qed.

  (** Sorting the remainders sorts the residuals. *)
  Lemma integer_ranking_ranks : ranks N z (integer_ranking N q a).
  Proof.
    apply insertion_sort_ranks. intros i j. rewrite Z.ltb_lt. split; intros H.
    - apply IZR_lt in H. rewrite !remainder_is_residual in H. now apply (Rmult_lt_reg_l q).
    - apply lt_IZR. rewrite !remainder_is_residual. now apply Rmult_lt_compat_l.
  Qed.

  (** The numerators over N are a candidate of the chain from the floors. *)
  Lemma integer_point_is_candidate i j : (j < N)%nat ->
    project N (raised (floors q a) (integer_ranking N q a) i) j = integer_point i j.
  Proof.
    intros. assert (0 < N) by (apply size_positive; lia).
    unfold project, integer_point, numerators. to_reals. field. lra.
  Qed.

  (** So it has that candidate's distance. *)
  Lemma integer_point_distance i : distance N y (integer_point i) =
    distance N y (project N (raised (floors q a) (integer_ranking N q a) i)).
  Proof. apply fold_ext. intros. now rewrite integer_point_is_candidate. Qed.

  (** Proposition 1 for that chain. *)
  Lemma integer_point_closest i : (i < N)%nat ->
    closest (distance N) (in_class N (class_of_candidate N (sumZ N (floors q a)) i)) y
            (integer_point i).
  Proof.
    intros Hi. destruct (chain_closest N y _ _ integer_ranking_ranks i Hi) as [member least].
    - intros j j'. pose proof (residual_in_range j). pose proof (residual_in_range j').
      unfold z in *. lra.
    - split; [exact (in_class_ext _ _ _ _ (integer_point_is_candidate i) member)|].
      now rewrite integer_point_distance.
  Qed.

  (** The integer objective is N q (d_i - d_0). *)
  Lemma integer_objective_is_distance i : (i < N)%nat ->
    IZR (integer_objective N q a i) =
    N * q * (distance N y (integer_point i) - distance N y (integer_point 0)).
  Proof.
    intros Hi. assert (0 < N) by (apply size_positive; lia).
    assert (forall n place, IZR (sumZ n (fun t => remainders q a (place t))) =
                            q * sum n (fun t => z (place t))) as scaled.
    { induction n; intros; cbn [fold]; [|rewrite plus_IZR, IHn, remainder_is_residual]; ring. }
    rewrite !integer_point_distance, !(chain_distance N y _ _ integer_ranking_ranks) by lia.
    unfold integer_objective. to_reals.
    rewrite scaled, (scaled N (fun j => j) : IZR (sumZ N (remainders q a)) = q * sum N z).
    unfold z. cbn [fold Z.of_nat]. field. lra.
  Qed.
End IntegerBlock.

(** * All the blocks, over the lcm of their sizes *)

(** The lcm is positive, and each block's weight lcm / size is an exact quotient. *)
Lemma lcm_of_sizes B (sizes : nat -> Z) : (forall b, (b < B)%nat -> 0 < sizes b)%Z ->
  let L := fold Z.lcm 1%Z B sizes in (0 < L)%Z /\ forall b, (b < B)%nat -> (sizes b | L)%Z.
Proof.
  induction B; intros positive; cbn; [split; lia|]. destruct IHB as [HL divides]; [auto|]. split.
  - pose proof (Z.lcm_nonneg (fold Z.lcm 1%Z B sizes) (sizes B)).
    pose proof (Z.lcm_eq_0 (fold Z.lcm 1%Z B sizes) (sizes B)). specialize (positive B). lia.
  - intros b Hb. destruct (Nat.eq_dec b B) as [->|]; [apply Z.divide_lcm_r|].
    eapply Z.divide_trans; [apply divides; lia|apply Z.divide_lcm_l].
Qed.

(** The weighted total is lcm * q times the distance, less a constant. *)
Lemma integer_cost_is_distance G (q : Z) (a : nat -> nat -> Z) i :
  (0 < q)%Z -> (forall b, b < blocks G -> i b < size G b)%nat ->
  let far i :=
    glued_distance G (fun b j => a b j / q) (fun b => integer_point (size G b) q (a b) (i b)) in
  0 < scale G * q /\ IZR (integer_cost G q a i) = scale G * q * (far i - far (fun _ => O)).
Proof.
  intros Hq in_range far.
  destruct (lcm_of_sizes (blocks G) (fun b => size G b)) as [positive divides].
  { intros b Hb%in_range. lia. }
  fold (scale G) in positive, divides. split; [apply Rmult_lt_0_compat; now apply IZR_lt|].
  replace (scale G * q * (far i - far (fun _ => O)))
    with (scale G * q * far i + - (scale G * q) * far (fun _ => O) + 0 * blocks G) by ring.
  unfold integer_cost. rewrite real_sumZ. apply sum_linear. intros b Hb.
  specialize (in_range b Hb). destruct (divides b Hb) as [weight ->].
  rewrite Z.div_mul, !mult_IZR, integer_objective_is_distance by lia. ring.
Qed.

Theorem integer_order : Claim.integer_order.
Proof.
  intros G q a i i' Hq in_range y point.
  destruct (integer_cost_is_distance G q a i Hq) as [positive cost]; [apply in_range|].
  destruct (integer_cost_is_distance G q a i' Hq) as [_ cost']; [apply in_range|].
  split; intros H.
  - apply IZR_le in H. rewrite cost, cost' in H.
    apply Rmult_le_reg_l, Rplus_le_reg_r in H; assumption.
  - apply le_IZR. rewrite cost, cost'. apply Rmult_le_compat_l; [lra|].
    now apply Rplus_le_compat_r.
Qed.

Theorem integer_sweep : Claim.integer_sweep.
Proof.
  intros G q a formed Hq.
  set (index w b := candidate_of_class (size G b) (sumZ (size G b) (floors q (a b))) (w b)).
  apply (cheapest_word G _ (fun w b => integer_point (size G b) q (a b) (index w b)));
    [assumption| |].
  - intros w b Hw Hb.
    rewrite <- (class_of_its_candidate (size G b) (sumZ (size G b) (floors q (a b))) (w b))
      by now apply formed.
    apply integer_point_closest; [assumption|now apply word_candidate_in_range].
  - intros v w Hv Hw.
    rewrite Z.ltb_lt, Z.lt_nge.
    etransitivity; [apply not_iff_compat, (integer_order G q a (index w) (index v) Hq)|].
    + split; now apply word_candidate_in_range.
    + split; [apply Rnot_le_lt|apply Rlt_not_le].
Qed.
