(** * Exact polynomials

    A polynomial is a list of monomials  ratio * sqrt(radicand) * sqrt(pi)^k * atoms * x^degree.  An atom is a constant
    about which the algebra knows nothing, such as ln 2. Like monomials are merged, so what cancels leaves nothing. *)

Record monomial := Monomial { ratio : bigQ; radicand : bigQ; root_pi : Z; atoms : list formula; degree : nat }.
Definition polynomial := list monomial.

Definition product := fold_right Mul (Integer 1).
Definition radical q := sqrt (Rabs (real q)).
Definition coefficient m :=
  real (ratio m) * radical (radicand m) * powerRZ (sqrt PI) (root_pi m) * constant (product (atoms m)).
Definition mvalue m x := coefficient m * x ^ degree m.
Fixpoint pvalue p x := match p with [] => 0 | m :: p => mvalue m x + pvalue p x end.

Ltac open_monomials := unfold mvalue, coefficient, constant; cbn [ratio radicand root_pi atoms degree].

(** The radicand 1 contributes nothing. *)
Lemma radical_1 : radical BigQ.one = 1.
Proof. unfold radical. now rewrite real_1, Rabs_R1, sqrt_1. Qed.

(** Square roots multiply. *)
Lemma radical_mul a b : radical (BigQ.mul_norm a b) = radical a * radical b.
Proof. unfold radical. rewrite real_mul, Rabs_mult. apply sqrt_mult_alt, Rabs_pos. Qed.

(** So its integer powers obey the usual laws. *)
Lemma sqrt_pi_positive : 0 < sqrt PI.
Proof. apply sqrt_lt_R0, PI_RGT_0. Qed.

(** ** Monomials *)

Definition guess_root q :=
  match BigQ.red q with
  | BigQ.Qz n => BigQ.Qz (BigZ.sqrt n)
  | BigQ.Qq n d => BigQ.Qq (BigZ.sqrt n) (BigN.sqrt d)
  end.

(** sqrt a / sqrt b, if it is rational. *)
Definition radical_ratio a b :=
  if BigQ.eq_bool a b then Some BigQ.one else
  let s := guess_root (BigQ.div a b) in
  if BigQ.eq_bool a (BigQ.mul_norm (BigQ.mul_norm s s) b) &&& is_less BigQ.zero s then Some s else None.

(** The guessed root is checked by squaring it. *)
Lemma radical_ratio_spec a b s : radical_ratio a b = Some s -> radical a = real s * radical b.
Proof.
  unfold radical_ratio. destruct (BigQ.eq_bool a b) eqn:Same.
  { intros [= <-]. unfold radical. rewrite (real_eq _ _ Same), real_1. ring. }
  generalize (guess_root (BigQ.div a b)). intros r. cbv zeta.
  branch Test; [|easy]. intros [= <-]. apply both in Test as [Square%real_eq Sign].
  pose proof (is_less_spec BigQ.zero r) as Positive. rewrite Sign, real_0 in Positive.
  unfold radical at 1. rewrite Square. change (sqrt _) with (radical (BigQ.mul_norm (BigQ.mul_norm r r) b)).
  rewrite !radical_mul. f_equal. unfold radical. rewrite sqrt_sqrt by apply Rabs_pos. apply Rabs_pos_eq. lra.
Qed.

(** Builds a monomial, and takes its square root if that is rational. *)
Definition monomial_of q r k l n :=
  match radical_ratio r BigQ.one with
  | Some s => Monomial (BigQ.mul_norm q s) BigQ.one k l n
  | None => Monomial q r k l n
  end.

(** Taking the root keeps the value. *)
Lemma monomial_of_spec q r k l n x : mvalue (monomial_of q r k l n) x = mvalue (Monomial q r k l n) x.
Proof.
  unfold monomial_of. destruct radical_ratio eqn:Root; [|easy].
  open_monomials. rewrite (radical_ratio_spec _ _ _ Root), real_mul. ring.
Qed.

Definition mmul a b :=
  monomial_of (BigQ.mul_norm (ratio a) (ratio b)) (BigQ.mul_norm (radicand a) (radicand b))
    (root_pi a + root_pi b) (atoms a ++ atoms b) (degree a + degree b).

(** A product of two lists is the product of their products. *)
Lemma product_app k l x : value (product (k ++ l)) x = value (product k) x * value (product l) x.
Proof. induction k; simpl; [|rewrite IHk]; ring. Qed.

