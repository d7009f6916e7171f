"""Machine checks of the paper's claims. Run ``python -m proofs``, or one as ``python -m proofs.lemma1``."""
