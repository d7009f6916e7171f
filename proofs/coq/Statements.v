(** Every definition and claim of the Coq proofs of Y. Reznik, "Faster Closest-Point Algorithms for
    the E6* and E7* Lattices". The other files hold proofs alone, so only this one must be trusted.

    Indices start at 0, where the paper's start at 1. A vector of N coordinates is a function on the
    naturals, of which only the first N values matter. *)

From Coq Require Import QArith Qround Rbase R_Ifp List Permutation.
Import ListNotations.
Open Scope R_scope.

(** A natural number may stand for an integer, and an integer for a real. So c / N is the exact
    quotient, except under %Z or in the section [Integers], where it is the floor. *)
Coercion Z.of_nat : nat >-> Z.
Coercion IZR : Z >-> R.

(** [fold op start N f] is start op f 0 op ... op f (N - 1). *)
Fixpoint fold {T} (op : T -> T -> T) (start : T) (N : nat) (f : nat -> T) : T :=
  match N with O => start | S n => op (fold op start n f) (f n) end.
Notation sum := (fold Rplus 0).
Notation sumZ := (fold Z.add 0%Z).

(** * Lattices *)

Notation vector := (nat -> R).
Definition integer (x : R) := exists n : Z, x = n.
Definition dot N (x v : vector) := sum N (fun j => x j * v j).
Definition distance N (y x : vector) := sum N (fun j => (y j - x j) * (y j - x j)). (* Squared. *)
Definition closest {V} (distance : V -> V -> R) (L : V -> Prop) (y x : V) :=
  L x /\ forall other, L other -> distance y x <= distance y other.

(** A_(N-1), and its glue class [c] + A_(N-1) for 0 <= c < N: equation (1). *)
Definition A N (x : vector) := sum N x = 0 /\ forall j, (j < N)%nat -> integer (x j).
Definition glue_vector (N : nat) (c : Z) (j : nat) := if (j <? N - c)%Z then c / N else (c - N) / N.
Definition in_class N c (x : vector) := A N (fun j => x j - glue_vector N c j).

(** E7 and E6 are sections of E8. Neither they nor their duals are defined by glue. *)
Definition D8 (x : vector) := integer (sum 8 x / 2) /\ forall j, (j < 8)%nat -> integer (x j).
Definition E8 (x : vector) := D8 x \/ D8 (fun j => x j - 1 / 2).
Definition E7 (x : vector) := E8 x /\ sum 8 x = 0.
Definition E6 (x : vector) := E7 x /\ x 0%nat + x 7%nat = 0.
Definition span (L : vector -> Prop) (x : vector) := exists n (c : nat -> R) (v : nat -> vector),
  (forall i, (i < n)%nat -> L (v i)) /\ forall j, (j < 8)%nat -> x j = sum n (fun i => c i * v i j).
Definition dual (L : vector -> Prop) x := span L x /\ forall v, L v -> integer (dot 8 x v).

(** The two blocks of E6: the first and last coordinates, and the six between them. *)
Definition ends (x : vector) j := x (7 * j)%nat.
Definition middle {T} (x : nat -> T) j := x (S j).

(** A glue of A blocks. Block b has [size b] coordinates, and a word gives each block a class.
    The words of a lattice form a group, but no claim needs that. [x b] is block b of x. *)
Record Glue := { blocks : nat; size : nat -> nat; words : list (nat -> Z) }.
Definition well_formed G :=
  words G <> [] /\ forall w b, In w (words G) -> (b < blocks G)%nat -> (0 <= w b < size G b)%Z.
Definition glued G (x : nat -> vector) :=
  exists w, In w (words G) /\ forall b, (b < blocks G)%nat -> in_class (size G b) (w b) (x b).
Definition glued_distance G (y x : nat -> vector) :=
  sum (blocks G) (fun b => distance (size G b) (y b) (x b)).

(** * Steps that the algorithms share *)

(** [insertion_sort] lists the indices below N by falling z. Equal ones keep their order. *)
Fixpoint insert (below : nat -> nat -> bool) j sorted :=
  match sorted with
  | [] => [j]
  | i :: rest => if below j i then i :: insert below j rest else j :: sorted
  end.
Definition insertion_sort {T} (less : T -> T -> bool) N (z : nat -> T) :=
  fold_right (insert (fun j i => less (z j) (z i))) [] (seq 0 N).

