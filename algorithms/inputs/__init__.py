"""From a run's arguments to objects of the core. `groups` imports from `tables`, and both from `layers`."""
