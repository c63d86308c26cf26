"""What every algorithm stands on: its base class, its parameters and the state of one run."""
