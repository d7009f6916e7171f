(** Proposition 1: the chain of candidates, and the running sums that measure it. *)

From ExactLattice Require Export Classes.

(** The chain from any k whose residuals are within 1 of each other. Both the paper's rounding and
    exactlattice's floors are such a k. *)
Section AnyChain.
  Variables (N : nat) (y : vector) (k : nat -> Z) (order : list nat).
  Let z j := y j - k j.
  Hypothesis ranked : ranks N z order.

  (** The order lists each index below N once. *)
  Lemma order_length : length order = N.
  Proof. rewrite (Permutation_length (proj1 ranked)). apply seq_length. Qed.

  Lemma order_in_range t : (t < N)%nat -> (nth t order O < N)%nat.
  Proof.
    intros H. rewrite <- order_length in H.
    apply (nth_In order O), (Permutation_in _ (proj1 ranked)), in_seq in H. lia.
  Qed.

  Lemma order_onto j : (j < N)%nat -> exists t, (t < N)%nat /\ nth t order O = j.
  Proof.
    intros. rewrite <- order_length. apply In_nth. rewrite (proj1 ranked). apply in_seq. lia.
  Qed.

  Lemma order_one_to_one t u :
    (t < N)%nat -> (u < N)%nat -> nth t order O = nth u order O -> t = u.
  Proof. rewrite <- order_length. apply NoDup_nth. rewrite (proj1 ranked). apply seq_NoDup. Qed.

  (** Each candidate is the one before, with one more coordinate raised. *)
  Lemma raised_first j : raised k order 0 j = k j.
  Proof. apply Z.add_0_r. Qed.

  Lemma raised_next i j : raised k order (S i) j = (raised k order i j + axis (nth i order O) j)%Z.
  Proof. apply Z.add_assoc. Qed.

  (** So candidate i raises exactly the coordinates of rank below i. *)
  Lemma raised_by_rank i t : (i <= N)%nat -> (t < N)%nat ->
    raised k order i (nth t order O) = (k (nth t order O) + if (t <? i)%nat then 1 else 0)%Z.
  Proof.
    intros Hi Ht. induction i; [reflexivity|]. rewrite raised_next, IHi by lia. unfold axis.
    destruct (Nat.eqb_spec (nth i order O) (nth t order O)) as [same|differ].
    - apply order_one_to_one in same; try lia.
      destruct (Nat.ltb_spec t i), (Nat.ltb_spec t (S i)); lia.
    - assert (i <> t) by congruence. destruct (Nat.ltb_spec t i), (Nat.ltb_spec t (S i)); lia.
  Qed.

  (** Its sum is s + i, which is the recurrence (3) for alpha. *)
  Lemma raised_sum i : (i <= N)%nat -> sumZ N (raised k order i) = (sumZ N k + i)%Z.
  Proof.
    intros Hi. apply eq_IZR. rewrite plus_IZR, !real_sumZ. induction i.
    - rewrite Rplus_0_r. apply fold_ext. intros. now rewrite raised_first.
    - rewrite (sum_linear N _ (fun j => raised k order i j) (fun j => axis (nth i order O) j) 1 1 0)
        by (intros; rewrite raised_next, plus_IZR; ring).
      rewrite IHi, sum_axis, real_successor by (try apply order_in_range; lia). ring.
  Qed.

  (** The recurrence (3) for beta, summed over the first i steps. *)
  Lemma raised_squares (i : nat) : (i <= N)%nat ->
    distance N y (fun j => raised k order i j) =
    sum N (fun j => z j * z j) - 2 * sum i (fun t => z (nth t order O)) + i.
  Proof.
    unfold distance. induction i; intros Hi; cbn [fold].
    - rewrite (fold_ext _ _ N _ (fun j => z j * z j)) by (intros; now rewrite raised_first).
      cbn. ring.
    - set (e j := y j - raised k order i j).
      rewrite (sum_linear N _ (fun j => e j * e j)
                          (fun j => (1 - 2 * e j) * axis (nth i order O) j) 1 1 0).
      + rewrite dot_axis by (apply order_in_range; lia). unfold e.
        rewrite IHi, raised_by_rank, Nat.ltb_irrefl, Z.add_0_r, real_successor by lia.
        unfold z. ring.
      + intros j _. rewrite raised_next, plus_IZR. unfold e, axis. destruct (_ =? _)%nat; ring.
  Qed.

  (** The distance of candidate i, in closed form. *)
  Lemma chain_distance (i : nat) : (i < N)%nat ->
    distance N y (project N (raised k order i)) =
    sum N (fun j => z j * z j) - 2 * sum i (fun t => z (nth t order O)) + i
    - (sum N z - i) * (sum N z - i) / N + sum N y * sum N y / N.
  Proof.
    intros. rewrite project_distance, raised_squares, raised_sum by lia.
    replace (sum N z) with (sum N y - sumZ N k) by (rewrite real_sumZ; symmetry; apply sum_minus).
    to_reals. lra.
  Qed.

  (** Raising the largest residuals keeps the errors within 1 of each other. *)
  Lemma chain_closest i : (i < N)%nat ->
    (forall a b, z a - z b <= 1) ->
    closest (distance N) (in_class N (class_of_candidate N (sumZ N k) i)) y
            (project N (raised k order i)).
  Proof.
    intros Hi near. apply balanced_is_closest.
    - unfold class_of_candidate. rewrite <- raised_sum by lia. apply project_in_class. lia.
    - intros a b (t & Ht & <-)%order_onto (u & Hu & <-)%order_onto. unfold project.
      rewrite !raised_by_rank, !plus_IZR by lia.
      specialize (near (nth t order O) (nth u order O)). pose proof (proj2 ranked u t) as falls.
      unfold z in near, falls. destruct (Nat.ltb_spec t i), (Nat.ltb_spec u i); try lra.
      specialize (falls ltac:(lia)). lra.
  Qed.
End AnyChain.

(** Replace the operations of [reals_with] by those of the reals. *)
Ltac real_operations := cbn [reals reals_with number int add sub mul div less round sort].

Section TheSweep.
  Variables (round : R -> Z) (sort : nat -> vector -> list nat).
  Hypotheses (rounding_ok : rounds round) (sort_ok : sorts sort).
  Notation F := (reals_with round sort).

  (** The loop computes the closed form. The induction needs it from any starting step. *)
  Lemma objectives_closed_form N (z : vector) steps : forall from alpha beta (i : nat),
    (i <= steps)%nat ->
    nth i (objectives F N alpha beta (map z (seq from steps))) 0 =
    beta - 2 * (sum (from + i) z - sum from z) + i - (alpha - i) * (alpha - i) / N.
  Proof.
    induction steps; intros from alpha beta [|i] Hi; try lia; cbn [seq map objectives nth].
    1, 2: rewrite Nat.add_0_r; cbn; lra.
    rewrite IHsteps, real_successor, Nat.add_succ_comm by lia. cbn [fold]. real_operations. lra.
  Qed.

  Variables (N : nat) (y : vector).
  Notation chain := (sweep F N y).
  Notation s := (rounding_sum F chain).

  (** The sweep's chain is such a chain, so each candidate is closest in its class. *)
  Lemma sweep_closest i : (i < N)%nat ->
    closest (distance N) (in_class N (class_of_candidate N s i)) y (candidate F N chain i).
  Proof.
    intros Hi. apply (chain_closest N y (fun j => round (y j))); [apply sort_ok|assumption|].
    intros a b. pose proof (rounding_ok (y a)). pose proof (rounding_ok (y b)). lra.
  Qed.

  (** Its objectives are the candidates' distances, less a constant. *)
  Lemma sweep_distance i : (i < N)%nat ->
    distance N y (candidate F N chain i) = d F chain i + sum N y * sum N y / N.
  Proof.
    intros Hi.
    etransitivity; [exact (chain_distance N y (fun j => round (y j)) _ (sort_ok _ _) i Hi)|].
    cbn [d sweep]. real_operations. rewrite objectives_closed_form by lia. cbn [Nat.add fold]. lra.
  Qed.

  (** Corollary 1: the sweep holds a closest point of any class that is asked for. *)
  Lemma sweep_class c : (0 <= c < N)%Z ->
    closest (distance N) (in_class N c) y (candidate F N chain (candidate_of_class N s c)).
  Proof.
    intros Hc. rewrite <- (class_of_its_candidate N s c Hc) at 1.
    apply sweep_closest, candidate_in_range. lia.
  Qed.

  (** If the candidates that compete are those of a set of classes, the winner is closest in their
      union. The test on s + i must pick the class -(s + i). The paper's tests do, in spite of
      erratum 1, because their sets of classes are closed under negation. *)
  Lemma winner_closest (classes : Z -> Prop) competes :
    (exists c, classes c) -> (forall c, classes c -> 0 <= c < N)%Z ->
    (forall n, competes n = true <-> classes (- n mod N)%Z) ->
    let m := winner F N chain competes in
    (m < N)%nat /\
    closest (distance N) (fun x => exists c, classes c /\ in_class N c x) y (candidate F N chain m).
  Proof.
    intros [some allowed] in_range picks. unfold winner. set (entries := filter _ _).
    assert (forall i, In i entries <-> (i < N)%nat /\ classes (class_of_candidate N s i)) as listed.
    { intros i. unfold entries. rewrite filter_In, in_seq, picks. intuition lia. }
    assert (forall c, classes c -> In (candidate_of_class N s c) entries) as entered.
    { intros c H. pose proof (in_range c H). apply listed.
      rewrite class_of_its_candidate by assumption. split; [apply candidate_in_range; lia|easy]. }
    destruct (argmin_least (d F chain) (fun i m => less F (d F chain i) (d F chain m)) O entries)
      as [[Hm member]%listed least].
    { intros empty. apply entered in allowed. now rewrite empty in allowed. }
    { intros. apply real_less_spec. }
    repeat split; [assumption|eexists; split; [exact member|now apply sweep_closest]|].
    intros other (c & Hc & inside).
    apply Rle_trans with (2 := proj2 (sweep_class c (in_range c Hc)) other inside).
    apply entered in Hc. rewrite !sweep_distance by (assumption || now apply listed).
    now apply Rplus_le_compat_r, least.
  Qed.
End TheSweep.

Theorem proposition_1 : Claim.proposition_1.
Proof.
  intros round sort rounding_ok sort_ok N y F chain. split.
  - intros i Hi. split; [apply sweep_closest|apply sweep_distance]; assumption.
  - intros c Hc. exists (candidate_of_class N (rounding_sum F chain) c). split.
    + split; [apply candidate_in_range; lia|now apply sweep_class].
    + intros i [Hi inside].
      replace c with (class_of_candidate N (rounding_sum F chain) i).
      * now apply candidate_of_its_class.
      * apply (class_unique N _ _ (candidate F N chain i)); auto.
        -- apply class_in_range. lia.
        -- now apply sweep_closest.
Qed.
