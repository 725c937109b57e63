"""What a plugin builds on: the hooks, `Step`, and what steps are given and return."""
