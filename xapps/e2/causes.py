"""The E2AP causes that our nodes answer with. Any other `Cause` with E2AP's names can be encoded too."""

from xapps.e2.values import Cause

FUNCTION_UNKNOWN = Cause("ricRequest", "ran-function-id-invalid")
ACTION_UNSUPPORTED = Cause("ricRequest", "action-not-supported")
EXCESSIVE_ACTIONS = Cause("ricRequest", "excessive-actions")
DUPLICATE_ACTION = Cause("ricRequest", "duplicate-action")
RESOURCE_LIMIT = Cause("ricRequest", "function-resource-limit")
REQUEST_UNKNOWN = Cause("ricRequest", "request-id-unknown")
CONTROL_INVALID = Cause("ricRequest", "control-message-invalid")
CONTROL_FAILED = Cause("ricRequest", "control-failed-to-execute")
TRANSFER_SYNTAX = Cause("protocol", "transfer-syntax-error")
UNSPECIFIED = Cause("misc", "unspecified")
