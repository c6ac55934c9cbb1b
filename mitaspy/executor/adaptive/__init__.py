"""The error-controlled stepper for any deck, with its step-size controller and its events."""
