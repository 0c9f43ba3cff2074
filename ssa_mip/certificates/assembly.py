"""From the SKUs' proven terms to the arrays of a Certificate."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np

from ssa_heuristics.covers.proof_log import BRANCH
from ssa_mip.certificates.checker import total_bound
from ssa_mip.certificates.claims import Claim
from ssa_mip.certificates.terms import TermProver
from ssa_models.arrays import Floats, Ints, read_only
from ssa_models.certificate import Certificate
from ssa_models.instance import Instance, fingerprint
from ssa_models.objective_step import common_step, length_step


def blank_certificate(instance: Instance) -> Certificate:
    """A certificate without prices and claims, which proves the bound 0."""
    return Certificate(
        bound=0.0,
        unit=0.0,
        prices=read_only(np.zeros((instance.n_positions, 4))),
        steps=read_only(np.array([common_step(instance.weights), length_step(instance)])),
        fingerprint=fingerprint(instance),
        **_claim_arrays(np.zeros(0), [[]] * instance.n_skus),
    )


def filled(blank: Certificate, prover: TermProver) -> Certificate:
    """The certificate of all that the prover has proven."""
    terms = prover.terms
    claims = [[term.refuted] if term.unpriced() > 0 else [] for term in terms]
    # A search that was cut short can leave the bound with prices below the one without.
    if prover.priced_bound() > math.fsum(term.unpriced() for term in terms):
        blank = replace(blank, prices=read_only(prover.prices), unit=prover.unit)
        for own, term in zip(claims, terms, strict=True):
            own += term.costs.fewest(term.refuted.level + 1, term.claims)
    certificate = replace(blank, **_claim_arrays(prover.compact.length, claims))
    # A plan's objective is a rounded number too, and may lie just below a bound that is exact.
    return replace(certificate, bound=min(_total(prover.view, certificate), prover.result.objective))


def _claim_arrays(length: Floats, claims: list[list[Claim]]) -> dict:
    every = [claim for own in claims for claim in own]
    arrays = {
        "claims": np.array([len(own) for own in claims], np.int64),
        "radii": np.append(length, math.inf)[[claim.level + 1 for claim in every]],
        "costs": np.array([claim.cost for claim in every], np.float64),
        "sizes": np.array([len(claim.points) for claim in every], np.int64),
        "points": _joined([claim.points for claim in every]),
        "tree": _joined([claim.nodes[:, BRANCH] for claim in every]),
        "duals": _joined([claim.duals() for claim in every]),
    }
    return {name: read_only(array) for name, array in arrays.items()}


def _joined(parts: list[Ints]) -> Ints:
    return np.concatenate([np.zeros(0, np.int64), *parts])


def _total(view: SimpleNamespace, certificate: Certificate) -> float:
    """What the checker will add the claims up to, rounded down."""
    pairs = list(zip(certificate.radii.tolist(), certificate.costs.tolist(), strict=True))
    ends = zip(certificate.claims.cumsum().tolist(), certificate.claims.tolist(), strict=True)
    exact = total_bound(view, certificate, (pairs[end - count : end] for end, count in ends))
    return float(exact) if float(exact) <= exact else math.nextafter(float(exact), 0)
