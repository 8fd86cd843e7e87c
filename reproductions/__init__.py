"""Published results, restated as claims that campaigns can check."""
