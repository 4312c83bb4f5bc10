"""Test methods, one file each."""

from slvc.study.session import TestSettings

from . import acr, acr_hr, dscqs, dsis, free_viewing, intelligibility, pair, ssncs
from .base import TestProtocol

_PROTOCOLS = {
    "ssncs": ssncs.PROTOCOL,
    "dscqs": dscqs.VARIANT_II,
    "acr": acr.PROTOCOL,
    "acr-hr": acr_hr.PROTOCOL,
    "dsis": dsis.PROTOCOL,
    "pair": pair.PROTOCOL,
    "intelligibility": intelligibility.PROTOCOL,
    "free-viewing": free_viewing.PROTOCOL,
}


def protocol_for(test: TestSettings) -> TestProtocol:
    return dscqs.VARIANT_I if test.variant == 1 else _PROTOCOLS[test.method]
