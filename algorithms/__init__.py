"""The Processing provider: one thin file an algorithm, and in sub-packages what they share."""
