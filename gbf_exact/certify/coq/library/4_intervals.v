(** * Interval arithmetic

    All that is used of the Interval library. Each operation comes with the proof that it encloses its result. *)

Record arithmetic := {
  box : Type;
  holds : box -> R -> Prop;
  zero : box; one : box; pi : unit -> box;
  integer : Z -> box;
  add : box -> box -> box; mul : box -> box -> box; join : box -> box -> box;
  apply : function -> box -> box;
  power : box -> Z -> box;
  upward : box -> box;
  sign : box -> option bool;  (* [Some true] is positive, [Some false] negative *)
  rough_ln : box -> box;      (* only steers *)
  order : nat;                (* of the Taylor polynomials *)
  zero_holds : holds zero 0; one_holds : holds one 1; pi_holds : holds (pi tt) PI;
  integer_holds n : holds (integer n) (IZR n);
  add_holds X Y x y : holds X x -> holds Y y -> holds (add X Y) (x + y);
  mul_holds X Y x y : holds X x -> holds Y y -> holds (mul X Y) (x * y);
  join_left X Y x : holds X x -> holds (join X Y) x;
  join_right X Y y : holds Y y -> holds (join X Y) y;
  between_holds X x y z : holds X x -> holds X y -> x <= z <= y -> holds X z;
  apply_holds g X x : holds X x -> holds (apply g X) (call g x);
  power_holds X x n : holds X x -> holds (power X n) (powerRZ x n);
  upward_holds X x y : holds X x -> x <= y -> holds (upward X) y;
  sign_holds X x positive : holds X x -> sign X = Some positive -> if positive then 0 < x else x < 0 }.

Arguments holds {_}. Arguments zero {_}. Arguments one {_}. Arguments pi {_}. Arguments integer {_}.
Arguments add {_}. Arguments mul {_}. Arguments join {_}. Arguments apply {_}. Arguments power {_}.
Arguments upward {_}. Arguments sign {_}. Arguments rough_ln {_}.

Module Arithmetic (F : Sig.FloatOps with Definition sensible_format := true).
  Module I := Float_full.FloatIntervalFull F.
  Module J := Interval.IntervalExt I.

  Definition with_bits (bits : positive) : arithmetic.
  Proof.
    pose (prec := F.PtoP bits).
    refine {|
      holds X x := Interval.contains (I.convert X) (Xreal.Xreal x);
      zero := I.zero; one := I.fromZ prec 1; pi _ := I.pi prec; integer := I.fromZ prec;
      add := I.add prec; mul := I.mul prec; join := I.join; power := I.power_int prec; upward := I.upper_extent;
      apply g := match g with
                 | Neg => I.neg | Inv => I.inv prec | Sqrt => I.sqrt prec | Exp => I.exp prec
                 | Ln => I.ln prec | Cos => I.cos prec | Sin => I.sin prec
                 end;
      sign X := match I.sign_strict X with Xreal.Xgt => Some true | Xreal.Xlt => Some false | _ => None end;
      rough_ln := I.ln (F.PtoP 8);
      order := Z.to_nat (Z.min 12 (6 + Zpos bits / 32)) |}.
    - apply J.zero_correct.
    - apply I.fromZ_correct.
    - apply I.pi_correct.
    - apply I.fromZ_correct.
    - intros. now apply J.add_correct.
    - intros. now apply J.mul_correct.
    - auto using I.join_correct.
    - auto using I.join_correct.
    - intros X x y z Hx Hy. now apply Interval.contains_connected.
    - intros [] X x; [apply J.neg_correct | apply J.inv_correct | apply J.sqrt_correct | apply J.exp_correct
                     | apply J.ln_correct | apply J.cos_correct | apply J.sin_correct].
    - intros. now apply J.power_int_correct.
    - intros X x y. apply I.upper_extent_correct.
    - intros X x positive Hx. pose proof (I.sign_strict_correct X) as Sign.
      destruct I.sign_strict; try easy; intros [= <-]; apply (Sign _ Hx).
  Defined.
End Arithmetic.

Module BigFloat := Specific_ops.SpecificFloat Specific_bigint.BigIntRadix2.
Module Machine := Arithmetic Primitive_ops.PrimitiveFloat.
Module Multiple := Arithmetic BigFloat.

