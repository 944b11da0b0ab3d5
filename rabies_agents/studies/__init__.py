"""One folder for each question, with its computation, result, figures and report."""
