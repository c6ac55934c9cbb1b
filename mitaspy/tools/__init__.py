"""One folder for each tool, with its analysis and its report."""
