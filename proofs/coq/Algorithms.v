(** Algorithms 1 and 2 return closest points: Proposition 1 and Lemma 1, put together. *)

From ExactLattice Require Export Sweep Sections.

(** Lemma 1 enters through this: a lattice may be replaced by its glue form. *)
Lemma closest_same_set {V} distance (L L' : V -> Prop) y x :
  (forall v, L v <-> L' v) -> closest distance L' y x -> closest distance L y x.
Proof. intros same [member least]. split; [now apply same|]. intros ? ?%same. auto. Qed.

(** The A1 block: (u, -u) is closest in class j, if u is j/2 modulo 1 and within 1/2 of t. *)
Lemma pair_closest j (y : vector) u : (0 <= j < 2)%Z ->
  y 0%nat + y 7%nat = 0 -> integer (u - j / 2) -> - 1 / 2 <= y O - u <= 1 / 2 ->
  closest (distance 2) (in_class 2 j) (ends y) (fun i => if (i =? 0)%nat then u else 0 - u).
Proof.
  intros Hj flat whole near. apply balanced_is_closest.
  - apply in_class_iff; [assumption|]. change (IZR 2%nat) with 2. split; [cbn; ring|].
    intros [|i] _; [assumption|].
    apply (integer_combination (-1) 0 (- j) _ _ _ whole whole). to_reals. cbn. lra.
  - unfold ends. intros [|[|a]] [|[|b]] Ha Hb; try lia; cbn; lra.
Qed.

Section Decoders.
  Variables (round : R -> Z) (sort : nat -> vector -> list nat) (y : vector).
  Hypotheses (rounding_ok : rounds round) (sort_ok : sorts sort).
  Notation F := (reals_with round sort).

  (** Algorithm 1 decodes any union of classes of A7, given the test that picks them. *)
  Lemma algorithm_1_closest (classes : list Z) competes :
    In 0%Z classes -> (forall c, In c classes -> 0 <= c < 8)%Z ->
    (forall n, competes n = true <-> In (- n mod 8)%Z classes) ->
    closest (distance 8) (fun x => exists c, In c classes /\ in_class 8 c x) y
            (algorithm_1 F competes y).
  Proof.
    intros.
    apply (winner_closest round sort rounding_ok sort_ok 8 y (fun c => In c classes)); eauto.
  Qed.

  Hypothesis flat : y 0%nat + y 7%nat = 0.
  Notation chain := (sweep F 6 (middle y)).

  (** The points with class j on the A1 block, and one of some classes on the A5 block. *)
  Definition branch j (classes : Z -> Prop) x := exists c, classes c /\ has_word j c x.

  (** A test on s + i picks exactly these classes of A5, and there is at least one. *)
  Definition picks (competes : Z -> bool) (classes : Z -> Prop) :=
    (exists c, classes c) /\ (forall c, classes c -> 0 <= c < 6)%Z /\
    forall n, competes n = true <-> classes (- n mod 6)%Z.

  (** Erratum 2 is used here: [around] puts each block back in its own coordinates, and only so do
      the blocks' classes and distances become those of the point. Each side of the comparison (8)
      is then the distance to a closest point of one branch, less a constant. *)
  Lemma branch_closest j u competes classes : (0 <= j < 2)%Z ->
    integer (u - j / 2) -> - 1 / 2 <= y O - u <= 1 / 2 -> picks competes classes ->
    let m := winner F 6 chain competes in
    let x := around F u (candidate F 6 chain m) in
    closest (distance 8) (branch j classes) y x /\
    distance 8 y x =
    2 * ((y O - u) * (y O - u)) + d F chain m + sum 6 (middle y) * sum 6 (middle y) / 6%nat.
  Proof.
    intros Hj whole near (nonempty & in_range & test) m.
    destruct (pair_closest j y u Hj flat whole near) as [outer outer_least].
    destruct (winner_closest round sort rounding_ok sort_ok 6 (middle y) classes competes)
      as (Hm & (c & Hc & inner) & inner_least); try assumption.
    fold m in Hm, inner, inner_least.
    rewrite Rplus_assoc, <- (sweep_distance round sort sort_ok 6 _ m Hm).
    set (a := fun i => if (i =? 0)%nat then u else 0 - u) in *.
    set (b := candidate F 6 chain m) in *. clearbody b. intros x.
    assert (distance 8 y x = distance 2 (ends y) a + distance 6 (middle y) b) as adds
      by apply sum_by_blocks.
    split; [split|].
    - exists c. split; [assumption|]. exact (join_has_word j c a b outer inner).
    - intros other (c' & Hc' & outer' & inner'). rewrite adds.
      unfold distance at 3. rewrite sum_by_blocks.
      apply Rplus_le_compat; [exact (outer_least _ outer')|].
      apply (inner_least (middle other)). eauto.
    - rewrite adds. f_equal. unfold ends. cbn. replace (y 7%nat) with (- y O) by lra. ring.
  Qed.

  (** Algorithm 2 takes the nearer of the two branches. *)
  Lemma algorithm_2_closest even odd evens odds : picks even evens -> picks odd odds ->
    closest (distance 8) (fun x => branch 0 evens x \/ branch 1 odds x) y
            (algorithm_2 F even odd y).
  Proof.
    intros picks_even picks_odd.
    pose proof (rounding_ok (y O)). pose proof (rounding_ok (y O - 1 / 2)).
    destruct (branch_closest 0 (round (y O)) even evens) as [[member0 least0] far0];
      [lia|exists (round (y O)); lra|assumption..|].
    destruct (branch_closest 1 (round (y O - 1 / 2) + 1 / 2) odd odds) as [[member1 least1] far1];
      [lia|exists (round (y O - 1 / 2)); lra|lra|assumption|].
    unfold algorithm_2. real_operations. unfold real_less.
    destruct (Rlt_dec _ _); (split; [auto|]); intros other [?%least0|?%least1];
      cbn [number reals_with] in *; lra.
  Qed.
End Decoders.

(** Settle a fact about remainders by small numerals. *)
Ltac remainders :=
  cbn [In]; rewrite <- ?Z.negb_odd, ?Bool.negb_true_iff, ?Zodd_mod, <- ?Bool.not_true_iff_false,
    <- ?Zeq_is_eq_bool, ?Bool.orb_true_iff, ?Z.eqb_eq;
  Z.div_mod_to_equations; lia.

Theorem algorithms : Claim.algorithms.
Proof.
  intros round sort rounding_ok sort_ok y F. split; [|split; [|intros flat; split]].
  - apply closest_same_set with (1 := E7_dual_glue).
    apply algorithm_1_closest; try assumption; [now left|intros c..]; remainders.
  - apply closest_same_set with (1 := fun x => proj1 (proj2 (lemma_1 x))).
    apply algorithm_1_closest; try assumption; [now left|intros c..]; remainders.
  - pose (parity j c := (0 <= c < 6 /\ j = c mod 2)%Z).
    apply closest_same_set with (fun x => branch 0 (parity 0%Z) x \/ branch 1 (parity 1%Z) x).
    + intros x. rewrite E6_dual_glue. split.
      * intros (j & c & [Hj Hc] & word). assert (j = 0 \/ j = 1)%Z as [->| ->] by lia;
          [left|right]; now exists c.
      * intros [(c & Hc & word)|(c & Hc & word)]; [exists 0%Z, c|exists 1%Z, c]; now split.
    + apply algorithm_2_closest; try assumption; unfold parity.
      * split; [now exists 0%Z|]. split; intros c; remainders.
      * split; [now exists 1%Z|]. split; intros c; remainders.
  - apply closest_same_set with (fun x => branch 0 (eq 0%Z) x \/ branch 1 (eq 3%Z) x).
    + intros x. rewrite E6_glue. unfold branch. split.
      * intros [word|word]; eauto.
      * intros [(c & <- & word)|(c & <- & word)]; auto.
    + apply algorithm_2_closest; try assumption; (split; [eauto|]); split; intros c; remainders.
Qed.