(** The hull of two enclosures holds all that lies between their points. *)
Lemma join_holds A (X Y : box A) x y z : holds X x -> holds Y y -> x <= z <= y \/ y <= z <= x -> holds (join X Y) z.
Proof.
  intros Hx Hy [Between|Between]; [apply (between_holds _ _ x y) | apply (between_holds _ _ y x)];
    auto using join_left, join_right.
Qed.

Definition signed (positive : bool) x := if positive then 0 < x else x < 0.

Create HintDb encloses discriminated.
#[export] Hint Resolve zero_holds one_holds pi_holds integer_holds add_holds mul_holds power_holds : encloses.

Section Enclosures.
  Context {A : arithmetic}.
  Implicit Types X Y : box A.

  Definition neg X := apply Neg X.
  Definition sub X Y := add X (neg Y).
  Definition div X Y := mul X (apply Inv Y).
  Definition symmetric X := join (neg X) X.
  Definition below X Y := match sign (sub Y X) with Some true => true | _ => false end.

  (** Negation encloses its result. *)
  Lemma neg_holds X x : holds X x -> holds (neg X) (- x).
  Proof. apply (apply_holds _ Neg). Qed.

  (** So does subtraction. *)
  Lemma sub_holds X Y x y : holds X x -> holds Y y -> holds (sub X Y) (x - y).
  Proof. intros. now apply add_holds, neg_holds. Qed.

  (** So does division. *)
  Lemma div_holds X Y x y : holds X x -> holds Y y -> holds (div X Y) (x / y).
  Proof. intros. now apply mul_holds, (apply_holds _ Inv). Qed.

  (** A bound on the modulus gives an enclosure. *)
  Lemma symmetric_holds X x y : holds X x -> - x <= y <= x -> holds (symmetric X) y.
  Proof. intros. apply (join_holds _ _ _ (- x) x); auto using neg_holds. Qed.

  (** exp, with astronomical arguments cut off: adding such numbers would exhaust the memory. *)
  Definition exponential X : box A :=
    let limit := integer 32768 in
    if below X limit then
      if below (neg limit) X then apply Exp X
      else join zero (apply Exp (if below X (neg limit) then neg limit else neg (upward (neg X))))
    else upward zero.

  (** Cutting off only widens the enclosure, since exp is positive and increasing. *)
  Lemma exponential_holds X x : holds X x -> holds (exponential X) (exp x).
  Proof.
    intros Hx. pose proof (exp_pos x). unfold exponential. cbv zeta.
    pose proof (neg_holds _ _ (integer_holds A 32768)) as Limit.
    destruct (below X (integer _)); [|apply (upward_holds _ _ 0); [apply zero_holds | lra]].
    destruct (below _ X). { now apply (apply_holds _ Exp). }
    unfold below. destruct sign as [[]|] eqn:Far.
    - apply (sign_holds _ _ _ _ (sub_holds _ _ _ _ Limit Hx)) in Far.
      apply (join_holds _ _ _ _ _ _ (zero_holds A) (apply_holds _ Exp _ _ Limit)).
      left. split; [lra | apply Rlt_le, exp_increasing; lra].
    - apply (join_holds _ _ _ 0 (exp (- - x))); [apply zero_holds | | rewrite Ropp_involutive; lra].
      apply (apply_holds _ Exp), neg_holds, (upward_holds _ _ (- x)); [now apply neg_holds | lra].
    - apply (join_holds _ _ _ 0 (exp (- - x))); [apply zero_holds | | rewrite Ropp_involutive; lra].
      apply (apply_holds _ Exp), neg_holds, (upward_holds _ _ (- x)); [now apply neg_holds | lra].
  Qed.

  (** ** Exact constants *)

  Definition of_Q (q : Q) : box A :=
    match Qden q with xH => integer (Qnum q) | d => div (integer (Qnum q)) (integer (Zpos d)) end.
  Definition of_rational q := of_Q (BigQ.to_Q q).

  (** The enclosure of a fraction. *)
  Lemma of_Q_holds q : holds (of_Q q) (Q2R q).
  Proof.
    unfold of_Q, Q2R. destruct (Qden q); try (apply div_holds; apply integer_holds).
    rewrite Rinv_1, Rmult_1_r. apply integer_holds.
  Qed.

  (** The same for a fraction in machine words. *)
  Lemma of_rational_holds q : holds (of_rational q) (real q).
  Proof. apply of_Q_holds. Qed.

  Fixpoint of_constant e : box A :=
    match e with
    | Var => zero | Pi => pi tt | Integer n => integer n | Decimal n d => of_Q (n # d)
    | Add a b => add (of_constant a) (of_constant b) | Mul a b => mul (of_constant a) (of_constant b)
    | Pow a n => power (of_constant a) (Z.of_nat n) | Call g a => apply g (of_constant a)
    end.

  (** The enclosure of a formula, at x = 0. *)
  Lemma of_constant_holds e : holds (of_constant e) (constant e).
  Proof.
    unfold constant. induction e; cbn [of_constant value]; rewrite ?pow_powerRZ;
      auto using of_Q_holds, apply_holds with encloses.
  Qed.

  Definition of_coefficient m : box A :=
    let q := of_rational (ratio m) in
    if BigQ.eq_bool (radicand m) BigQ.one &&& (root_pi m =? 0)%Z &&& is_empty (atoms m) then q else
    let root := apply Sqrt (mul (of_Q (Qabs.Qabs (BigQ.to_Q (radicand m)))) (power (pi tt) (root_pi m))) in
    mul (mul q root) (of_constant (product (atoms m))).

  (** The enclosure of a monomial's coefficient, with one square root for the radicand and pi. *)
  Lemma of_coefficient_holds m : holds (of_coefficient m) (coefficient m).
  Proof.
    unfold of_coefficient, coefficient, radical. cbv zeta. branch Rational.
    - apply both in Rational as [[->%real_eq ->%Z.eqb_eq]%both ->%is_empty_spec].
      rewrite real_1, Rabs_R1, sqrt_1. cbn [powerRZ]. change (constant _) with 1. rewrite !Rmult_1_r.
      apply of_rational_holds.
    - apply mul_holds, of_constant_holds. rewrite Rmult_assoc. apply mul_holds; [apply of_rational_holds|].
      pose proof PI_RGT_0. pose proof sqrt_pi_positive.
      rewrite <- (sqrt_square (powerRZ _ _)), <- powerRZ_mult, sqrt_sqrt, <- sqrt_mult_alt
        by (apply Rabs_pos || (try apply powerRZ_le; lra)).
      apply (apply_holds _ Sqrt), mul_holds; [|auto with encloses].
      replace (Rabs _) with (Q2R (Qabs.Qabs (BigQ.to_Q (radicand m)))); [apply of_Q_holds|].
      unfold real. destruct BigQ.to_Q as [n d]. unfold Q2R. cbn [Qabs.Qabs Qnum Qden].
      now rewrite Rabs_mult, Rabs_inv, <- !abs_IZR.
  Qed.

  (** ** Polynomials with interval coefficients

      [fits P t v] says that v is the value at t of some polynomial whose coefficients lie in those of P. The
      coefficients may depend on t, so a remainder is just one more coefficient. *)

  Definition series := list (box A).

  Fixpoint fits (P : series) t v :=
    match P with [] => v = 0 | C :: P => exists c w, holds C c /\ fits P t w /\ v = c + t * w end.

  (** One step of Horner's rule. *)
  Lemma fits_cons C P t c w v : holds C c -> fits P t w -> v = c + t * w -> fits (C :: P) t v.
  Proof. now exists c, w. Qed.

  (** A constant polynomial. *)
  Lemma fits_single C t c : holds C c -> fits [C] t c.
  Proof. intros. apply (fits_cons _ _ _ c 0); [easy | easy | ring]. Qed.

  Fixpoint horner (P : series) X :=
    match P with [] => zero | [C] => C | C :: P => add C (mul X (horner P X)) end.

  (** Horner's rule encloses every value that fits. *)
  Lemma horner_holds P X t v : holds X t -> fits P t v -> holds (horner P X) v.
  Proof.
    intros Ht. revert v. induction P as [|C P IH]; intros v. { intros ->. apply zero_holds. }
    intros (c & w & Hc & Hw & ->). destruct P; [|apply add_holds, mul_holds; auto].
    now rewrite Hw, Rmult_0_r, Rplus_0_r.
  Qed.

  Fixpoint plus (P Q : series) :=
    match P, Q with [], _ => Q | _, [] => P | C :: P, D :: Q => add C D :: plus P Q end.

  (** A sum fits the sum. *)
  Lemma plus_fits P Q t v w : fits P t v -> fits Q t w -> fits (plus P Q) t (v + w).
  Proof.
    revert Q v w. induction P as [|C P IH]; intros Q v w. { cbn [fits]. intros ->. now rewrite Rplus_0_l. }
    destruct Q as [|D Q]. { intros ? Zero. cbn [fits] in Zero. now rewrite Zero, Rplus_0_r. }
    intros (c & v' & ? & ? & ->) (d & w' & ? & ? & ->).
    apply (fits_cons _ _ _ (c + d) (v' + w')); [auto with encloses | now apply IH | ring].
  Qed.

  (** A multiple fits the multiple. *)
  Lemma multiple_fits C P t c v : holds C c -> fits P t v -> fits (map (mul C) P) t (c * v).
  Proof.
    intros Hc. revert v. induction P as [|D P IH]; intros v. { cbn [fits]. intros ->. apply Rmult_0_r. }
    intros (d & w & ? & ? & ->). apply (fits_cons _ _ _ (c * d) (c * w)); [auto with encloses | now apply IH | ring].
  Qed.

  (** A negation fits the negation. *)
  Lemma negated_fits P t v : fits P t v -> fits (map neg P) t (- v).
  Proof.
    revert v. induction P as [|D P IH]; intros v. { cbn [fits]. intros ->. apply Ropp_0. }
    intros (d & w & ? & ? & ->). apply (fits_cons _ _ _ (- d) (- w)); [now apply neg_holds | now apply IH | ring].
  Qed.

  Fixpoint times (P Q : series) :=
    match P, Q with
    | C :: P, D :: R => mul C D :: plus (map (mul C) R) (times P Q)
    | _, _ => []
    end.

  (** A product fits the product. *)
  Lemma times_fits P Q t v w : fits P t v -> fits Q t w -> fits (times P Q) t (v * w).
  Proof.
    intros Hv Hw. revert v Hv. induction P as [|C P IH]; intros v. { cbn [fits]. intros ->. apply Rmult_0_l. }
    destruct Q as [|D Q]. { intros _. cbn [fits] in Hw. rewrite Hw. apply Rmult_0_r. }
    intros (c & v' & ? & ? & ->). destruct Hw as (d & w' & ? & ? & Split).
    apply (fits_cons _ _ _ (c * d) (c * w' + v' * w)); [auto with encloses | | rewrite Split; ring].
    apply plus_fits; [now apply multiple_fits | now apply IH].
  Qed.

  (** P after Q. [trim] may shorten each partial result. *)
  Fixpoint compose (trim : series -> series) (P Q : series) :=
    match P with [] => [] | C :: P => plus [C] (trim (times Q (compose trim P Q))) end.

  (** A composition fits, if trimming keeps what fits. *)
  Lemma compose_fits trim P Q t x v : (forall R w, fits R t w -> fits (trim R) t w) ->
    fits Q t x -> fits P x v -> fits (compose trim P Q) t v.
  Proof.
    intros Trim Hx. revert v. induction P as [|C P IH]; intros v; [easy|]. intros (c & w & ? & ? & ->).
    cbn [compose]. apply plus_fits; [now apply fits_single | apply Trim, times_fits; auto].
  Qed.

  Fixpoint series_of (p : polynomial) : series :=
    match p with [] => [] | m :: p => plus (repeat zero (degree m) ++ [of_coefficient m]) (series_of p) end.

  (** An exact polynomial fits its interval form at every x. *)
  Lemma series_of_fits p x : fits (series_of p) x (pvalue p x).
  Proof.
    induction p as [|m p IH]; [easy|]. cbn [series_of pvalue]. apply plus_fits; [|easy]. unfold mvalue.
    induction (degree m) as [|n IHn]. { rewrite Rmult_1_r. apply fits_single, of_coefficient_holds. }
    apply (fits_cons _ _ _ _ _ _ (zero_holds A) IHn). simpl. ring.
  Qed.
End Enclosures.

Arguments series : clear implicits.
#[export] Hint Resolve neg_holds sub_holds div_holds exponential_holds of_rational_holds : encloses.
