"""Machine checks of the paper's claims. Run ``python -m proofs``."""