(** Monomials multiply part by part. *)
Lemma mmul_spec a b x : mvalue (mmul a b) x = mvalue a x * mvalue b x.
Proof.
  unfold mmul. rewrite monomial_of_spec. open_monomials.
  rewrite real_mul, radical_mul, product_app, pow_add, powerRZ_add by apply Rgt_not_eq, sqrt_pi_positive. ring.
Qed.

Fixpoint take_out a l :=
  match l with
  | [] => None
  | b :: l => if formula_eq_dec a b then Some l else let? rest := take_out a l in Some (b :: rest)
  end.

Fixpoint same_atoms k l :=
  match k with
  | [] => is_empty l
  | a :: k => match take_out a l with Some rest => same_atoms k rest | None => false end
  end.

(** The order of the atoms does not change their product. *)
Lemma same_atoms_spec k l : same_atoms k l = true -> value (product k) 0 = value (product l) 0.
Proof.
  revert l. induction k as [|a k IH]; intros l; simpl. { now intros ->%is_empty_spec. }
  destruct take_out as [rest|] eqn:Taken; [|easy]. intros ->%IH. clear IH. revert rest Taken.
  induction l as [|b l IH]; simpl; [easy|]. destruct formula_eq_dec as [->|_]. { now intros rest [= ->]. }
  destruct take_out; [|easy]. intros rest [= <-]. rewrite <- (IH _ eq_refl). simpl. ring.
Qed.

(** The sum of two like monomials. *)
Definition merge a b :=
  if (degree a =? degree b)%nat &&& (root_pi a =? root_pi b)%Z &&& same_atoms (atoms a) (atoms b) then
    let? s := radical_ratio (radicand a) (radicand b) in
    Some (Monomial (BigQ.add_norm (BigQ.mul_norm (ratio a) s) (ratio b)) (radicand b) (root_pi b) (atoms b) (degree b))
  else None.

(** Merging adds the values. *)
Lemma merge_spec a b m x : merge a b = Some m -> mvalue m x = mvalue a x + mvalue b x.
Proof.
  unfold merge. branch Like; [|easy].
  apply both in Like as [[Degree%Nat.eqb_eq Power%Z.eqb_eq]%both Atoms%same_atoms_spec].
  destruct radical_ratio eqn:Root; [|easy]. intros [= <-]. open_monomials.
  rewrite Degree, Power, Atoms, (radical_ratio_spec _ _ _ Root), real_add, real_mul. ring.
Qed.

(** ** The ring operations *)

Definition pcons m p : polynomial := if BigQ.eq_bool (ratio m) BigQ.zero then p else m :: p.

(** Dropping a zero monomial keeps the value. *)
Lemma pcons_spec m p x : pvalue (pcons m p) x = mvalue m x + pvalue p x.
Proof.
  unfold pcons. destruct BigQ.eq_bool eqn:Zero; [|easy]. open_monomials. rewrite (real_eq _ _ Zero), real_0. ring.
Qed.

Fixpoint pinsert m p :=
  match p with
  | [] => pcons m []
  | a :: p => match merge m a with Some merged => pcons merged p | None => a :: pinsert m p end
  end.

