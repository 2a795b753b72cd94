"""What happens between the skin and the inverse: leads, reference, noise and filters."""
