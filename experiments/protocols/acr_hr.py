"""ACR with hidden reference (ITU-T P.910): the references are rated too, unannounced."""

from dataclasses import replace

from . import acr

PROTOCOL = replace(acr.PROTOCOL, tests_references=True, needs_own_reference=True)
