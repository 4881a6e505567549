"""Checks that every node, when it is replayed alone, does what it did in the run."""

from emu.audit.verify import AuditError, audit_job

__all__ = ["AuditError", "audit_job"]
