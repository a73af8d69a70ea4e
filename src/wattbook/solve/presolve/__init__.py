"""Making a problem smaller before it is solved, and the way back to its values and duals."""
