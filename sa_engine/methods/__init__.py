"""The optimization methods. Each implements `protocol.Method`, and none imports another."""
