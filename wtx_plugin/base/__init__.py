"""What every layer may use: errors, notes, array types, figures and worker processes."""
