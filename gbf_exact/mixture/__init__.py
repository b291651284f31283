"""The Mixture type, its builders, calculus and evaluation."""