(** A running minimum. It starts at infinity, so the first entry always takes the lead. *)
Definition argmin {T} (better : T -> T -> bool) (if_empty : T) (entries : list T) :=
  fold_left (fun best next => if better next best then next else best)
            (tl entries) (hd if_empty entries).

(** k, with 1 added at each of the first m indices of the order. *)
Definition raised (k : nat -> Z) (order : list nat) m j :=
  (k j + sumZ m (fun t => if (nth t order O =? j)%nat then 1 else 0))%Z.

(** Erratum 1: candidate i lies in class -(s + i) mod N, where the paper has (s + i) mod N. *)
Definition class_of_candidate (N : nat) (s : Z) (i : nat) := (- (s + i) mod N)%Z.
Definition candidate_of_class (N : nat) (s c : Z) := Z.to_nat ((- c - s) mod N).

(** * The algorithms, written once for the reals and the rationals *)

(** What the algorithms need of a kind of number. [int] converts an integer, and is written #n. *)
Record Numbers := {
  number :> Set;
  int : Z -> number;
  add : number -> number -> number;  sub : number -> number -> number;
  mul : number -> number -> number;  div : number -> number -> number;
  less : number -> number -> bool;
  round : number -> Z;
  sort : nat -> (nat -> number) -> list nat }.

Section Algorithms.
  Variable F : Numbers.
  Declare Scope number_scope.
  Local Infix "+" := (add F) : number_scope.  Local Infix "-" := (sub F) : number_scope.
  Local Infix "*" := (mul F) : number_scope.  Local Infix "/" := (div F) : number_scope.
  Local Infix "<" := (less F) : number_scope.
  Local Notation "# n" := (int F n) (at level 5).
  Local Notation total := (fold (add F) #0).
  Local Open Scope number_scope.

  (** The loop of Algorithm 1: the objective (2) of each candidate, by the recurrences (3).
      Every one is computed here; the paper computes only those that compete. *)
  Fixpoint objectives (N : nat) (alpha beta : F) (residuals : list F) : list F :=
    beta - alpha * alpha / #N ::
    match residuals with
    | [] => []
    | z :: rest => objectives N (alpha - #1) (beta - #2 * z + #1) rest
    end.

  (** The paper's k and s, the sorted indices, and the objective d_i of each candidate. *)
  Record Chain := { rounding : nat -> Z; rounding_sum : Z; ranking : list nat; d : nat -> F }.

  (** Lines 1 to 3 of Algorithm 1, and its loop. *)
  Definition sweep N (y : nat -> F) : Chain :=
    let k j := round F (y j) in
    let z j := y j - #(k j) in
    let alpha := total N z in
    let beta := total N (fun j => z j * z j) in
    let order := sort F N z in
    let h := objectives N alpha beta (map (fun t => z (nth t order O)) (seq 0 (N - 1))) in
    {| rounding := k; rounding_sum := sumZ N k; ranking := order; d := fun i => nth i h #0 |}.

  (** The index m of the least objective, among the candidates whose s + i competes. *)
  Definition winner N (chain : Chain) (competes : Z -> bool) : nat :=
    argmin (fun i m => d chain i < d chain m) O
           (filter (fun i : nat => competes (rounding_sum chain + i)%Z) (seq 0 N)).

  (** The last two lines of Algorithm 1: the point of candidate m. *)
  Definition candidate (N : nat) (chain : Chain) m : nat -> F :=
    let k := raised (rounding chain) (ranking chain) m in
    let mu := #(sumZ N k) / #N in
    fun j => #(k j) - mu.

  Definition algorithm_1 competes (y : nat -> F) : nat -> F :=
    let chain := sweep 8 y in candidate 8 chain (winner 8 chain competes).

  (** Erratum 2: Algorithm 2 says to concatenate the blocks, but (u, -u) must go around b. *)
  Definition around (u : F) (b : nat -> F) (j : nat) : F :=
    match j with O => u | 7%nat => #0 - u | S i => b i end.

  (** One sweep of the A5 block serves both of its running minima. *)
  Definition algorithm_2 even odd (y : nat -> F) : nat -> F :=
    let t := y O in
    let u0 := #(round F t) in
    let u1 := #(round F (t - #1 / #2)) + #1 / #2 in
    let Da u := #2 * ((t - u) * (t - u)) in
    let chain := sweep 6 (middle y) in
    let m_even := winner 6 chain even in
    let m_odd := winner 6 chain odd in
    if Da u1 + d chain m_odd < Da u0 + d chain m_even (* As printed, a tie goes to j = 0. *)
    then around u1 (candidate 6 chain m_odd)
    else around u0 (candidate 6 chain m_even).

  (** The paper's tests on s + i, as printed. *)
  Definition decode_E7_dual := algorithm_1 Z.even.
  Definition decode_E7 := algorithm_1 (fun n => (n mod 8 =? 0) || (n mod 8 =? 4))%Z%bool.
  Definition decode_E6_dual := algorithm_2 Z.even Z.odd.
  Definition decode_E6 := algorithm_2 (fun n => n mod 6 =? 0)%Z (fun n => n mod 6 =? 3)%Z.

  (** Any glue: sweep each block, and take the word whose objectives have the least total. *)
  Definition decode_glue G (y : nat -> nat -> F) : nat -> nat -> F :=
    let chain b := sweep (size G b) (y b) in
    let index w b := candidate_of_class (size G b) (rounding_sum (chain b)) (w b) in
    let cost w := total (blocks G) (fun b => d (chain b) (index w b)) in
    let best := argmin (fun v w => cost v < cost w) (fun _ => 0%Z) (words G) in
    fun b => candidate (size G b) (chain b) (index best b).
End Algorithms.

(** The claims hold for any rule that rounds halves, and any order of equal residuals. *)
Definition rounds (round : R -> Z) := forall x, - 1 / 2 <= x - round x <= 1 / 2.
Definition ranks N (z : vector) (order : list nat) := Permutation order (seq 0 N) /\
  forall t u, (t < u < N)%nat -> z (nth t order O) >= z (nth u order O).
Definition sorts (sort : nat -> vector -> list nat) := forall N z, ranks N z (sort N z).

Definition real_less x y := if Rlt_dec x y then true else false.
Definition reals_with := Build_Numbers R IZR Rplus Rminus Rmult Rdiv real_less.
Definition reals := reals_with (fun x => Int_part (x + 1 / 2)) (insertion_sort real_less).

(** The numbers on which the algorithms are run. [Qplus'] reduces its sum, to keep it short. *)
Definition rational_less x y := negb (Qle_bool y x).
Definition rationals :=
  Build_Numbers Q inject_Z Qplus' Qminus Qmult Qdiv rational_less
                (fun x => Qfloor (x + (1 # 2))) (insertion_sort rational_less).

(** * The sweep in integers, for the query a / q. It takes floors, as exactlattice does. *)

Section Integers.
  Local Open Scope Z_scope.
  Definition floors q (a : nat -> Z) j := a j / q.
  Definition remainders q (a : nat -> Z) j := a j mod q.
  Definition integer_ranking N q a := insertion_sort Z.ltb N (remainders q a).

  (** N q (d_i - d_0), from the i largest remainders and the sum of them all. Here candidates count
      from the floors, and not from the rounding. Only their order is claimed. *)
  Definition integer_objective (N : nat) q a (i : nat) :=
    let r := remainders q a in
    let order := integer_ranking N q a in
    q * i * (N - i) - 2 * N * sumZ i (fun t => r (nth t order O)) + 2 * i * sumZ N r.

  (** N times the point of candidate i. *)
  Definition numerators (N : nat) q a i :=
    let k := raised (floors q a) (integer_ranking N q a) i in fun j => N * k j - sumZ N k.

  (** Blocks add over the lcm of their sizes. Block b takes its candidate [i b]. *)
  Definition scale G := fold Z.lcm 1 (blocks G) (fun b => size G b).
  Definition integer_cost G q a (i : nat -> nat) :=
    sumZ (blocks G) (fun b => scale G / size G b * integer_objective (size G b) q (a b) (i b)).

  Definition decode_integers G q a : nat -> nat -> Z :=
    let index w b := candidate_of_class (size G b) (sumZ (size G b) (floors q (a b))) (w b) in
    let cost w := integer_cost G q a (index w) in
    let best := argmin (fun v w => cost v <? cost w) (fun _ => 0) (words G) in
    fun b => numerators (size G b) q (a b) (index best b).
End Integers.

(** * The claims. The build demands a theorem for each definition in this module. *)

Module Claim.
  (** Candidate i is a closest point of its class, and d_i is its distance from the query, less the
      query's from the hyperplane. The chain visits each class exactly once. *)
  Definition proposition_1 := forall round sort, rounds round -> sorts sort ->
    forall (N : nat) (y : vector), let F := reals_with round sort in let chain := sweep F N y in
    (forall i, (i < N)%nat ->
       let c := class_of_candidate N (rounding_sum F chain) i in
       closest (distance N) (in_class N c) y (candidate F N chain i) /\
       distance N y (candidate F N chain i) = d F chain i + sum N y * sum N y / N) /\
    (forall c, (0 <= c < N)%Z -> exists! i, (i < N)%nat /\ in_class N c (candidate F N chain i)).

  (** The sweep of any glue of A blocks returns a closest point of it. *)
  Definition glue_sweep := forall round sort, rounds round -> sorts sort ->
    forall G y, well_formed G ->
    closest (glued_distance G) (glued G) y (decode_glue (reals_with round sort) G y).

  (** The integer objective orders any two choices of candidates as their distances do. *)
  Definition integer_order := forall G (q : Z) (a : nat -> nat -> Z) (i i' : nat -> nat),
    (0 < q)%Z -> (forall b, b < blocks G -> i b < size G b /\ i' b < size G b)%nat ->
    let y b j := a b j / q in
    let point i b j := numerators (size G b) q (a b) (i b) j / size G b in
    (integer_cost G q a i <= integer_cost G q a i')%Z <->
    glued_distance G y (point i) <= glued_distance G y (point i').

  (** So the sweep in integers returns a closest point too. *)
  Definition integer_sweep := forall G (q : Z) (a : nat -> nat -> Z), well_formed G -> (0 < q)%Z ->
    closest (glued_distance G) (glued G) (fun b j => a b j / q)
            (fun b j => decode_integers G q a b j / size G b).

  (** The sections of E8 and their duals are the four glue forms. *)
  Definition lemma_1 := forall x : vector,
    (dual E7 x <-> exists c, In c [0; 2; 4; 6]%Z /\ in_class 8 c x) /\
    (E7 x <-> exists c, In c [0; 4]%Z /\ in_class 8 c x) /\
    (dual E6 x <-> exists j c, (0 <= j < 2 /\ 0 <= c < 6 /\ j = c mod 2)%Z /\
                               in_class 2 j (ends x) /\ in_class 6 c (middle x)) /\
    (E6 x <-> exists j c, In (j, c) [(0, 0); (1, 3)]%Z /\
                          in_class 2 j (ends x) /\ in_class 6 c (middle x)).

  (** The spans are the inputs that the paper allows. *)
  Definition spans := forall y : vector,
    (span E7 y <-> sum 8 y = 0) /\ (span E6 y <-> y 0%nat + y 7%nat = 0 /\ sum 6 (middle y) = 0).

  (** Algorithm 1 is right off the span too. Algorithm 2 needs one of the span's two equations. *)
  Definition algorithms := forall round sort, rounds round -> sorts sort ->
    forall y : vector, let F := reals_with round sort in
    closest (distance 8) (dual E7) y (decode_E7_dual F y) /\
    closest (distance 8) E7 y (decode_E7 F y) /\
    (y 0%nat + y 7%nat = 0 ->
     closest (distance 8) (dual E6) y (decode_E6_dual F y) /\
     closest (distance 8) E6 y (decode_E6 F y)).

  (** Rounding halves up and the insertion sort meet the conditions above. *)
  Definition rounding_and_sort := rounds (round reals) /\ sorts (sort reals).

  (** On a rational query, the functions that are run give the points that the claims speak of. *)
  Definition rationals_agree :=
    (forall competes y j, Q2R (algorithm_1 rationals competes y j) =
                          algorithm_1 reals competes (fun j => Q2R (y j)) j) /\
    (forall even odd y j, Q2R (algorithm_2 rationals even odd y j) =
                          algorithm_2 reals even odd (fun j => Q2R (y j)) j) /\
    (forall G y b j, Q2R (decode_glue rationals G y b j) =
                     decode_glue reals G (fun b j => Q2R (y b j)) b j).

  (** With its blocks concatenated as printed, Algorithm 2 can leave the lattice. *)
  Definition erratum_2 := exists y, span E6 y /\
    ~ dual E6 (fun j => decode_E6_dual reals y (nth j [0; 7; 1; 2; 3; 4; 5; 6] 0)%nat).
End Claim.
