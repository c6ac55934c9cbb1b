"""From the cards of the logic blocks to syntax."""
