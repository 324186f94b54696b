"""Each API call, written once for both the blocking and the async client."""
