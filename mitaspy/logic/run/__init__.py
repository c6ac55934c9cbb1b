"""From instructions to Python functions over the words of one run. No deck text is ever run as Python."""
