(** Finite sums, integers among the reals, the running minimum and the sort. *)

From Coq Require Export ZArith Rbase R_Ifp List Permutation Lra Lia.
From Coq Require Import Sorted.
From ExactLattice Require Export Statements.
Export ListNotations.

(** Write the real of an integer expression as an expression in reals. *)
Ltac to_reals :=
  repeat (rewrite plus_IZR || rewrite minus_IZR || rewrite mult_IZR || rewrite opp_IZR).

(** A block's size may divide. *)
Lemma size_positive (N : nat) : (0 < N)%nat -> 0 < N.
Proof. intros. apply IZR_lt. lia. Qed.

(** The step of every induction on a size. *)
Lemma real_successor (n : nat) : IZR (S n) = n + 1.
Proof. rewrite Nat2Z.inj_succ. apply succ_IZR. Qed.

(** * Sums *)

(** Only the first N terms matter. *)
Lemma fold_ext {T} op (start : T) N f g :
  (forall j, (j < N)%nat -> f j = g j) -> fold op start N f = fold op start N g.
Proof. induction N; intros H; cbn; [|rewrite IHN, H]; auto. Qed.

(** Sums are linear. Most later identities between sums are this one, for some coefficients. *)
Lemma sum_linear N (h f g : vector) a b c :
  (forall j, (j < N)%nat -> h j = a * f j + b * g j + c) ->
  sum N h = a * sum N f + b * sum N g + c * N.
Proof.
  induction N; intros H; cbn [fold]; [cbn; ring|].
  rewrite real_successor, IHN, H by auto. ring.
Qed.

(** Sums respect differences, order and zero. *)
Lemma sum_minus N (f g : vector) : sum N (fun j => f j - g j) = sum N f - sum N g.
Proof. rewrite (sum_linear N _ f g 1 (-1) 0); intros; ring. Qed.

Lemma sum_le N (f g : vector) : (forall j, (j < N)%nat -> f j <= g j) -> sum N f <= sum N g.
Proof. induction N; intros H; cbn; [lra|apply Rplus_le_compat; auto]. Qed.

Lemma sum_zero N (f : vector) : (forall j, (j < N)%nat -> f j = 0) -> sum N f = 0.
Proof. induction N; intros H; cbn; [|rewrite IHN, H by auto]; ring. Qed.

(** A sum with one term that is not zero. *)
Lemma sum_single N p (f : vector) :
  (p < N)%nat -> (forall j, (j < N)%nat -> j <> p -> f j = 0) -> sum N f = f p.
Proof.
  induction N; intros Hp H; [lia|]. cbn. destruct (Nat.eq_dec p N) as [->|].
  - rewrite sum_zero; [ring|]. intros. apply H; lia.
  - rewrite IHN, (H N) by (auto; lia). ring.
Qed.

(** A sum of integers is the same as a sum of reals. *)
Lemma real_sumZ N k : IZR (sumZ N k) = sum N (fun j => k j).
Proof. induction N; cbn; [|rewrite plus_IZR, IHN]; reflexivity. Qed.

(** The unit vector along coordinate p. Its inner product with f picks out f p. *)
Definition axis (p j : nat) : Z := if (p =? j)%nat then 1%Z else 0%Z.

Lemma dot_axis N p (f : vector) : (p < N)%nat -> sum N (fun j => f j * axis p j) = f p.
Proof.
  intros. unfold axis. rewrite (sum_single N p); auto.
  - rewrite Nat.eqb_refl. ring.
  - intros j _ ?. destruct (Nat.eqb_spec p j); [congruence|ring].
Qed.

Lemma sum_axis N p : (p < N)%nat -> sum N (fun j => axis p j) = 1.
Proof. intros H. rewrite <- (dot_axis N p (fun _ => 1) H). apply fold_ext. intros. ring. Qed.

(** * Integers *)

(** Integers are closed under whole combinations, whole shifts and sums. *)
Lemma integer_combination (a b c : Z) x y z :
  integer x -> integer y -> z = a * x + b * y + c -> integer z.
Proof. intros [m ->] [n ->] ->. exists (a * m + b * n + c)%Z. now to_reals. Qed.

Lemma integer_shift (c : Z) x z : integer x -> z = x + c -> integer z.
Proof. intros [m ->] ->. exists (m + c)%Z. now to_reals. Qed.

Lemma integer_sum N f : (forall j, (j < N)%nat -> integer (f j)) -> integer (sum N f).
Proof.
  induction N; intros H; cbn; [now exists 0%Z|].
  apply (integer_combination 1 1 0 (sum N f) (f N)); auto. ring.
Qed.

(** Why rounding works: no whole step v brings an error t of at most 1/2 nearer to 0. *)
Lemma whole_step v t : integer v -> - 1 / 2 <= t <= 1 / 2 -> 0 <= v * (v - 2 * t).
Proof.
  intros [n ->] Ht. assert (n <= -1 \/ n = 0 \/ 1 <= n)%Z as [H|[->|H]] by lia.
  - apply IZR_le in H. replace (n * (n - 2 * t)) with (- n * (2 * t - n)) by ring.
    apply Rmult_le_pos; lra.
  - lra.
  - apply IZR_le in H. apply Rmult_le_pos; lra.
Qed.

(** * The running minimum *)

(** The algorithms' comparison is that of the reals. *)
Lemma real_less_spec x y : real_less x y = true <-> x < y.
Proof. unfold real_less. destruct (Rlt_dec x y); easy. Qed.

(** If the comparison follows a cost, [argmin] finds an entry of least cost. *)
Lemma argmin_least {T} (cost : T -> R) better if_empty (entries : list T) :
  entries <> [] ->
  (forall a b, In a entries -> In b entries -> better a b = true <-> cost a < cost b) ->
  let best := argmin better if_empty entries in
  In best entries /\ forall a, In a entries -> cost best <= cost a.
Proof.
  destruct entries as [|first rest]; [easy|]. intros _. unfold argmin. cbn [hd tl].
  induction rest as [|last rest IH] using rev_ind; intros follows.
  - cbn. split; [auto|]. intros a [->|[]]. lra.
  - rewrite fold_left_app, app_comm_cons in *. cbn [fold_left].
    destruct IH as [member least]; [intros; apply follows; apply in_or_app; auto|].
    set (best := fold_left _ rest first) in *.
    assert (In best ((first :: rest) ++ [last])) as old by (apply in_or_app; auto).
    assert (In last ((first :: rest) ++ [last])) as new by apply in_elt.
    specialize (follows last best new old).
    destruct (better last best); (split; [assumption|]); intros a [H|[<-|[]]]%in_app_or.
    + apply least in H. assert (cost last < cost best) by now apply follows. lra.
    + lra.
    + auto.
    + apply Rnot_lt_le. now intros ?%follows.
Qed.

(** * The sort *)

(** Insertion loses no index. *)
Lemma insert_permutes below j sorted : Permutation (insert below j sorted) (j :: sorted).
Proof.
  induction sorted as [|i rest IH]; cbn; [|destruct (below j i)]; auto.
  rewrite IH. apply perm_swap.
Qed.

(** Insertion keeps a list in falling order. *)
Lemma insert_sorted (z : vector) below j sorted :
  (forall a b, below a b = true <-> z a < z b) ->
  Sorted (fun a b => z a >= z b) sorted -> Sorted (fun a b => z a >= z b) (insert below j sorted).
Proof.
  intros follows. induction 1 as [|i rest tail IH head]; cbn; [auto|].
  destruct (below j i) eqn:E.
  - apply follows in E. constructor; [assumption|].
    destruct head as [|next]; cbn; [|destruct (below j next)]; constructor; lra.
  - constructor; constructor; try assumption. apply Rnot_lt_ge. intros ?%follows. congruence.
Qed.

(** The sort ranks any reals z that its keys compare like. The keys may be reals or integers. *)
Lemma insertion_sort_ranks {T} (less : T -> T -> bool) N key (z : vector) :
  (forall a b, less (key a) (key b) = true <-> z a < z b) -> ranks N z (insertion_sort less N key).
Proof.
  intros follows.
  assert (Permutation (insertion_sort less N key) (seq 0 N)) as permutes.
  { unfold insertion_sort. induction (seq 0 N); cbn; [|rewrite insert_permutes]; auto. }
  assert (StronglySorted (fun a b => z a >= z b) (insertion_sort less N key)) as sorted.
  { apply Sorted_StronglySorted; [intros a b c; lra|]. clear permutes.
    unfold insertion_sort. induction (seq 0 N); cbn; auto using insert_sorted. }
  split; [assumption|]. apply Permutation_length in permutes. rewrite seq_length in permutes.
  intros t u H. rewrite <- permutes in H. clear permutes. revert t u H.
  induction sorted as [|first rest _ IH head]; intros [|t] [|u] H; cbn in *; try lia.
  - rewrite Forall_forall in head. apply head, nth_In. lia.
  - apply IH. lia.
Qed.

Theorem rounding_and_sort : Claim.rounding_and_sort.
Proof.
  split.
  - intros x. cbn. destruct (base_Int_part (x + 1 / 2)). lra.
  - intros N z. apply insertion_sort_ranks. intros. apply real_less_spec.
Qed.