(** Insertion adds the monomial's value. *)
Lemma pinsert_spec m p x : pvalue (pinsert m p) x = mvalue m x + pvalue p x.
Proof.
  induction p as [|a p IH]; cbn [pinsert]. { apply pcons_spec. }
  destruct merge eqn:Merged; cbn [pvalue]; [rewrite pcons_spec, (merge_spec _ _ _ _ Merged) | rewrite IH]; ring.
Qed.

Definition padd p q : polynomial := fold_right pinsert p q.
Definition pmul p q : polynomial := fold_right (fun m total => padd total (map (mmul m) q)) [] p.
Definition pneg : polynomial -> polynomial :=
  map (fun m => Monomial (BigQ.opp (ratio m)) (radicand m) (root_pi m) (atoms m) (degree m)).
Definition psub p q := padd p (pneg q).
Definition rational q := pcons (Monomial q BigQ.one 0 [] 0) [].
Definition atom e := [Monomial BigQ.one BigQ.one 0 [e] 0].
Definition ppow p n := Nat.iter n (pmul p) (rational BigQ.one).
Definition pvar := [Monomial BigQ.one BigQ.one 0 [] 1].
Definition ppi := [Monomial BigQ.one BigQ.one 2 [] 0].

(** The value of a sum. *)
Lemma padd_spec p q x : pvalue (padd p q) x = pvalue p x + pvalue q x.
Proof. unfold padd. induction q; cbn [fold_right pvalue]; [|rewrite pinsert_spec, IHq]; ring. Qed.

(** The value of a product. *)
Lemma pmul_spec p q x : pvalue (pmul p q) x = pvalue p x * pvalue q x.
Proof.
  unfold pmul. induction p as [|m p IH]; cbn [fold_right pvalue]; [ring|]. rewrite padd_spec, IH.
  enough (pvalue (map (mmul m) q) x = mvalue m x * pvalue q x) by lra.
  clear IH. induction q; cbn [map pvalue]; [|rewrite mmul_spec, IHq]; ring.
Qed.

(** The value of a negation. *)
Lemma pneg_spec p x : pvalue (pneg p) x = - pvalue p x.
Proof. unfold pneg. induction p; cbn [map pvalue]; [|rewrite IHp; open_monomials; rewrite real_opp]; ring. Qed.

(** The value of a difference. *)
Lemma psub_spec p q x : pvalue (psub p q) x = pvalue p x - pvalue q x.
Proof. unfold psub. now rewrite padd_spec, pneg_spec. Qed.

(** The value of a rational constant. *)
Lemma rational_spec q x : pvalue (rational q) x = real q.
Proof. unfold rational. rewrite pcons_spec. open_monomials. rewrite radical_1. simpl. ring. Qed.

(** The value of an atom. *)
Lemma atom_spec e x : pvalue (atom e) x = constant e.
Proof. cbn [atom pvalue]. open_monomials. rewrite radical_1, real_1. simpl. ring. Qed.

(** The value of a power. *)
Lemma ppow_spec p n x : pvalue (ppow p n) x = pvalue p x ^ n.
Proof.
  induction n. { cbn [pow]. rewrite <- real_1. apply rational_spec. }
  change (ppow p (S n)) with (pmul p (ppow p n)). now rewrite pmul_spec, IHn.
Qed.

(** The value of the variable. *)
Lemma pvar_spec x : pvalue pvar x = x.
Proof. cbn [pvar pvalue]. open_monomials. rewrite radical_1, real_1. simpl. ring. Qed.

(** Pi is the square of its root. *)
Lemma ppi_spec x : pvalue ppi x = PI.
Proof.
  cbn [ppi pvalue]. open_monomials. rewrite radical_1, real_1.
  rewrite <- (sqrt_sqrt PI) at 2 by apply Rlt_le, PI_RGT_0. simpl. ring.
Qed.

(** Equality. The first test only saves time: most pairs that are compared differ in every monomial. *)
Definition peq p q :=
  let square m := BigQ.mul (BigQ.square (ratio m)) (radicand m) in
  match p with [] => true | m :: _ => let s := square m in existsb (fun a => BigQ.eq_bool s (square a)) q end
  &&& is_empty (psub p q).

(** Polynomials whose difference cancels are equal everywhere. *)
Lemma peq_spec p q x : peq p q = true -> pvalue p x = pvalue q x.
Proof. intros [_ Empty%is_empty_spec]%both. apply Rminus_diag_uniq. now rewrite <- psub_spec, Empty. Qed.

(** ** Substitution and derivative *)

Definition with_degree m n := Monomial (ratio m) (radicand m) (root_pi m) (atoms m) n.

Fixpoint pcompose p q :=
  match p with [] => [] | m :: p => padd (pcompose p q) (pmul [with_degree m 0] (ppow q (degree m))) end.

(** The value of p after q. *)
Lemma pcompose_spec p q x : pvalue (pcompose p q) x = pvalue p (pvalue q x).
Proof.
  induction p; cbn [pcompose pvalue]; [easy|]. rewrite padd_spec, pmul_spec, ppow_spec, IHp.
  cbn [pvalue]. unfold with_degree. open_monomials. ring.
Qed.

Fixpoint pderive p :=
  match p with
  | [] => []
  | m :: p =>
      let q := BigQ.mul_norm (ratio m) (of_Z (Z.of_nat (degree m))) in
      pcons (Monomial q (radicand m) (root_pi m) (atoms m) (pred (degree m))) (pderive p)
  end.

(** A derivative may be given in another form. *)
Lemma derivative_is f x a b : derivable_pt_lim f x a -> a = b -> derivable_pt_lim f x b.
Proof. now intros ? <-. Qed.

(** The formal derivative is the derivative. *)
Lemma pderive_spec p x : derivable_pt_lim (pvalue p) x (pvalue (pderive p) x).
Proof.
  induction p as [|m p IH]. { apply derivable_pt_lim_const. }
  eapply derivative_is.
  - apply (derivable_pt_lim_plus (mvalue m) (pvalue p)), IH.
    apply (derivable_pt_lim_scal (fun y => y ^ degree m)), derivable_pt_lim_pow.
  - cbn [pderive]. rewrite pcons_spec. open_monomials. rewrite real_mul, real_of_Z, <- INR_IZR_INZ. ring.
Qed.

(** ** Reciprocals, square roots and logarithms of simple constants *)

Definition pinverse p :=
  match p with
  | [Monomial q r k l 0] => Some [Monomial (BigQ.inv q) (BigQ.inv r) (- k) (map (Call Inv) l) 0]
  | _ => None
  end.

(** The reciprocal of a product is that of its parts, even if one is 0. *)
Lemma pinverse_spec p q x : pinverse p = Some q -> pvalue q x = / pvalue p x.
Proof.
  destruct p as [|[c r k l [|]] [|]]; try easy. intros [= <-]. cbn [pvalue]. open_monomials. unfold radical.
  rewrite !Rplus_0_r, !Rmult_1_r, !Rinv_mult, !real_inv, Rabs_inv, sqrt_inv, powerRZ_neg'. f_equal.
  induction l; simpl; [now rewrite Rinv_1 | now rewrite Rinv_mult, IHl].
Qed.

(** The positive rational q and the integer k for which p = q * sqrt(pi)^k. *)
Definition as_simple p :=
  match p with
  | [Monomial q r k [] 0] => if BigQ.eq_bool r BigQ.one &&& is_less BigQ.zero q then Some (q, k) else None
  | _ => None
  end.

(** What [as_simple] recognises has that form. *)
Lemma as_simple_spec p q k x : as_simple p = Some (q, k) -> 0 < real q /\ pvalue p x = real q * powerRZ (sqrt PI) k.
Proof.
  destruct p as [|[c r j [|] [|]] [|]]; try discriminate. cbn [as_simple]. branch Test; [|easy].
  intros [= <- <-]. apply both in Test as [One%real_eq Sign].
  pose proof (is_less_spec BigQ.zero c) as Positive. rewrite Sign, real_0 in Positive. split; [easy|].
  cbn [pvalue]. open_monomials. unfold radical. rewrite One. fold (radical BigQ.one). rewrite radical_1. simpl. ring.
Qed.

Definition psqrt p :=
  let? (q, k) := as_simple p in
  if (k =? k / 2 + k / 2)%Z then Some [monomial_of BigQ.one q (k / 2) [] 0] else None.

(** An even power of sqrt(pi) comes out of the root. *)
Lemma psqrt_spec p r x : psqrt p = Some r -> pvalue r x = sqrt (pvalue p x).
Proof.
  unfold psqrt. destruct as_simple as [[q k]|] eqn:Simple; [|easy].
  destruct (as_simple_spec _ _ _ x Simple) as [Positive ->]. generalize (k / 2)%Z. intros j.
  destruct (Z.eqb_spec k (j + j)) as [->|]; [|easy]. intros [= <-]. cbn [pvalue]. rewrite monomial_of_spec.
  open_monomials. unfold radical. pose proof sqrt_pi_positive.
  rewrite powerRZ_add, sqrt_mult_alt, sqrt_square, Rabs_pos_eq, real_1 by (try apply powerRZ_le; lra). simpl. ring.
Qed.

Definition ln_atom n := atom (Call Ln (Integer (Zpos n))).

(** ln n, with the small primes from d on taken out, so that ln 4 = 2 ln 2 is seen. *)
Fixpoint ln_integer (steps : nat) d n :=
  if (n =? 1)%positive then [] else
  match steps with
  | O => ln_atom n
  | S steps =>
      let rest := Z.to_pos (Zpos n / Zpos d) in
      if (n =? d * rest)%positive then padd (ln_atom d) (ln_integer steps d rest) else ln_integer steps (Pos.succ d) n
  end.

(** The logarithm of a product is the sum of the logarithms. *)
Lemma ln_integer_spec steps d n x : pvalue (ln_integer steps d n) x = ln (IZR (Zpos n)).
Proof.
  revert d n. induction steps as [|steps IH]; intros d n; cbn [ln_integer];
    (destruct (Pos.eqb_spec n 1) as [->|_]; [now rewrite ln_1|]).
  - apply atom_spec.
  - generalize (Z.to_pos (Zpos n / Zpos d)). intros rest. destruct (Pos.eqb_spec n (d * rest)) as [->|_]; [|apply IH].
    unfold ln_atom. rewrite padd_spec, atom_spec, IH, Pos2Z.inj_mul, mult_IZR, ln_mult by now apply IZR_lt. easy.
Qed.

Definition pln p :=
  let? (q, k) := as_simple p in
  match k, Qred (BigQ.to_Q q) with
  | 0%Z, Zpos n # d => Some (psub (ln_integer 500 2 n) (ln_integer 500 2 d))
  | _, _ => None
  end.

(** The logarithm of n/d is ln n - ln d. *)
Lemma pln_spec p r x : pln p = Some r -> pvalue r x = ln (pvalue p x).
Proof.
  unfold pln. generalize 500%nat. intros steps. destruct as_simple as [[q [| |]]|] eqn:Simple; try discriminate.
  destruct (as_simple_spec _ _ _ x Simple) as [_ ->]. unfold real. rewrite <- (Qeq_eqR _ _ (Qred_correct _)).
  destruct Qred as [[|n|] d]; [discriminate | | discriminate]. intros [= <-].
  rewrite psub_spec, !ln_integer_spec, Rmult_1_r.
  unfold Q2R. cbn [Qnum Qden]. rewrite ln_mult, ln_Rinv by (try apply Rinv_0_lt_compat; now apply IZR_lt). easy.
Qed.

(** ** Reading a formula as a polynomial *)

Definition pcall g p :=
  match g with Neg => Some (pneg p) | Inv => pinverse p | Sqrt => psqrt p | Ln => pln p | _ => None end.

Fixpoint read_polynomial e :=
  match e with
  | Var => Some pvar
  | Pi => Some ppi
  | Integer n => Some (rational (of_Z n))
  | Decimal n d => Some (rational (BigQ.red (BigQ.of_Q (n # d))))
  | Add a b => let? p := read_polynomial a in let? q := read_polynomial b in Some (padd p q)
  | Mul a b => let? p := read_polynomial a in let? q := read_polynomial b in Some (pmul p q)
  | Pow a n => let? p := read_polynomial a in Some (ppow p n)
  | Call g a =>
      match (let? p := read_polynomial a in pcall g p) with
      | Some p => Some p
      | None => if is_closed e then Some (atom e) else None
      end
  end.

(** Unlike [injection], this does not compute. *)
Lemma some_equal {T} (a b : T) : Some a = Some b -> a = b.
Proof. congruence. Qed.

(** Reading keeps the value. *)
Lemma read_polynomial_spec e p x : read_polynomial e = Some p -> pvalue p x = value e x.
Proof.
  revert p. induction e; intros p; cbn [read_polynomial].
  - intros <-%some_equal. apply pvar_spec.
  - intros <-%some_equal. apply ppi_spec.
  - intros <-%some_equal. now rewrite rational_spec, real_of_Z.
  - intros <-%some_equal. rewrite rational_spec. apply Qeq_eqR. rewrite BigQ.spec_red. apply BigQ.spec_of_Q.
  - destruct (read_polynomial e1), (read_polynomial e2); try easy.
    intros <-%some_equal. now rewrite padd_spec, IHe1, IHe2.
  - destruct (read_polynomial e1), (read_polynomial e2); try easy.
    intros <-%some_equal. now rewrite pmul_spec, IHe1, IHe2.
  - destruct read_polynomial; try easy. intros <-%some_equal. now rewrite ppow_spec, IHe.
  - destruct (let? _ := read_polynomial e in _) as [r|] eqn:Known.
    + intros <-%some_equal. destruct read_polynomial as [q|]; [|easy]. cbn [value]. rewrite <- (IHe q eq_refl).
      destruct g; try easy; cbn [call pcall] in *; auto using pinverse_spec, psqrt_spec, pln_spec.
      apply some_equal in Known as <-. apply pneg_spec.
    + destruct is_closed eqn:Closed; [|easy]. intros <-%some_equal. now rewrite atom_spec, is_closed_spec.
Qed.
