(** * Formulas

    Syntax for the real expressions of a theorem, and a tactic that quotes them. *)

Import Reals Lra Lia Bool List ListNotations QArith Qreals Qround BigQ.
Local Open Scope R_scope.

Inductive function := Neg | Inv | Sqrt | Exp | Ln | Cos | Sin.

Inductive formula :=
  | Var | Pi | Integer (n : Z) | Decimal (n : Z) (d : positive)
  | Add (a b : formula) | Mul (a b : formula) | Pow (a : formula) (n : nat) | Call (g : function) (a : formula).

Definition call g : R -> R :=
  match g with Neg => Ropp | Inv => Rinv | Sqrt => sqrt | Exp => exp | Ln => ln | Cos => cos | Sin => sin end.

Fixpoint value e x :=
  match e with
  | Var => x | Pi => PI | Integer n => IZR n | Decimal n d => Q2R (n # d)
  | Add a b => value a x + value b x | Mul a b => value a x * value b x
  | Pow a n => value a x ^ n | Call g a => call g (value a x)
  end.

Definition constant e := value e 0.

(** A formula [e] for which [value e] is the function [f] by definition. Coq's kernel checks that at each use. *)
Ltac quote f :=
  lazymatch f with
  | fun x => x => constr:(Var)
  | fun _ => PI => constr:(Pi)
  | fun _ => IZR ?n => constr:(Integer n)
  | fun _ => Q2R (?n # ?d) => constr:(Decimal n d)
  | fun x => @?a x + @?b x => let a := quote a in let b := quote b in constr:(Add a b)
  | fun x => @?a x - @?b x => let a := quote a in let b := quote b in constr:(Add a (Call Neg b))
  | fun x => @?a x * @?b x => let a := quote a in let b := quote b in constr:(Mul a b)
  | fun x => @?a x / @?b x => let a := quote a in let b := quote b in constr:(Mul a (Call Inv b))
  | fun x => @?a x ^ ?n => let a := quote a in constr:(Pow a n)
  | fun x => - @?a x => let a := quote a in constr:(Call Neg a)
  | fun x => / @?a x => let a := quote a in constr:(Call Inv a)
  | fun x => sqrt (@?a x) => let a := quote a in constr:(Call Sqrt a)
  | fun x => exp (@?a x) => let a := quote a in constr:(Call Exp a)
  | fun x => ln (@?a x) => let a := quote a in constr:(Call Ln a)
  | fun x => cos (@?a x) => let a := quote a in constr:(Call Cos a)
  | fun x => sin (@?a x) => let a := quote a in constr:(Call Sin a)
  end.

(** The same, after unfolding every definition that [quote] does not know. *)
Ltac quote_function f :=
  let f := eval cbv -[PI IZR Q2R Z.pow_pos Rplus Rminus Rmult Rdiv pow Ropp Rinv sqrt exp ln cos sin] in f in quote f.
Ltac quote_constant c := quote_function (fun _ : R => c).

Definition formula_eq_dec (a b : formula) : {a = b} + {a <> b}.
Proof. decide equality; auto using Z.eq_dec, Pos.eq_dec, Nat.eq_dec. decide equality. Defined.

(** The virtual machine evaluates both arguments of [&&] and [||]; these forms stop early. *)
Notation "a &&& b" := (if a then b else false) (at level 40, left associativity).
Notation "a ||| b" := (if a then true else b) (at level 50, left associativity).
Notation "'let?' x := a 'in' b" := (match a with Some x => b | None => None end) (at level 200, x pattern).

(** Splits on the outermost condition of the goal. *)
Ltac branch Name := match goal with |- context [if ?test then _ else _] => destruct test eqn:Name end.

(** A conjunction that passes has passed in both parts. *)
Lemma both (a b : bool) : a &&& b = true -> a = true /\ b = true.
Proof. now destruct a. Qed.

(** A disjunction that passes has passed in one part. *)
Lemma either (a b : bool) : a ||| b = true -> a = true \/ b = true.
Proof. destruct a; auto. Qed.

Definition is_empty {T} (l : list T) := match l with [] => true | _ => false end.

(** Only [[]] is empty. *)
Lemma is_empty_spec {T} (l : list T) : is_empty l = true -> l = [].
Proof. now destruct l. Qed.

Fixpoint is_closed e :=
  match e with
  | Var => false
  | Add a b | Mul a b => is_closed a &&& is_closed b
  | Pow a _ | Call _ a => is_closed a
  | _ => true
  end.

(** A formula without the variable is constant. *)
Lemma is_closed_spec e x : is_closed e = true -> value e x = constant e.
Proof.
  unfold constant. induction e; simpl; try easy; try (intros [A B]%both; now rewrite IHe1, IHe2);
    intros A; now rewrite IHe.
Qed.

(** ** Rational numbers in machine words, and the reals that they stand for *)

Definition real (q : bigQ) := Q2R (BigQ.to_Q q).
Definition of_Z n := BigQ.Qz (BigZ.of_Z n).

(** Conversion from [Q] keeps the value. *)
Lemma real_of_Q q : real (BigQ.of_Q q) = Q2R q.
Proof. apply Qeq_eqR, BigQ.spec_of_Q. Qed.

(** So does conversion from [Z]. *)
Lemma real_of_Z n : real (of_Z n) = IZR n.
Proof. unfold real, Q2R. cbn [of_Z BigQ.to_Q Qnum Qden]. rewrite BigZ.spec_of_Z. field. Qed.

(** The value of zero. *)
Lemma real_0 : real BigQ.zero = 0.
Proof. exact (real_of_Z 0). Qed.

(** The value of one. *)
Lemma real_1 : real BigQ.one = 1.
Proof. exact (real_of_Z 1). Qed.

(** Addition is that of the reals. *)
Lemma real_add a b : real (BigQ.add_norm a b) = real a + real b.
Proof. unfold real. rewrite <- Q2R_plus. apply Qeq_eqR, BigQ.spec_add_norm. Qed.

(** So is multiplication. *)
Lemma real_mul a b : real (BigQ.mul_norm a b) = real a * real b.
Proof. unfold real. rewrite <- Q2R_mult. apply Qeq_eqR, BigQ.spec_mul_norm. Qed.

(** So is negation. *)
Lemma real_opp a : real (BigQ.opp a) = - real a.
Proof. unfold real. rewrite <- Q2R_opp. apply Qeq_eqR, BigQ.spec_opp. Qed.

(** So is the reciprocal, which is 0 at 0 on both sides. *)
Lemma real_inv a : real (BigQ.inv a) = / real a.
Proof.
  unfold real. rewrite (Qeq_eqR _ _ (BigQ.spec_inv a)), RMicromega.Q2R_inv_ext.
  destruct Qeq_bool eqn:Zero; [|easy]. apply Qeq_bool_iff, Qeq_eqR in Zero.
  now rewrite Zero, RMicromega.Q2R_0, Rinv_0.
Qed.

(** Equal rationals have equal values. *)
Lemma real_eq a b : BigQ.eq_bool a b = true -> real a = real b.
Proof. rewrite BigQ.spec_eq_bool. now intros ?%Qeq_bool_iff%Qeq_eqR. Qed.

Definition is_less a b := match BigQ.compare a b with Lt => true | _ => false end.

(** The comparison decides the order of the values. *)
Lemma is_less_spec a b : if is_less a b then real a < real b else real b <= real a.
Proof.
  unfold is_less, real. rewrite BigQ.spec_compare.
  destruct (Qcompare_spec (BigQ.to_Q a) (BigQ.to_Q b)) as [H%Qeq_eqR|H%Qlt_Rlt|H%Qlt_Rlt]; lra.
Qed.

Definition half a := BigQ.mul_norm a (BigQ.inv (of_Z 2)).
Definition minus a b := BigQ.add_norm a (BigQ.opp b).

(** Halving is exact. *)
Lemma real_half a : real (half a) = real a / 2.
Proof. unfold half. now rewrite real_mul, real_inv, real_of_Z. Qed.

(** Subtraction is exact. *)
Lemma real_minus a b : real (minus a b) = real a - real b.
Proof. unfold minus. now rewrite real_add, real_opp. Qed.
