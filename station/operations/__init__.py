"""An operation for each step: request in, result out. It prints nothing, and every front calls it."""
