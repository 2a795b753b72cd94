"""One file per method. Nothing is imported here, so editing one method reruns no other."""
