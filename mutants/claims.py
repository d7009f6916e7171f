"""The proofs that run the package's code, as tests. They can catch an error in a bound that no
sampled input shows."""

from importlib import import_module

import pytest

from proofs.support.runner import Claim

_SCRIPTS = (
    "kernel_rounding",
    "kernel_ranges",
    "code_ranges",
    "general_ranges",
    "float_margin",
    "float_errors",
)
_CLAIMS = {
    f"{script}-{number}": claim
    for script in _SCRIPTS
    for number, claim in enumerate(import_module(f"proofs.{script}").claims(False), start=1)
}


@pytest.mark.parametrize("claim", _CLAIMS.values(), ids=_CLAIMS)
def test_claim(claim: Claim) -> None:
    claim.check()
