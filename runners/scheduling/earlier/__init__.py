"""The schedule that is being carried out, from which a new plan goes on."""
