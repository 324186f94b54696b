"""What every request passes through: who may send it, how its body is read, how it can fail."""
